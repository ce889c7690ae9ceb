//! Bringing the input to the decoder's own scale.
//!
//! The check-node rule needs LLRs in true units. Where none is stated, the gain is that of a block
//! on the edge of being decodable.

use softharq_llr::internal::{LogGain, Magnitudes, Need, expand_magnitudes};
use softharq_simd::{MAX_BYTES, Simd, out_of_line};

use super::check::{CHANNEL_LIMIT, NAT};
use super::schedule::Schedule;
use super::{Job, evolution};

/// The most LLRs that are looked at, in evenly spread runs of `RUN`.
const SAMPLES: usize = 1024;
const RUN: usize = 8;

/// What the input is multiplied by.
#[derive(Clone, Copy, Debug)]
pub(super) enum Gain {
    /// In 1/256.
    Linear(i16),
    /// Below one, in Q15, for magnitudes that are expanded first. From one up they clip anyway.
    Expanding(i16),
}

impl Gain {
    /// The magnitudes of half a vector, scaled, as i16.
    #[inline(always)]
    fn scale<S: Simd>(self, s: S, llrs: &[i8]) -> S::Vector {
        let magnitudes = s.abs_i16(s.load_i8_as_i16(llrs));
        match self {
            Self::Linear(factor) => s.mul_q15(s.shl_i16(magnitudes, 7), s.splat_i16(factor)),
            Self::Expanding(factor) => {
                s.mul_q15(expand_magnitudes(s, magnitudes), s.splat_i16(factor))
            }
        }
    }

    /// Scales `llrs` into `out`, and adds zeros up to `len`. It writes up to a vector more.
    #[inline(always)]
    pub(super) fn apply<S: Simd>(self, s: S, llrs: &[i8], out: &mut [i8], len: usize) {
        let whole = llrs.chunks_exact(S::BYTES);
        let (rest, mut padded) = (whole.remainder(), [0; MAX_BYTES]);
        padded[..rest.len()].copy_from_slice(rest);
        for (llrs, out) in whole.zip(out.chunks_exact_mut(S::BYTES)) {
            s.store(out, self.limited(s, llrs));
        }
        s.store(&mut out[llrs.len() - rest.len()..], self.limited(s, &padded));
        out[llrs.len()..len].fill(0);
    }

    #[inline(always)]
    fn limited<S: Simd>(self, s: S, llrs: &[i8]) -> S::Vector {
        let scaled = s.narrow_i16(self.scale(s, llrs), self.scale(s, &llrs[S::BYTES / 2..]));
        // No sign is rounded away.
        let magnitudes = s.max_u8(s.min_u8(scaled, s.splat_i8(CHANNEL_LIMIT)), s.splat_i8(1));
        s.mul_sign_i8(magnitudes, s.load(llrs))
    }
}

/// The gain that makes a nat [`NAT`] units.
#[inline(always)]
pub(super) fn choose<S: Simd>(s: S, job: &Job, schedule: &Schedule) -> Gain {
    let nats = match job.unit {
        Some(unit) => unit.recip(),
        None => edge(s, job, schedule),
    };
    let factor = NAT * nats;
    if job.companded && factor < 1.0 {
        Gain::Expanding(((32_768.0 * factor) as i16).max(1))
    } else {
        Gain::Linear(((256.0 * factor) as i16).max(1))
    }
}

/// The nats in a step of the input.
#[inline(always)]
fn edge<S: Simd>(s: S, job: &Job, schedule: &Schedule) -> f32 {
    let mut samples = [0; SAMPLES];
    let lens = sample(job, &mut samples);
    let rate = 1024 * job.code.info_bits() / job.received.len().max(1);
    let magnitudes = Magnitudes::new(
        s,
        &samples,
        #[inline(always)]
        |llrs| {
            // The upper half of each lane is zero, and stays so.
            let codes = s.and(s.abs_i16(s.load_i8_as_i32(llrs)), s.splat_i32(0xff));
            s.i32_to_f32(if job.companded { expand_magnitudes(s, codes) } else { codes })
        },
        lens,
        Need { rate, systematic: 0 },
    );
    // Twelve octaves, from what the largest magnitude could need.
    let least = LogGain::of(if job.companded { 1.0 / 4096.0 } else { 1.0 / 128.0 });
    let gain = magnitudes.edge(s, least, 3, 6);
    // Where the weak LLRs lie matters if there are more than noise explains, or if they gather
    // among the systematic bits.
    let [nearly_erased, _] = magnitudes.shares_below(LogGain(-2 * LogGain::OCTAVE - gain.0));
    let [weak, weak_systematic] = magnitudes.shares_below(LogGain(LogGain::OCTAVE - gain.0));
    if nearly_erased <= 1024usize.saturating_sub(rate) / 6 + 8
        && weak_systematic <= weak + weak / 8 + 50
    {
        return gain.factor();
    }
    out_of_line!(s, evolution::edge(job, schedule, gain).factor())
}

/// Copies runs from all that was received. Counts the systematic LLRs among them, and all.
fn sample(job: &Job, samples: &mut [i8; SAMPLES]) -> [usize; 2] {
    let stride = (job.received.len() * RUN).div_ceil(SAMPLES).max(RUN);
    let (slots, mut count, mut systematic) = (samples.as_chunks_mut::<RUN>().0, 0, 0);
    for span in job.received.iter() {
        let (before, front) = (count, job.code.systematic_len().saturating_sub(span.start));
        let runs = job.llrs[span].windows(RUN).step_by(stride);
        for (slot, run) in slots[count..].iter_mut().zip(runs) {
            slot.copy_from_slice(run);
            count += 1;
        }
        systematic += (count - before).min((front + stride - RUN) / stride);
    }
    [systematic * RUN, count * RUN]
}
