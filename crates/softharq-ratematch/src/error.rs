//! What segmentation and rate matching refuse.

/// A size that cannot be segmented or rate matched.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message explains its fields")]
pub enum Error {
    /// A number outside its legal values, or a slice of the wrong length.
    #[error(transparent)]
    Invalid(#[from] softharq_fec::Error),
    /// A scale or a soft buffer that cannot be used.
    #[error(transparent)]
    Llr(#[from] softharq_llr::Error),
    /// A mask that names only groups which the transport block does not have.
    #[error(
        "the mask {mask:#b} names no code block group of a block with {code_blocks} code blocks"
    )]
    NoGroupSent { mask: u8, code_blocks: usize },
    /// A number that must be a multiple of another.
    #[error("{name} is {value}, but must be a multiple of {of}")]
    NotMultiple { name: &'static str, value: usize, of: usize },
    /// An NR transport block whose code blocks would differ in size (38.212 5.2.2).
    #[error(
        "a TBS of {tbs} cannot be segmented: with its CRC it does not divide into {code_blocks} equal code blocks"
    )]
    NotSegmentable { tbs: usize, code_blocks: usize },
    /// An LTE size that 36.213 does not translate to this many layers.
    #[error("36.213 has no translation of a one-layer TBS of {tbs} to {layers} layers")]
    NoTranslation { tbs: usize, layers: usize },
    /// Text that names no TBS index.
    #[error("the TBS index must be from 0 to 37, or 26A, 32A, 33A, 33B, 34A or 37A")]
    UnknownTbsIndex,
    /// A circular buffer too short to be used.
    #[error(
        "{name} leaves a circular buffer of {n_cb} bits, but the systematic bits need {systematic}"
    )]
    BufferTooSmall { name: &'static str, n_cb: usize, systematic: usize },
}
