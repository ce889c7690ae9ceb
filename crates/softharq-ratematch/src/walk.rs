//! The walk around a circular buffer, which LTE and NR share (36.212 5.1.4.1.2, 38.212 5.4.2.1).
//!
//! Buffers here leave out their NULL positions, so a walk is a few contiguous runs.

use core::ops::Range;

use softharq_llr::bits;

/// The runs of `count` steps from `start` around a buffer of `len`, which is not empty: for each,
/// the steps taken before it and its positions.
#[inline]
pub(crate) fn runs(
    len: usize,
    start: usize,
    count: usize,
) -> impl Iterator<Item = (usize, Range<usize>)> {
    let (mut done, mut at) = (0, if start < len { start } else { start % len });
    core::iter::from_fn(move || {
        let run = at..len.min(at + count - done);
        (done, at) = (done + run.len(), 0);
        (!run.is_empty()).then(|| (done - run.len(), run))
    })
}

/// Fills the bits `range` of `out` from the `len` bits of `buffer`, going round from `start`.
pub(crate) fn select_bits(
    buffer: &[u8],
    len: usize,
    start: usize,
    out: &mut [u8],
    range: Range<usize>,
) {
    for (done, run) in runs(len, start, range.len()) {
        bits::copy(buffer, run.start, out, range.start + done, run.len());
    }
}
