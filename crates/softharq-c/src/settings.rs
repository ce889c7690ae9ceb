//! How a receiver of any kind decodes.

use softharq::{Iterations, Scale};

use crate::status::Result;
use crate::values;
use crate::versioned::{read, versioned};

/// How a receiver decodes. Zeros are the defaults.
#[repr(C)]
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct SoftharqSettings {
    /// `sizeof` this struct.
    pub size: u32,
    /// The most full iterations for each code block, up to 100. 0 means 8.
    pub iterations: u32,
    /// What LLRs are multiplied by before they are rounded to a byte. With 0 that follows from
    /// `unit`.
    pub scale: f32,
    /// The LLR that means ln(P(0)/P(1)) = 1. With 0 it is estimated.
    pub unit: f32,
}
versioned!(SoftharqSettings, 16);

impl SoftharqSettings {
    /// # Safety
    ///
    /// As for [`read`].
    pub(crate) unsafe fn read(from: *const Self) -> Result<(Iterations, Scale)> {
        // SAFETY: the contracts are the same.
        let Self { iterations, scale, unit, .. } = unsafe { read(from)? };
        Ok((values::iterations(iterations)?, values::scale_or_unit(scale, unit)?))
    }
}
