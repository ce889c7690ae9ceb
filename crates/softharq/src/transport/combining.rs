//! How a reception meets the stored soft bits.

/// Whether a reception is added to the stored soft bits, and whether it changes them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Combining {
    pub(super) reads: bool,
    pub(super) writes: bool,
    pub(super) keeps_decoded: bool,
    pub(super) decodes: bool,
    pub(super) rescues: bool,
    pub(super) within_bundle: bool,
}

impl Combining {
    /// New data: forget what is stored, decode the reception, and store it if that fails.
    pub const NEW: Self = Self {
        reads: false,
        writes: true,
        keeps_decoded: false,
        decodes: true,
        rescues: true,
        within_bundle: false,
    };

    /// A retransmission: decode the sum with what is stored, and store the sum if that fails.
    pub const ADD: Self = Self { reads: true, ..Self::NEW };

    /// Decode the sum, and leave the store as it is.
    pub const TRIAL: Self = Self { writes: false, ..Self::ADD }.without_rescue();

    /// Decode the reception alone, and leave the store as it is.
    pub const ALONE: Self = Self { writes: false, ..Self::NEW };

    /// Stores the soft bits even after a success, so that a later trial really decodes them. They
    /// stay until new data comes or they are discarded.
    #[must_use]
    pub const fn keeping_decoded(self) -> Self {
        Self { keeps_decoded: true, ..self }
    }

    /// Decodes each code block once at most.
    ///
    /// By default a block that fails although its reception shows no noise is combined and decoded
    /// again, with all magnitudes clipped to one level. Such a failure comes from a few confidently
    /// wrong symbols, or from a wrong reception in the buffer. A trial is never rescued.
    #[must_use]
    pub const fn without_rescue(self) -> Self {
        Self { rescues: false, ..self }
    }

    /// For each transmission of a bundle but the last: the sum also waits at full width, if the
    /// combiner has [memory for that](super::Combiner::reserve_bundles).
    #[must_use]
    pub const fn within_bundle(self) -> Self {
        Self { within_bundle: true, ..self }
    }

    /// Only stores, as though the decode had failed.
    #[must_use]
    pub const fn without_decoding(self) -> Self {
        Self { decodes: false, ..self }
    }
}
