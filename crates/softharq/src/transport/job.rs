//! The work on one code block.

use core::fmt;
use core::ops::Range;

use super::combiner::Settings;
use super::worker::Decoders;
use super::{Combining, Worker, records, rescue};
use crate::buffer::Slot;
use crate::llr::{SoftBuffer, bits};
use crate::ratematch::CodeBlock;
use crate::{Backend, Demodulated, Error, Format, Scale, Transmission};

/// One code block of a [`Reception`](super::Reception): combine, decode, and store on failure.
///
/// Jobs share nothing. They may run in any order, on any threads.
#[must_use = "a code block whose job does not run counts as not received"]
pub struct Job<'a, M> {
    pub(super) slot: Option<M>,
    pub(super) task: Task<'a>,
}

/// What all the jobs of a reception know.
#[derive(Clone, Copy, Debug)]
pub(super) struct Context {
    pub format: Format,
    pub transmission: Transmission,
    pub combining: Combining,
    pub settings: Settings,
}

pub(super) struct Task<'a> {
    pub context: &'a Context,
    pub index: usize,
    pub block: CodeBlock,
    /// The bits of the transport block that the code block carries.
    pub carried: Range<usize>,
    pub llrs: Demodulated<'a>,
    /// The payload bytes whose first bit is among them.
    pub payload: &'a mut [u8],
    pub report: &'a mut Report,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum State {
    #[default]
    Waiting,
    Failed,
    Passed,
    DecodedEarlier,
}

/// What became of one code block.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Report {
    pub state: State,
    pub iterations: u8,
    /// There were no earlier soft bits to add to.
    pub alone: bool,
    /// The store did not keep what it was given.
    pub dropped: bool,
    /// The first bits, which end a payload byte that another job has.
    pub head: u8,
    /// The transport block's CRC, in the last code block.
    pub parity: u32,
    pub clipped: u32,
    pub zeroed: u32,
}

impl Report {
    pub fn is_decoded(&self) -> bool {
        matches!(self.state, State::Passed | State::DecodedEarlier)
    }
}

impl<M: Slot> Job<'_, M> {
    /// The index r of the code block.
    pub fn index(&self) -> usize {
        self.task.index
    }

    /// Does the work. Only a decoder of the caller's can fail; the soft bits are then stored as
    /// after a failed decode.
    pub fn run(mut self, worker: &mut Worker) -> Result<(), Error> {
        self.task.run(worker, self.slot.as_mut().map(|slot| slot as &mut dyn Slot))
    }
}

impl Task<'_> {
    fn run(mut self, worker: &mut Worker, mut slot: Option<&mut dyn Slot>) -> Result<(), Error> {
        let Context { transmission, combining, settings, .. } = self.context;
        let (backend, flush) = (worker.backend(), transmission.groups().flush());
        let Worker { dematcher, decoders, soft } = worker;
        let mut soft = SoftBuffer::in_memory(soft);
        if let Some(slot) = slot.as_mut().filter(|_| flush && combining.writes) {
            slot.clear();
        }
        let stored = slot
            .as_ref()
            .filter(|_| !flush)
            .map_or(&[][..], |slot| records::soft_bits(slot.stored()));
        let (block, llrs, rv, modulation) =
            (self.block, self.llrs, transmission.rv(), transmission.modulation());
        let mut combine = |scale, soft: &mut SoftBuffer| {
            soft.unpack(backend, stored)?;
            Ok::<_, Error>(dematcher.add(block, rv, modulation, llrs, scale, soft)?)
        };
        self.report.alone = stored.is_empty() && !flush;
        self.report.state = State::Failed;
        let rounding = combine(settings.scale, &mut soft)?;
        (self.report.clipped, self.report.zeroed) =
            (rounding.clipped as u32, rounding.zeroed as u32);

        let mut result = if combining.decodes { self.decode(decoders, &mut soft) } else { Ok(()) };
        let has_failed = self.report.state == State::Failed && self.report.iterations > 0;
        if has_failed
            && combining.rescues
            && settings.scale.factor().is_none()
            && let Some(scale) = rescue::clipping_scale(llrs.llrs(), soft.scale())
        {
            // What is stored must not shrink, or the newest would win every tie.
            soft.unpack(backend, stored)?;
            let least = if stored.is_empty() { 0.0 } else { soft.scale() };
            combine(Scale::fixed(scale.max(least))?, &mut soft)?;
            result = self.decode(decoders, &mut soft);
            if stored.is_empty() && self.report.state == State::Failed {
                // Nothing speaks against a first reception yet, so it is kept as it came.
                combine(settings.scale, &mut soft)?;
            }
        }
        let wanted = self.report.state == State::Failed || combining.keeps_decoded;
        if let Some(slot) = slot.filter(|_| combining.writes && wanted) {
            self.store(backend, &soft, slot);
        }
        result
    }

    fn decode(&mut self, decoders: &mut Decoders, soft: &mut SoftBuffer) -> Result<(), Error> {
        let Context { format, settings, .. } = self.context;
        let mut bits = [0; CodeBlock::MAX_BYTES];
        let bits = &mut bits[..self.block.info_bits().end.div_ceil(8)];
        let crc = format.block_crc().unwrap_or(format.crc());
        let decoded = decoders.decode(self.block, soft, crc, settings.iterations, bits)?;
        let iterations = decoded.iterations.try_into().unwrap_or(u8::MAX);
        self.report.iterations = self.report.iterations.saturating_add(iterations);
        if decoded.passed {
            self.deliver(bits);
        }
        Ok(())
    }

    /// Puts the decoded bits where the transport block is put together.
    fn deliver(&mut self, decoded: &[u8]) {
        let (start, head) = (self.block.info_bits().start, self.carried.start.wrapping_neg() % 8);
        let in_payload = self.carried.end.min(self.context.format.tbs()) - self.carried.start;
        self.report.head = bits::read(decoded, start, head) as u8;
        bits::copy(decoded, start + head, self.payload, 0, in_payload - head);
        self.report.parity =
            bits::read(decoded, start + in_payload, self.carried.len() - in_payload);
        self.report.state = State::Passed;
    }

    fn store(&mut self, backend: Backend, soft: &SoftBuffer, slot: &mut dyn Slot) {
        let bits =
            self.context.settings.storage_bits.widened(self.block.soft_len(), slot.capacity());
        // Where nothing fits, asking for a byte too many makes the store count a discard.
        let len = match soft.packed_len(bits, slot.capacity()) {
            0 => slot.capacity().saturating_add(1),
            len => len,
        };
        self.report.dropped = slot.keep(len).map(|out| soft.pack(backend, bits, out)).is_none();
    }
}

impl<M> fmt::Debug for Job<'_, M> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Job").field("index", &self.task.index).finish_non_exhaustive()
    }
}
