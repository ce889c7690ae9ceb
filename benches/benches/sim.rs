//! The simulator's channel and demapper, beside the decoding of the same LLRs.
//!
//! `sim/channel/*` is mapping, noise and demapping. `sim/decode/*` is the decoder alone, with early
//! stopping, at an Es/N0 where few blocks fail.

mod timing;

use std::hint::black_box;

use crate::timing::criterion;
use criterion::Criterion;
use softharq::buffer::{PartitionPool, PoolConfig};
use softharq::llr::{SoftBuffer, demap};
use softharq::ratematch::CodeBlock;
use softharq::{
    Backend, BaseGraph, Combiner, Combining, Encoder, Format, Iterations, Modulation, Rv, Scale,
    Transmission, Worker,
};
use softharq_benches::channel::payload;
use softharq_sim::{Channel, Fading, Requirement, Setting};

/// The decoder takes turns on this many receptions, since its work depends on the noise.
const RECEPTIONS: u64 = 16;

fn link(
    c: &mut Criterion,
    name: &str,
    format: Format,
    bits: usize,
    modulation: Modulation,
    snr_db: f64,
) {
    let (backend, block) = (Backend::best(), format.block(0));
    let transmission = Transmission::new(bits, modulation, 1, Rv::ZERO).unwrap();
    let payload = payload(format.tbs() / 8);
    let (mut coded, mut llrs) = (vec![0; bits.div_ceil(8)], vec![0.0; bits]);
    Encoder::new(backend).encode(&format, &transmission, &payload, &mut coded).unwrap();
    let mut channel = Channel::new(backend, modulation, Fading::None, snr_db, 1).unwrap();
    c.bench_function(&format!("sim/channel/{name}"), |b| {
        b.iter(|| channel.transmit(black_box(0), 0, &coded, black_box(&mut llrs)).unwrap());
    });

    let mut worker = Worker::new(backend);
    let receive = |number| {
        let mut soft = SoftBuffer::new(CodeBlock::MAX_SOFT_LEN).unwrap();
        channel.transmit(number, 0, &coded, &mut llrs).unwrap();
        worker
            .dematcher()
            .combine(block, Rv::ZERO, modulation, &llrs, Scale::AUTO, &mut soft)
            .unwrap();
        soft
    };
    let mut receptions: Vec<_> = (0..RECEPTIONS).map(receive).collect();
    let (mut decoded, mut turn) = (vec![0; block.info_bits().end.div_ceil(8)], 0);
    c.bench_function(&format!("sim/decode/{name}"), |b| {
        b.iter(|| {
            turn = (turn + 1) % receptions.len();
            let soft = &mut receptions[turn];
            worker
                .decode_block(block, soft, format.crc(), Iterations::default(), &mut decoded)
                .unwrap()
        });
    });
}

fn links(c: &mut Criterion) {
    let (lte, nr) =
        (Format::lte(6120, None).unwrap(), Format::nr(8424, BaseGraph::One, None).unwrap());
    link(c, "lte-low-rate", lte, 18_444, Modulation::Qpsk, -0.6);
    link(c, "lte-high-rate", lte, 7200, Modulation::Qam64, 18.5);
    link(c, "nr-low-rate", nr, 25_344, Modulation::Qpsk, -0.4);
    link(c, "nr-high-rate", nr, 9504, Modulation::Qam256, 24.5);
}

/// `sim/multipath/*` is the channel of a requirement, and `sim/receive/*` the combining and decoding
/// of its LLRs, near the SNR that meets it.
fn requirements(c: &mut Criterion) {
    let chosen = [
        "G-FR1-A3-8 TDLB100-400 2rx",
        "G-FR1-A4-8 TDLC300-100 2rx",
        "G-FR1-A5-8 TDLA30-10 8rx",
        "A4-5 EPA5 2rx",
        "A3-4 EVA70 4rx",
        "A13-3 ETU600 4rx",
        "A3-1 ETU300 8rx",
    ];
    for name in chosen {
        let requirement =
            Requirement::all().iter().find(|it| it.to_string().ends_with(&format!(" {name} 70%")));
        let (requirement, backend) = (requirement.unwrap(), Backend::best());
        let Setting { format, transmission: sent, fading, antennas, grid, .. } =
            requirement.setting().unwrap();
        let channel =
            Channel::new(backend, sent.modulation(), fading, requirement.snr_db - 2.0, 1).unwrap();
        let mut channel = channel.with_antennas(antennas).unwrap().with_grid(grid).unwrap();
        let mut payload = payload(format.tbs() / 8);
        let (mut coded, mut llrs) =
            (vec![0; sent.coded_bits().div_ceil(8)], vec![0.0; sent.coded_bits()]);
        Encoder::new(backend).encode(&format, &sent, &payload, &mut coded).unwrap();
        c.bench_function(&format!("sim/multipath/{name}"), |b| {
            b.iter(|| channel.transmit(black_box(0), 1, &coded, black_box(&mut llrs)).unwrap());
        });

        let receive =
            |number| channel.transmit(number, 0, &coded, &mut llrs).map(|()| llrs.clone());
        let receptions: Vec<_> = (0..RECEPTIONS).map(receive).map(Result::unwrap).collect();
        let mut combiner = Combiner::new(PartitionPool::new(PoolConfig::new(1, 0, 64)).unwrap());
        let (mut worker, mut turns) = (Worker::new(backend), receptions.iter().cycle());
        c.bench_function(&format!("sim/receive/{name}"), |b| {
            b.iter(|| {
                let reception = combiner.begin(
                    0,
                    Combining::ALONE,
                    &format,
                    &sent,
                    turns.next().unwrap(),
                    &mut payload,
                );
                reception.unwrap().run(&mut worker).unwrap()
            });
        });
    }
}

/// 24,000 LLRs.
fn demapper(c: &mut Criterion) {
    let mut llrs = vec![0.0; 24_000];
    for &modulation in Modulation::ALL {
        let symbols = vec![[0.3, -0.8]; llrs.len() / modulation.qm()];
        let backend = Backend::best();
        c.bench_function(&format!("sim/demap/qm-{}", modulation.qm()), |b| {
            b.iter(|| {
                demap(backend, modulation, black_box(&symbols), 0.1, black_box(&mut llrs)).unwrap()
            });
        });
    }
}

fn main() {
    let mut c = criterion().configure_from_args();
    links(&mut c);
    requirements(&mut c);
    demapper(&mut c);
    c.final_summary();
}
