//! One iteration: each row in turn updates the columns that it meets.

use softharq_simd::{Simd, out_of_line};

use super::check::{self, Bits, Rule};
use super::columns::Columns;
use super::posteriors::Posteriors;
use super::schedule::{Layer, Schedule};
use crate::ldpc::code::MAX_Z;

/// Calls a kernel with a row's degree as a constant, so that the row's bits stay in registers.
macro_rules! with_degree {
    ($degree:expr, $kernel:ident $arguments:tt) => {
        with_degree!($degree, $kernel $arguments, 1 2 3 4 5 6 7 8 9 10)
    };
    ($degree:expr, $kernel:ident $arguments:tt, $($short:literal)*) => {
        match $degree {
            $($short => $kernel::<_, $short> $arguments,)*
            _ => $kernel::<_, 19> $arguments,
        }
    };
}
pub(super) use with_degree;

/// Runs an iteration. `messages` has the last check-to-variable messages.
#[inline(always)]
pub(super) fn iterate<S: Simd>(
    s: S,
    rule: Rule<S>,
    schedule: &Schedule,
    columns: &mut [i8],
    messages: &mut [S::Vector],
) {
    out_of_line!(s, {
        let columns = &mut Columns::new(columns);
        for &layer in schedule.layers() {
            with_degree!(layer.degree, update(s, rule, schedule, layer, columns, messages));
        }
    });
}

#[inline(always)]
fn update<S: Simd, const D: usize>(
    s: S,
    rule: Rule<S>,
    schedule: &Schedule,
    layer: Layer,
    columns: &mut Columns,
    messages: &mut [S::Vector],
) {
    let Columns { parity, posteriors, .. } = columns;
    let (z, vectors) = (schedule.z(), schedule.z().div_ceil(S::BYTES));
    let targets = &schedule.targets(layer)[..D];
    let messages = &mut messages[usize::from(layer.first_message) * vectors..][..D * vectors];
    let parity = &parity[usize::from(layer.parity)..][..MAX_Z];
    for (vector, messages) in (0..MAX_Z / S::BYTES).zip(messages.chunks_exact_mut(D)) {
        let (at, sources) = (vector * S::BYTES, &schedule.sources(layer, vector)[..D]);
        let bits = Rotated { posteriors, sources, targets, at };
        check::update::<S, D>(s, rule, bits, s.load(&parity[at..]), messages);
    }
    for &target in targets {
        posteriors.wrap(s, target, z);
    }
}

/// The bits of a row's checks from number `at` on.
struct Rotated<'a, 'b> {
    posteriors: &'a mut Posteriors<'b>,
    sources: &'a [u16],
    targets: &'a [u16],
    at: usize,
}

impl<S: Simd> Bits<S> for Rotated<'_, '_> {
    #[inline(always)]
    fn load(&self, s: S, edge: usize) -> S::Vector {
        s.load(self.posteriors.at(self.sources[edge]))
    }

    #[inline(always)]
    fn store(&mut self, s: S, edge: usize, posteriors: S::Vector) {
        s.store(&mut self.posteriors.at_mut(self.targets[edge])[self.at..], posteriors);
    }
}
