//! Turbo code blocks at rate 1/3.

use std::hint::black_box;

use aligned_vec::AVec;
use softharq::fec::turbo::{Code, Decode, Decoder, Encoder, Order};
use softharq::ratematch::lte::CodeBlock;
use softharq::{Backend, Iterations, Rv};

use crate::channel;

/// A block of `k` bits, its message, and its whole circular buffer as received at Es/N0 1 dB.
fn received(k: usize) -> (CodeBlock, Vec<u8>, Vec<i8>) {
    let (backend, message) = (Backend::best(), channel::payload(k / 8));
    let block = CodeBlock::new(Code::new(k, 0).unwrap(), None).unwrap();
    let (mut encoder, len) = (Encoder::new(backend), block.soft_len());
    let (streams, mut coded) =
        (encoder.encode(block.code(), &message).unwrap(), vec![0; len.div_ceil(8)]);
    block.rate_match(backend, streams, Rv::ZERO, &mut coded, 0..len).unwrap();
    let mut soft = channel::quantized(&channel::llrs(&coded, len, 1.0), 6.0);
    soft.rotate_right(block.start(Rv::ZERO));
    (block, message, soft)
}

fn ordered(order: Order) -> AVec<i8> {
    AVec::from_slice(64, &vec![0; order.len()])
}

/// `lte/turbo` and `lte/turbo-k40` and the like: four iterations with no early stop, from LLRs in
/// the decoder's order to packed bits.
pub fn decode(backend: Backend, k: usize) -> impl FnMut() {
    let ((block, message, soft), mut decoder) = (received(k), Decoder::new(backend));
    let (order, iterations) = (decoder.order(block.code()), Iterations::exactly(4).unwrap());
    let mut llrs = ordered(order);
    block.deinterleave(backend, &soft, order, &mut llrs).unwrap();
    let mut decode = move |bits: &mut [u8]| {
        decoder.decode(block.code(), black_box(&llrs), None, iterations, bits).unwrap()
    };
    let mut bits = vec![0; message.len()];
    decode(&mut bits);
    assert_eq!(bits, message);
    move || {
        black_box(decode(&mut bits));
    }
}

/// `lte/deinterleave`: the largest block from its soft buffer to the decoder's order.
pub fn deinterleave(backend: Backend) -> impl FnMut() {
    let (block, _, soft) = received(Code::MAX_K);
    let order = Decoder::new(backend).order(block.code());
    let mut llrs = ordered(order);
    move || block.deinterleave(backend, black_box(&soft), order, &mut llrs).unwrap()
}

/// `lte/turbo-encode`: the largest block from packed bits to its whole circular buffer.
pub fn encode(backend: Backend) -> impl FnMut() {
    let ((block, message, soft), mut encoder) = (received(Code::MAX_K), Encoder::new(backend));
    let mut coded = vec![0; soft.len().div_ceil(8)];
    move || {
        let streams = encoder.encode(block.code(), black_box(&message)).unwrap();
        block.rate_match(backend, streams, Rv::ZERO, &mut coded, 0..soft.len()).unwrap();
    }
}
