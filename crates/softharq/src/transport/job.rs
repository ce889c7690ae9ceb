//! One code block of a reception, in the store's own memory.

use core::fmt;

use super::context::BlockResult;
use super::task::Task;
use super::{Worker, records};
use crate::buffer::{PartitionSlot, Slot};
use crate::llr::SoftBuffer;
use crate::{Backend, Demodulated, Error, StorageBits};

/// One code block of a [`Reception`](super::Reception): combine, decode, and store on failure.
///
/// Jobs share nothing. They may run in any order, on any threads.
#[must_use = "a code block whose job does not run counts as not received"]
pub struct Job<'a, M> {
    pub(super) index: usize,
    pub(super) llrs: Demodulated<'a>,
    pub(super) slot: Option<M>,
    /// Where a bundle's sum waits at full width.
    pub(super) wide: Option<PartitionSlot<'a>>,
    pub(super) task: Task<'a>,
}

impl<M: Slot> Job<'_, M> {
    /// The index r of the code block.
    pub fn index(&self) -> usize {
        self.index
    }

    /// Does the work. Only a decoder of the caller's can fail; the soft bits are then stored as
    /// after a failed decode.
    pub fn run(mut self, worker: &mut Worker) -> Result<(), Error> {
        let (backend, flush) = (worker.backend(), self.task.context.transmission.groups().flush());
        let stored = if flush { &[] } else { stored(self.slot.as_ref(), self.wide.as_ref()) };
        let (soft, result) = self.task.run(worker, self.llrs, stored)?;
        self.store(backend, &soft);
        result
    }

    /// Takes the result of the same work, done elsewhere, with its payload and its packed sum.
    pub(crate) fn adopt(
        mut self,
        worker: &mut Worker,
        result: BlockResult,
        payload: &[u8],
        sum: &[u8],
    ) -> Result<(), Error> {
        *self.task.result = result;
        if result.is_decoded() {
            self.task.payload.copy_from_slice(&payload[..self.task.payload.len()]);
        }
        let (backend, mut soft) = (worker.backend(), SoftBuffer::in_memory(&mut worker.soft));
        soft.unpack(backend, if self.task.keeps_sum() { sum } else { &[] })?;
        self.store(backend, &soft);
        Ok(())
    }

    fn store(&mut self, backend: Backend, soft: &SoftBuffer) {
        let (context, keeps) = (self.task.context, self.task.keeps_sum());
        if let Some(wide) = self.wide.as_mut().filter(|_| context.combining.writes) {
            // A part would do worse than the narrow whole.
            let len = soft.packed_len(StorageBits::FULL, usize::MAX);
            let wanted = keeps && context.combining.within_bundle && len <= wide.capacity();
            wide.keep(if wanted { len } else { 0 })
                .map(|out| soft.pack(backend, StorageBits::FULL, out));
        }
        let Some(slot) = self.slot.as_mut().filter(|_| context.combining.writes) else { return };
        if context.transmission.groups().flush() {
            slot.clear();
        }
        if keeps {
            let bits =
                context.settings.storage_bits.widened(self.task.block.soft_len(), slot.capacity());
            let kept = keep(slot, backend, soft, bits);
            let result = &mut *self.task.result;
            result.truncated = kept.is_some_and(|len| len < soft.packed_len(bits, usize::MAX));
            // An LTE UE may store the start of a buffer alone (36.213 7.1.8).
            let is_lte = matches!(context.format, crate::Format::Lte(_));
            result.dropped = kept.is_none() || result.truncated && !is_lte;
        }
    }
}

/// The packed soft bits that a code block's next reception is added to.
pub(super) fn stored<'a>(slot: Option<&'a impl Slot>, wide: Option<&'a PartitionSlot>) -> &'a [u8] {
    let wide = wide.map(Slot::stored).filter(|stored| !stored.is_empty());
    wide.or(slot.map(|slot| records::soft_bits(slot.stored()))).unwrap_or_default()
}

/// Packs what fits into `slot`, and gives its length if anything did.
fn keep(
    slot: &mut dyn Slot,
    backend: Backend,
    soft: &SoftBuffer,
    bits: StorageBits,
) -> Option<usize> {
    // Where nothing fits, asking for a byte too many makes the store count a discard.
    let len = match soft.packed_len(bits, slot.capacity()) {
        0 => slot.capacity().saturating_add(1),
        len => len,
    };
    slot.keep(len).map(|out| soft.pack(backend, bits, out))
}

impl<M> fmt::Debug for Job<'_, M> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Job").field("index", &self.index).finish_non_exhaustive()
    }
}
