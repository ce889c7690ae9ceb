//! The layered decoder.
//!
//! A call plans its rows (`schedule`), scales the input (`gain`, with `evolution`) into its columns
//! (`columns`), iterates (`layer` or `paired`, around `check`) while that makes `progress`,
//! and tests the hard decisions (`verdict`). Many of the smallest blocks go side by side (`batch`).

mod batch;
mod check;
mod columns;
mod evolution;
mod gain;
mod layer;
mod order;
mod paired;
mod posteriors;
mod progress;
mod schedule;
mod verdict;

use core::fmt;

use aligned_vec::{AVec, ConstAlign};
use alloc::boxed::Box;
use softharq_llr::{SoftBuffer, Spans};
use softharq_simd::{BLOCK, Backend, MAX_BYTES, Simd, dispatch};

use self::check::Rule;
use self::columns::{CERTAIN, Columns};
use self::progress::Progress;
use self::schedule::Schedule;
use super::code::{CORE_ROWS, Code, MAX_Z};
use super::graph::MAX_EDGES;
use crate::{Batch, Crc, Decoded, Error, Iterations};

/// Decodes LDPC code blocks. [`Decoder`] does so in software; implement this for an accelerator.
pub trait Decode {
    /// Decodes one code block into `bits`: its K' information bits, padded with zeros to a byte.
    ///
    /// `llrs` is the circular buffer in stored order. It may stop after the last `received`
    /// position, and is zero outside `received`.
    ///
    /// The block passes if its bits end in their own `crc` or, given none, if they meet the parity
    /// checks of the first four rows. A CRC of 16 bits needs both. It never passes while nothing is known about one of its bits.
    fn decode(
        &mut self,
        code: Code,
        llrs: &[i8],
        received: &Spans,
        crc: Option<Crc>,
        iterations: Iterations,
        bits: &mut [u8],
    ) -> Result<Decoded, Error>;

    /// As [`Self::decode`], for a decoder that has use for the buffer's
    /// [unit](SoftBuffer::unit) or for its [companded](SoftBuffer::is_companded) magnitudes.
    fn decode_buffer(
        &mut self,
        code: Code,
        soft: &mut SoftBuffer,
        crc: Option<Crc>,
        iterations: Iterations,
        bits: &mut [u8],
    ) -> Result<Decoded, Error> {
        let received = soft.received();
        self.decode(code, soft.llrs(), &received, crc, iterations, bits)
    }

    /// Writes the LLRs that the last decode ended with, in the decoder's own unit: one for each of
    /// its K' bits, or as many as fit. Returns false if the decoder has no soft output.
    fn posteriors(&mut self, out: &mut [i8]) -> bool {
        let _ = out;
        false
    }

    /// Decodes the blocks of `batch` together if that is quicker, or else leaves them.
    #[doc(hidden)]
    fn decode_batch(&mut self, code: Code, batch: Batch) {
        let _ = (code, batch);
    }
}

/// The software decoder, for any [`Code`]. It allocates only when made, and gives the same result
/// on every back end and whatever it decoded before.
#[derive(Clone)]
pub struct Decoder {
    backend: Backend,
    /// For lifting sizes that would leave half of a vector of `backend` empty.
    narrow: Backend,
    schedule: Box<Schedule>,
    /// The memory of [`Columns`].
    columns: Memory,
    /// The last check-to-variable messages, in the order of use.
    messages: Memory,
}

type Memory = AVec<i8, ConstAlign<MAX_BYTES>>;

/// The arguments of one call.
struct Job<'a> {
    code: Code,
    llrs: &'a [i8],
    received: Spans,
    unit: Option<f32>,
    companded: bool,
    crc: Option<Crc>,
    iterations: Iterations,
}

impl<'a> Job<'a> {
    fn new(code: Code, soft: &'a mut SoftBuffer, crc: Option<Crc>, iterations: Iterations) -> Self {
        let (received, unit, companded) = (soft.received(), soft.unit(), soft.is_companded());
        Self { code, llrs: soft.llrs(), received, unit, companded, crc, iterations }
    }
}

impl Decoder {
    /// A decoder that runs on `backend`.
    pub fn new(backend: Backend) -> Self {
        let memory = |bytes| Memory::from_iter(MAX_BYTES, core::iter::repeat_n(CERTAIN, bytes));
        Self {
            backend,
            narrow: backend.narrower(),
            schedule: Box::new(Schedule::new()),
            columns: memory(Columns::BYTES),
            messages: memory(MAX_EDGES * MAX_Z),
        }
    }

    fn start(&mut self, mut job: Job, bits: &mut [u8]) -> Result<Decoded, Error> {
        let (code, len, end) = (job.code, job.llrs.len(), job.received.end());
        Error::check_length("the decoded block", bits.len(), code.info_bits().div_ceil(8))?;
        Error::check_range("the number of LLRs", len, 0..=code.stored_len())?;
        Error::check_range("the end of the received LLRs", end, 0..=len)?;
        job.llrs = &job.llrs[..end];
        let backend = if code.z() <= paired::WIDTH { self.narrow } else { self.backend };
        Ok(dispatch!(backend, |s| self.run(s, &job, bits)))
    }

    #[inline(always)]
    fn run<S: Simd>(&mut self, s: S, job: &Job, bits: &mut [u8]) -> Decoded {
        self.schedule.plan(job.code, &job.received, S::BYTES);
        Columns::new(&mut self.columns).fill(
            s,
            job,
            &self.schedule,
            gain::choose(s, job, &self.schedule),
        );
        let message_bytes = self.schedule.edge_count() * job.code.z().next_multiple_of(S::BYTES);
        self.messages[..message_bytes].fill(0);

        let (mut limit, mut progress) = (job.iterations.limit(), Progress::default());
        let (early_stop, mut iteration) = (job.iterations.early_stop(), 0);
        // Input that is too short or all erased reports the full count, which callers rely on.
        let may_give_up = early_stop && job.received.len() >= job.code.info_bits();
        while iteration < limit {
            iteration += 1;
            // Errors then fall to zero as the SNR rises, even where a fade leaves only signs.
            let is_stalled = iteration == limit && limit > 2 && self.has_erasures(s);
            self.iterate(s, Rule::new(s, s.splat_i8(-i8::from(is_stalled))));
            // Until the row that was visited longest ago is nearly met, a CRC is not worth its
            // time. Its parity bits are the last to come right, and do not matter.
            let is_due =
                iteration == limit || early_stop && self.meets_core(s, 1, job.code.z() / 128);
            if is_due && self.decide(s, job, bits) {
                return Decoded::new(true, iteration);
            }
            let posteriors = &Columns::new(&mut self.columns).posteriors;
            if may_give_up && progress.is_hopeless(s, job.code.z(), posteriors, limit - iteration) {
                limit = iteration + 1;
            }
        }
        Decoded::new(false, limit)
    }

    #[inline(always)]
    fn iterate<S: Simd>(&mut self, s: S, rule: Rule<S>) {
        let Self { schedule, columns, messages, .. } = self;
        let messages = bytemuck::cast_slice_mut(messages);
        if const { S::BYTES == paired::WIDTH } && schedule.z() <= BLOCK {
            paired::iterate(s, rule, schedule, columns, messages);
        } else {
            layer::iterate(s, rule, schedule, columns, messages);
        }
    }

    /// On narrower vectors a block alone leaves less idle, and the gain is not worth the code.
    #[inline(always)]
    fn try_side_by_side<S: Simd>(&mut self, s: S, code: Code, batch: Batch) {
        if const { S::BYTES == paired::WIDTH } && batch::pays(code, batch.blocks) {
            self.side_by_side(s, code, batch);
        }
    }

    /// Writes the hard decisions, and says whether they pass.
    #[inline(always)]
    fn decide<S: Simd>(&mut self, s: S, job: &Job, bits: &mut [u8]) -> bool {
        let len = job.code.info_bits();
        let mut columns = Columns::new(&mut self.columns);
        verdict::harden(s, columns.gather(s, &self.schedule, len), len, bits)
            && match job.crc {
                // Noise matches 16 bits too often for them to stand alone.
                Some(Crc::Crc16) if !self.meets_core(s, CORE_ROWS, 0) => false,
                Some(crc) => crc.check(self.backend, bits, len),
                None => self.meets_core(s, CORE_ROWS, 0),
            }
    }

    #[inline(always)]
    fn meets_core<S: Simd>(&mut self, s: S, rows: usize, spare: usize) -> bool {
        let posteriors = &Columns::new(&mut self.columns).posteriors;
        verdict::meets_core(s, &self.schedule, posteriors, rows, spare)
    }

    #[inline(always)]
    fn has_erasures<S: Simd>(&mut self, s: S) -> bool {
        verdict::has_erasures(s, self.schedule.z(), &Columns::new(&mut self.columns).posteriors)
    }
}

impl Decode for Decoder {
    fn decode(
        &mut self,
        code: Code,
        llrs: &[i8],
        received: &Spans,
        crc: Option<Crc>,
        iterations: Iterations,
        bits: &mut [u8],
    ) -> Result<Decoded, Error> {
        let (received, unit, companded) = (*received, None, false);
        self.start(Job { code, llrs, received, unit, companded, crc, iterations }, bits)
    }

    fn decode_buffer(
        &mut self,
        code: Code,
        soft: &mut SoftBuffer,
        crc: Option<Crc>,
        iterations: Iterations,
        bits: &mut [u8],
    ) -> Result<Decoded, Error> {
        self.start(Job::new(code, soft, crc, iterations), bits)
    }

    fn posteriors(&mut self, out: &mut [i8]) -> bool {
        let (len, mut columns) =
            (out.len().min(self.schedule.info_bits()), Columns::new(&mut self.columns));
        if len > 0 {
            let schedule = &self.schedule;
            dispatch!(self.backend, |s| out[..len]
                .copy_from_slice(&columns.gather(s, schedule, len)[..len]));
        }
        true
    }

    fn decode_batch(&mut self, code: Code, batch: Batch) {
        dispatch!(self.narrow, |s| self.try_side_by_side(s, code, batch));
    }
}

impl fmt::Debug for Decoder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Decoder").field("backend", &self.backend).finish_non_exhaustive()
    }
}
