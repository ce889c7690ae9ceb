//! Decoding one code block, with the choices of an accelerator's interface.

use softharq::fec::{self, Crc, Decoded};
use softharq::llr::{SoftBuffer, bits};
use softharq::ratematch::CodeBlock;
use softharq::{Iterations, Worker};

use crate::pointer::{briefly, input, output, required};
use crate::soft::Open;
use crate::status::{Failure, Result, SoftharqStatus, guard};
use crate::versioned::{Output, read, read_optional, versioned};
use crate::{SoftharqCodeBlock, SoftharqSoftBuffer, SoftharqWorker, block, values};

/// The result of decoding one code block.
#[repr(C)]
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct SoftharqDecoded {
    /// `sizeof` this struct, set by the caller.
    pub size: u32,
    /// 1 if the bits passed their CRC or, in NR without one, their parity checks.
    pub passed: u32,
    /// Full iterations run.
    pub iterations: u32,
}
versioned!(SoftharqDecoded, 12);

/// How to decode one code block. Zeros are the defaults.
#[repr(C)]
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct SoftharqDecoding {
    /// `sizeof` this struct.
    pub size: u32,
    /// The most full iterations. 0 means 8.
    pub max_iterations: u32,
    /// Not 0 to run them all.
    pub no_early_stop: u32,
    /// Not 0 to leave the block's CRC out of the decoded bits.
    pub drop_crc: u32,
    /// Null, or where the LLR of each information bit goes, in the decoder's own unit.
    pub posteriors: *mut i8,
    /// The room there: at least K less the filler.
    pub posterior_count: usize,
}
versioned!(SoftharqDecoding, 16 + 2 * size_of::<usize>());

/// Checks the arguments, calls `run` with them, and writes its results.
///
/// # Safety
///
/// The caller's structs and buffers are as long as it says.
unsafe fn decode(
    worker: Option<&mut SoftharqWorker>,
    (block, how): (*const SoftharqCodeBlock, SoftharqDecoding),
    (out, bytes, decoded): (*mut u8, usize, *mut SoftharqDecoded),
    run: impl FnOnce(
        &mut Worker,
        CodeBlock,
        (Option<Crc>, Iterations),
        &mut [u8],
        Option<&mut [i8]>,
    ) -> Result<Decoded>,
) -> Result {
    let worker = &mut required("the worker", worker)?.worker;
    // SAFETY: the contracts are the same.
    let (given, result, out) =
        unsafe { (read(block)?, Output::new(decoded)?, output("the output", out, bytes)?) };
    let (block, crc) = (given.block()?, block::optional_crc(given.crc)?);
    let (info, mut iterations) = (block.info_bits(), values::iterations(how.max_iterations)?);
    if how.no_early_stop != 0 {
        iterations = Iterations::exactly(iterations.limit())?;
    }
    let kept = info.end.saturating_sub(crc.filter(|_| how.drop_crc != 0).map_or(0, Crc::bits));
    fec::Error::check_room("the output", bytes, kept.div_ceil(8))?;
    let mut posteriors = None;
    if !how.posteriors.is_null() {
        fec::Error::check_room("the soft output", how.posterior_count, info.len())?;
        // SAFETY: the caller's array has that many.
        posteriors = Some(unsafe { output("the soft output", how.posteriors, info.len())? });
    }
    let mut whole = [0; CodeBlock::MAX_BYTES];
    let decoded =
        run(worker, block, (crc, iterations), &mut whole[..info.end.div_ceil(8)], posteriors)?;
    out[..kept.div_ceil(8)].copy_from_slice(&whole[..kept.div_ceil(8)]);
    bits::write(out, kept, kept.wrapping_neg() % 8, 0);
    let (passed, iterations) = (decoded.passed.into(), decoded.iterations as u32);
    result.write(SoftharqDecoded { passed, iterations, ..SoftharqDecoded::default() });
    Ok(())
}

fn turbo_code(block: CodeBlock) -> Result<softharq::fec::turbo::Code> {
    let CodeBlock::Lte(block) = block else {
        return Err(Failure::Unknown("only LTE has three streams"));
    };
    Ok(block.code())
}

/// Decodes `soft` into `bits`, which has room for the block's `bytes`. It stops when the block passes,
/// or after `max_iterations` (0 means 8). Positions not received may be set to 0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn softharq_decode_block(
    worker: Option<&mut SoftharqWorker>,
    block: *const SoftharqCodeBlock,
    soft: *mut SoftharqSoftBuffer,
    max_iterations: u32,
    bits: *mut u8,
    bytes: usize,
    decoded: *mut SoftharqDecoded,
) -> SoftharqStatus {
    let how = SoftharqDecoding { max_iterations, ..SoftharqDecoding::default() };
    // SAFETY: the contracts are the same.
    unsafe { softharq_decode_block_with(worker, block, soft, &how, bits, bytes, decoded) }
}

/// As `softharq_decode_block`, as `how` says. Null means the defaults.
///
/// With `SOFTHARQ_CRC_NONE`, an LDPC block passes on its parity checks, and a turbo block runs every
/// iteration and never passes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn softharq_decode_block_with(
    worker: Option<&mut SoftharqWorker>,
    block: *const SoftharqCodeBlock,
    soft: *mut SoftharqSoftBuffer,
    how: *const SoftharqDecoding,
    bits: *mut u8,
    bytes: usize,
    decoded: *mut SoftharqDecoded,
) -> SoftharqStatus {
    guard(|| {
        // SAFETY: the caller's structs and buffers are as long as it says.
        unsafe {
            let how = read_optional(how)?.unwrap_or_default();
            let mut open = Open::new(soft)?;
            decode(
                worker,
                (block, how),
                (bits, bytes, decoded),
                |worker, block, (crc, iterations), bits, posteriors| {
                    Ok(worker.decode_block_with(
                        block,
                        &mut open.soft,
                        crc,
                        iterations,
                        bits,
                        posteriors,
                    )?)
                },
            )
        }
    })
}

/// As `softharq_decode_block`, for `count` soft buffers of one `block`. `bits` gets the block's
/// `bytes` for each in turn, and `passed` a 1 or a 0. `iterations` may be null.
///
/// Enough turbo blocks of up to 512 bits are decoded side by side, which is several times quicker.
/// A block on the edge of decoding may then fare otherwise than alone, and no worse on average.
/// With AVX2, so are LDPC blocks with Z up to 24, which end just as they do alone.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn softharq_decode_blocks(
    worker: Option<&mut SoftharqWorker>,
    block: *const SoftharqCodeBlock,
    soft: *const *mut SoftharqSoftBuffer,
    count: usize,
    max_iterations: u32,
    bits: *mut u8,
    bytes: usize,
    passed: *mut u8,
    iterations: *mut u8,
) -> SoftharqStatus {
    guard(|| {
        let worker = &mut required("the worker", worker)?.worker;
        // SAFETY: the caller's struct and arrays are as long as it says.
        let (given, soft, out, passed, iterations) = unsafe {
            (
                read(block)?,
                input("the soft buffers", soft, count)?,
                output("the output", bits, bytes)?,
                output("passed", passed, count)?,
                output("iterations", iterations, if iterations.is_null() { 0 } else { count })?,
            )
        };
        let (block, crc) = (given.block()?, block::crc(given.crc)?);
        let (limit, each) =
            (values::iterations(max_iterations)?, block.info_bits().end.div_ceil(8));
        fec::Error::check_room("the output", bytes, count.saturating_mul(each))?;
        // SAFETY: each is as long as it says, and the library drops one before it takes the next.
        let open = |&soft| briefly(|| unsafe { Open::new(soft) }.map(|open| open.soft));
        for soft in soft {
            let end = open(soft)?.received().end();
            fec::Error::check_range("the end of the soft bits", end, 0..=block.soft_len())?;
        }
        // One can still fail, if it lies in the soft bits of another.
        let buffers =
            soft.iter().map(|soft| open(soft).unwrap_or_else(|_| SoftBuffer::in_memory(&mut [])));
        Ok(worker.decode_blocks(block, buffers, crc, limit, |index, decoded, bits| {
            out[index * each..][..each].copy_from_slice(bits);
            passed[index] = decoded.passed.into();
            if let Some(iterations) = iterations.get_mut(index) {
                *iterations = decoded.iterations as u8;
            }
        })?)
    })
}

/// As `softharq_decode_block_with`, for a turbo block without rate matching. `streams` are the K + 4
/// LLRs of d0, then those of d1, then those of d2.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn softharq_decode_streams(
    worker: Option<&mut SoftharqWorker>,
    block: *const SoftharqCodeBlock,
    streams: *const i8,
    count: usize,
    how: *const SoftharqDecoding,
    bits: *mut u8,
    bytes: usize,
    decoded: *mut SoftharqDecoded,
) -> SoftharqStatus {
    guard(|| {
        // SAFETY: the caller's structs and buffers are as long as it says.
        unsafe {
            let how = read_optional(how)?.unwrap_or_default();
            let streams = input("the streams", streams, count)?;
            decode(
                worker,
                (block, how),
                (bits, bytes, decoded),
                |worker, block, (crc, iterations), bits, posteriors| {
                    Ok(worker.decode_streams(
                        turbo_code(block)?,
                        streams,
                        crc,
                        iterations,
                        bits,
                        posteriors,
                    )?)
                },
            )
        }
    })
}

/// Turbo-encodes one code block without rate matching: d0, d1 and d2 of K + 4 bits each, one after the
/// other from the first bit of `coded`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn softharq_encode_streams(
    worker: Option<&mut SoftharqWorker>,
    block: *const SoftharqCodeBlock,
    bits: *const u8,
    bytes: usize,
    coded: *mut u8,
    coded_bytes: usize,
) -> SoftharqStatus {
    guard(|| {
        // SAFETY: the caller's structs and buffers are as long as it says.
        let (block, bits, coded) = unsafe {
            (
                read(block)?.block()?,
                input("the code block", bits, bytes)?,
                output("the output", coded, coded_bytes)?,
            )
        };
        Ok(required("the worker", worker)?.encoder.encode_streams(
            turbo_code(block)?,
            bits,
            coded,
        )?)
    })
}
