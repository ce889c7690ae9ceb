//! Combining transport blocks under a key.

use alloc::boxed::Box;
use alloc::vec;
use core::iter;

use super::context::{Context, Settings};
use super::wide::Wide;
use super::{Combining, Outcome, Reception, job, layout, records};
use crate::buffer::{PartitionPool, PartitionSlot, Slot, SoftStore, unique_id};
use crate::fec;
use crate::ratematch::MAX_CODE_BLOCKS;
use crate::{Demodulated, Error, Format, Iterations, Scale, StorageBits, Transmission};

/// Combines and decodes transport blocks, and keeps what fails in a store.
///
/// It knows no protocol: the caller names a key of the store and says whether the data is new.
///
/// ```
/// use softharq::buffer::{PartitionPool, PoolConfig};
/// use softharq::*;
///
/// let format = Format::nr(552, BaseGraph::Two, None)?;
/// let bytes = layout(&format, StorageBits::FULL).partition_bytes();
/// let mut combiner = Combiner::new(PartitionPool::new(PoolConfig::new(16, 4, bytes))?);
/// let (mut encoder, mut worker) = (Encoder::new(Backend::best()), Worker::default());
///
/// // Each transmission has fewer bits than the payload.
/// let (sent, mut payload, mut coded) = ([7; 69], [0; 69], [0; 60]);
/// for (rv, combining, passes) in [(0, Combining::NEW, false), (3, Combining::ADD, true)] {
///     let transmission = Transmission::new(480, Modulation::Qpsk, 1, Rv::new(rv)?)?;
///     encoder.encode(&format, &transmission, &sent, &mut coded)?;
///     let llrs: Vec<f32> = (0..480).map(|at| 0.5 - llr::bits::read(&coded, at, 1) as f32).collect();
///     let reception = combiner.begin(3, combining, &format, &transmission, &llrs, &mut payload)?;
///     assert_eq!(reception.run(&mut worker)?.passed, passes);
/// }
/// assert_eq!(payload, sent);
/// # Ok::<(), softharq::Error>(())
/// ```
#[derive(Debug)]
pub struct Combiner<S = PartitionPool> {
    pub(super) store: S,
    keys: Box<[Key]>,
    settings: Settings,
    wide: Option<Box<Wide>>,
    id: usize,
}

#[derive(Clone, Copy, Debug, Default)]
struct Key {
    /// The format of what it holds.
    format: Option<Format>,
    /// How often that has changed.
    changes: u64,
}

/// Names the state of one key of one combiner. Any change to the key outdates it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Stamp {
    pub key: usize,
    combiner: usize,
    changes: u64,
}

impl Stamp {
    pub fn has_combiner_of(self, other: Self) -> bool {
        self.combiner == other.combiner
    }
}

impl<S: SoftStore> Combiner<S> {
    /// A combiner over `store`, with at most eight iterations, automatic scale and 8-bit storage.
    pub fn new(mut store: S) -> Self {
        (0..store.keys()).for_each(|key| store.release(key));
        let keys = vec![Key::default(); store.keys()].into();
        Self { keys, store, settings: Settings::default(), wide: None, id: unique_id() }
    }

    /// A receiver's combiner over `store`, which must have `keys` keys.
    pub(crate) fn with_keys(store: S, keys: usize, bits: StorageBits) -> Result<Self, Error> {
        fec::Error::check_room("the store's table of keys", store.keys(), keys)?;
        Ok(Self::new(store).with_storage_bits(bits))
    }

    /// The same with another storage width. Whatever is stored is discarded.
    #[must_use]
    pub fn with_storage_bits(mut self, bits: StorageBits) -> Self {
        (0..self.keys.len()).for_each(|key| self.discard(key));
        self.settings.storage_bits = bits;
        self
    }

    /// Sets how long the decoder may work on each code block, from the next reception on.
    pub fn set_iterations(&mut self, iterations: Iterations) {
        self.settings.iterations = iterations;
    }

    /// Sets the scale of the LLRs, from the next reception on.
    pub fn set_scale(&mut self, scale: Scale) {
        self.settings.scale = scale;
    }

    /// Allocates memory in which two bundles of blocks up to `largest` are summed at full width.
    /// Only narrow storage needs it, and only for blocks too large to be stored wide.
    pub fn reserve_bundles(&mut self, largest: &Format) -> Result<(), Error> {
        self.wide =
            Some(Box::new(Wide::new(layout(largest, StorageBits::FULL).partition_bytes())?));
        Ok(())
    }

    /// The store, for its statistics.
    pub fn store(&self) -> &S {
        &self.store
    }

    /// The format of what `key` holds, if it holds anything.
    pub fn format(&self, key: usize) -> Option<&Format> {
        self.keys.get(key)?.format.as_ref()
    }

    /// Announces a retransmission for `key`, so that a store with a slow tier can fetch it.
    pub fn prefetch(&mut self, key: usize) -> Result<(), Error> {
        Ok(self.store.prefetch(key)?)
    }

    /// Forgets what `key` holds.
    pub fn discard(&mut self, key: usize) {
        if let Some(held) = self.keys.get_mut(key) {
            *held = Key { format: None, changes: held.changes + 1 };
            self.store.release(key);
            self.wide.iter_mut().for_each(|wide| wide.release(key));
        }
    }

    /// Starts on the G `llrs` of a transmission. After an error nothing has changed.
    ///
    /// `payload` needs room for the transport block. It is scratch until the block has passed.
    pub fn begin<'a>(
        &'a mut self,
        key: usize,
        combining: Combining,
        format: &Format,
        transmission: &Transmission,
        llrs: impl Into<Demodulated<'a>>,
        payload: &'a mut [u8],
    ) -> Result<Reception<'a, S>, Error> {
        let llrs = descrambled(llrs.into(), transmission);
        let context = self.context(combining, format, transmission);
        context.check(llrs, payload)?;
        let (key, format_changed) = self.open(key, &context)?;
        let (payload, outcome) =
            (&mut payload[..format.tbs() / 8], Outcome { format_changed, ..Outcome::default() });
        Ok(Reception::new(self, key, context, llrs, payload, outcome))
    }

    pub(crate) fn context(
        &self,
        combining: Combining,
        format: &Format,
        transmission: &Transmission,
    ) -> Context {
        Context { format: *format, transmission: *transmission, combining, settings: self.settings }
    }

    /// Starts a reception that works on copies. `copy` gets each code block's packed soft bits, or
    /// `None` for one that is decoded. Says whether another format was stored.
    pub(crate) fn copy_out(
        &mut self,
        key: usize,
        context: &Context,
        mut copy: impl FnMut(usize, Option<&[u8]>),
    ) -> Result<bool, Error> {
        let (open, format_changed) = self.open(key, context)?;
        let (reads, mut decoded) = (context.combining.reads, [false; MAX_CODE_BLOCKS]);
        for (slot, _) in self.slots(open).take(context.format.code_blocks()).filter(|_| reads) {
            let stored = slot.as_ref().map_or(&[][..], Slot::stored);
            records::decoded(&context.format, stored).for_each(|r| decoded[r] = true);
        }
        let is_flushed = context.transmission.groups().flush();
        for (r, (slot, wide)) in self.slots(open).take(context.format.code_blocks()).enumerate() {
            let stored = if is_flushed { &[] } else { job::stored(slot.as_ref(), wide.as_ref()) };
            copy(r, Some(stored).filter(|_| !decoded[r]));
        }
        open.inspect(|&key| self.store.close(key, true));
        Ok(format_changed)
    }

    pub(crate) fn stamp(&self, key: usize) -> Stamp {
        Stamp { key, combiner: self.id, changes: self.keys.get(key).map_or(0, |key| key.changes) }
    }

    /// Opens `key` in the store if the reception has use for it, and then returns it. Also says
    /// whether it held another format.
    fn open(&mut self, key: usize, context: &Context) -> Result<(Option<usize>, bool), Error> {
        let Context { format, transmission, combining, settings } = context;
        fec::Error::check_range("the key", key, 0..=self.keys.len().saturating_sub(1))?;
        transmission.shares(format).map(drop)?;
        let held = self.format(key).filter(|_| combining.reads);
        let reads = held.is_some_and(|held| held.is_equivalent(format));
        let format_changed = held.is_some() && !reads;
        if !reads && !combining.writes {
            return Ok((None, format_changed));
        }
        let least = settings.storage_bits;
        let layout_of = |format: &Format| {
            layout(format, if least.is_forced() { least } else { StorageBits::FULL })
        };
        // Opening under another layout forgets by itself, and only once the store has accepted it.
        if !reads && self.format(key).map(layout_of) == Some(layout_of(format)) {
            self.discard(key);
        }
        self.store.open(key, layout_of(format))?;
        let changes = self.keys[key].changes + u64::from(combining.writes);
        self.keys[key] = Key { format: Some(*format), changes };
        if let Some(wide) = &mut self.wide {
            if !reads {
                wide.release(key);
            }
            if combining.within_bundle && combining.writes && least != StorageBits::FULL {
                wide.take(key, layout(format, StorageBits::FULL))?;
            }
        }
        Ok((Some(key), format_changed))
    }

    /// The memory of each code block of an open key, without end.
    pub(super) fn slots(
        &mut self,
        key: Option<usize>,
    ) -> impl Iterator<Item = (Option<S::Slot<'_>>, Option<PartitionSlot<'_>>)> {
        // No key is this high, and a key that is not open has no memory.
        let key = key.unwrap_or(usize::MAX);
        let own = self.store.slots(key).map(Some).chain(iter::repeat_with(|| None));
        let wide = self.wide.iter_mut().flat_map(move |wide| wide.slots(key));
        own.zip(wide.map(Some).chain(iter::repeat_with(|| None)))
    }

    /// Ends a reception on an open key, and frees the key unless its contents are to be kept.
    pub(super) fn close(&mut self, key: usize, combining: Combining, keep: bool) {
        self.store.close(key, keep);
        if !keep {
            self.keys[key].format = None;
        }
        if !keep || combining.writes && !combining.within_bundle {
            self.wide.iter_mut().for_each(|wide| wide.release(key));
        }
    }
}

/// `llrs`, to be descrambled by the sequence of `transmission` if it has one.
pub(crate) fn descrambled<'a>(
    llrs: Demodulated<'a>,
    transmission: &Transmission,
) -> Demodulated<'a> {
    transmission.scrambling().map_or(llrs, |scrambling| llrs.scrambled(scrambling))
}
