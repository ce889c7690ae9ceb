//! LLRs of any input type.

use std::ffi::c_void;

use softharq::{Demodulated, Llrs};

use crate::pointer::input;
use crate::status::{Failure, Result};

/// An array of LLRs, ln(P(0)/P(1)). Make one with `softharq_llrs_i8`, `_i16` or `_f32`.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct SoftharqLlrs {
    /// The first LLR.
    pub data: *const c_void,
    /// The number of LLRs.
    pub count: usize,
    /// Their type, as those functions set it.
    pub kind: usize,
}

const I8: usize = 1;
const I16: usize = 2;
const F32: usize = 3;
const INVERTED: usize = 0x100;

/// `count` LLRs that are already quantized. -128 is read as -127.
#[unsafe(no_mangle)]
pub extern "C" fn softharq_llrs_i8(data: *const i8, count: usize) -> SoftharqLlrs {
    SoftharqLlrs { data: data.cast(), count, kind: I8 }
}

/// `count` LLRs in fixed point, at any scale.
#[unsafe(no_mangle)]
pub extern "C" fn softharq_llrs_i16(data: *const i16, count: usize) -> SoftharqLlrs {
    SoftharqLlrs { data: data.cast(), count, kind: I16 }
}

/// `count` LLRs in floating point, at any scale. NaN is read as 0.
#[unsafe(no_mangle)]
pub extern "C" fn softharq_llrs_f32(data: *const f32, count: usize) -> SoftharqLlrs {
    SoftharqLlrs { data: data.cast(), count, kind: F32 }
}

/// The same array with the opposite sign, which at first makes a positive LLR mean bit 1.
#[unsafe(no_mangle)]
pub extern "C" fn softharq_llrs_inverted(llrs: SoftharqLlrs) -> SoftharqLlrs {
    SoftharqLlrs { kind: llrs.kind ^ INVERTED, ..llrs }
}

impl SoftharqLlrs {
    /// # Safety
    ///
    /// Unless it is null, `data` can be read for `count` values of its kind during `'a`.
    #[inline(always)]
    pub(crate) unsafe fn demodulated<'a>(self) -> Result<Demodulated<'a>> {
        let (name, Self { data, count, kind }) = ("the array of LLRs", self);
        // SAFETY: each arm reads the type that `kind` names.
        let llrs = unsafe {
            match kind & !INVERTED {
                I8 => input(name, data.cast(), count).map(Llrs::I8),
                I16 => input(name, data.cast(), count).map(Llrs::I16),
                F32 => input(name, data.cast(), count).map(Llrs::F32),
                _ => {
                    Err(Failure::Unknown("the LLRs must come from softharq_llrs_i8, _i16 or _f32"))
                }
            }
        };
        let llrs = Demodulated::from(llrs?);
        Ok(if kind & INVERTED == 0 { llrs } else { llrs.inverted() })
    }
}
