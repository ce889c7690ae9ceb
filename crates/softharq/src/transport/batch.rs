//! Decoding many code blocks of one shape.

use core::borrow::BorrowMut;
use core::cell::RefCell;

use super::worker::{Decoders, is_decodable};
use crate::fec::{Batch, Crc, Decoded, turbo};
use crate::llr::SoftBuffer;
use crate::ratematch::CodeBlock;
use crate::{Error, Iterations, Worker};

impl Worker {
    /// As [`Self::decode_block`], for any number of `soft` buffers of one `block`. `deliver` gets the
    /// index, the result and the bits of each, in any order.
    ///
    /// Enough turbo blocks of up to 512 bits are decoded side by side, which is several times
    /// quicker. A block on the edge of decoding may then fare otherwise than alone, and no worse on
    /// average. With AVX2, so are LDPC blocks with Z up to 24, which end just as they do alone.
    /// A buffer that is refused ends the work, after those before it are delivered.
    ///
    /// ```
    /// use softharq::{fec::Crc, llr::SoftBuffer, *};
    ///
    /// let (format, mut worker) = (Format::lte(16, None)?, Worker::default());
    /// let (block, sent) = (format.block(0), Transmission::new(120, Modulation::Qpsk, 1, Rv::ZERO)?);
    /// let (mut encoder, mut coded, mut buffers) = (Encoder::new(Backend::best()), [0; 120], vec![]);
    /// for ue in 0..50 {
    ///     encoder.encode_unpacked(&format, &sent, &[ue, 7], &mut coded)?;
    ///     let (llrs, mut soft) = (coded.map(|bit| 16 - 32 * bit as i8), SoftBuffer::new(132)?);
    ///     worker.dematcher().add(block, Rv::ZERO, Modulation::Qpsk, &llrs, Scale::AUTO, &mut soft)?;
    ///     buffers.push(soft);
    /// }
    /// worker.decode_blocks(block, &mut buffers, Crc::Crc24A, Iterations::default(), |ue, decoded, bits| {
    ///     assert!(decoded.passed && bits[..2] == [ue as u8, 7]);
    /// })?;
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn decode_blocks<'a>(
        &mut self,
        block: CodeBlock,
        soft: impl IntoIterator<Item: BorrowMut<SoftBuffer<'a>>, IntoIter: ExactSizeIterator>,
        crc: Crc,
        iterations: Iterations,
        deliver: impl FnMut(usize, Decoded, &[u8]),
    ) -> Result<(), Error> {
        let (mut buffers, deliver) = (soft.into_iter().enumerate(), RefCell::new(deliver));
        let (mut bits, mut result) = ([0; CodeBlock::MAX_BYTES], Ok(()));
        let bits = &mut bits[..block.info_bits().end.div_ceil(8)];

        let (blocks, Decoders { turbo, ldpc, .. }) = (buffers.len(), &mut self.decoders);
        let fetch = &mut |lend: &mut dyn FnMut(&mut SoftBuffer)| loop {
            let (index, mut soft) = result.is_ok().then(|| buffers.next())??;
            match is_decodable(block, soft.borrow_mut()) {
                Ok(true) => {
                    lend(soft.borrow_mut());
                    return Some(index);
                }
                Ok(false) => RefCell::borrow_mut(&deliver)(index, Decoded::new(false, 0), bits),
                Err(error) => result = Err(error),
            }
        };
        let each =
            &mut |index, decoded, bits: &[u8]| RefCell::borrow_mut(&deliver)(index, decoded, bits);
        let batch = Batch { blocks, crc, iterations, fetch, deliver: each };
        match block {
            CodeBlock::Lte(lte) if block.soft_len() <= turbo::MAX_BATCH_LLRS => {
                let places = &mut [0; turbo::MAX_BATCH_LLRS][..block.soft_len()];
                lte.places(places);
                turbo.decode_batch(lte.code(), places, batch);
            }
            CodeBlock::Nr(nr) => ldpc.decode_batch(nr.code(), batch),
            _ => {}
        }
        result?;

        let mut deliver = deliver.into_inner();
        for (index, mut soft) in buffers {
            bits.fill(0);
            deliver(
                index,
                self.decode_block(block, soft.borrow_mut(), crc, iterations, bits)?,
                bits,
            );
        }
        Ok(())
    }
}
