//! Kernels on the soft buffer of one code block: dematching, decoding and packing.

use std::mem::MaybeUninit;

use softharq::fec;
use softharq::llr::{SoftBuffer, Spans};
use softharq::{Modulation, Rv};

use crate::kernels::backend;
use crate::pointer::{give, input, optional, output, required};
use crate::status::{Result, SoftharqStatus, guard};
use crate::versioned::{Output, read, update, versioned};
use crate::{SoftharqCodeBlock, SoftharqLlrs, SoftharqWorker, values};

/// The soft bits of one code block in the caller's memory, in circular-buffer order without NULL
/// and filler positions.
///
/// With only `size`, `llrs` and `capacity` set it is empty, whatever the memory holds.
#[repr(C)]
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct SoftharqSoftBuffer {
    /// `sizeof` this struct.
    pub size: u32,
    /// What the demodulator's LLRs were multiplied by. 0 means 1.
    pub scale: f32,
    /// The soft bits, at any alignment.
    pub llrs: *mut i8,
    /// Their number: at least the block's `soft_bits`.
    pub capacity: usize,
    /// The start and end of each run of positions that holds information. Unused ones are 0 to 0.
    pub received: [[u16; 2]; 8],
    /// Set by the caller who knows it: the demodulator's LLR that means ln(P(0)/P(1)) = 1. With 0
    /// it is estimated.
    pub unit: f32,
    /// 1 if magnitudes above 96 rise in ever larger steps, up to 14336 at 127.
    pub companded: u32,
    /// The LLRs of the last `softharq_dematch` that were rounded to nothing or to a bare sign.
    pub zeroed: usize,
}
versioned!(SoftharqSoftBuffer, 40 + 2 * size_of::<usize>());
const _: () = assert!(Spans::CAPACITY <= 8);

/// A soft buffer in use, and the way back to the caller's struct.
pub(crate) struct Open<'a> {
    pub soft: SoftBuffer<'a>,
    state: SoftharqSoftBuffer,
    result: Output<SoftharqSoftBuffer>,
}

impl Open<'_> {
    /// # Safety
    ///
    /// Unless it is null, `from` is as long as its `size`, and its `llrs` as its `capacity`. Both
    /// can be written while the result lives.
    #[inline(always)]
    pub unsafe fn new(from: *mut SoftharqSoftBuffer) -> Result<Self> {
        // SAFETY: the struct is as long as its `size`.
        let (state, result) = unsafe { update(from)? };
        // SAFETY: `llrs` has `capacity` values.
        let memory = unsafe { output("the soft buffer", state.llrs, state.capacity)? };
        let mut received = Spans::default();
        for [start, end] in
            state.received.into_iter().filter(|&run| run != [0, 0]).map(|run| run.map(usize::from))
        {
            fec::Error::check_range("the start of a received run", start, 0..=end)?;
            received.insert(start..end);
        }
        let scale = if state.scale == 0.0 { 1.0 } else { state.scale };
        let mut soft = SoftBuffer::resume(memory, received, scale)?;
        soft.set_companded(state.companded != 0);
        soft.set_unit(
            values::unit(state.unit)?
                .unit()
                .map(|nat| nat * scale)
                .filter(|_| !received.is_empty()),
        )?;
        Ok(Self { soft, state, result })
    }

    #[inline(always)]
    fn save(self) {
        let mut received = [[0; 2]; 8];
        for (run, span) in received.iter_mut().zip(self.soft.received().iter()) {
            *run = [span.start as u16, span.end as u16];
        }
        let (scale, companded) = (self.soft.scale(), self.soft.is_companded().into());
        self.result.write(SoftharqSoftBuffer { scale, received, companded, ..self.state });
    }
}

/// Quantizes and dematches the E `llrs` of one transmission of `block`, and adds them to `soft`.
/// With a `scale` of 0 the buffer finds its own, or takes it from its `unit`. `clipped` may be null.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn softharq_dematch(
    worker: Option<&mut SoftharqWorker>,
    block: *const SoftharqCodeBlock,
    rv: u32,
    qm: u32,
    llrs: SoftharqLlrs,
    scale: f32,
    soft: *mut SoftharqSoftBuffer,
    clipped: Option<&mut MaybeUninit<usize>>,
) -> SoftharqStatus {
    guard(|| {
        let (rv, modulation) = (Rv::new(rv as usize)?, Modulation::from_qm(qm as usize)?);
        let clipped = optional("clipped", clipped)?;
        // SAFETY: the caller's structs and buffers are as long as it says.
        let (given, llrs, mut open) =
            unsafe { (read(block)?, llrs.demodulated()?, Open::new(soft)?) };
        let dematcher = required("the worker", worker)?.worker.dematcher();
        let (block, scale) = (given.block()?, values::scale_or_unit(scale, open.state.unit)?);
        let llrs = given.scrambling()?.map_or(llrs, |scrambling| llrs.scrambled(scrambling));
        let rounding = dematcher.add(block, rv, modulation, llrs, scale, &mut open.soft)?;
        give(clipped, rounding.clipped);
        open.state.zeroed = rounding.zeroed;
        open.save();
        Ok(())
    })
}

/// Gives the most bytes that `soft_bits` soft bits pack into at `storage_bits` (0 means 8).
#[unsafe(no_mangle)]
pub extern "C" fn softharq_packed_bytes(
    soft_bits: u32,
    storage_bits: u32,
    bytes: Option<&mut MaybeUninit<usize>>,
) -> SoftharqStatus {
    guard(|| {
        let bits = values::storage_bits(storage_bits)?;
        required("bytes", bytes)?.write(bits.packed_bytes(soft_bits as usize));
        Ok(())
    })
}

/// Packs `soft`, with its scale and runs, at 8, 4, 3 or 2 bits (0 means 8), and gives the bytes
/// `written`. If they do not all fit, the soft bits at the lowest positions are kept.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn softharq_pack(
    worker: Option<&SoftharqWorker>,
    soft: *mut SoftharqSoftBuffer,
    storage_bits: u32,
    packed: *mut u8,
    packed_bytes: usize,
    written: Option<&mut MaybeUninit<usize>>,
) -> SoftharqStatus {
    guard(|| {
        let (backend, bits) = (backend(worker)?, values::storage_bits(storage_bits)?);
        // SAFETY: the caller's struct and buffers are as long as it says.
        let (open, packed) =
            unsafe { (Open::new(soft)?, output("the output", packed, packed_bytes)?) };
        required("written", written)?.write(open.soft.pack(backend, bits, packed));
        Ok(())
    })
}

/// Replaces the contents of `soft` with exactly the bytes that `softharq_pack` wrote. No bytes
/// make it empty.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn softharq_unpack(
    worker: Option<&SoftharqWorker>,
    packed: *const u8,
    packed_bytes: usize,
    soft: *mut SoftharqSoftBuffer,
) -> SoftharqStatus {
    guard(|| {
        // SAFETY: the caller's struct and buffers are as long as it says.
        let (packed, mut open) =
            unsafe { (input("the packed soft bits", packed, packed_bytes)?, Open::new(soft)?) };
        open.soft.unpack(backend(worker)?, packed)?;
        open.save();
        Ok(())
    })
}
