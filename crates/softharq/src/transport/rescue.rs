//! A second chance for a block that fails although its reception shows no noise.
//!
//! Its errors are then not noise but confident nonsense: foreign symbols among its own, or a wrong
//! reception in the soft buffer. Magnitudes mislead about those, so all are clipped to one level.
//! A wrong reception then weighs as much as a right one, and the second right one outvotes it.

use crate::Llrs;

/// The LLRs that are looked at.
const SAMPLES: usize = 256;

/// The scale that clips nearly all of `llrs`, if hardly any are near zero, where noise would put
/// some. It must be above the `present` one, so that no weak soft bit is lost.
pub(super) fn clipping_scale(llrs: Llrs, present: f32) -> Option<f32> {
    let mut magnitudes = [0.0; SAMPLES];
    let len = match llrs {
        Llrs::I8(llrs) => sample(llrs, &mut magnitudes),
        Llrs::I16(llrs) => sample(llrs, &mut magnitudes),
        Llrs::F32(llrs) => sample(llrs, &mut magnitudes),
        _ => 0,
    };
    if len < SAMPLES / 4 {
        return None;
    }
    let (low, &mut quartile, high) =
        magnitudes[..len].select_nth_unstable_by(len / 4, f32::total_cmp);
    let near_zero = low.iter().filter(|&&magnitude| magnitude < 0.4 * quartile).count();
    // Hard decisions, whose magnitudes are all alike, say nothing about noise.
    let is_soft = low.iter().chain(&*high).any(|&magnitude| magnitude != quartile);
    let factor = 2.0 * 127.0 / quartile;
    (near_zero <= len / 64 && is_soft && factor > 2.0 * present).then_some(factor.min(f32::MAX))
}

/// Takes the magnitudes of evenly spread LLRs that are not erased, and counts them.
fn sample<T: Copy + Into<f32>>(llrs: &[T], out: &mut [f32]) -> usize {
    // An odd step meets both axes of a symbol.
    let magnitudes =
        llrs.iter().step_by(llrs.len().div_ceil(SAMPLES) | 1).map(|&llr| llr.into().abs());
    let magnitudes = magnitudes.filter(|&magnitude: &f32| magnitude > 0.0);
    out.iter_mut().zip(magnitudes).map(|(out, magnitude)| *out = magnitude).count()
}
