//! The soft HARQ buffer manager: initialisation, read and write (EP 3 105 873, Fig. 3 and 6).

use alloc::{boxed::Box, collections::VecDeque};

use super::tiers::Tiers;
use super::{Copier, Direction, MemoryCopy, Move, Place, Traffic, TwoTierConfig};
use crate::memory::{check_total, table};
use crate::partition::{Division, Tally};
use crate::store::check_key;
use crate::{AlignedBytes, Error, Layout, Memory, Stats};

/// How firmly a key holds on to its fast segment.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Hold {
    Idle,
    /// Prefetched. The decode may never come, so the segment goes if no other can.
    Awaited,
    /// Read, and waiting for the decoder.
    Locked,
    /// Locked, and its slots are in use.
    Open,
}

/// The HARQ state of one key.
#[derive(Clone, Copy, Debug)]
pub(super) struct Entry {
    pub layout: Layout,
    pub place: Place,
    pub hold: Hold,
    /// The slots that hold soft bits. With none, the segment's bytes mean nothing.
    pub held: usize,
    /// The number of decodes that had ended when this key's last one did.
    finished: u64,
}

/// A store whose decoder sees only a small fast tier, such as on-chip memory. Soft bits that
/// wait for a retransmission move to a large slow tier when the fast one fills.
///
/// As a [`SoftStore`](crate::SoftStore) it reads and writes by itself. [`read`](Self::read) and
/// [`write`](Self::write) give the same steps one at a time:
///
/// ```
/// use softharq_buffer::{Action, Layout, Slot, SoftStore, TwoTierConfig, TwoTierStore};
///
/// let layout = Layout::new(1, 100);
/// let mut store = TwoTierStore::new(TwoTierConfig::minimal(8, layout.partition_bytes()))?;
///
/// assert_eq!(store.read(5)?.action, Action::Virtual); // a grant for new data
/// store.open(5, layout)?;
/// store.slots(5).for_each(|mut slot| slot.keep(100).unwrap().fill(7));
/// assert_eq!(store.write(Some((5, false)))?.action, Action::Physical); // the CRC failed
///
/// assert_eq!(store.read(5)?.action, Action::Physical); // the retransmission's grant
/// store.open(5, layout)?;
/// assert!(store.slots(5).all(|slot| slot.stored() == [7; 100]));
/// # Ok::<(), softharq_buffer::Error>(())
/// ```
#[derive(Debug)]
pub struct TwoTierStore<M: Memory = AlignedBytes, C: Copier = MemoryCopy> {
    pub(super) config: TwoTierConfig,
    pub(super) tiers: Tiers<M, C>,
    pub(super) entries: Box<[Entry]>,
    /// The key of each fast segment.
    owners: Box<[Option<usize>]>,
    /// Queues, so that a segment which is still being copied from is the last to be reused.
    free_fast: VecDeque<usize>,
    free_slow: VecDeque<usize>,
    decodes: u64,
    traffic: Traffic,
    pub(super) tally: Tally,
    pub(super) stats: Stats,
}

impl TwoTierStore {
    /// A store in its own allocations.
    pub fn new(config: TwoTierConfig) -> Result<Self, Error> {
        Self::with_copier(config, MemoryCopy)
    }
}

impl<C: Copier> TwoTierStore<AlignedBytes, C> {
    /// A store in its own allocations, which copies through `copier`.
    pub fn with_copier(config: TwoTierConfig, copier: C) -> Result<Self, Error> {
        config.check()?;
        check_total([config.fast_bytes(), config.slow_bytes()])?;
        let fast = AlignedBytes::new(config.fast_bytes())?;
        let slow = AlignedBytes::new(config.slow_bytes())?;
        Self::in_memory(config, fast, slow, copier)
    }
}

impl<C: Copier> TwoTierStore<[u8; 0], C> {
    /// A store in the memory of a `copier` that owns both tiers and [lends](Copier::lend) their
    /// segments. No reference ever covers bytes that are being copied, so this is the sound way to
    /// use DMA or another thread. The copier's other methods get empty slices.
    pub fn in_copier(config: TwoTierConfig, copier: C) -> Result<Self, Error> {
        Self::in_memory(config, [], [], copier)
    }
}

impl<M: Memory, C: Copier> TwoTierStore<M, C> {
    /// A store in the first [`fast_bytes`](TwoTierConfig::fast_bytes) of `fast` and the first
    /// [`slow_bytes`](TwoTierConfig::slow_bytes) of `slow`.
    ///
    /// The first keys start in the fast tier, which has m segments left free (Fig. 4).
    pub fn in_memory(config: TwoTierConfig, fast: M, slow: M, copier: C) -> Result<Self, Error> {
        config.check()?;
        let tiers = Tiers::new(&config, fast, slow, copier)?;
        let assigned = config.max_undecoded().min(config.keys);
        let entries = table(config.keys, |key| {
            let place = if key < assigned { Place::Fast(key) } else { Place::SlowEmpty };
            Entry { layout: Layout::default(), place, hold: Hold::Idle, held: 0, finished: 0 }
        })?;
        let owners = table(config.fast_segments, |key| (key < assigned).then_some(key))?;
        let [fast, slow] = [config.fast_segments, config.slow_count()].map(|n| table(n, |i| i));
        let (fast, slow) = (fast?, slow?);
        let tables = [size_of_val(&*entries), size_of_val(&*owners), tiers.table_bytes()];
        let stats = Stats {
            capacity: config.capacity(),
            memory_bytes: config.fast_bytes() + config.slow_bytes(),
            table_bytes: tables.iter().sum::<usize>() + size_of_val(&*fast) + size_of_val(&*slow),
            ..Stats::default()
        };
        let [mut free_fast, free_slow] = [fast, slow].map(|free| VecDeque::from(free.into_vec()));
        free_fast.drain(..assigned);
        let (decodes, traffic, tally) = Default::default();
        Ok(Self {
            config,
            tiers,
            entries,
            owners,
            free_fast,
            free_slow,
            decodes,
            traffic,
            tally,
            stats,
        })
    }

    /// A grant arrived: brings `key` to the fast tier and locks it there until its
    /// [`write`](Self::write). A physical read may still be under way on return.
    ///
    /// If no fast segment is free, because more than m reads came without a write, it writes first.
    pub fn read(&mut self, key: usize) -> Result<Move, Error> {
        check_key(key, self.entries.len())?;
        self.fetch(key, Hold::Locked)
    }

    /// A decode ended, or none did (Fig. 6). `result` is the key and whether its CRC passed.
    ///
    /// Unlocks the key and moves at most one key to the slow tier. Above a lowered
    /// [threshold](TwoTierConfig::with_threshold) that is the one that failed last. Otherwise, if fewer
    /// than m fast segments are free, it is a key without soft bits, or for want of one the key
    /// that failed last. Call it m times in each TTI.
    pub fn write(&mut self, result: Option<(usize, bool)>) -> Result<Move, Error> {
        if let Some((key, crc_passed)) = result {
            check_key(key, self.entries.len())?;
            self.finish(key, !crc_passed);
        }
        let step = self.clean_up().unwrap_or(Move::NONE);
        self.stats.note_peak();
        Ok(step)
    }

    /// Where `key` is, or `None` if it is out of range.
    pub fn place(&self, key: usize) -> Option<Place> {
        self.entries.get(key).map(|entry| entry.place)
    }

    /// Whether `key` is locked in the fast tier for a decode.
    pub fn is_locked(&self, key: usize) -> bool {
        self.entries.get(key).is_some_and(|entry| entry.hold >= Hold::Locked)
    }

    /// Whether `key` is in the fast tier with no copy under way, so that a decode would not wait.
    pub fn is_ready(&mut self, key: usize) -> bool {
        matches!(self.place(key), Some(Place::Fast(segment)) if self.tiers.is_ready(segment))
    }

    /// The moves so far.
    pub fn traffic(&self) -> Traffic {
        self.traffic
    }

    /// The engine that copies.
    pub fn copier(&self) -> &C {
        &self.tiers.copier
    }

    pub(super) fn division(&self, key: usize) -> Division {
        let layout = self.entries.get(key).map(|entry| entry.layout);
        Division::new(layout.unwrap_or_default(), self.config.segment_bytes)
    }

    /// Whether `key` is in the fast tier or can come there.
    pub(super) fn check_room(&self, key: usize) -> Result<(), Error> {
        let present = matches!(self.entries[key].place, Place::Fast(_));
        if present || self.owners.iter().any(|owner| !owner.is_some_and(|key| self.is_locked(key)))
        {
            return Ok(());
        }
        Err(Error::FastTierLocked { segments: self.owners.len() })
    }

    /// The read action (Fig. 7 and 8).
    pub(super) fn fetch(&mut self, key: usize, hold: Hold) -> Result<Move, Error> {
        let source = match self.entries[key].place {
            Place::Fast(_) => {
                self.entries[key].hold = self.entries[key].hold.max(hold);
                return Ok(Move::NONE);
            }
            Place::Slow(segment) => Some(segment),
            Place::SlowEmpty => None,
        };
        if self.free_fast.is_empty() && self.make_room(Hold::Idle).is_none() && hold >= Hold::Locked
        {
            self.make_room(Hold::Awaited);
        }
        let segments = self.owners.len();
        let segment = self.free_fast.pop_front().ok_or(Error::FastTierLocked { segments })?;
        if let Some(source) = source {
            self.copy(Direction::Read, key, segment, source);
            self.free_slow.push_back(source);
        } else {
            self.traffic.virtual_reads += 1;
        }
        self.owners[segment] = Some(key);
        self.entries[key].place = Place::Fast(segment);
        self.entries[key].hold = hold;
        Ok(Move::new(key, segment, source))
    }

    /// Step 604: records the result and unlocks.
    pub(super) fn finish(&mut self, key: usize, keep: bool) {
        let entry = self.entries[key];
        match entry.place {
            _ if entry.hold < Hold::Locked => return,
            _ if !keep => self.forget(key),
            Place::Fast(segment) if entry.hold == Hold::Open => {
                let held = self.division(key).held(self.tiers.fast_segment(segment)).count();
                self.set_held(key, held);
            }
            _ => {}
        }
        self.decodes += 1;
        self.entries[key].finished = self.decodes;
        self.entries[key].hold = Hold::Idle;
    }

    pub(super) fn forget(&mut self, key: usize) {
        self.set_held(key, 0);
        if let Place::Slow(segment) = self.entries[key].place {
            self.free_slow.push_back(segment);
            self.entries[key].place = Place::SlowEmpty;
        }
    }

    /// Claim 1, then steps 606 to 614.
    pub(super) fn clean_up(&mut self) -> Option<Move> {
        if let Some((key, segment)) = self.over_threshold() {
            return Some(self.evict(key, segment));
        }
        // Step 606: a read has used up one of the m free segments.
        let after_read = self.free_fast.len() < self.config.multiplicity;
        if after_read { self.make_room(Hold::Idle) } else { None }
    }

    /// The key that the threshold moves out. Keeping m segments free already enforces the highest
    /// threshold, and a lower one is no reason to discard anything.
    fn over_threshold(&self) -> Option<(usize, usize)> {
        let threshold = self.config.max_undecoded();
        if threshold == self.config.resident() || self.free_slow.is_empty() {
            return None;
        }
        let undecoded = self.residents().filter(|(_, _, e)| e.held > 0 || e.hold > Hold::Idle);
        if undecoded.count() > threshold { self.last_failed(Hold::Idle) } else { None }
    }

    /// Steps 608 to 612: frees a segment with that `hold`, an unused one if there is any.
    fn make_room(&mut self, hold: Hold) -> Option<Move> {
        let unused = self.residents().filter(|(_, _, e)| e.hold == hold && e.held == 0);
        let oldest = unused.min_by_key(|(_, _, e)| e.finished).map(|(key, at, _)| (key, at));
        let (key, segment) = oldest.or_else(|| self.last_failed(hold))?;
        Some(self.evict(key, segment))
    }

    /// The key that failed last has the longest wait for its retransmission.
    fn last_failed(&self, hold: Hold) -> Option<(usize, usize)> {
        let failed = self.residents().filter(|(_, _, e)| e.hold == hold && e.held > 0);
        failed.max_by_key(|(_, _, e)| e.finished).map(|(key, segment, _)| (key, segment))
    }

    /// The key, segment and state of everything in the fast tier.
    fn residents(&self) -> impl Iterator<Item = (usize, usize, &Entry)> {
        let owners = self.owners.iter().enumerate();
        owners.filter_map(|(segment, owner)| owner.map(|key| (key, segment, &self.entries[key])))
    }

    /// The write action (Fig. 9 and 10).
    fn evict(&mut self, key: usize, segment: usize) -> Move {
        let held = self.entries[key].held;
        let destination = if held > 0 { self.free_slow.pop_front() } else { None };
        if let Some(destination) = destination {
            self.copy(Direction::Write, key, segment, destination);
        } else {
            self.traffic.virtual_writes += 1;
            self.stats.discards += held as u64;
            self.set_held(key, 0);
        }
        self.entries[key].place = destination.map_or(Place::SlowEmpty, Place::Slow);
        self.entries[key].hold = Hold::Idle;
        self.owners[segment] = None;
        self.free_fast.push_back(segment);
        let discarded = held > 0 && destination.is_none();
        Move { discarded, ..Move::new(key, segment, destination) }
    }

    fn copy(&mut self, direction: Direction, key: usize, fast: usize, slow: usize) {
        let bytes = self.tiers.copy(direction, fast, slow, self.division(key)) as u64;
        self.traffic.bytes += bytes;
        self.stats.bytes_moved += bytes;
        match direction {
            Direction::Read => self.traffic.physical_reads += 1,
            Direction::Write => self.traffic.physical_writes += 1,
        }
    }

    fn set_held(&mut self, key: usize, held: usize) {
        let before = core::mem::replace(&mut self.entries[key].held, held);
        self.stats.track(before > 0, held > 0);
    }
}
