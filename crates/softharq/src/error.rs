//! What the transport-block layer refuses.

use crate::{buffer, control, fec, llr, ratematch};

/// A rejected argument or event. Its message names the value and what would be legal.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A size, rate-matching parameter, scale or slice length.
    #[error(transparent)]
    Coding(#[from] ratematch::Error),
    /// A soft-buffer store's configuration or state.
    #[error(transparent)]
    Buffer(#[from] buffer::Error),
    /// A HARQ event that is out of range or out of order.
    #[error(transparent)]
    Control(#[from] control::Error),
    /// An [`OwnedReception`](crate::OwnedReception) cannot be started before it is finished, nor
    /// finished while a job runs.
    #[error("the reception is busy: it is not finished yet, or one of its jobs is running")]
    Busy,
    /// An [`OwnedReception`](crate::OwnedReception) cannot be finished before it is started.
    #[error("the reception is idle: it was not started, or is finished already")]
    Idle,
}

impl From<fec::Error> for Error {
    fn from(error: fec::Error) -> Self {
        Self::Coding(error.into())
    }
}

impl From<llr::Error> for Error {
    fn from(error: llr::Error) -> Self {
        Self::Coding(error.into())
    }
}

impl Error {
    /// For a kind of code block that only a later `softharq-ratematch` knows.
    pub(crate) const UNKNOWN_CODE: Self =
        Self::Coding(ratematch::Error::Invalid(fec::Error::Illegal {
            name: "the kind of code",
            value: 2,
            legal: "turbo or LDPC",
        }));
}
