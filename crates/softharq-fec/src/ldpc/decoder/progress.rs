//! Whether a block that has not converged yet still can.

use softharq_llr::internal::first_lanes;
use softharq_simd::Simd;

use super::check::NAT;
use super::posteriors::Posteriors;
use crate::ldpc::code::PUNCTURED;

/// Shorter blocks can stall by chance and then recover.
const LEAST_Z: usize = 64;

/// Follows the bits that are never sent. All that is known of them is what the decoder has found.
#[derive(Default)]
pub(super) struct Progress {
    /// The sum of their magnitudes after the last iteration.
    before: Option<usize>,
}

impl Progress {
    /// Called after each iteration. It is so if the `left` iterations could not bring them to
    /// converge, even if each gained several times as much as this one did.
    #[inline(always)]
    pub(super) fn is_hopeless<S: Simd>(
        &mut self,
        s: S,
        z: usize,
        posteriors: &Posteriors,
        left: usize,
    ) -> bool {
        if z < LEAST_Z || left < 2 {
            return false;
        }
        let mut sums = s.zero();
        for column in 0..PUNCTURED {
            let llrs = posteriors.at(Posteriors::place(column, 0));
            for at in (0..z).step_by(S::BYTES) {
                let lanes = first_lanes(s, (z - at).min(S::BYTES));
                let both = s.and(s.abs_i8(s.load(&llrs[at..])), lanes);
                sums =
                    s.add_i16(sums, s.add_i16(s.shr_u16(both, 8), s.and(both, s.splat_i16(0xff))));
            }
        }
        let lanes: &[u16] = bytemuck::cast_slice(core::slice::from_ref(&sums));
        let now = lanes.iter().map(|&sum| usize::from(sum)).sum();
        let Some(before) = self.before.replace(now) else { return false };
        // From this mean magnitude on, a block may converge however slowly it gains. Chance plays a
        // smaller part in a long block, so it rises from 3 to 8 nats.
        let promising = NAT as usize * (z + 128) / 64;
        now > 0 && now + now.abs_diff(before) * 2 * left * left < promising * PUNCTURED * z
    }
}
