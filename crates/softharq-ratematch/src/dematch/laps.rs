//! Summing a transmission that goes round the circular buffer more than once.

use softharq_llr::internal::{Flips, Law, expand};
use softharq_llr::{Demodulated, Rounding, SoftBuffer};

use super::ring::Ring;
use super::scale::Choice;
use super::{Stage, as_bytes};
use crate::walk::runs;
use crate::{CodeBlock, Error};

impl Stage {
    /// Sums `input` lap on lap into `laps`, which begins at the ring's start.
    pub(super) fn fold(
        &mut self,
        ring: Ring,
        input: Demodulated,
        Choice { scale, law }: Choice,
        flips: &mut Flips,
        laps: &mut [i16],
    ) -> Result<Rounding, Error> {
        laps.fill(0);
        let (qm, mut rounding) = (ring.interleaver.qm(), Rounding::default());
        let (symbols, most) = (input.llrs().len() / qm, CodeBlock::MAX_SOFT_LEN / qm);
        for first in (0..symbols).step_by(most) {
            let count = most.min(symbols - first);
            let piece = input.get(first * qm..(first + count) * qm).unwrap_or(input);
            let piece = flips.of(self.backend, piece);
            let ((piece, flips), rounded) =
                as_bytes(self.backend, ring, piece, scale, law, &mut self.quantized);
            rounding += rounded;
            let mut rows = SoftBuffer::in_memory(&mut self.rows);
            rows.add_symbols(self.backend, ring.interleaver, piece.len(), 0, piece, flips)?;
            for (i, row) in rows.llrs().chunks_exact(count).enumerate() {
                for (done, run) in runs(ring.len, i * symbols + first, count) {
                    match law {
                        Law::Linear => accumulate(&mut laps[run], &row[done..], i16::from),
                        _ => accumulate(&mut laps[run], &row[done..], expand),
                    }
                }
            }
        }
        Ok(rounding)
    }
}

fn accumulate(sums: &mut [i16], bytes: &[i8], value: impl Fn(i8) -> i16) {
    sums.iter_mut().zip(bytes).for_each(|(sum, &byte)| *sum = sum.saturating_add(value(byte)));
}
