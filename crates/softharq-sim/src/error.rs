//! What the simulator refuses.

use std::fmt::Display;
use std::ops::RangeInclusive;

/// Why a simulation cannot run.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A value is out of range, or contradicts another.
    #[error("{option}: {reason}")]
    #[non_exhaustive]
    Invalid {
        /// The option of `softharq simulate` that sets it, without its dashes.
        option: &'static str,
        /// What is wrong.
        reason: String,
    },
    /// The transmitter or the receiver refused a call.
    #[error(transparent)]
    Link(#[from] softharq::Error),
}

impl Error {
    pub(crate) fn invalid(option: &'static str, reason: impl Display) -> Self {
        Self::Invalid { option, reason: reason.to_string() }
    }

    pub(crate) fn require(holds: bool, option: &'static str, reason: &str) -> Result<(), Self> {
        if holds { Ok(()) } else { Err(Self::invalid(option, reason)) }
    }

    pub(crate) fn check<T: PartialOrd + Display>(
        option: &'static str,
        value: T,
        legal: RangeInclusive<T>,
    ) -> Result<(), Self> {
        if legal.contains(&value) {
            return Ok(());
        }
        let (least, most) = legal.into_inner();
        Err(Self::invalid(option, format_args!("{value} is not from {least} to {most}")))
    }
}

macro_rules! from_the_link {
    ($($layer:ident)*) => {$(
        impl From<softharq::$layer::Error> for Error {
            fn from(error: softharq::$layer::Error) -> Self {
                Self::Link(error.into())
            }
        }
    )*};
}
from_the_link!(buffer control llr ratematch);
