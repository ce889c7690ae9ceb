//! The check-node rule, for one vector of checks.
//!
//! A short row sends each bit the box-plus of all the others. A longer one sends that to its least
//! reliable bit, and the box-plus of all to the rest (the "approximate min*" rule). Within a group
//! of four bits only the two least reliable count, which costs no more than min-sum.

use softharq_simd::{Simd, unrolled};

/// The units in a nat.
pub(super) const NAT: f32 = 7.0;

/// The largest magnitude of a channel LLR.
pub(super) const CHANNEL_LIMIT: i8 = 80;

/// The largest magnitude of a message.
const MESSAGE_LIMIT: i8 = 56;

const GROUP: usize = 4;

/// The highest degree at which every message is worked out on its own. These rows carry a block
/// whose systematic bits are weak, and an approximation there costs over 1 dB.
const MAX_EXACT_DEGREE: usize = 3;

/// The highest degree of a row, but for the core of graph 1.
pub(super) const MAX_SHORT_DEGREE: usize = 10;

/// What is taken off the least magnitude, in each lane.
#[derive(Clone, Copy)]
pub(super) struct Rule<S: Simd> {
    /// By how much the box-plus of two equal magnitudes is below them: nearly ln 2.
    correction: S::Vector,
    /// Makes up for the bits that a group does not count.
    offset: S::Vector,
}

impl<S: Simd> Rule<S> {
    /// The lanes of `min_sum` take nothing off. That overrates their messages, but passes on the
    /// faintest sign.
    #[inline(always)]
    pub(super) fn new(s: S, min_sum: S::Vector) -> Self {
        Self {
            correction: s.and_not(s.splat_i8(4), min_sum),
            offset: s.and_not(s.splat_i8(1), min_sum),
        }
    }

    /// The magnitude of the LLR of the sum of two bits: the smaller, less a correction that falls
    /// by a quarter of their difference.
    #[inline(always)]
    fn box_plus(self, s: S, a: S::Vector, b: S::Vector) -> S::Vector {
        let smaller = s.min_u8(a, b);
        let a_quarter_up = s.average_u8(smaller, s.average_u8(a, b));
        s.min_u8(smaller, s.sub_sat_u8(a_quarter_up, self.correction))
    }
}

/// The posteriors of the bits that a vector of checks meets, edge by edge.
pub(super) trait Bits<S: Simd> {
    fn load(&self, s: S, edge: usize) -> S::Vector;
    fn store(&mut self, s: S, edge: usize, posteriors: S::Vector);
}

/// Takes the last check-to-variable `messages` out of their `bits`, and puts new ones in. `own` is
/// the checks' own parity bits, which meet no other check and so need no message.
///
/// A message never exceeds the room that its bit has left. Were the sum to saturate, more would
/// later be taken out than went in, and the surest bits would wear down until they turned.
#[inline(always)]
pub(super) fn update<S: Simd, const D: usize>(
    s: S,
    rule: Rule<S>,
    bits: impl Bits<S>,
    own: S::Vector,
    messages: &mut [S::Vector],
) {
    if D <= MAX_EXACT_DEGREE {
        update_exactly::<S, D>(s, rule, bits, own, messages);
    } else {
        update_by_groups::<S, D>(s, rule, bits, own, messages);
    }
}

/// A forward and a backward pass leave each bit out in turn.
#[inline(always)]
fn update_exactly<S: Simd, const D: usize>(
    s: S,
    rule: Rule<S>,
    mut bits: impl Bits<S>,
    own: S::Vector,
    messages: &mut [S::Vector],
) {
    let (mut to_check, mut parity) = ([own; D], own);
    let mut others = [s.min_u8(s.abs_i8(own), s.splat_i8(MESSAGE_LIMIT)); D];
    unrolled!(for k in 0..D {
        to_check[k] = symmetric(s, s.sub_sat_i8(bits.load(s, k), messages[k]));
        parity = s.xor(parity, to_check[k]);
        if k + 1 < D {
            others[k + 1] = rule.box_plus(s, others[k], s.abs_i8(to_check[k]));
        }
    });
    let mut after = s.abs_i8(to_check[D - 1]);
    for k in (0..D - 1).rev() {
        others[k] = rule.box_plus(s, others[k], after);
        after = rule.box_plus(s, after, s.abs_i8(to_check[k]));
    }
    let parity = Parity::new(s, parity);
    unrolled!(for k in 0..D {
        let room = s.xor(s.abs_i8(to_check[k]), s.splat_i8(i8::MAX));
        messages[k] = parity.signed(s, s.min_u8(others[k], room), to_check[k]);
        bits.store(s, k, s.add_i8(to_check[k], messages[k]));
    });
}

#[inline(always)]
fn update_by_groups<S: Simd, const D: usize>(
    s: S,
    rule: Rule<S>,
    mut bits: impl Bits<S>,
    own: S::Vector,
    messages: &mut [S::Vector],
) {
    // There are no registers for the magnitudes of a long row. Changing its bits only after they
    // are counted has the compiler take the magnitudes again, which is faster than spilling them.
    let is_long = D > MAX_SHORT_DEGREE;
    let (mut to_check, mut minima) = ([own; D], Minima::new(s, rule, own));
    unrolled!(for k in 0..D {
        to_check[k] = s.sub_sat_i8(bits.load(s, k), messages[k]);
        if !is_long {
            to_check[k] = symmetric(s, to_check[k]);
        }
        if starts_group(k + 1, D + 1) {
            minima.close_group(s);
        }
        minima.count(s, to_check[k]);
    });
    let to_variable = minima.finish(s);
    unrolled!(for k in 0..D {
        let to_check = if is_long { symmetric(s, to_check[k]) } else { to_check[k] };
        messages[k] = to_variable.message(s, to_check);
        bits.store(s, k, s.add_i8(to_check, messages[k]));
    });
}

/// Makes -128 into -127.
#[inline(always)]
fn symmetric<S: Simd>(s: S, llrs: S::Vector) -> S::Vector {
    s.max_i8(llrs, s.splat_i8(-i8::MAX))
}

/// The parity of a check's hard decisions.
#[derive(Clone, Copy)]
struct Parity<S: Simd>(S::Vector);

impl<S: Simd> Parity<S> {
    /// From the top bit of `sum`. It is kept as -128 or 127, so that the xor in `signed` is zero
    /// only for a bit that has no room for a message.
    #[inline(always)]
    fn new(s: S, sum: S::Vector) -> Self {
        Self(s.xor(s.gt_i8(s.zero(), sum), s.splat_i8(i8::MAX)))
    }

    /// `magnitude` with the sign that the other bits give to one whose message was `to_check`.
    #[inline(always)]
    fn signed(self, s: S, magnitude: S::Vector, to_check: S::Vector) -> S::Vector {
        s.mul_sign_i8(magnitude, s.xor(self.0, to_check))
    }
}

/// Whether bit `k` starts one of the even groups that `count` bits form.
const fn starts_group(k: usize, count: usize) -> bool {
    let groups = count.div_ceil(GROUP);
    k * groups / count != (k - 1) * groups / count
}

/// The magnitude of the least reliable of some bits, and the box-plus of the others.
#[derive(Clone, Copy)]
struct Group<V> {
    least: V,
    others: V,
}

/// What counts of the variable-to-check messages so far.
struct Minima<S: Simd> {
    rule: Rule<S>,
    closed: Option<Group<S::Vector>>,
    open: Group<S::Vector>,
    /// The top bit is the parity of the hard decisions.
    parity: S::Vector,
}

impl<S: Simd> Minima<S> {
    #[inline(always)]
    fn new(s: S, rule: Rule<S>, first: S::Vector) -> Self {
        let open = Group { least: s.abs_i8(first), others: s.splat_i8(-1) };
        Self { rule, closed: None, open, parity: first }
    }

    #[inline(always)]
    fn count(&mut self, s: S, to_check: S::Vector) {
        let (Group { least, others }, magnitude) = (self.open, s.abs_i8(to_check));
        self.open.others = s.min_u8(others, s.max_u8(least, magnitude));
        self.open.least = s.min_u8(least, magnitude);
        self.parity = s.xor(self.parity, to_check);
    }

    #[inline(always)]
    fn close_group(&mut self, s: S) {
        self.closed = Some(self.all(s));
        self.open = Group { least: s.splat_i8(-1), others: s.splat_i8(-1) };
    }

    #[inline(always)]
    fn all(&self, s: S) -> Group<S::Vector> {
        let Some(closed) = self.closed else { return self.open };
        let new = self.rule.box_plus(s, self.open.others, s.max_u8(closed.least, self.open.least));
        let least = s.min_u8(closed.least, self.open.least);
        Group { least, others: self.rule.box_plus(s, closed.others, new) }
    }

    #[inline(always)]
    fn finish(&self, s: S) -> ToVariable<S> {
        let Group { least, others } = self.all(s);
        let others = s.min_u8(others, s.splat_i8(MESSAGE_LIMIT));
        let to_least = s.sub_sat_u8(others, self.rule.offset);
        let to_others = self.rule.box_plus(s, least, others);
        ToVariable {
            to_others,
            floor: s.add_sat_i8(least, to_least),
            parity: Parity::new(s, self.parity),
        }
    }
}

/// A check-to-variable message is as large as it takes to raise the bit's magnitude by
/// `to_others`, and at least to `floor`. That picks out the least reliable bit without a
/// comparison, and gives a little more to a close second.
struct ToVariable<S: Simd> {
    to_others: S::Vector,
    floor: S::Vector,
    parity: Parity<S>,
}

impl<S: Simd> ToVariable<S> {
    /// For a bit whose own message was `to_check`, which is not -128.
    #[inline(always)]
    fn message(&self, s: S, to_check: S::Vector) -> S::Vector {
        let magnitude = s.abs_i8(to_check);
        let raised = s.max_u8(s.add_sat_i8(magnitude, self.to_others), self.floor);
        self.parity.signed(s, s.sub_i8(raised, magnitude), to_check)
    }
}
