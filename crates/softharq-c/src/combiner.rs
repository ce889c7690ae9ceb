//! Transport blocks under the stack's own MAC.

use std::mem::MaybeUninit;

use softharq::buffer::SoftStore;
use softharq::fec;
use softharq::{Combiner, Combining, Report};

use crate::pointer::{create, destroy, required};
use crate::receiving::receive;
use crate::status::{Result, SoftharqStatus, guard};
use crate::store::Store;
use crate::values::{Setter, meaning};
use crate::versioned::{Output, read};
use crate::{
    SoftharqFormat, SoftharqGrant, SoftharqLlrs, SoftharqReception, SoftharqReport,
    SoftharqSettings, SoftharqStats, SoftharqStorage, SoftharqWorker,
};

/// New data: forget what is stored, decode, and store the soft bits if that fails.
pub const SOFTHARQ_COMBINE_NEW: u32 = 0;
/// A retransmission: decode the sum with what is stored, and store the sum if that fails.
pub const SOFTHARQ_COMBINE_ADD: u32 = 1;
/// Decode the sum, and leave the store as it is.
pub const SOFTHARQ_COMBINE_TRIAL: u32 = 2;
/// Decode the reception alone, and leave the store as it is.
pub const SOFTHARQ_COMBINE_ALONE: u32 = 3;
/// Add to one of those to store the soft bits even after a success.
pub const SOFTHARQ_COMBINE_KEEP_DECODED: u32 = 16;
/// Add to only store, as though the decode had failed.
pub const SOFTHARQ_COMBINE_NO_DECODING: u32 = 32;
/// Add for no second decode of a block that fails without showing noise.
pub const SOFTHARQ_COMBINE_NO_RESCUE: u32 = 64;
/// Add for each transmission of a bundle but the last.
pub const SOFTHARQ_COMBINE_WITHIN_BUNDLE: u32 = 128;

const WAYS: &[(u32, Combining)] = &[
    (SOFTHARQ_COMBINE_NEW, Combining::NEW),
    (SOFTHARQ_COMBINE_ADD, Combining::ADD),
    (SOFTHARQ_COMBINE_TRIAL, Combining::TRIAL),
    (SOFTHARQ_COMBINE_ALONE, Combining::ALONE),
];

fn combining(value: u32) -> Result<Combining> {
    let options: [(u32, Setter<Combining>); _] = [
        (SOFTHARQ_COMBINE_KEEP_DECODED, Combining::keeping_decoded),
        (SOFTHARQ_COMBINE_NO_DECODING, Combining::without_decoding),
        (SOFTHARQ_COMBINE_NO_RESCUE, Combining::without_rescue),
        (SOFTHARQ_COMBINE_WITHIN_BUNDLE, Combining::within_bundle),
    ];
    let way = meaning("the way of combining", value & !0xf0, WAYS)?;
    Ok(options
        .iter()
        .filter(|(flag, _)| value & flag != 0)
        .fold(way, |way, (_, option)| option(way)))
}

/// Combines and decodes transport blocks under a key. It knows no protocol, so its reports have no
/// feedback.
#[derive(Debug)]
pub struct SoftharqCombiner {
    inner: Combiner<Store>,
}

/// Makes a combiner with `keys` soft buffers, numbered from 0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn softharq_combiner_new(
    keys: u32,
    storage: *const SoftharqStorage,
    handle: Option<&mut MaybeUninit<*mut SoftharqCombiner>>,
) -> SoftharqStatus {
    guard(|| {
        create(handle, || {
            fec::Error::check_range("the number of keys", keys as usize, 1..=u16::MAX.into())?;
            // SAFETY: the caller leaves its memory to the store until it frees the handle.
            let (store, bits) = unsafe { SoftharqStorage::open(storage, keys as usize)? };
            fec::Error::check_room("the shared pool's table of keys", store.keys(), keys as usize)?;
            Ok(SoftharqCombiner { inner: Combiner::new(store).with_storage_bits(bits) })
        })
    })
}

/// Frees a combiner. Null is ignored.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn softharq_combiner_free(handle: *mut SoftharqCombiner) {
    // SAFETY: the caller gives up a handle of `softharq_combiner_new`.
    unsafe { destroy(handle) }
}

/// Sets how it decodes, from the next reception on.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn softharq_combiner_configure(
    combiner: Option<&mut SoftharqCombiner>,
    settings: *const SoftharqSettings,
) -> SoftharqStatus {
    guard(|| {
        let combiner = &mut required("the combiner", combiner)?.inner;
        // SAFETY: the caller's structs and buffers are as long as it says.
        let (iterations, scale) = unsafe { SoftharqSettings::read(settings)? };
        combiner.set_iterations(iterations);
        combiner.set_scale(scale);
        Ok(())
    })
}

/// Gives the occupancy and traffic of its memory.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn softharq_combiner_stats(
    combiner: Option<&SoftharqCombiner>,
    stats: *mut SoftharqStats,
) -> SoftharqStatus {
    guard(|| {
        let store = required("the combiner", combiner)?.inner.store();
        // SAFETY: the caller's structs and buffers are as long as it says.
        unsafe { Output::new(stats)? }.write(SoftharqStats::of(&store.stats()));
        Ok(())
    })
}

/// Allocates memory in which bundles of blocks up to `largest` are summed at full width. Only narrow
/// storage needs it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn softharq_combiner_reserve_bundles(
    combiner: Option<&mut SoftharqCombiner>,
    largest: *const SoftharqFormat,
) -> SoftharqStatus {
    guard(|| {
        let combiner = &mut required("the combiner", combiner)?.inner;
        // SAFETY: the caller's structs and buffers are as long as it says.
        Ok(combiner.reserve_bundles(&unsafe { read(largest)? }.format()?)?)
    })
}

/// Combines the G `llrs` of `grant` with what `key` holds, in a `SOFTHARQ_COMBINE_` `way`, and decodes.
/// The HARQ fields of `grant` do not matter. The rest is as in `softharq_receiver_receive`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn softharq_combiner_receive(
    combiner: Option<&mut SoftharqCombiner>,
    worker: Option<&mut SoftharqWorker>,
    key: u32,
    way: u32,
    format: *const SoftharqFormat,
    grant: *const SoftharqGrant,
    llrs: SoftharqLlrs,
    payload: *mut u8,
    payload_bytes: usize,
    report: *mut SoftharqReport,
) -> SoftharqStatus {
    guard(|| {
        let combiner = &mut required("the combiner", combiner)?.inner;
        // SAFETY: the caller's structs and buffers are as long as it says.
        let (format, sent) = unsafe { (read(format)?.format()?, read(grant)?.transmission()?) };
        let way = combining(way)?;
        // SAFETY: the caller's structs and buffers are as long as it says.
        unsafe {
            receive(worker, llrs, (payload, payload_bytes), report, |worker, llrs, payload| {
                let outcome = combiner
                    .begin(key as usize, way, &format, &sent, llrs, payload)?
                    .run(worker)?;
                Ok(Some(Report::without_harq(outcome, &payload[..format.tbs() / 8])))
            })
        }
    })
}

/// As `softharq_combiner_receive`, but only puts the work into an idle `reception`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn softharq_combiner_start(
    combiner: Option<&mut SoftharqCombiner>,
    reception: Option<&SoftharqReception>,
    key: u32,
    way: u32,
    format: *const SoftharqFormat,
    grant: *const SoftharqGrant,
) -> SoftharqStatus {
    guard(|| {
        let combiner = &mut required("the combiner", combiner)?.inner;
        let reception = &required("the reception", reception)?.inner;
        // SAFETY: the caller's structs and buffers are as long as it says.
        let (format, sent) = unsafe { (read(format)?.format()?, read(grant)?.transmission()?) };
        let way = combining(way)?;
        Ok(combiner.start(reception, key as usize, way, &format, &sent)?)
    })
}

/// Takes in the results of `reception` and leaves it idle, as `softharq_receiver_finish` does.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn softharq_combiner_finish(
    combiner: Option<&mut SoftharqCombiner>,
    reception: Option<&SoftharqReception>,
    worker: Option<&mut SoftharqWorker>,
    llrs: SoftharqLlrs,
    payload: *mut u8,
    payload_bytes: usize,
    report: *mut SoftharqReport,
) -> SoftharqStatus {
    guard(|| {
        let combiner = &mut required("the combiner", combiner)?.inner;
        let reception = &required("the reception", reception)?.inner;
        // SAFETY: the caller's structs and buffers are as long as it says.
        unsafe {
            receive(worker, llrs, (payload, payload_bytes), report, |worker, llrs, payload| {
                combiner.finish(reception, worker, llrs, payload)
            })
        }
    })
}

/// Announces a retransmission for `key`, so that a slow tier can be fetched from.
#[unsafe(no_mangle)]
pub extern "C" fn softharq_combiner_prefetch(
    combiner: Option<&mut SoftharqCombiner>,
    key: u32,
) -> SoftharqStatus {
    guard(|| Ok(required("the combiner", combiner)?.inner.prefetch(key as usize)?))
}

/// Forgets what `key` holds.
#[unsafe(no_mangle)]
pub extern "C" fn softharq_combiner_discard(
    combiner: Option<&mut SoftharqCombiner>,
    key: u32,
) -> SoftharqStatus {
    guard(|| {
        let combiner = &mut required("the combiner", combiner)?.inner;
        fec::Error::check_range("the key", key as usize, 0..=combiner.store().keys() - 1)?;
        combiner.discard(key as usize);
        Ok(())
    })
}
