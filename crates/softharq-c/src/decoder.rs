//! A decoder of the caller's in place of the library's.

use std::ffi::c_void;
use std::mem;

use softharq::Worker;
use softharq::fec::{self, Crc, Decoded, Iterations, ldpc, turbo};
use softharq::llr::Spans;
use softharq::ratematch::{CodeBlock, lte, nr};

use crate::grant::is_nr;
use crate::pointer::required;
use crate::status::{SoftharqStatus, guard};
use crate::{SoftharqCodeBlock, SoftharqDecoded, SoftharqWorker};

/// Decodes one code block into its `block->bytes` `bits`, and fills in `decoded`. It returns 0, or
/// anything else if the decoder is at fault.
///
/// In LTE `llrs` are the three streams of K + 4. In NR they are the circular buffer without its
/// filler positions, up to the last that was received.
pub type SoftharqDecode = Option<
    unsafe extern "C" fn(
        context: *mut c_void,
        block: *const SoftharqCodeBlock,
        llrs: *const i8,
        count: usize,
        max_iterations: u32,
        bits: *mut u8,
        decoded: *mut SoftharqDecoded,
    ) -> i32,
>;

struct Foreign(SoftharqDecode, *mut c_void);

// SAFETY: the header says that the function is called on whichever thread uses the worker.
unsafe impl Send for Foreign {}

impl Foreign {
    fn call(
        &self,
        block: Option<CodeBlock>,
        llrs: &[i8],
        (crc, iterations): (Option<Crc>, Iterations),
        bits: &mut [u8],
    ) -> Result<Decoded, fec::Error> {
        let fault = |value| fec::Error::Illegal {
            name: "the status of the caller's decoder",
            value,
            legal: "0",
        };
        let block = block.and_then(|block| SoftharqCodeBlock::of(block, crc).ok());
        let (decode, block) = self.0.zip(block).ok_or(fault(1))?;
        fec::Error::check_room("the decoded block", bits.len(), block.bytes as usize)?;
        let (mut decoded, limit) = (SoftharqDecoded::default(), iterations.limit() as u32);
        // SAFETY: every pointer is valid for what the function's type says, and the caller vouches
        // for the function.
        match unsafe {
            decode(
                self.1,
                &block,
                llrs.as_ptr(),
                llrs.len(),
                limit,
                bits.as_mut_ptr(),
                &mut decoded,
            )
        } {
            0 => Ok(Decoded::new(decoded.passed != 0, decoded.iterations as usize)),
            status => Err(fault(status.unsigned_abs() as usize)),
        }
    }
}

impl turbo::Decode for Foreign {
    fn decode(
        &mut self,
        code: turbo::Code,
        llrs: &[i8],
        crc: Option<Crc>,
        iterations: Iterations,
        bits: &mut [u8],
    ) -> Result<Decoded, fec::Error> {
        self.call(
            lte::CodeBlock::new(code, None).ok().map(Into::into),
            llrs,
            (crc, iterations),
            bits,
        )
    }
}

impl ldpc::Decode for Foreign {
    fn decode(
        &mut self,
        code: ldpc::Code,
        llrs: &[i8],
        _: &Spans,
        crc: Option<Crc>,
        iterations: Iterations,
        bits: &mut [u8],
    ) -> Result<Decoded, fec::Error> {
        self.call(
            nr::CodeBlock::new(code, None).ok().map(Into::into),
            llrs,
            (crc, iterations),
            bits,
        )
    }
}

/// Has `decode` take the place of the worker's decoder for `standard`, or with null brings the
/// library's back. It is called with `context`, on whichever thread uses the worker, and must not
/// use that worker. This is set-up, and allocates.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn softharq_worker_set_decoder(
    worker: Option<&mut SoftharqWorker>,
    standard: u32,
    decode: SoftharqDecode,
    context: *mut c_void,
) -> SoftharqStatus {
    guard(|| {
        let (place, is_nr) = (&mut required("the worker", worker)?.worker, is_nr(standard)?);
        let backend = place.backend();
        let worker = mem::replace(place, Worker::new(backend));
        *place = match (is_nr, decode) {
            (true, Some(_)) => worker.with_ldpc(Foreign(decode, context)),
            (false, Some(_)) => worker.with_turbo(Foreign(decode, context)),
            (true, None) => worker.with_ldpc(ldpc::Decoder::new(backend)),
            (false, None) => worker.with_turbo(turbo::Decoder::new(backend)),
        };
        Ok(())
    })
}
