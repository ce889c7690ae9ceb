//! What the LLR kernels refuse.

/// A parameter or a slice that a kernel cannot work with. The call has changed nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message explains its fields")]
pub enum Error {
    /// No modulation has this order.
    #[error("the modulation order Q_m is {0}, but must be 1, 2, 4, 6, 8 or 10")]
    Modulation(usize),
    /// Soft bits cannot be stored at this width.
    #[error("the storage width is {0} bits, but must be 8, 4, 3 or 2")]
    StorageBits(usize),
    /// A scale, given as [`f32::to_bits`], that is not a positive number.
    #[error("the scale is {}, but must be positive and finite", f32::from_bits(*.0))]
    Scale(u32),
    /// A noise variance, given as [`f32::to_bits`], that is not a positive number of usable size.
    #[error("the noise variance is {}, but must be finite and at least 1.2e-38", f32::from_bits(*.0))]
    NoiseVariance(u32),
    /// A slice of the wrong length.
    #[error("{name} has length {actual}, but needs {expected}")]
    Length { name: &'static str, actual: usize, expected: usize },
    /// More soft bits than a buffer holds.
    #[error("{needed} soft bits do not fit a soft buffer of {capacity}")]
    Capacity { needed: usize, capacity: usize },
    /// Bytes that [`SoftBuffer::pack`](crate::SoftBuffer::pack) did not write.
    #[error("the bytes are not packed soft bits")]
    NotPacked,
    /// An initial value that does not fit the scrambler's register.
    #[error("c_init is {0}, but must be from 0 to 2147483647")]
    CInit(u32),
    /// An LLR unit, given as [`f32::to_bits`], that is not a positive number of usable size.
    #[error("the LLR unit is {}, but must be from 1e-30 to 1e30", f32::from_bits(*.0))]
    Unit(u32),
}

impl Error {
    #[doc(hidden)]
    #[inline]
    pub fn check_scale(scale: f32) -> Result<(), Self> {
        if scale > 0.0 && scale.is_finite() { Ok(()) } else { Err(Self::Scale(scale.to_bits())) }
    }

    #[doc(hidden)]
    #[inline]
    pub fn check_unit(unit: f32) -> Result<(), Self> {
        if (1e-30..=1e30).contains(&unit) { Ok(()) } else { Err(Self::Unit(unit.to_bits())) }
    }

    #[doc(hidden)]
    #[inline]
    pub fn check_capacity(needed: usize, capacity: usize) -> Result<(), Self> {
        if needed <= capacity { Ok(()) } else { Err(Self::Capacity { needed, capacity }) }
    }

    pub(crate) fn check_length(
        name: &'static str,
        actual: usize,
        expected: usize,
    ) -> Result<(), Self> {
        if actual == expected { Ok(()) } else { Err(Self::Length { name, actual, expected }) }
    }
}
