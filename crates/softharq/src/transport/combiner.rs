//! Combining transport blocks under a key.

use alloc::boxed::Box;
use alloc::vec;

use super::job::Context;
use super::{Combining, Outcome, Reception, layout};
use crate::buffer::{PartitionPool, SoftStore};
use crate::fec::Error as Invalid;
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
    /// The format of what each key holds.
    pub(super) formats: Box<[Option<Format>]>,
    settings: Settings,
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Settings {
    pub iterations: Iterations,
    pub scale: Scale,
    pub storage_bits: StorageBits,
}

impl<S: SoftStore> Combiner<S> {
    /// A combiner over `store`, with at most eight iterations, automatic scale and 8-bit storage.
    pub fn new(mut store: S) -> Self {
        (0..store.keys()).for_each(|key| store.release(key));
        Self { formats: vec![None; store.keys()].into(), store, settings: Settings::default() }
    }

    /// The same with another storage width. Whatever is stored is discarded.
    #[must_use]
    pub fn with_storage_bits(mut self, bits: StorageBits) -> Self {
        (0..self.formats.len()).for_each(|key| self.discard(key));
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

    /// The store, for its statistics.
    pub fn store(&self) -> &S {
        &self.store
    }

    /// The format of what `key` holds, if it holds anything.
    pub fn format(&self, key: usize) -> Option<&Format> {
        self.formats.get(key)?.as_ref()
    }

    /// Announces a retransmission for `key`, so that a store with a slow tier can fetch it.
    pub fn prefetch(&mut self, key: usize) -> Result<(), Error> {
        Ok(self.store.prefetch(key)?)
    }

    /// Forgets what `key` holds.
    pub fn discard(&mut self, key: usize) {
        if let Some(format) = self.formats.get_mut(key) {
            *format = None;
            self.store.release(key);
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
        let (llrs, bytes) = (descrambled(llrs.into(), transmission), format.tbs() / 8);
        Invalid::check_range("the key", key, 0..=self.formats.len().saturating_sub(1))?;
        Invalid::check_length("the slice of LLRs", llrs.llrs().len(), transmission.coded_bits())?;
        Invalid::check_room("the payload", payload.len(), bytes)?;
        transmission.shares(format).map(drop)?;

        let held = self.format(key).filter(|_| combining.reads);
        let (reads, format_changed) =
            (held == Some(format), held.is_some_and(|held| held != format));
        // Opening under another layout forgets by itself, and only once the store has accepted it.
        let least = self.settings.storage_bits;
        let widest = if least.is_forced() { least } else { StorageBits::FULL };
        let layout_of = |format| layout(format, widest);
        let (layout, old_layout) = (layout_of(format), self.format(key).map(layout_of));
        if combining.writes && !reads && old_layout == Some(layout) {
            self.discard(key);
        }
        let open = reads || combining.writes;
        if open {
            self.store.open(key, layout)?;
            self.formats[key] = Some(*format);
        }
        let context = Context {
            format: *format,
            transmission: *transmission,
            combining,
            settings: self.settings,
        };
        let (key, outcome) =
            (open.then_some(key), Outcome { format_changed, ..Outcome::default() });
        Ok(Reception::new(self, key, context, llrs, &mut payload[..bytes], outcome))
    }
}

/// `llrs`, to be descrambled by the sequence of `transmission` if it has one.
fn descrambled<'a>(llrs: Demodulated<'a>, transmission: &Transmission) -> Demodulated<'a> {
    transmission.scrambling().map_or(llrs, |scrambling| llrs.scrambled(scrambling))
}
