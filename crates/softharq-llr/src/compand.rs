//! Companded soft bits: fine steps for the weak LLRs that decide a block, and room for strong ones.
//!
//! The scale that suits a buffer can change with the next transmission, when what looked weak turns
//! out to be noise. Strong LLRs that had been clipped would then have lost their weights.

use softharq_simd::{Backend, MAX_BYTES, Simd, dispatch};

use crate::SoftBuffer;
use crate::quantize::Shift;

/// The law is the identity up to 96, and then these lines: code = offset + (magnitude >> shift).
const LINES: [(i16, u32); 4] = [(93, 5), (102, 7), (111, 9), (120, 11)];

/// The largest magnitude that rounds to a code.
pub(crate) const LARGEST: i16 = (7 << 11) + (1 << 10) - 1;

/// The LLR that a companded soft bit stands for.
#[inline]
pub fn expand(code: i8) -> i16 {
    let magnitude = i16::from(code.max(-127).abs());
    let line = |(offset, shift): (i16, u32)| (magnitude - offset).max(0) << shift;
    LINES.map(line).into_iter().fold(magnitude, i16::max) * i16::from(code.signum())
}

/// The codes of i16 magnitudes. They may pass 127.
#[inline(always)]
pub(crate) fn compress<S: Simd>(s: S, magnitudes: S::Vector) -> S::Vector {
    let mut codes = magnitudes;
    for (offset, shift) in LINES {
        let steps = s.mul_q15(magnitudes, s.splat_i16(1 << (15 - shift)));
        codes = s.min_i16(codes, s.add_i16(steps, s.splat_i16(offset)));
    }
    codes
}

/// As [`expand`], for i16 lanes from 0 to 127.
#[inline(always)]
pub fn expand_magnitudes<S: Simd>(s: S, codes: S::Vector) -> S::Vector {
    let mut magnitudes = codes;
    for (offset, shift) in LINES {
        let steps = s.sub_sat_u8(codes, s.splat_i16(offset));
        magnitudes = s.max_i16(magnitudes, s.shl_i16(steps, shift));
    }
    magnitudes
}

impl SoftBuffer<'_> {
    /// Multiplies the soft bits by 2^`octaves`, and adds the companded ones of `new`, which has
    /// room for them all. The sums are companded, and the scale is the caller's to set.
    #[doc(hidden)]
    pub fn merge(&mut self, backend: Backend, octaves: i32, new: &mut SoftBuffer) {
        let mut all = self.received;
        new.received.iter().for_each(|span| all.insert(span));
        let is_kept = self.companded && octaves == 0 && !self.received.is_crowded(2);
        let merger = Merger { shift: Shift(octaves.clamp(-14, 14)), expands: self.companded };
        for span in if is_kept { new.received } else { all }.iter() {
            self.zero_gaps(span.clone());
            new.zero_gaps(span.clone());
            let (stored, new) = (&mut self.memory[span.clone()], &new.memory[span]);
            dispatch!(backend, |s| merger.all(s, stored, new));
        }
        (self.received, self.companded) = (all, true);
    }

    /// Sets the scale that the soft bits already have.
    #[doc(hidden)]
    #[inline]
    pub fn set_scale(&mut self, scale: f32) {
        self.scale = scale;
    }
}

#[derive(Clone, Copy)]
struct Merger {
    shift: Shift,
    expands: bool,
}

impl Merger {
    #[inline(always)]
    fn all<S: Simd>(self, s: S, stored: &mut [i8], new: &[i8]) {
        let (mut stored, mut new) = (stored.chunks_exact_mut(S::BYTES), new.chunks_exact(S::BYTES));
        for (stored, new) in stored.by_ref().zip(new.by_ref()) {
            s.store(stored, self.vector(s, stored, new));
        }
        let (stored, new, mut padded) =
            (stored.into_remainder(), new.remainder(), [[0; MAX_BYTES]; 2]);
        padded[0][..new.len()].copy_from_slice(stored);
        padded[1][..new.len()].copy_from_slice(new);
        let last = self.vector(s, &padded[0], &padded[1]);
        stored.copy_from_slice(&bytemuck::cast_slice(&[last])[..new.len()]);
    }

    #[inline(always)]
    fn vector<S: Simd>(self, s: S, stored: &[i8], new: &[i8]) -> S::Vector {
        let half = S::BYTES / 2;
        let (low, high) = (self.sum(s, stored, new), self.sum(s, &stored[half..], &new[half..]));
        let codes = s.narrow_i16(compress(s, s.abs_i16(low)), compress(s, s.abs_i16(high)));
        s.mul_sign_i8(codes, s.narrow_i16(low, high))
    }

    #[inline(always)]
    fn sum<S: Simd>(self, s: S, stored: &[i8], new: &[i8]) -> S::Vector {
        let (stored, new, one) = (s.load_i8_as_i16(stored), s.load_i8_as_i16(new), s.splat_i16(1));
        let codes = s.min_i16(s.abs_i16(stored), s.splat_i16(127));
        let old = if self.expands { expand_magnitudes(s, codes) } else { codes };
        // A magnitude of 1 may be a bare sign, so it does not grow. No sign is lost either.
        let scaled = s.and(self.shift.apply(s, old), s.gt_i16(old, one));
        let old = s.min_i16(s.max_i16(scaled, s.min_i16(old, one)), s.splat_i16(LARGEST));
        let added = expand_magnitudes(s, s.abs_i16(new));
        s.add_i16(with_sign(s, old, stored), with_sign(s, added, new))
    }
}

#[inline(always)]
fn with_sign<S: Simd>(s: S, magnitudes: S::Vector, of: S::Vector) -> S::Vector {
    let negative = s.shr_i16(of, 15);
    s.sub_i16(s.xor(magnitudes, negative), negative)
}
