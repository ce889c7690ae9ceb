//! Both ends of HS-SCCH-less operation (EP 2 017 998).

use std::mem::MaybeUninit;

use softharq::buffer::SoftStore;
use softharq::control::{Pointer, ScchLessReceiveEntity, Storing};
use softharq::fec;
use softharq::{Format, ScchLessReceiver, ScchLessTransmitter, Transmission};

use crate::pointer::{create, destroy, input, output, required};
use crate::receiving::receive;
use crate::report::FEEDBACKS;
use crate::status::{Result, SoftharqStatus, guard};
use crate::store::Store;
use crate::transmitter::FATES;
use crate::values::{byte, constant, meaning};
use crate::versioned::{Output, read, read_optional, versioned};
use crate::{
    SoftharqFormat, SoftharqGrant, SoftharqLlrs, SoftharqReport, SoftharqSettings, SoftharqStats,
    SoftharqStorage, SoftharqWorker,
};

/// The receiver of HS-SCCH-less operation. Time is a running count of subframes.
#[derive(Debug)]
pub struct SoftharqScchLessReceiver {
    inner: ScchLessReceiver<Store>,
}

/// The transmitter of HS-SCCH-less operation. It keeps a copy of each block in flight.
#[derive(Debug)]
pub struct SoftharqScchLessTransmitter {
    inner: ScchLessTransmitter,
}

/// What a subframe carries, and the control message of a retransmission.
#[repr(C)]
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct SoftharqScchLessSubframe {
    /// `sizeof` this struct.
    pub size: u32,
    /// The number of the transmission, 1 to 3, or 0 for none. The first has no control message.
    pub number: u32,
    /// PTR: the transmission before began 6 + `pointer` subframes earlier.
    pub pointer: u32,
    /// The index of a retransmission's predefined format.
    pub format: u32,
    /// The transmitter's number for the block, by which to give it feedback.
    pub block: u32,
}
versioned!(SoftharqScchLessSubframe, 20);

/// # Safety
///
/// As for [`read_optional`].
unsafe fn pointer(message: *const SoftharqScchLessSubframe) -> Result<Option<Pointer>> {
    // SAFETY: the contracts are the same.
    let Some(given) = unsafe { read_optional(message)? }.filter(|given| given.number > 1) else {
        return Ok(None);
    };
    let pointer = Pointer::new(
        byte("PTR", given.pointer)?,
        byte("the number of the transmission", given.number)?,
    )?;
    Ok(Some(pointer.with_format(byte("the index of the format", given.format)?)?))
}

/// # Safety
///
/// Both arrays have `count` pointers, each as for [`read`].
unsafe fn predefined(
    formats: *const *const SoftharqFormat,
    grants: *const *const SoftharqGrant,
    count: usize,
) -> Result<Vec<(Format, Transmission)>> {
    fec::Error::check_range("the number of predefined formats", count, 1..=4)?;
    // SAFETY: the contracts are the same.
    unsafe {
        let both =
            input("the formats", formats, count)?.iter().zip(input("the grants", grants, count)?);
        both.map(|(&format, &grant)| Ok((read(format)?.format()?, read(grant)?.transmission()?)))
            .collect()
    }
}

/// Makes a receiver for one to four predefined `formats` of different sizes, with the coded bits of
/// `grants`. It has thirteen soft buffers for each. With `stores_first`, a sum is stored before its
/// decode, and not only after a failure.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn softharq_scch_less_receiver_new(
    formats: *const *const SoftharqFormat,
    grants: *const *const SoftharqGrant,
    count: usize,
    stores_first: bool,
    storage: *const SoftharqStorage,
    handle: Option<&mut MaybeUninit<*mut SoftharqScchLessReceiver>>,
) -> SoftharqStatus {
    guard(|| {
        create(handle, || {
            // SAFETY: the caller's structs and buffers are as long as it says.
            let formats = unsafe { predefined(formats, grants, count)? };
            // SAFETY: the caller leaves its memory to the store until it frees the handle.
            let (store, bits) =
                unsafe { SoftharqStorage::open(storage, count * ScchLessReceiveEntity::BUFFERS)? };
            let storing =
                if stores_first { Storing::BeforeDecoding } else { Storing::AfterDecoding };
            Ok(SoftharqScchLessReceiver {
                inner: ScchLessReceiver::with_formats(&formats, storing, store, bits)?,
            })
        })
    })
}

/// Frees a receiver. Null is ignored.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn softharq_scch_less_receiver_free(handle: *mut SoftharqScchLessReceiver) {
    // SAFETY: the caller gives up a handle of `softharq_scch_less_receiver_new`.
    unsafe { destroy(handle) }
}

/// Sets how it decodes, from the next reception on.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn softharq_scch_less_receiver_configure(
    receiver: Option<&mut SoftharqScchLessReceiver>,
    settings: *const SoftharqSettings,
) -> SoftharqStatus {
    guard(|| {
        let receiver = &mut required("the receiver", receiver)?.inner;
        // SAFETY: the caller's structs and buffers are as long as it says.
        let (iterations, scale) = unsafe { SoftharqSettings::read(settings)? };
        receiver.set_iterations(iterations);
        receiver.set_scale(scale);
        Ok(())
    })
}

/// Gives the occupancy and traffic of its memory.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn softharq_scch_less_receiver_stats(
    receiver: Option<&SoftharqScchLessReceiver>,
    stats: *mut SoftharqStats,
) -> SoftharqStatus {
    guard(|| {
        let store = required("the receiver", receiver)?.inner.store();
        // SAFETY: the caller's structs and buffers are as long as it says.
        unsafe { Output::new(stats)? }.write(SoftharqStats::of(&store.stats()));
        Ok(())
    })
}

/// Empties every buffer.
#[unsafe(no_mangle)]
pub extern "C" fn softharq_scch_less_receiver_reset(
    receiver: Option<&mut SoftharqScchLessReceiver>,
) -> SoftharqStatus {
    guard(|| {
        required("the receiver", receiver)?.inner.reset();
        Ok(())
    })
}

/// Announces the control `message` of subframe `now`, so that a slow tier can be fetched from.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn softharq_scch_less_receiver_prefetch(
    receiver: Option<&mut SoftharqScchLessReceiver>,
    now: u64,
    message: *const SoftharqScchLessSubframe,
) -> SoftharqStatus {
    guard(|| {
        let receiver = &mut required("the receiver", receiver)?.inner;
        // SAFETY: the caller's structs and buffers are as long as it says.
        let pointer = unsafe { pointer(message)? };
        Ok(pointer.map_or(Ok(()), |pointer| receiver.prefetch(now, pointer))?)
    })
}

/// Decodes subframe `now`: blindly if `message` is null, or as the retransmission that it points out.
/// There are as many `llrs` as the longest format has coded bits.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn softharq_scch_less_receiver_receive(
    receiver: Option<&mut SoftharqScchLessReceiver>,
    worker: Option<&mut SoftharqWorker>,
    now: u64,
    message: *const SoftharqScchLessSubframe,
    llrs: SoftharqLlrs,
    payload: *mut u8,
    payload_bytes: usize,
    report: *mut SoftharqReport,
) -> SoftharqStatus {
    guard(|| {
        let receiver = &mut required("the receiver", receiver)?.inner;
        // SAFETY: the caller's structs and buffers are as long as it says.
        let pointer = unsafe { pointer(message)? };
        // SAFETY: the caller's structs and buffers are as long as it says.
        unsafe {
            receive(worker, llrs, (payload, payload_bytes), report, |worker, llrs, payload| {
                receiver.receive(worker, now, pointer, llrs, payload).map(Some)
            })
        }
    })
}

/// Makes a transmitter for the formats of `softharq_scch_less_receiver_new`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn softharq_scch_less_transmitter_new(
    formats: *const *const SoftharqFormat,
    grants: *const *const SoftharqGrant,
    count: usize,
    handle: Option<&mut MaybeUninit<*mut SoftharqScchLessTransmitter>>,
) -> SoftharqStatus {
    guard(|| {
        create(handle, || {
            // SAFETY: the caller's structs and buffers are as long as it says.
            let formats = unsafe { predefined(formats, grants, count)? };
            Ok(SoftharqScchLessTransmitter { inner: ScchLessTransmitter::with_formats(&formats)? })
        })
    })
}

/// Frees a transmitter. Null is ignored.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn softharq_scch_less_transmitter_free(
    handle: *mut SoftharqScchLessTransmitter,
) {
    // SAFETY: the caller gives up a handle of `softharq_scch_less_transmitter_new`.
    unsafe { destroy(handle) }
}

/// Writes to `coded` what subframe `now` carries: the oldest retransmission that is due, or else any
/// `payload`, whose length chooses its format. That was taken if `sent->number` is 1.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn softharq_scch_less_transmitter_transmit(
    transmitter: Option<&mut SoftharqScchLessTransmitter>,
    worker: Option<&mut SoftharqWorker>,
    now: u64,
    payload: *const u8,
    payload_bytes: usize,
    coded: *mut u8,
    coded_bytes: usize,
    sent: *mut SoftharqScchLessSubframe,
) -> SoftharqStatus {
    guard(|| {
        let transmitter = &mut required("the transmitter", transmitter)?.inner;
        let encoder = &mut required("the worker", worker)?.encoder;
        // SAFETY: the caller's structs and buffers are as long as it says.
        let (payload, coded, result) = unsafe {
            (
                input("the payload", payload, payload_bytes)?,
                output("the output", coded, coded_bytes)?,
                Output::new(sent)?,
            )
        };
        let sent = transmitter.transmit(
            encoder,
            now,
            Some(payload).filter(|payload| !payload.is_empty()),
            coded,
        )?;
        let pointer = sent.and_then(|sent| sent.pointer);
        result.write(SoftharqScchLessSubframe {
            number: pointer.map_or(sent.is_some().into(), Pointer::number).into(),
            pointer: pointer.map_or(0, Pointer::ptr).into(),
            format: pointer.map_or(0, Pointer::format).into(),
            block: sent.map_or(0, |sent| sent.block).into(),
            ..SoftharqScchLessSubframe::default()
        });
        Ok(())
    })
}

/// Takes the `SOFTHARQ_FEEDBACK_` for a block's last transmission, and gives its `SOFTHARQ_FATE_`.
#[unsafe(no_mangle)]
pub extern "C" fn softharq_scch_less_transmitter_feedback(
    transmitter: Option<&mut SoftharqScchLessTransmitter>,
    block: u32,
    feedback: u32,
    fate: Option<&mut MaybeUninit<u32>>,
) -> SoftharqStatus {
    guard(|| {
        let transmitter = &mut required("the transmitter", transmitter)?.inner;
        let (fate, feedback) =
            (required("fate", fate)?, meaning("the feedback", feedback, FEEDBACKS)?);
        fate.write(constant(transmitter.feedback(byte("the block", block)?, feedback)?, FATES));
        Ok(())
    })
}

/// Gives up every block that no pointer can reach from subframe `now`. Bit b of `blocks` names block b.
#[unsafe(no_mangle)]
pub extern "C" fn softharq_scch_less_transmitter_expire(
    transmitter: Option<&mut SoftharqScchLessTransmitter>,
    now: u64,
    blocks: Option<&mut MaybeUninit<u32>>,
) -> SoftharqStatus {
    guard(|| {
        let transmitter = &mut required("the transmitter", transmitter)?.inner;
        let blocks = required("blocks", blocks)?;
        blocks.write(
            std::iter::from_fn(|| transmitter.expire(now)).fold(0, |mask, block| mask | 1 << block),
        );
        Ok(())
    })
}

/// Gives up every block.
#[unsafe(no_mangle)]
pub extern "C" fn softharq_scch_less_transmitter_reset(
    transmitter: Option<&mut SoftharqScchLessTransmitter>,
) -> SoftharqStatus {
    guard(|| {
        let transmitter = &mut required("the transmitter", transmitter)?.inner;
        transmitter.reset();
        Ok(())
    })
}
