//! What the control channel says about one transport block.

use crate::control::{self, Assignment, Repetition, Rnti};
use crate::{Combining, Error, Format, Rv, Transmission};

/// One transmission of one transport block: its HARQ fields, format and coded bits.
///
/// A DCI that schedules two codewords makes two grants.
///
/// ```
/// use softharq::{Format, Grant, Modulation, Rv, Transmission};
///
/// let transmission = Transmission::new(2400, Modulation::Qam16, 1, Rv::ZERO)?;
/// let first = Grant::new(5, Format::lte(1544, None)?, transmission).with_ndi(1);
/// // A reserved MCS has no size, and inherits that of the block's earlier grant.
/// let second = Grant::new(5, None, transmission.with_rv(Rv::new(2)?)).with_ndi(1);
/// assert_eq!((first.process(), second.format()), (5, None));
/// # Ok::<(), softharq::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Grant {
    rnti: Rnti,
    process: u8,
    codeword: u8,
    ndi: u8,
    format: Option<Format>,
    transmission: Transmission,
    repetition: Repetition,
    decodes: bool,
}

impl Grant {
    /// A grant on the C-RNTI for codeword 0, with NDI 0.
    pub fn new(process: u8, format: impl Into<Option<Format>>, transmission: Transmission) -> Self {
        let format = format.into();
        Self {
            rnti: Rnti::Cell,
            process,
            codeword: 0,
            ndi: 0,
            format,
            transmission,
            repetition: Repetition::ONLY,
            decodes: true,
        }
    }

    /// The same for another process.
    #[must_use]
    pub fn with_process(self, process: u8) -> Self {
        Self { process, ..self }
    }

    /// The same with another new data indicator.
    #[must_use]
    pub fn with_ndi(self, ndi: u8) -> Self {
        Self { ndi, ..self }
    }

    /// The same for another codeword.
    #[must_use]
    pub fn with_codeword(self, codeword: u8) -> Self {
        Self { codeword, ..self }
    }

    /// The same on another RNTI.
    #[must_use]
    pub fn with_rnti(self, rnti: Rnti) -> Self {
        Self { rnti, ..self }
    }

    /// The same with another format, or with none.
    #[must_use]
    pub fn with_format(self, format: impl Into<Option<Format>>) -> Self {
        Self { format: format.into(), ..self }
    }

    /// The same with other coded bits.
    #[must_use]
    pub fn with_transmission(self, transmission: Transmission) -> Self {
        Self { transmission, ..self }
    }

    /// Whom the grant addresses.
    pub fn rnti(&self) -> Rnti {
        self.rnti
    }

    /// The HARQ process number.
    pub fn process(&self) -> u8 {
        self.process
    }

    /// The transport block of the process, 0 or 1.
    pub fn codeword(&self) -> u8 {
        self.codeword
    }

    /// The new data indicator.
    pub fn ndi(&self) -> u8 {
        self.ndi
    }

    /// The format, unless it is inherited.
    pub fn format(&self) -> Option<Format> {
        self.format
    }

    /// The coded bits, with their RV and code block groups.
    pub fn transmission(&self) -> Transmission {
        self.transmission
    }

    /// Its place in a [`Bundle`](crate::Bundle).
    pub fn repetition(&self) -> Repetition {
        self.repetition
    }

    pub(super) fn in_bundle(self, repetition: Repetition, decodes: bool) -> Self {
        Self { repetition, decodes, ..self }
    }

    /// `combining`, as this slot of a bundle needs it.
    pub(super) fn bundled(&self, combining: Combining) -> Combining {
        let combining =
            if self.repetition.is_last() { combining } else { combining.within_bundle() };
        if self.decodes { combining } else { combining.without_decoding() }
    }

    /// The format of a grant for new data, which cannot inherit one.
    pub(super) fn own_format(&self) -> Result<Format, Error> {
        Ok(self.format.ok_or(control::Error::NoSize { process: self.process })?)
    }

    /// The redundancy version, as the state machines take it.
    pub(super) fn rv(&self) -> u8 {
        self.transmission.rv().index() as u8
    }

    pub(super) fn with_rv(self, rv: u8) -> Result<Self, Error> {
        Ok(self.with_transmission(with_rv(self.transmission, rv)?))
    }

    pub(super) fn assignment(&self) -> Assignment<Format> {
        Assignment::new(self.process, self.ndi, self.rv(), self.format)
            .with_rnti(self.rnti)
            .with_codeword(self.codeword)
            .with_repetition(self.repetition)
    }
}

/// `transmission` with the redundancy version that a state machine chose.
pub(super) fn with_rv(transmission: Transmission, rv: u8) -> Result<Transmission, Error> {
    Ok(transmission.with_rv(Rv::new(rv.into())?))
}
