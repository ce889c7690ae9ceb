//! Error codes and their messages.

use std::cell::Cell;
use std::ffi::c_char;
use std::io::Write;
use std::panic::{AssertUnwindSafe, catch_unwind};

use softharq::{Error, buffer, control};

/// The result of a call. A call that fails has changed nothing, and a failed CRC is no error.
#[repr(i32)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[must_use]
pub enum SoftharqStatus {
    /// Success.
    Ok = 0,
    /// A pointer is null or misaligned, or two arguments overlap.
    BadPointer = -1,
    /// A value or a length is not legal.
    Invalid = -2,
    /// The call does not fit the state of its HARQ process.
    WrongState = -3,
    /// Memory cannot be allocated, or the caller's is too short.
    NoMemory = -4,
    /// The CPU lacks the back end, or a struct sets a field that this library is too old to know.
    Unsupported = -5,
    /// A fault in the library. The handles of the call may then only be freed.
    Internal = -6,
}

/// Why a call failed.
#[derive(Debug, thiserror::Error)]
pub(crate) enum Failure {
    #[error("{0} is null")]
    Null(&'static str),
    #[error("{0} is not aligned for its type")]
    Misaligned(&'static str),
    #[error("{0} overlaps another argument of the call")]
    Overlap(&'static str),
    #[error("{0}")]
    Unknown(&'static str),
    #[error("{0} sets a field that this version of the library does not have")]
    TooNew(&'static str),
    #[error("this machine cannot run the {0} back end")]
    NoBackend(&'static str),
    #[error(transparent)]
    Library(Error),
    #[error("softharq has a fault, which it has described on standard error")]
    Panic,
}

pub(crate) type Result<T = ()> = std::result::Result<T, Failure>;

impl<E: Into<Error>> From<E> for Failure {
    fn from(error: E) -> Self {
        Self::Library(error.into())
    }
}

impl Failure {
    fn status(&self) -> SoftharqStatus {
        use buffer::Error::{MemoryTooSmall, OutOfMemory};
        use control::Error::{NoSize, OutOfOrder, TimeOrder};
        match self {
            Self::Null(_) | Self::Misaligned(_) | Self::Overlap(_) => SoftharqStatus::BadPointer,
            Self::TooNew(_) | Self::NoBackend(_) => SoftharqStatus::Unsupported,
            Self::Library(
                Error::Control(NoSize { .. } | OutOfOrder { .. } | TimeOrder { .. })
                | Error::Busy
                | Error::Idle,
            ) => SoftharqStatus::WrongState,
            Self::Library(Error::Buffer(OutOfMemory { .. } | MemoryTooSmall { .. })) => {
                SoftharqStatus::NoMemory
            }
            Self::Library(_) | Self::Unknown(_) => SoftharqStatus::Invalid,
            Self::Panic => SoftharqStatus::Internal,
        }
    }
}

const MESSAGE_BYTES: usize = 256;

thread_local! {
    /// Of fixed size, so that failing allocates no more than succeeding does.
    static MESSAGE: Cell<[u8; MESSAGE_BYTES]> = const { Cell::new([0; MESSAGE_BYTES]) };
}

/// Runs the body of an exported function: no panic leaves it, and a failure leaves its message.
pub(crate) fn guard(body: impl FnOnce() -> Result) -> SoftharqStatus {
    crate::pointer::forget_claims();
    match catch_unwind(AssertUnwindSafe(body)).unwrap_or(Err(Failure::Panic)) {
        Ok(()) => SoftharqStatus::Ok,
        Err(failure) => record(&failure),
    }
}

#[cold]
fn record(failure: &Failure) -> SoftharqStatus {
    let mut message = [0; MESSAGE_BYTES];
    // A longer message is cut, and the last byte always ends the string.
    let _ = write!(&mut message[..MESSAGE_BYTES - 1], "{failure}");
    MESSAGE.set(message);
    failure.status()
}

/// Why this thread's latest failed call failed, with the value and its legal range.
/// The string is never null, and lasts until the thread fails again or ends.
#[unsafe(no_mangle)]
pub extern "C" fn softharq_last_error() -> *const c_char {
    MESSAGE.with(|message| message.as_ptr().cast_const().cast())
}

/// A fixed description of a `SoftharqStatus`, never null.
#[unsafe(no_mangle)]
pub extern "C" fn softharq_status_message(status: i32) -> *const c_char {
    let messages = [
        (SoftharqStatus::Ok, c"success"),
        (SoftharqStatus::BadPointer, c"a null, misaligned or overlapping pointer"),
        (SoftharqStatus::Invalid, c"an illegal value or length"),
        (SoftharqStatus::WrongState, c"a call out of order for its HARQ process"),
        (SoftharqStatus::NoMemory, c"not enough memory"),
        (SoftharqStatus::Unsupported, c"not supported by this CPU or library version"),
        (SoftharqStatus::Internal, c"a fault in the library"),
    ];
    let known = messages.into_iter().find(|&(known, _)| known as i32 == status);
    known.map_or(c"an unknown status", |(_, message)| message).as_ptr()
}

/// The library's version, such as "0.1.0".
#[unsafe(no_mangle)]
pub extern "C" fn softharq_version() -> *const c_char {
    concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_becomes_a_status() {
        assert_eq!(guard(|| panic!("on purpose")), SoftharqStatus::Internal);
        assert!(MESSAGE.get().starts_with(b"softharq has a fault"));
    }
}
