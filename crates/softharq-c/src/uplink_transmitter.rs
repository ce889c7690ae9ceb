//! The UE's end of an uplink.

use std::mem::MaybeUninit;

use softharq::fec;
use softharq::{Grant, UplinkTransmitter};

use crate::pointer::{create, destroy, input, output, required};
use crate::report::FEEDBACKS;
use crate::status::{Failure, SoftharqStatus, guard};
use crate::transmitter::FATES;
use crate::values::{byte, constant, meaning};
use crate::versioned::{Output, read, versioned};
use crate::{SoftharqConfig, SoftharqFormat, SoftharqGrant, SoftharqWorker};

/// The transmitter of an uplink, with a HARQ buffer for each process: LTE's, an NDI-less one, or NR's.
#[derive(Debug)]
pub struct SoftharqUplinkTransmitter {
    inner: UplinkTransmitter,
}

/// What happens in one uplink TTI.
#[repr(C)]
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct SoftharqUplinkOccasion {
    /// `sizeof` this struct, set by the caller.
    pub size: u32,
    /// The coded bits that were written, or 0 if nothing is to be sent.
    pub coded_bits: u32,
    /// Their Q_m.
    pub qm: u32,
    /// Their redundancy version.
    pub rv: u32,
    /// 1 if the payload was taken as a new block.
    pub took_payload: u32,
    /// The `SOFTHARQ_FATE_` of the block that the process held, if this TTI ended it, or 0.
    pub fate: u32,
}
versioned!(SoftharqUplinkOccasion, 24);

/// Makes a transmitter whose buffers hold blocks up to the size of `largest`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn softharq_uplink_transmitter_new(
    config: *const SoftharqConfig,
    largest: *const SoftharqFormat,
    handle: Option<&mut MaybeUninit<*mut SoftharqUplinkTransmitter>>,
) -> SoftharqStatus {
    guard(|| {
        create(handle, || {
            // SAFETY: the caller's structs and buffers are as long as it says.
            let (config, largest) = unsafe { (read(config)?.config()?, read(largest)?.format()?) };
            Ok(SoftharqUplinkTransmitter { inner: UplinkTransmitter::new(config, &largest)? })
        })
    })
}

/// Frees a transmitter. Null is ignored.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn softharq_uplink_transmitter_free(handle: *mut SoftharqUplinkTransmitter) {
    // SAFETY: the caller gives up a handle of `softharq_uplink_transmitter_new`.
    unsafe { destroy(handle) }
}

/// Runs an uplink TTI, and writes the coded bits of any transmission to `coded`. Call it for every TTI
/// of a busy synchronous process.
///
/// `grant` is null if none was received. With a `format`, `payload` is the block to send if the grant
/// turns out to ask for new data.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn softharq_uplink_transmitter_transmit(
    transmitter: Option<&mut SoftharqUplinkTransmitter>,
    worker: Option<&mut SoftharqWorker>,
    tti: u64,
    format: *const SoftharqFormat,
    grant: *const SoftharqGrant,
    payload: *const u8,
    payload_bytes: usize,
    coded: *mut u8,
    coded_bytes: usize,
    occasion: *mut SoftharqUplinkOccasion,
) -> SoftharqStatus {
    guard(|| {
        let transmitter = &mut required("the transmitter", transmitter)?.inner;
        let encoder = &mut required("the worker", worker)?.encoder;
        // SAFETY: the caller's structs and buffers are as long as it says.
        let (grant, payload, coded, result) = unsafe {
            (
                (!grant.is_null()).then(|| SoftharqGrant::read(grant, format)).transpose()?,
                input("the payload", payload, payload_bytes)?,
                output("the output", coded, coded_bytes)?,
                Output::new(occasion)?,
            )
        };
        if let Some(format) = grant.as_ref().and_then(Grant::format) {
            fec::Error::check_length("the payload", payload.len(), format.tbs() / 8)?;
        }
        let fill = |block: &mut [u8]| block.copy_from_slice(payload);
        let occasion = transmitter.transmit(encoder, tti, grant.as_ref(), fill, coded)?;
        let sent = occasion.transmission.map(|sent| sent.resources);
        result.write(SoftharqUplinkOccasion {
            coded_bits: sent.map_or(0, |sent| sent.coded_bits() as u32),
            qm: sent.map_or(0, |sent| sent.modulation().qm() as u32),
            rv: sent.map_or(0, |sent| sent.rv().index() as u32),
            took_payload: occasion.takes_new_block.into(),
            fate: occasion.finished.map_or(0, |fate| constant(fate, FATES)),
            ..SoftharqUplinkOccasion::default()
        });
        Ok(())
    })
}

/// Gives `tti` alone the coded bits and scrambling of `grant`. Call it just before that TTI.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn softharq_uplink_transmitter_vary(
    transmitter: Option<&mut SoftharqUplinkTransmitter>,
    tti: u64,
    grant: *const SoftharqGrant,
) -> SoftharqStatus {
    guard(|| {
        let transmitter = &mut required("the transmitter", transmitter)?.inner;
        // SAFETY: the caller's structs and buffers are as long as it says.
        transmitter.vary(tti, &unsafe { read(grant)? }.transmission()?);
        Ok(())
    })
}

/// Takes a synchronous process's `SOFTHARQ_FEEDBACK_ACK` or `_NACK`.
#[unsafe(no_mangle)]
pub extern "C" fn softharq_uplink_transmitter_feedback(
    transmitter: Option<&mut SoftharqUplinkTransmitter>,
    process: u32,
    feedback: u32,
) -> SoftharqStatus {
    guard(|| {
        let transmitter = &mut required("the transmitter", transmitter)?.inner;
        let feedback = meaning("the feedback", feedback, FEEDBACKS)?;
        let feedback = feedback.ok_or(Failure::Unknown("the feedback must be an ACK or a NACK"))?;
        Ok(transmitter.feedback(byte("the process", process)?, feedback)?)
    })
}

/// Says whether the coming TTIs are in a measurement gap, in which only Msg3 is sent.
#[unsafe(no_mangle)]
pub extern "C" fn softharq_uplink_transmitter_set_in_gap(
    transmitter: Option<&mut SoftharqUplinkTransmitter>,
    in_gap: bool,
) -> SoftharqStatus {
    guard(|| {
        let transmitter = &mut required("the transmitter", transmitter)?.inner;
        transmitter.set_in_gap(in_gap);
        Ok(())
    })
}

/// Empties the HARQ buffer of `process`.
#[unsafe(no_mangle)]
pub extern "C" fn softharq_uplink_transmitter_flush(
    transmitter: Option<&mut SoftharqUplinkTransmitter>,
    process: u32,
) -> SoftharqStatus {
    guard(|| {
        let transmitter = &mut required("the transmitter", transmitter)?.inner;
        Ok(transmitter.flush(byte("the process", process)?)?)
    })
}

/// MAC reset: flushes every buffer and forgets the NDIs.
#[unsafe(no_mangle)]
pub extern "C" fn softharq_uplink_transmitter_reset(
    transmitter: Option<&mut SoftharqUplinkTransmitter>,
) -> SoftharqStatus {
    guard(|| {
        let transmitter = &mut required("the transmitter", transmitter)?.inner;
        transmitter.reset();
        Ok(())
    })
}
