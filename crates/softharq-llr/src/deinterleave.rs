//! Sorting the LLRs of whole symbols into one row for each bit, and combining in the same pass.

use core::ops::Range;

use softharq_simd::{Backend, Simd, dispatch, out_of_line, unrolled};

use crate::combine::{Adder, add_one, first_lanes};
use crate::tally::Tally;
use crate::{Error, Llr, Modulation, SoftBuffer};

/// The bytes of a cache line.
const LINE: usize = 64;

/// So many rows are too many and too short for the hardware's prefetcher.
const MANY_ROWS: usize = 6;

impl SoftBuffer<'_> {
    /// As [`Self::add`], for LLRs that went through the bit interleaver of 38.212 5.4.2.2. They
    /// wrap from position `ring` - 1 to 0, and are at most one lap.
    pub fn add_interleaved(
        &mut self,
        backend: Backend,
        modulation: Modulation,
        ring: usize,
        start: usize,
        llrs: &[i8],
    ) -> Result<usize, Error> {
        self.add_symbols(backend, modulation, ring, start, llrs, &[])
    }

    /// The same, and negates the LLRs whose bits are set in `flips`. There are none except in
    /// 256QAM, where a symbol's are one byte and so cost least here.
    #[doc(hidden)]
    #[inline]
    pub fn add_symbols(
        &mut self,
        backend: Backend,
        modulation: Modulation,
        ring: usize,
        start: usize,
        llrs: &[i8],
        flips: &[u8],
    ) -> Result<usize, Error> {
        let (qm, len) = (modulation.qm(), llrs.len());
        Error::check_capacity(ring, self.capacity())?;
        Error::check_capacity(len.max(start.saturating_add(1)), ring)?;
        if qm > 1 && len > 0 {
            return self.deinterleave(backend, qm, ring, start, llrs, flips);
        }
        let (first, second) = llrs.split_at(len.min(ring - start));
        let wrapped = if second.is_empty() { 0 } else { self.add(backend, 0, second)? };
        Ok(wrapped + self.add(backend, start, first)?)
    }

    fn deinterleave(
        &mut self,
        backend: Backend,
        qm: usize,
        ring: usize,
        start: usize,
        llrs: &[i8],
        flips: &[u8],
    ) -> Result<usize, Error> {
        let len = llrs.len();
        Error::check_length("the slice of whole symbols", len, len - len % qm)?;
        let (first, second) = llrs.split_at(len.min(ring - start));
        self.companded = false;
        if self.received.is_crowded(2) {
            self.zero_gaps(0..ring.max(self.received.end()));
        }
        let saturated = match qm {
            2 => dispatch!(backend, |s| self.add_rows::<_, 2, false>(s, ring, start, llrs, flips)),
            4 => dispatch!(backend, |s| self.add_rows::<_, 4, false>(s, ring, start, llrs, flips)),
            6 => dispatch!(backend, |s| self.add_rows::<_, 6, false>(s, ring, start, llrs, flips)),
            8 if flips.is_empty() => {
                dispatch!(backend, |s| self.add_rows::<_, 8, false>(s, ring, start, llrs, flips))
            }
            8 => dispatch!(backend, |s| self.add_rows::<_, 8, true>(s, ring, start, llrs, flips)),
            _ => dispatch!(backend, |s| self.add_rows::<_, 10, false>(s, ring, start, llrs, flips)),
        };
        self.received.insert(start..start + first.len());
        self.received.insert(0..second.len());
        Ok(saturated)
    }

    /// Returns how many sums saturated.
    #[inline(always)]
    fn add_rows<S: Simd, const QM: usize, const FLIPS: bool>(
        &mut self,
        s: S,
        ring: usize,
        start: usize,
        llrs: &[i8],
        flips: &[u8],
    ) -> usize {
        let symbols = llrs.as_chunks::<QM>().0;
        // Positions fit 16 bits, so those of all the rows fit a vector.
        let (start, pitch, to_end) = (start as u16, symbols.len() as u16, (ring - start) as u16);
        // One row may wrap. Before and after that symbol, every row is contiguous.
        let wrap = if usize::from(to_end) < llrs.len() { to_end % pitch } else { 0 };
        let mut saturated = 0;
        for Range { start: from, end: to } in [0..wrap, wrap..pitch] {
            let (symbols, mut starts) = (&symbols[from.into()..to.into()], [0; QM]);
            if symbols.is_empty() {
                continue;
            }
            for (row, at) in starts.iter_mut().enumerate() {
                let offset = from + row as u16 * pitch;
                *at = if offset < to_end { start + offset } else { offset - to_end };
            }
            let rows = Rows { starts, held: self.received.overlaps(starts, to - from) };
            for (&at, held) in starts.iter().zip(&rows.held) {
                if (1..to - from).contains(held) {
                    self.zero_gaps(at.into()..usize::from(at) + symbols.len());
                }
            }
            let flips = if FLIPS { &flips[from.into()..to.into()] } else { &[] };
            let (memory, symbols) =
                (&mut *self.memory, Symbols::<QM, FLIPS> { llrs: symbols, flips });
            saturated += if symbols.llrs.len() < S::BYTES {
                rows.one_by_one(symbols, memory)
            } else {
                // Out of line, the loop has the registers to itself.
                out_of_line!(s, rows.transpose(s, symbols, memory))
            };
        }
        saturated
    }
}

/// Whole symbols, and with `FLIPS` a byte for each that says which of its LLRs to negate.
#[derive(Clone, Copy)]
struct Symbols<'a, const QM: usize, const FLIPS: bool> {
    llrs: &'a [[i8; QM]],
    flips: &'a [u8],
}

impl<const QM: usize, const FLIPS: bool> Symbols<'_, QM, FLIPS> {
    /// A vector for each bit of the symbols from `first` on. No LLR is -128.
    #[inline(always)]
    fn sorted<S: Simd>(self, s: S, first: usize) -> [S::Vector; QM] {
        let llrs = self.llrs[first..][..S::BYTES].as_flattened();
        if QM >= MANY_ROWS {
            (0..QM * S::BYTES).step_by(LINE).for_each(|at| s.prefetch(llrs, at + 16 * LINE));
        }
        let mut rows = s.load_deinterleaved::<QM>(llrs);
        unrolled!(for i in 0..QM {
            rows[i] = s.max_i8(rows[i], s.splat_i8(-127));
        });
        if FLIPS {
            // Doubling brings each bit to the sign in turn, and a set low bit keeps the byte from 0.
            let (flips, one) = (s.load(&self.flips[first..][..S::BYTES]), s.splat_i8(1));
            let mut signs = s.or(flips, one);
            for row in rows[1..].iter_mut().rev() {
                (*row, signs) = (s.mul_sign_i8(*row, signs), s.add_i8(signs, signs));
            }
            rows[0] = s.mul_sign_i8(rows[0], s.or(s.shl_i16(flips, 7), one));
        }
        rows
    }
}

/// For each bit of a symbol, a run of positions.
#[derive(Clone, Copy)]
struct Rows<const QM: usize> {
    starts: [u16; QM],
    /// How many soft bits each row holds. One that holds none is written, not added to.
    held: [u16; QM],
}

impl<const QM: usize> Rows<QM> {
    /// Returns how many sums saturated.
    #[inline(always)]
    fn transpose<S: Simd, const FLIPS: bool>(
        self,
        s: S,
        symbols: Symbols<QM, FLIPS>,
        memory: &mut [i8],
    ) -> usize {
        let len = symbols.llrs.len();
        assert!(S::BYTES <= len && len <= memory.len() && (!FLIPS || symbols.flips.len() == len));
        let (last, mut adder, mut saturated) = (len - S::BYTES, Adder::new(s), 0);
        // Every step sees a window of one length, so the rows' bounds are checked only here.
        let window = memory.len() - last;
        for &start in &self.starts {
            assert!(usize::from(start) + S::BYTES <= window);
            if QM >= MANY_ROWS {
                (0..2).for_each(|line| s.prefetch(memory, usize::from(start) + line * LINE));
            }
        }
        // Sorting a step ahead keeps the shuffles together, clear of each row's branch.
        let mut sorted = symbols.sorted(s, 0);
        let (mut rest, mut done) = (&mut *memory, 0);
        while rest.len() > window {
            self.put(&mut adder, sorted, &mut rest[..window], None);
            (rest, done) = (&mut rest[S::BYTES..], done + S::BYTES);
            sorted = symbols.sorted(s, last.min(done));
            if done.is_multiple_of(S::BYTES << (Tally::<S>::VECTORS / QM).ilog2()) {
                saturated += adder.take_saturated();
            }
        }
        // The last step goes over some symbols again, and adds zeros for those.
        let covered = first_lanes(s, last.wrapping_neg() % S::BYTES);
        self.put(&mut adder, sorted, &mut memory[last..], Some(covered));
        saturated + adder.take_saturated()
    }

    /// Puts a vector at the start of each row of `window`.
    #[inline(always)]
    fn put<S: Simd>(
        self,
        adder: &mut Adder<S>,
        sorted: [S::Vector; QM],
        window: &mut [i8],
        skipped: Option<S::Vector>,
    ) {
        let s = adder.s;
        unrolled!(for i in 0..QM {
            let start = usize::from(self.starts[i]);
            let stored = &mut window[start..start + S::BYTES];
            if QM >= MANY_ROWS {
                s.prefetch(stored, 2 * LINE);
            }
            match (self.held[i], skipped) {
                (0, _) => s.store(stored, sorted[i]),
                (_, None) => adder.add_symmetric(stored, sorted[i]),
                (_, Some(skipped)) => adder.add_symmetric(stored, s.and_not(sorted[i], skipped)),
            }
        });
    }

    fn one_by_one<const FLIPS: bool>(
        self,
        symbols: Symbols<QM, FLIPS>,
        memory: &mut [i8],
    ) -> usize {
        let mut saturated = 0;
        for i in 0..QM {
            for (at, (stored, symbol)) in
                memory[self.starts[i].into()..].iter_mut().zip(symbols.llrs).enumerate()
            {
                *stored *= i8::from(self.held[i] > 0);
                saturated +=
                    add_one(stored, symbol[i].negated_if(FLIPS && symbols.flips[at] >> i & 1 == 1));
            }
        }
        saturated
    }
}
