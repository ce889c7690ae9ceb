//! The transmitting end.

use std::mem::MaybeUninit;

use softharq::{Encoder, Error, Fate, Grant, Transmitter};

use crate::pointer::{create, destroy, input, output, required};
use crate::report::FEEDBACKS;
use crate::status::{SoftharqStatus, guard};
use crate::values::{block_id, byte, constant, meaning};
use crate::versioned::{read, update};
use crate::{
    SoftharqConfig, SoftharqFormat, SoftharqGrant, SoftharqSemiPersistent, SoftharqWorker,
};

/// The block was acknowledged, and its process is free.
pub const SOFTHARQ_FATE_ACKNOWLEDGED: u32 = 1;
/// The block must be sent again.
pub const SOFTHARQ_FATE_RETRANSMIT: u32 = 2;
/// The transmission limit was reached, and the process is free.
pub const SOFTHARQ_FATE_EXHAUSTED: u32 = 3;
/// The receiver sent RESET, and the process is free.
pub const SOFTHARQ_FATE_ABORTED: u32 = 4;
/// An uplink grant asked for the next block although no ACK was read.
pub const SOFTHARQ_FATE_RELEASED: u32 = 5;

pub(crate) const FATES: &[(u32, Fate)] = &[
    (SOFTHARQ_FATE_ACKNOWLEDGED, Fate::Acknowledged),
    (SOFTHARQ_FATE_RETRANSMIT, Fate::Retransmit),
    (SOFTHARQ_FATE_EXHAUSTED, Fate::Exhausted),
    (SOFTHARQ_FATE_ABORTED, Fate::Aborted),
    (SOFTHARQ_FATE_RELEASED, Fate::Released),
];

/// The HARQ transmitter towards one UE. The caller keeps each payload until its fate is known.
#[derive(Debug)]
pub struct SoftharqTransmitter {
    inner: Transmitter,
}

fn inner(transmitter: Option<&mut SoftharqTransmitter>) -> crate::status::Result<&mut Transmitter> {
    Ok(&mut required("the transmitter", transmitter)?.inner)
}

/// Makes a transmitter whose processes are all free.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn softharq_transmitter_new(
    config: *const SoftharqConfig,
    transmitter: Option<&mut MaybeUninit<*mut SoftharqTransmitter>>,
) -> SoftharqStatus {
    guard(|| {
        create(transmitter, || {
            // SAFETY: the caller's struct is as long as its `size`.
            let config = unsafe { read(config)? }.config()?;
            Ok(SoftharqTransmitter { inner: Transmitter::new(config)? })
        })
    })
}

/// Frees a transmitter. Null is ignored.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn softharq_transmitter_free(transmitter: *mut SoftharqTransmitter) {
    // SAFETY: the caller gives up a handle of `softharq_transmitter_new`.
    unsafe { destroy(transmitter) }
}

/// Sends a block on `grant->process`, and writes its G coded bits to `coded`.
///
/// With a `format`, the block is new and the process must be free. With null, the process's block
/// must be due again and `payload` is the same as before. Only its failed groups are then sent,
/// and of them only those in `grant->sent_groups` unless that is 0.
///
/// `grant` becomes the one to signal: its NDI, RV and groups sent are filled in, or only its NDI
/// with `as_granted`. For the rest of a bundle, call again with that grant and each `slot`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn softharq_transmitter_send(
    transmitter: Option<&mut SoftharqTransmitter>,
    worker: Option<&mut SoftharqWorker>,
    format: *const SoftharqFormat,
    grant: *mut SoftharqGrant,
    payload: *const u8,
    payload_bytes: usize,
    coded: *mut u8,
    coded_bytes: usize,
) -> SoftharqStatus {
    type Send =
        fn(&mut Transmitter, &mut Encoder, &Grant, &[u8], &mut [u8]) -> Result<Grant, Error>;
    guard(|| {
        let (transmitter, worker) = (inner(transmitter)?, required("the worker", worker)?);
        // SAFETY: the caller's structs and buffers are as long as it says.
        let (format, (given, signalled), payload, coded) = unsafe {
            (
                SoftharqFormat::read(format)?,
                update(grant)?,
                input("the payload", payload, payload_bytes)?,
                output("the output", coded, coded_bytes)?,
            )
        };
        let send: Send =
            match (format.filter(|_| given.slot == 0), given.as_granted != 0 || given.slot > 0) {
                (Some(_), false) => Transmitter::send,
                (Some(_), true) => Transmitter::send_as_granted,
                (None, false) => Transmitter::resend,
                (None, true) => Transmitter::resend_as_granted,
            };
        let sent = send(transmitter, &mut worker.encoder, &given.grant(format)?, payload, coded)?;
        signalled.write(given.with(&sent));
        Ok(())
    })
}

/// Takes the answer to the last transmission, a `SOFTHARQ_FEEDBACK_` constant, and gives the
/// block's `SOFTHARQ_FATE_`. A NACK asks for every code block group.
#[unsafe(no_mangle)]
pub extern "C" fn softharq_transmitter_feedback(
    transmitter: Option<&mut SoftharqTransmitter>,
    process: u32,
    codeword: u32,
    feedback: u32,
    fate: Option<&mut MaybeUninit<u32>>,
) -> SoftharqStatus {
    guard(|| {
        let (fate, (process, codeword)) = (required("fate", fate)?, block_id(process, codeword)?);
        let feedback = meaning("the feedback", feedback, FEEDBACKS)?;
        fate.write(constant(inner(transmitter)?.feedback(process, codeword, feedback)?, FATES));
        Ok(())
    })
}

/// The same by code block group: bit m of `failed_groups` is a NACK for group m.
#[unsafe(no_mangle)]
pub extern "C" fn softharq_transmitter_group_feedback(
    transmitter: Option<&mut SoftharqTransmitter>,
    process: u32,
    codeword: u32,
    failed_groups: u32,
    fate: Option<&mut MaybeUninit<u32>>,
) -> SoftharqStatus {
    guard(|| {
        let (fate, (process, codeword)) = (required("fate", fate)?, block_id(process, codeword)?);
        let failed = byte("the mask of failed groups", failed_groups)?;
        fate.write(constant(inner(transmitter)?.group_feedback(process, codeword, failed)?, FATES));
        Ok(())
    })
}

/// Gives the mask of a block's groups that are not acknowledged, by which to size its
/// retransmission. It is 0 if the process is free.
#[unsafe(no_mangle)]
pub extern "C" fn softharq_transmitter_failed_groups(
    transmitter: Option<&SoftharqTransmitter>,
    process: u32,
    codeword: u32,
    failed_groups: Option<&mut MaybeUninit<u32>>,
) -> SoftharqStatus {
    guard(|| {
        let (process, codeword) = block_id(process, codeword)?;
        let mask =
            required("the transmitter", transmitter)?.inner.failed_groups(process, codeword)?;
        required("failed_groups", failed_groups)?.write(mask.into());
        Ok(())
    })
}

/// Gives a block up and frees its process.
#[unsafe(no_mangle)]
pub extern "C" fn softharq_transmitter_discard(
    transmitter: Option<&mut SoftharqTransmitter>,
    process: u32,
    codeword: u32,
) -> SoftharqStatus {
    guard(|| {
        let (process, codeword) = block_id(process, codeword)?;
        Ok(inner(transmitter)?.discard(process, codeword)?)
    })
}

/// MAC reset: frees every process and forgets the NDIs.
#[unsafe(no_mangle)]
pub extern "C" fn softharq_transmitter_reset(
    transmitter: Option<&mut SoftharqTransmitter>,
) -> SoftharqStatus {
    guard(|| inner(transmitter).map(Transmitter::reset))
}

/// Gives the stored grants of a transmitter. The handle is a part of the transmitter, and is not freed.
#[unsafe(no_mangle)]
pub extern "C" fn softharq_transmitter_semi_persistent(
    transmitter: Option<&mut SoftharqTransmitter>,
    stored: Option<&mut MaybeUninit<*mut SoftharqSemiPersistent>>,
) -> SoftharqStatus {
    guard(|| {
        let transmitter = inner(transmitter)?;
        required("stored", stored)?
            .write(SoftharqSemiPersistent::of(transmitter.semi_persistent()));
        Ok(())
    })
}
