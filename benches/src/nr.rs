//! Single LDPC code blocks of base graph 1.

use std::hint::black_box;

use softharq::fec::ldpc::{Code, Decode, Decoder, Encoder};
use softharq::llr::Spans;
use softharq::{Backend, BaseGraph, Iterations};

use crate::channel;

/// The first `e` coded bits of a block without filler, and the Es/N0 that they arrive at.
#[derive(Clone, Copy, Debug)]
pub struct Block {
    z: usize,
    e: usize,
    snr_db: f32,
}

impl Block {
    /// `nr/ldpc-low-rate`.
    pub const LOW_RATE: Self = Self { z: 384, e: 25_344, snr_db: 1.0 };

    /// `nr/ldpc-high-rate`.
    pub const HIGH_RATE: Self = Self { z: 384, e: 9504, snr_db: 7.5 };

    /// `nr/ldpc-z8` and the like: a whole codeword of lifting size `z`.
    pub const fn whole(z: usize) -> Self {
        Self { z, e: 66 * z, snr_db: 2.0 }
    }

    fn parts(self) -> (Code, Vec<u8>, Spans) {
        let code = Code::new(BaseGraph::One, self.z, 0).unwrap();
        (code, channel::payload(code.info_bits() / 8), Spans::from(0..self.e))
    }
}

/// Six iterations with no early stop, from stored LLRs to packed bits.
pub fn decode(backend: Backend, block: Block) -> impl FnMut() {
    let (code, message, sent) = block.parts();
    let coded = Encoder::new(backend).encode(code, &message, &sent).unwrap().to_vec();
    let llrs = channel::quantized(&channel::llrs(&coded, block.e, block.snr_db), 5.0);
    let (mut decoder, iterations) = (Decoder::new(backend), Iterations::exactly(6).unwrap());
    let mut decode = move |bits: &mut [u8]| {
        decoder.decode(code, black_box(&llrs), &sent, None, iterations, bits).unwrap()
    };
    let mut bits = vec![0; message.len()];
    assert!(decode(&mut bits).passed && bits == message);
    move || {
        black_box(decode(&mut bits));
    }
}

/// `nr/ldpc-hopeless`: a block 2 dB short of decoding, in at most eight iterations.
pub fn give_up(backend: Backend) -> impl FnMut() {
    let (code, mut bits, sent) = Block::HIGH_RATE.parts();
    let coded = Encoder::new(backend).encode(code, &bits, &sent).unwrap().to_vec();
    let llrs = channel::quantized(&channel::llrs(&coded, sent.end(), 4.0), 5.0);
    let mut decoder = Decoder::new(backend);
    move || {
        let decoded = decoder.decode(code, &llrs, &sent, None, Iterations::default(), &mut bits);
        assert!(!decoded.unwrap().passed);
    }
}

/// `nr/ldpc-encode`: packed bits to the packed codeword.
pub fn encode(backend: Backend, block: Block) -> impl FnMut() {
    let ((code, message, sent), mut encoder) = (block.parts(), Encoder::new(backend));
    move || {
        black_box(encoder.encode(code, black_box(&message), &sent).unwrap());
    }
}
