//! Choosing the scale of a soft buffer.

use softharq_llr::internal::{Law, LogGain, Magnitudes, Need, Signed};
use softharq_llr::{Llrs, SoftBuffer};
use softharq_simd::{Backend, Simd, dispatch};

use super::ring::Ring;
use super::sample::{SAMPLES, Sample};
use crate::Error;

/// What LLRs are multiplied by on their way into a soft buffer.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Scale(Rule);

#[derive(Clone, Copy, Debug, Default, PartialEq)]
enum Rule {
    #[default]
    Auto,
    Fixed(f32),
    Unit(f32),
}

impl Scale {
    /// Each soft buffer finds its own scale, for LLRs in any unit that is the same in every round.
    ///
    /// The scale resolves the weak LLRs that decide the block, and strong ones are companded where
    /// they would clip. LLRs in i8 of a usable strength stay as they are.
    pub const AUTO: Self = Self(Rule::Auto);

    /// Always `factor`, which is positive and finite.
    #[inline]
    pub fn fixed(factor: f32) -> Result<Self, Error> {
        softharq_llr::Error::check_scale(factor)?;
        Ok(Self(Rule::Fixed(factor)))
    }

    /// For LLRs whose unit is known: `nat` is the value that means ln(P(0)/P(1)) = 1.
    ///
    /// Nothing is then estimated, which is faster and comes closest to an ideal receiver. A unit
    /// that is wrong by more than a third does worse than [`Self::AUTO`].
    pub fn with_unit(nat: f32) -> Result<Self, Error> {
        softharq_llr::Error::check_unit(nat)?;
        Ok(Self(Rule::Unit(nat)))
    }

    /// The factor, if it is fixed or follows from a unit.
    #[inline]
    pub fn factor(self) -> Option<f32> {
        match self.0 {
            Rule::Auto => None,
            Rule::Fixed(factor) => Some(factor),
            // A power of two that gives 6 to 12 steps a nat.
            Rule::Unit(nat) => Some(f32::from_bits((11.99 / nat).to_bits() & 0xff << 23)),
        }
    }

    /// The value of one nat, if it was stated.
    #[inline]
    pub fn unit(self) -> Option<f32> {
        if let Rule::Unit(nat) = self.0 { Some(nat) } else { None }
    }

    /// How to quantize repetitions, each of which may be far too weak to count alone.
    pub(super) fn for_laps(self, backend: Backend, llrs: Llrs, ring: Ring) -> Choice {
        match (self.0, llrs) {
            (Rule::Fixed(scale), _) => Choice { scale, law: Law::Linear },
            (_, Llrs::I8(_)) => Choice::AS_IS,
            _ => dispatch!(backend, |s| choose(s, &Sample::of(llrs), Terms::alone(llrs, ring))),
        }
    }

    /// How to add `arrival`, which is at most one lap, to `soft`.
    #[inline]
    pub(super) fn for_sum(
        self,
        backend: Backend,
        soft: &SoftBuffer,
        arrival: Arrival,
        ring: Ring,
    ) -> Choice {
        match self.factor() {
            Some(scale) => Choice { scale, law: Law::Linear },
            None => automatic(backend, soft, arrival, ring),
        }
    }
}

/// LLRs on their way into a soft buffer.
#[derive(Clone, Copy)]
pub(super) struct Arrival<'a> {
    pub signed: Signed<'a>,
    /// The scale that they already have.
    pub scale: f32,
}

#[derive(Clone, Copy)]
pub(super) struct Choice {
    pub scale: f32,
    pub law: Law,
}

impl Choice {
    const AS_IS: Self = Self { scale: 1.0, law: Law::Linear };
}

/// What bears on the choice besides the sample.
#[derive(Clone, Copy)]
struct Terms {
    info_bits: usize,
    /// The least mean magnitude to store: weak LLRs may matter to rounds that are still to come.
    least_level: f32,
    /// The scale of what is stored already. The new one is that times a power of two.
    present: Option<f32>,
    /// Integers are scaled fastest by a power of two.
    is_integer: bool,
    companded: bool,
    /// Bare signs must not add up round on round, as those of noise would.
    keeps_signs: bool,
}

impl Terms {
    fn alone(llrs: Llrs, ring: Ring) -> Self {
        Self {
            info_bits: 0,
            // The bits of a dense constellation differ widely.
            least_level: [16.0, 16.0, 20.0, 32.0, 54.0, 54.0][ring.modulation.qm() / 2],
            present: None,
            is_integer: !matches!(llrs, Llrs::F32(_)),
            companded: false,
            keeps_signs: false,
        }
    }
}

fn automatic(backend: Backend, soft: &SoftBuffer, arrival: Arrival, ring: Ring) -> Choice {
    let (llrs, is_empty) = (arrival.signed.llrs, soft.received().is_empty());
    let overlap = if is_empty { 0 } else { ring.overlap(llrs.len(), soft) };
    if matches!(llrs, Llrs::I8(_)) && is_usable_as_is(soft, llrs, overlap) {
        return Choice::AS_IS;
    }
    let terms = Terms {
        info_bits: ring.info_bits,
        present: (!is_empty).then_some(soft.scale()),
        companded: !is_empty && soft.is_companded(),
        keeps_signs: 2 * overlap < llrs.len(),
        ..Terms::alone(llrs, ring)
    };
    dispatch!(backend, |s| choose(s, &Sample::of_sum(soft, arrival, ring), terms))
}

/// Bytes lose nothing by being added as they are, unless their sums saturate.
fn is_usable_as_is(soft: &SoftBuffer, llrs: Llrs, overlap: usize) -> bool {
    let new = llrs.level();
    if soft.received().is_empty() {
        return (8.0..=96.0).contains(&new);
    }
    let (old, share) =
        (soft.level(), overlap as f32 / llrs.len().min(soft.received().len()) as f32);
    let level = old.max(new) + share * old.min(new);
    soft.scale() == 1.0 && !soft.is_companded() && (8.0..=56.0).contains(&level)
}

/// A linear buffer may clip its strongest few by this little: 144.
const LINEAR_PEAK: i32 = 7 * LogGain::OCTAVE + 2;

/// The scale gives a block on the edge at least 5 to 10 steps a nat. At high rates, whose LLRs are
/// larger, that falls to half.
#[inline(always)]
fn choose<S: Simd>(s: S, sample: &Sample, terms: Terms) -> Choice {
    let rate = (1024 * terms.info_bits / sample.positions).min(1024);
    let magnitudes = Magnitudes::<SAMPLES>::new(
        s,
        &sample.sums,
        #[inline(always)]
        |sums| s.and(s.load(sums), s.nonzero_f32(s.load(sums))),
        [sample.systematic_len, sample.len],
        Need { rate: rate.max(256), systematic: 60 },
    );
    let companded = Law::Companded { keeps_signs: terms.keeps_signs };
    let Some(peak) = magnitudes.peak() else {
        return Choice { scale: terms.present.unwrap_or(1.0), law: companded };
    };
    let steps = LogGain::of(5.25).0 - rate.saturating_sub(512) as i32 / 32;
    let (octave, least) = (LogGain::OCTAVE, terms.least_level / sample.level(s));
    let least = if least >= f32::MIN_POSITIVE { least.min(f32::MAX) } else { f32::MIN_POSITIVE };
    let gain = |scale, more| LogGain(LogGain::of(scale).0 + more - steps);
    let scale = match terms.present {
        None if !terms.is_integer && magnitudes.suffice(s, gain(least, 0)) => least,
        None if !terms.is_integer => {
            LogGain(magnitudes.edge(s, gain(least, octave / 4), octave / 4, 9).0 + steps).factor()
        }
        Some(present)
            if present >= least / 2.0
                && magnitudes.suffice(s, gain(present, octave / 2))
                && (present * (terms.least_level / least) <= terms.least_level + 32.0
                    || !magnitudes.suffice(s, gain(present, -3 * octave / 2))) =>
        {
            present
        }
        present => {
            let fraction = present.map_or(0, |scale| scale.to_bits() & FRACTION);
            let with_fraction = |scale: f32| f32::from_bits(scale.to_bits() & !FRACTION | fraction);
            let mut scale = with_fraction((1.25 * least).min(f32::MAX));
            if !magnitudes.suffice(s, gain(scale, 0)) {
                let edge = magnitudes.edge(s, gain(scale, octave), octave, 8);
                scale = with_fraction(LogGain(edge.0 + steps).factor());
            }
            scale
        }
    };
    // The code corrects a few erasures, but a whole fade's signs must be kept.
    let log = LogGain::of(scale).0;
    let is_wide = peak.0 + log > LINEAR_PEAK
        || magnitudes.shares_below(LogGain(-octave - log))[0] > (1024 - rate) / 10;
    Choice { scale, law: if is_wide || terms.companded { companded } else { Law::Linear } }
}

/// The bits of an f32 that a power of two leaves alone.
const FRACTION: u32 = (1 << 23) - 1;
