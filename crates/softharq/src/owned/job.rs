//! One code block of an owned reception.

use core::fmt;

use super::{Cell, Header};
use crate::buffer::job_table::Claim;
use crate::fec::{Crc, Decoded};
use crate::llr::SoftBuffer;
use crate::ratematch::CodeBlock;
use crate::transport::{Sum, Task, descrambled};
use crate::{Demodulated, Error, StorageBits, Worker, fec};

/// A claimed code block of an [`OwnedReception`](super::OwnedReception). Jobs of any UEs are of
/// this one type. One that is dropped is left for the receiver's `finish` to run.
#[must_use = "a job that is dropped is left for `finish` to run"]
pub struct OwnedJob<'a>(pub(super) Claim<'a, Header, Cell>);

/// Names a job that a device has. It converts to and from a number that the device can carry.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Offloaded(pub(super) u64);

impl From<u64> for Offloaded {
    fn from(number: u64) -> Self {
        Self(number)
    }
}

impl From<Offloaded> for u64 {
    fn from(job: Offloaded) -> Self {
        job.0
    }
}

/// A job's task, and the packed soft bits of its cell.
struct Parts<'a> {
    task: Task<'a>,
    packed: &'a mut [u8],
    len: &'a mut usize,
}

impl OwnedJob<'_> {
    /// The index r of the code block.
    pub fn index(&self) -> usize {
        self.0.index()
    }

    /// Combines and decodes. `llrs` are those of the whole transport block.
    pub fn run<'a>(
        mut self,
        worker: &mut Worker,
        llrs: impl Into<Demodulated<'a>>,
    ) -> Result<(), Error> {
        let (llrs, backend) = (self.share(llrs.into())?, worker.backend());
        let Parts { mut task, packed, len } = self.parts()?;
        let (soft, result) = task.run(worker, llrs, &packed[..*len])?;
        if task.keeps_sum() {
            *len = soft.pack(backend, StorageBits::FULL, packed);
        }
        result
    }

    /// Combines, and lets `submit` hand the sum to a device: the code block, the CRC that it ends
    /// in, and its soft bits, which must be copied. The device's
    /// [answer](super::OwnedReception::answer) may come at any time, or never.
    pub fn offload<'a>(
        mut self,
        worker: &mut Worker,
        llrs: impl Into<Demodulated<'a>>,
        submit: impl FnOnce(Offloaded, CodeBlock, Crc, &mut SoftBuffer),
    ) -> Result<(), Error> {
        let (llrs, backend) = (self.share(llrs.into())?, worker.backend());
        let Parts { mut task, packed, len } = self.parts()?;
        let mut soft = SoftBuffer::in_memory(&mut worker.soft);
        let mut sum =
            Sum { backend, dematcher: &mut worker.dematcher, llrs, stored: &packed[..*len] };
        task.combine(&mut sum, task.context.settings.scale, &mut soft)?;
        *len = soft.pack(backend, StorageBits::FULL, packed);
        let (block, crc) = (task.block, task.crc());
        // Parked first, so that even the fastest answer finds the job.
        submit(Offloaded(self.0.park()), block, crc, &mut soft);
        Ok(())
    }

    pub(super) fn conclude(mut self, decoded: Decoded, bits: &[u8]) -> Result<(), Error> {
        let mut task = self.parts()?.task;
        if decoded.passed {
            fec::Error::check_room("the decoded block", bits.len(), task.decoded_bytes())?;
        }
        task.conclude(decoded, bits);
        Ok(())
    }

    /// The code block's own LLRs.
    fn share<'a>(&mut self, llrs: Demodulated<'a>) -> Result<Demodulated<'a>, Error> {
        let (index, context) = (self.index(), self.parts()?.task.context);
        let (sent, len) = (&context.transmission, llrs.llrs().len());
        fec::Error::check_length("the slice of LLRs", len, sent.coded_bits())?;
        let share = sent.shares(&context.format)?.nth(index).unwrap_or_default();
        descrambled(llrs, sent).get(share).ok_or(Error::Idle)
    }

    fn parts(&mut self) -> Result<Parts<'_>, Error> {
        let index = self.index();
        let (header, Cell { packed, len, payload, result }) = self.0.parts().ok_or(Error::Idle)?;
        let context = header.context.as_ref().ok_or(Error::Idle)?;
        let (block, carried) = context.format.blocks().nth(index).ok_or(Error::Idle)?;
        Ok(Parts { task: Task { context, block, carried, payload, result }, packed, len })
    }
}

impl fmt::Debug for OwnedJob<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("OwnedJob").field("index", &self.index()).finish_non_exhaustive()
    }
}
