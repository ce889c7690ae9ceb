//! What the codecs refuse.

use core::ops::RangeInclusive;

/// A parameter or a slice that does not fit the code.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message explains its fields")]
pub enum Error {
    /// A number outside its legal range.
    #[error("{name} is {value}, but must be from {min} to {max}")]
    OutOfRange { name: &'static str, value: usize, min: usize, max: usize },
    /// A number that is not one of its legal values.
    #[error("{name} is {value}, but must be {legal}")]
    Illegal { name: &'static str, value: usize, legal: &'static str },
    /// A slice of the wrong length.
    #[error("{name} has length {actual}, but needs {expected}")]
    Length { name: &'static str, actual: usize, expected: usize },
}

impl Error {
    #[doc(hidden)]
    #[inline]
    pub fn check_range(
        name: &'static str,
        value: usize,
        legal: RangeInclusive<usize>,
    ) -> Result<(), Self> {
        let (min, max) = (*legal.start(), *legal.end());
        if legal.contains(&value) {
            Ok(())
        } else {
            Err(Self::OutOfRange { name, value, min, max })
        }
    }

    #[doc(hidden)]
    #[inline]
    pub fn check_length(name: &'static str, actual: usize, expected: usize) -> Result<(), Self> {
        if actual == expected { Ok(()) } else { Err(Self::Length { name, actual, expected }) }
    }

    #[doc(hidden)]
    #[inline]
    pub fn check_room(name: &'static str, actual: usize, expected: usize) -> Result<(), Self> {
        Self::check_length(name, actual.min(expected), expected)
    }
}
