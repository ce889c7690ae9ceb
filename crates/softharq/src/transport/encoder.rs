//! From a payload to coded bits (36.212 5.3.2, 38.212 7.2).

use core::ops::Range;

use crate::fec::{self, ldpc, turbo};
use crate::llr::bits;
use crate::ratematch::CodeBlock;
use crate::{Backend, Error, Format, Modulation, Rv, Transmission};

/// Attaches CRCs, segments, encodes and rate matches, for both standards. It keeps no HARQ state,
/// and allocates only when it is made.
///
/// ```
/// use softharq::{Backend, Encoder, Format, Modulation, Rv, Transmission};
///
/// let transmission = Transmission::new(120, Modulation::Qpsk, 1, Rv::ZERO)?;
/// let mut coded = [0; 15];
/// Encoder::new(Backend::best()).encode(&Format::lte(16, None)?, &transmission, b"hi", &mut coded)?;
/// # Ok::<(), softharq::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Encoder {
    backend: Backend,
    turbo: turbo::Encoder,
    ldpc: ldpc::Encoder,
}

impl Encoder {
    /// An encoder that runs on `backend`.
    pub fn new(backend: Backend) -> Self {
        Self { backend, turbo: turbo::Encoder::new(backend), ldpc: ldpc::Encoder::new(backend) }
    }

    /// Writes the G coded bits of `transmission` to the start of `out`, padded with zeros to a
    /// byte. `payload` has exactly the size of `format`.
    pub fn encode(
        &mut self,
        format: &Format,
        transmission: &Transmission,
        payload: &[u8],
        out: &mut [u8],
    ) -> Result<(), Error> {
        self.encode_at(format, transmission, payload, out, 0)?;
        let end = transmission.coded_bits();
        bits::write(out, end, end.wrapping_neg() % 8, 0);
        Ok(())
    }

    /// As [`Self::encode`], with one bit in each of the first G bytes of `out`: 0 or 1.
    pub fn encode_unpacked(
        &mut self,
        format: &Format,
        transmission: &Transmission,
        payload: &[u8],
        out: &mut [u8],
    ) -> Result<(), Error> {
        fec::Error::check_room("the output", out.len(), transmission.coded_bits())?;
        self.encode_at(format, transmission, payload, out, 0)?;
        bits::spread(&mut out[..transmission.coded_bits()]);
        Ok(())
    }

    /// As [`Self::encode`], from bit `offset` of `out` on. No other bit of `out` changes.
    pub fn encode_at(
        &mut self,
        format: &Format,
        transmission: &Transmission,
        payload: &[u8],
        out: &mut [u8],
        offset: usize,
    ) -> Result<(), Error> {
        let (tbs, end) = (format.tbs(), offset.saturating_add(transmission.coded_bits()));
        fec::Error::check_length("the payload", payload.len(), tbs / 8)?;
        fec::Error::check_room("the output", out.len(), end.div_ceil(8))?;
        let shares =
            transmission.shares(format)?.map(|share| offset + share.start..offset + share.end);
        let parity = format.crc().parity(self.backend, payload, tbs)?;

        let mut input = [0; CodeBlock::MAX_BYTES];
        for ((block, carried), share) in format.blocks().zip(shares) {
            if share.is_empty() {
                continue;
            }
            let info = block.info_bits();
            let input = &mut input[..info.end.div_ceil(8)];
            let from_payload = carried.end.min(tbs) - carried.start;
            input[..info.start / 8].fill(0);
            bits::copy(payload, carried.start, input, info.start, from_payload);
            bits::write(input, info.start + from_payload, carried.len() - from_payload, parity);
            if let Some(crc) = format.block_crc() {
                crc.attach(self.backend, input, info.start + carried.len())?;
            }
            let (rv, modulation) = (transmission.rv(), transmission.modulation());
            self.encode_block(transmission.placed(block), input, rv, modulation, out, share)?;
        }
        if let Some(scrambling) = transmission.scrambling() {
            scrambling.scramble(self.backend, out, offset..end);
        }
        Ok(())
    }

    /// Turbo-encodes one code block without rate matching: d0, d1 and d2 of K + 4 bits each, one
    /// after the other from the first bit of `out`. No other bit of `out` changes.
    pub fn encode_streams(
        &mut self,
        code: turbo::Code,
        bits: &[u8],
        out: &mut [u8],
    ) -> Result<(), Error> {
        let len = code.stream_len();
        fec::Error::check_room("the output", out.len(), (3 * len).div_ceil(8))?;
        for (index, stream) in self.turbo.encode(code, bits)?.bytes().into_iter().enumerate() {
            bits::copy(stream, 0, out, index * len, len);
        }
        Ok(())
    }

    /// Encodes one code block, whose CRC is already among its
    /// [`info_bits`](CodeBlock::info_bits), into the bits `share` of `out`.
    pub fn encode_block(
        &mut self,
        block: CodeBlock,
        bits: &[u8],
        rv: Rv,
        modulation: Modulation,
        out: &mut [u8],
        share: Range<usize>,
    ) -> Result<(), Error> {
        match block {
            CodeBlock::Lte(block) => {
                let streams = self.turbo.encode(block.code(), bits)?;
                Ok(block.rate_match(self.backend, streams, rv, out, share)?)
            }
            CodeBlock::Nr(block) => {
                Ok(block.encode(&mut self.ldpc, bits, rv, modulation, out, share)?)
            }
            _ => Err(Error::UNKNOWN_CODE),
        }
    }
}
