//! The several slots that one grant schedules.

use super::Grant;
use crate::control::{Repetition, RvSequence};
use crate::{Error, fec};

/// Slot aggregation, repetition, and a transport block over several slots (38.214 5.1.2.1 and
/// 6.1.2.1). It turns the DCI's grant into the grant of each slot, to send or receive with.
///
/// A receiver delivers the block at the first slot that decodes, and answers only the last.
///
/// ```
/// use softharq::*;
///
/// let transmission = Transmission::new(480, Modulation::Qpsk, 1, Rv::new(2)?)?;
/// let dci = Grant::new(0, Format::nr(552, BaseGraph::Two, None)?, transmission);
/// let bundle = Bundle::new(4)?;
/// let rv = |slot| bundle.slot(&dci, slot).unwrap().transmission().rv().index();
/// assert_eq!([0, 1, 2, 3].map(rv), [2, 3, 1, 0]);
/// # Ok::<(), softharq::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[must_use]
pub struct Bundle {
    repetitions: u8,
    /// The slots of each repetition, and the coded bits H of each.
    slots: u8,
    slot_bits: usize,
    rvs: RvSequence,
    decodes_early: bool,
}

impl Bundle {
    /// The most slots in a bundle.
    pub const MAX_SLOTS: usize = 32;

    /// `repetitions` transmissions, with the RVs that follow the DCI's in the order 0, 2, 3, 1.
    pub fn new(repetitions: usize) -> Result<Self, Error> {
        fec::Error::check_range("the number of repetitions", repetitions, 1..=Self::MAX_SLOTS)?;
        let rvs = RvSequence::STANDARD;
        Ok(Self {
            repetitions: repetitions as u8,
            slots: 1,
            slot_bits: 0,
            rvs,
            decodes_early: true,
        })
    }

    /// The same with another order of RVs, such as a configured grant's `repK-RV`.
    pub fn with_rvs(self, rvs: RvSequence) -> Self {
        Self { rvs, ..self }
    }

    /// Spreads each repetition over `slots` slots (`numberOfSlotsTBoMS`), each of which has room for
    /// `coded_bits` bits when it carries no control information (38.212 6.2.5).
    pub fn over_slots(self, slots: usize, coded_bits: usize) -> Result<Self, Error> {
        let most = Self::MAX_SLOTS / usize::from(self.repetitions);
        fec::Error::check_range("the number of slots of a repetition", slots, 1..=most)?;
        let room = crate::ratematch::MAX_CODED_BITS / slots;
        fec::Error::check_range("the coded bits of a slot", coded_bits, 1..=room)?;
        Ok(Self { slots: slots as u8, slot_bits: coded_bits, ..self })
    }

    /// Has a receiver decode only after the last slot, which saves the decodes that would fail.
    pub fn without_early_decoding(self) -> Self {
        Self { decodes_early: false, ..self }
    }

    /// The number of slots in all.
    pub fn slots(&self) -> usize {
        usize::from(self.repetitions * self.slots)
    }

    /// The grant of slot `index`, from 0. `dci` has the DCI's fields, and that slot's own coded bits
    /// and scrambling. Slots may be left out, but not the last.
    pub fn slot(&self, dci: &Grant, index: usize) -> Result<Grant, Error> {
        fec::Error::check_range("the slot of the bundle", index, 0..=self.slots() - 1)?;
        let (repetition, within) =
            (index / usize::from(self.slots), index % usize::from(self.slots));
        let place = Repetition::new(index as u8, self.slots() as u8)?;
        let transmission = dci.transmission().with_earlier_bits(within * self.slot_bits)?;
        let grant =
            dci.with_transmission(transmission).with_rv(self.rvs.after(dci.rv(), repetition))?;
        Ok(grant.in_bundle(place, self.decodes_early || place.is_last()))
    }
}
