//! Whole transport blocks: encoding, combining and receiving.

use std::hint::black_box;

use aligned_vec::AVec;
use softharq::buffer::{PartitionPool, PoolConfig};
use softharq::fec::turbo::{self, Decode};
use softharq::llr::{SoftBuffer, Spans};
use softharq::ratematch::lte::Pusch;
use softharq::ratematch::{CodeBlock, Dematcher};
use softharq::{
    Backend, BaseGraph, Combiner, Combining, Demodulated, Encoder, Format, Iterations, Llrs,
    Modulation, Rv, Scale, Scrambling, StorageBits, Transmission, Worker, layout,
};

use crate::channel;

/// A transport block and its first transmission.
#[derive(Clone, Copy, Debug)]
pub struct Block {
    /// Its size.
    pub format: Format,
    /// RV 0.
    pub first: Transmission,
}

impl Block {
    fn new(format: Format, coded_bits: usize, modulation: Modulation, layers: usize) -> Self {
        Self { format, first: Transmission::new(coded_bits, modulation, layers, Rv::ZERO).unwrap() }
    }

    /// The LTE block: 13 code blocks, full buffer.
    pub fn lte() -> Self {
        Self::new(Format::lte(75_376, None).unwrap(), 90_000, Modulation::Qam64, 1)
    }

    /// One of its code blocks, and a little more, at the same rate.
    pub fn lte_tenth() -> Self {
        Self::new(Format::lte(7480, None).unwrap(), 9000, Modulation::Qam64, 1)
    }

    /// The NR block: 152 code blocks, limited buffer.
    pub fn nr() -> Self {
        let format = Format::nr(1_277_992, BaseGraph::One, Some(12_611)).unwrap();
        Self::new(format, 1_362_816, Modulation::Qam256, 4)
    }

    /// Fifteen of its code blocks.
    pub fn nr_tenth() -> Self {
        let format = Format::nr(126_096, BaseGraph::One, Some(12_611)).unwrap();
        Self::new(format, 134_496, Modulation::Qam256, 4)
    }

    /// The same with its coded bits scrambled.
    #[must_use]
    pub fn scrambled(self) -> Self {
        Self { first: self.first.with_scrambling(Scrambling::new(0x1234_5678).unwrap()), ..self }
    }

    /// The LLRs of redundancy version `rv` at Es/N0 `snr_db`.
    pub fn llrs(&self, rv: usize, snr_db: f32) -> Vec<f32> {
        let (len, sent) = (self.first.coded_bits(), self.first.with_rv(Rv::new(rv).unwrap()));
        let (payload, mut coded) =
            (channel::payload(self.format.tbs() / 8), vec![0; len.div_ceil(8)]);
        Encoder::new(Backend::best()).encode(&self.format, &sent, &payload, &mut coded).unwrap();
        channel::llrs(&coded, len, snr_db)
    }
}

/// `lte/encode` and `nr/encode`: payload to coded bits.
pub fn encode(backend: Backend, Block { format, first }: Block) -> impl FnMut() {
    let (mut encoder, payload) = (Encoder::new(backend), channel::payload(format.tbs() / 8));
    let mut coded = vec![0; first.coded_bits().div_ceil(8)];
    move || encoder.encode(&format, &first, black_box(&payload), &mut coded).unwrap()
}

/// The soft buffers of a transport block after RV 0.
struct Stored {
    block: Block,
    dematcher: Dematcher,
    scale: Scale,
    /// One run of memory, as in a partition, and the state of each buffer in it.
    memory: AVec<i8>,
    states: Vec<(Spans, f32)>,
}

impl Stored {
    fn new(backend: Backend, block: Block, llrs: Llrs, scale: Scale) -> Self {
        let memory =
            AVec::from_slice(64, &vec![0; block.format.code_blocks() * Self::pitch(block)]);
        let (empty, mut states) =
            (vec![(Spans::default(), 1.0); block.format.code_blocks()], vec![]);
        let mut stored =
            Self { block, dematcher: Dematcher::new(backend), scale, memory, states: empty };
        stored.add(Rv::ZERO, llrs, |_, soft| states.push((soft.received(), soft.scale())));
        Self { states, ..stored }
    }

    fn pitch(Block { format, .. }: Block) -> usize {
        format.block(format.code_blocks()).n_cb().next_multiple_of(64)
    }

    /// Adds to each buffer as RV 0 left it, then calls `next` on it.
    fn add(&mut self, rv: Rv, llrs: Llrs, mut next: impl FnMut(CodeBlock, &mut SoftBuffer)) {
        let Block { format, first } = &self.block;
        let llrs = Demodulated::from(llrs);
        let llrs = first.scrambling().map_or(llrs, |it| llrs.scrambled(it));
        let buffers = self.memory.chunks_exact_mut(Self::pitch(self.block)).zip(&self.states);
        for (r, (share, (memory, &(received, scale)))) in
            first.shares(format).unwrap().zip(buffers).enumerate()
        {
            let (block, llrs) = (format.block(r), llrs.get(share).unwrap());
            let mut soft = SoftBuffer::resume(memory, received, scale).unwrap();
            let rounding =
                self.dematcher.add(block, rv, first.modulation(), llrs, self.scale, &mut soft);
            black_box(rounding.unwrap());
            next(block, &mut soft);
        }
    }
}

/// RV 2 in i8, added as it is into stored RV 0, and then `next` for each code block.
fn retransmit(
    backend: Backend,
    block: Block,
    mut next: impl FnMut(CodeBlock, &mut SoftBuffer),
) -> impl FnMut() {
    let [first, second] =
        [0, 2].map(|rv| AVec::<i8>::from_slice(64, &channel::quantized(&block.llrs(rv, 3.0), 4.0)));
    let mut stored = Stored::new(backend, block, first[..].into(), Scale::fixed(1.0).unwrap());
    move || stored.add(Rv::SEQUENCE[1], second[..].into(), &mut next)
}

/// `lte/combine` and `nr/combine`.
pub fn combine(backend: Backend, block: Block) -> impl FnMut() {
    retransmit(backend, block, |_, _| {})
}

/// `lte/combine-f32`: the same from floats, at an automatic scale.
pub fn combine_f32(backend: Backend) -> impl FnMut() {
    let [first, second] = [0, 2].map(|rv| Block::lte().llrs(rv, 3.0));
    let mut stored = Stored::new(backend, Block::lte(), (&first).into(), Scale::AUTO);
    move || stored.add(Rv::SEQUENCE[1], (&second).into(), |_, _| {})
}

/// `lte/dematch`: `lte/combine`, and every code block laid out as the decoder reads it.
pub fn dematch(backend: Backend, block: Block) -> impl FnMut() {
    let decoder = turbo::Decoder::new(backend);
    let mut ordered = AVec::<i8>::from_slice(64, &[0; turbo::Order::MAX_LEN]);
    retransmit(backend, block, move |block, soft| {
        let CodeBlock::Lte(block) = block else { panic!("only LTE has a decoder's order") };
        let order = decoder.order(block.code());
        let out = black_box(&mut ordered[..order.len()]);
        block.deinterleave(backend, soft.llrs(), order, out).unwrap();
    })
}

/// `nr/receive` and `lte/receive`: new data at 8 dB from LLRs to payload, in at most 6 iterations.
pub fn receive(backend: Backend, block: Block) -> impl FnMut() {
    let (Block { format, first }, llrs) = (block, channel::quantized(&block.llrs(0, 8.0), 5.0));
    let bytes = layout(&format, StorageBits::FULL).partition_bytes();
    let mut combiner = Combiner::new(PartitionPool::new(PoolConfig::new(1, 1, bytes)).unwrap());
    combiner.set_iterations(Iterations::at_most(6).unwrap());
    let (mut worker, mut payload) = (Worker::new(backend), vec![0; format.tbs() / 8]);
    move || {
        let reception = combiner.begin(0, Combining::NEW, &format, &first, &llrs, &mut payload);
        let outcome = reception.unwrap().run(&mut worker).unwrap();
        // The peer leaves 13 of the NR block's 152 undecoded, and speed counts only below that.
        assert!(outcome.failed_blocks * 152 <= 13 * format.code_blocks(), "{outcome:?}");
    }
}

/// `lte/pusch`: 100 PRBs of 64QAM in i16 with CQI, RI and ACK, descrambled and deinterleaved.
pub fn pusch(backend: Backend) -> impl FnMut() {
    let pusch = Pusch::new(86_400, Modulation::Qam64, 1, 12).unwrap().with_cqi(60).unwrap();
    let pusch = pusch.with_ri(8, 1).unwrap().with_ack(16, 2).unwrap();
    let (llrs, scrambling) = (vec![100_i16; pusch.coded_bits()], Scrambling::new(1).ok());
    let (mut data, mut control) = (vec![0; pusch.data_bits()], vec![0; pusch.control_bits()]);
    move || {
        pusch.demultiplex(backend, black_box(&llrs), scrambling, &mut data, &mut control).unwrap()
    }
}
