//! Kernels on plain arrays: quantizing, combining, CRCs and encoding a code block.

use std::mem::MaybeUninit;

use softharq::{Backend, Modulation, Rv, llr};

use crate::pointer::{give, input, optional, output, required};
use crate::status::{Result, SoftharqStatus, guard};
use crate::versioned::read;
use crate::{SoftharqCodeBlock, SoftharqLlrs, SoftharqWorker, block};

pub(crate) fn backend(worker: Option<&SoftharqWorker>) -> Result<Backend> {
    Ok(required("the worker", worker)?.worker.backend())
}

/// Writes `llrs` times `scale` to `out`, which has room for as many, rounded to the nearest and
/// clipped at 127 either way. `clipped` may be null.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn softharq_quantize(
    worker: Option<&SoftharqWorker>,
    llrs: SoftharqLlrs,
    scale: f32,
    out: *mut i8,
    clipped: Option<&mut MaybeUninit<usize>>,
) -> SoftharqStatus {
    guard(|| {
        // SAFETY: both of the caller's arrays have `llrs.count` values.
        let (given, out) = unsafe { (llrs.demodulated()?, output("the output", out, llrs.count)?) };
        let (backend, clipped) = (backend(worker)?, optional("clipped", clipped)?);
        give(clipped, llr::quantize(backend, given.llrs(), scale, out)?);
        out.iter_mut().filter(|_| given.is_inverted()).for_each(|llr| *llr = -*llr);
        Ok(())
    })
}

/// Adds `count` `llrs` to `stored`, saturating at 127 either way. `clipped` may be null.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn softharq_combine(
    worker: Option<&SoftharqWorker>,
    stored: *mut i8,
    llrs: *const i8,
    count: usize,
    clipped: Option<&mut MaybeUninit<usize>>,
) -> SoftharqStatus {
    guard(|| {
        // SAFETY: both of the caller's arrays have `count` values.
        let (llrs, stored) =
            unsafe { (input("llrs", llrs, count)?, output("stored", stored, count)?) };
        give(optional("clipped", clipped)?, llr::combine(backend(worker)?, stored, llrs)?);
        Ok(())
    })
}

/// Gives the `SOFTHARQ_CRC_` parity of the first `bits` bits of `data`, which has `data_bytes`
/// bytes. It is 0 if they end in their own parity.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn softharq_crc(
    worker: Option<&SoftharqWorker>,
    crc: u32,
    data: *const u8,
    data_bytes: usize,
    bits: usize,
    parity: Option<&mut MaybeUninit<u32>>,
) -> SoftharqStatus {
    guard(|| {
        // SAFETY: the caller's buffer is as long as it says.
        let data = unsafe { input("the data", data, data_bytes)? };
        required("parity", parity)?.write(block::crc(crc)?.parity(backend(worker)?, data, bits)?);
        Ok(())
    })
}

/// Writes the parity of the first `bits` bits of `data` right after them.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn softharq_crc_attach(
    worker: Option<&SoftharqWorker>,
    crc: u32,
    data: *mut u8,
    data_bytes: usize,
    bits: usize,
) -> SoftharqStatus {
    guard(|| {
        // SAFETY: the caller's buffer is as long as it says.
        let data = unsafe { output("the data", data, data_bytes)? };
        Ok(block::crc(crc)?.attach(backend(worker)?, data, bits)?)
    })
}

/// Encodes and rate matches one code block, whose CRC is already among its `bits`. The E =
/// `coded_bits` bits go to `coded` from bit `coded_offset` on, and its other bits stay.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn softharq_encode_block(
    worker: Option<&mut SoftharqWorker>,
    block: *const SoftharqCodeBlock,
    rv: u32,
    qm: u32,
    bits: *const u8,
    bytes: usize,
    coded: *mut u8,
    coded_bytes: usize,
    coded_offset: u32,
    coded_bits: u32,
) -> SoftharqStatus {
    guard(|| {
        let (rv, modulation) = (Rv::new(rv as usize)?, Modulation::from_qm(qm as usize)?);
        let start = coded_offset as usize;
        let share = start..start.saturating_add(coded_bits as usize);
        // SAFETY: the caller's struct and buffers are as long as it says.
        let (given, bits, coded) = unsafe {
            (
                read(block)?,
                input("the code block", bits, bytes)?,
                output("the output", coded, coded_bytes)?,
            )
        };
        let worker = required("the worker", worker)?;
        let (backend, encoder) = (worker.worker.backend(), &mut worker.encoder);
        let (block, scrambling) = (given.block()?, given.scrambling()?);
        encoder.encode_block(block, bits, rv, modulation, coded, share.clone())?;
        scrambling.inspect(|it| it.scramble(backend, coded, share));
        Ok(())
    })
}
