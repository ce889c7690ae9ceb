//! 256 short blocks in one call, from soft buffers to checked bits.

use softharq::fec::Decoded;
use softharq::llr::SoftBuffer;
use softharq::*;

use crate::channel;

const BLOCKS: usize = 256;

/// `lte/turbo-batch`: K 256 at Es/N0 -0.2 dB, in at most four iterations.
pub fn turbo(backend: Backend) -> impl FnMut() {
    decode(backend, Format::lte(232, None).unwrap(), (784, -0.2), Iterations::at_most(4).unwrap())
}

/// `nr/ldpc-batch`: TBS 56, whose Z is 12, at Es/N0 1 dB.
pub fn ldpc(backend: Backend) -> impl FnMut() {
    let format = Format::nr(56, BaseGraph::Two, None).unwrap();
    decode(backend, format, (216, 1.0), Iterations::default())
}

fn decode(
    backend: Backend,
    format: Format,
    (e, snr_db): (usize, f32),
    limit: Iterations,
) -> impl FnMut() {
    let (block, mut coded, mut worker) = (format.block(0), vec![0; e / 8], Worker::new(backend));
    let sent = Transmission::new(e, Modulation::Qpsk, 1, Rv::ZERO).unwrap();
    let payload = channel::payload(format.tbs() / 8);
    Encoder::new(backend).encode(&format, &sent, &payload, &mut coded).unwrap();
    let llrs = channel::llrs(&coded.repeat(BLOCKS), BLOCKS * e, snr_db);
    let dematch = |llrs: &[f32]| {
        let (mut soft, dematcher) =
            (SoftBuffer::new(block.soft_len()).unwrap(), worker.dematcher());
        dematcher.add(block, Rv::ZERO, Modulation::Qpsk, llrs, Scale::AUTO, &mut soft).unwrap();
        soft
    };
    let mut soft: Vec<_> = llrs.chunks(e).map(dematch).collect();
    move || {
        let mut passed = 0;
        let count = |_, decoded: Decoded, _: &[u8]| passed += usize::from(decoded.passed);
        worker.decode_blocks(block, &mut soft, format.crc(), limit, count).unwrap();
        assert!(passed > 245);
    }
}
