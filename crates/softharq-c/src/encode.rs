//! Encoding a transport block without HARQ state.

use softharq::{Encoder, Error, Format, Transmission};

use crate::pointer::{input, output, required};
use crate::status::{Result, SoftharqStatus, guard};
use crate::versioned::read;
use crate::{SoftharqFormat, SoftharqGrant, SoftharqWorker};

/// # Safety
///
/// The caller's structs and buffers are as long as it says.
unsafe fn encode(
    worker: Option<&mut SoftharqWorker>,
    (format, grant): (*const SoftharqFormat, *const SoftharqGrant),
    (payload, payload_bytes): (*const u8, usize),
    (coded, coded_bytes): (*mut u8, usize),
    encode: impl FnOnce(
        &mut Encoder,
        &Format,
        &Transmission,
        &[u8],
        &mut [u8],
    ) -> std::result::Result<(), Error>,
) -> Result {
    let encoder = &mut required("the worker", worker)?.encoder;
    // SAFETY: the contracts are the same.
    let (format, sent, payload, coded) = unsafe {
        (
            read(format)?.format()?,
            read(grant)?.transmission()?,
            input("the payload", payload, payload_bytes)?,
            output("the output", coded, coded_bytes)?,
        )
    };
    Ok(encode(encoder, &format, &sent, payload, coded)?)
}

/// Writes the G coded bits of a transport block to `coded`, without any HARQ state. The RNTI,
/// process, codeword and NDI of `grant` do not matter.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn softharq_encode(
    worker: Option<&mut SoftharqWorker>,
    format: *const SoftharqFormat,
    grant: *const SoftharqGrant,
    payload: *const u8,
    payload_bytes: usize,
    coded: *mut u8,
    coded_bytes: usize,
) -> SoftharqStatus {
    guard(|| {
        // SAFETY: the caller's structs and buffers are as long as it says.
        unsafe {
            encode(
                worker,
                (format, grant),
                (payload, payload_bytes),
                (coded, coded_bytes),
                Encoder::encode,
            )
        }
    })
}

/// As `softharq_encode`, from bit `offset` of `coded` on. No other bit changes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn softharq_encode_at(
    worker: Option<&mut SoftharqWorker>,
    format: *const SoftharqFormat,
    grant: *const SoftharqGrant,
    payload: *const u8,
    payload_bytes: usize,
    coded: *mut u8,
    coded_bytes: usize,
    offset: usize,
) -> SoftharqStatus {
    guard(|| {
        // SAFETY: the caller's structs and buffers are as long as it says.
        unsafe {
            encode(
                worker,
                (format, grant),
                (payload, payload_bytes),
                (coded, coded_bytes),
                |encoder, format, sent, payload, coded| {
                    encoder.encode_at(format, sent, payload, coded, offset)
                },
            )
        }
    })
}

/// As `softharq_encode`, with one bit in each of the first G bytes of `coded`: 0 or 1.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn softharq_encode_unpacked(
    worker: Option<&mut SoftharqWorker>,
    format: *const SoftharqFormat,
    grant: *const SoftharqGrant,
    payload: *const u8,
    payload_bytes: usize,
    coded: *mut u8,
    coded_bytes: usize,
) -> SoftharqStatus {
    guard(|| {
        // SAFETY: the caller's structs and buffers are as long as it says.
        unsafe {
            encode(
                worker,
                (format, grant),
                (payload, payload_bytes),
                (coded, coded_bytes),
                Encoder::encode_unpacked,
            )
        }
    })
}
