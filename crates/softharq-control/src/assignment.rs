//! The HARQ fields of a grant.

use crate::{Error, Repetition};

/// Whom a grant addresses, which decides what its NDI means (36.321 and 38.321, 5.3.1).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Rnti {
    /// C-RNTI: the NDI is compared with the previous one.
    #[default]
    Cell,
    /// Temporary C-RNTI: the NDI is compared only with earlier ones of the same random access.
    /// In the uplink it always asks for a retransmission of Msg3.
    Temporary,
    /// The grant in a random access response, in the uplink only: new data, sent as Msg3.
    RandomAccess,
    /// SPS C-RNTI or CS-RNTI: NDI 0 is an activation with new data, NDI 1 a retransmission.
    SemiPersistent,
    /// A semi-persistent occasion without a control message: new data, unless it repeats that.
    Configured,
    /// SI-RNTI: the broadcast process. Process, codeword and NDI are ignored.
    Broadcast {
        /// Whether the system information schedule makes this the first reception of the block.
        first: bool,
    },
    /// P-RNTI: paging. It has no HARQ process, so a state machine has no use for it.
    Paging,
    /// RA-RNTI or MsgB-RNTI: a random access response. It has no HARQ process either.
    Response,
}

impl Rnti {
    /// Whether each reception stands alone, without combining or feedback.
    pub fn is_without_harq(self) -> bool {
        matches!(self, Self::Paging | Self::Response)
    }

    /// The refusal of a grant on an RNTI that the machine has no use for.
    pub(crate) fn refusal(self, process: u8) -> Error {
        Error::Rnti { process, rnti: self }
    }
}

/// The HARQ information of one transport block.
///
/// `S` is whatever must stay the same between transmissions of a block: its size, and in NR its
/// base graph and buffer limit. The machines only store and compare it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Assignment<S> {
    /// Whom the grant addresses.
    pub rnti: Rnti,
    /// HARQ process number.
    pub process: u8,
    /// Transport block of the process, 0 or 1.
    pub codeword: u8,
    /// New data indicator.
    pub ndi: u8,
    /// Redundancy version, 0 to 3.
    pub rv: u8,
    /// `None` for a reserved MCS, which inherits the size of the block's earlier grant.
    pub size: Option<S>,
    /// Its place in a bundle.
    pub repetition: Repetition,
}

impl<S> Assignment<S> {
    /// An assignment on the C-RNTI for codeword 0.
    pub const fn new(process: u8, ndi: u8, rv: u8, size: Option<S>) -> Self {
        Self { rnti: Rnti::Cell, process, codeword: 0, ndi, rv, size, repetition: Repetition::ONLY }
    }

    /// The same for another RNTI.
    #[must_use]
    pub fn with_rnti(self, rnti: Rnti) -> Self {
        Self { rnti, ..self }
    }

    /// The same for another codeword.
    #[must_use]
    pub fn with_codeword(self, codeword: u8) -> Self {
        Self { codeword, ..self }
    }

    /// The same as one transmission of a bundle.
    #[must_use]
    pub fn with_repetition(self, repetition: Repetition) -> Self {
        Self { repetition, ..self }
    }
}
