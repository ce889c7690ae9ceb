//! The uplink's multiplexing and interleaving, against the loops of 36.212 5.2.2.7 and 5.2.2.8 and
//! of 36.211 5.3.1.

use rand::prelude::*;
use rand_xoshiro::Xoshiro256PlusPlus;
use softharq_llr::{Scrambling, bits};
use softharq_ratematch::lte::Pusch;
use softharq_ratematch::{Backend, Modulation};

/// Where a transmitted bit comes from.
#[derive(Clone, Copy, PartialEq)]
enum Source {
    Data(usize),
    Control(usize),
    X,
    /// The placeholder at this index of the control bits.
    Y(usize),
}

/// Coded symbols and information bits.
type Control = (usize, usize);

fn literal(
    qm: usize,
    width: usize,
    [rows, columns]: [usize; 2],
    cqi: usize,
    ri: Control,
    ack: Control,
) -> Vec<Source> {
    let mut matrix: Vec<Option<Vec<Source>>> = vec![None; rows * columns];
    let place =
        |matrix: &mut [Option<Vec<Source>>], set: [usize; 4], (symbols, bits): Control, first| {
            let (mut i, mut j, mut r) = (0, 0, rows - 1);
            while i < symbols {
                let source = |at: usize| match (at % qm, bits) {
                    (1, 1) => Source::Y(at),
                    (2.., 1 | 2) => Source::X,
                    _ => Source::Control(at),
                };
                matrix[r * columns + set[j]] =
                    Some(((first + i) * width..).take(width).map(source).collect());
                i += 1;
                r = (rows - 1).wrapping_sub(i / 4);
                j = (j + 3) % 4;
            }
        };
    let is_normal = columns > 10;
    place(&mut matrix, if is_normal { [1, 4, 7, 10] } else { [0, 3, 5, 8] }, ri, cqi);
    let mut g = (0..cqi * width).map(Source::Control).chain((0..).map(Source::Data));
    for cell in matrix.iter_mut().filter(|cell| cell.is_none()) {
        *cell = Some(g.by_ref().take(width).collect());
    }
    place(&mut matrix, if is_normal { [2, 3, 8, 9] } else { [1, 2, 6, 7] }, ack, cqi + ri.0);
    let read = (0..columns).flat_map(|column| (0..rows).map(move |row| row * columns + column));
    read.flat_map(|at| matrix[at].clone().unwrap()).collect()
}

#[test]
fn both_directions_follow_the_specification() {
    let (mut rng, backend) = (Xoshiro256PlusPlus::seed_from_u64(1), Backend::best());
    for _ in 0..200 {
        let (qm, layers) = (2 * rng.random_range(1..=4), rng.random_range(1..=2));
        let (rows, columns) =
            (12 * [1, 2, 5, 60].choose(&mut rng).unwrap(), rng.random_range(9..=12));
        let mut symbols =
            |most: usize| [0, rng.random_range(0..=most), most][rng.random_range(0..3)];
        let (cqi, ri, ack) = (symbols(5 * rows), symbols(4 * rows), symbols(4 * rows));
        let [ri, ack] = [ri, ack].map(|symbols| (symbols, rng.random_range(1..=3)));
        let sources = literal(qm, qm * layers, [rows, columns], cqi, ri, ack);
        let pusch =
            Pusch::new(sources.len(), Modulation::from_qm(qm).unwrap(), layers, columns).unwrap();
        let pusch = pusch
            .with_cqi(cqi)
            .unwrap()
            .with_ri(ri.0, ri.1)
            .unwrap()
            .with_ack(ack.0, ack.1)
            .unwrap();
        let scrambling =
            rng.random_bool(0.8).then(|| Scrambling::new(rng.random_range(0..1 << 31)).unwrap());
        let [data, control] = [pusch.data_bits(), pusch.control_bits()]
            .map(|len| (0..len.div_ceil(8)).map(|_| rng.random()).collect::<Vec<u8>>());
        let (mut c, mut sent) = (vec![0; sources.len().div_ceil(8)], vec![]);
        scrambling.inspect(|it| it.scramble(backend, &mut c, 0..sources.len()));
        for (i, source) in sources.iter().enumerate() {
            sent.push(match *source {
                Source::Data(at) => bits::read(&data, at, 1) ^ bits::read(&c, i, 1),
                Source::Control(at) => bits::read(&control, at, 1) ^ bits::read(&c, i, 1),
                Source::X => 1,
                Source::Y(_) => sent[i - 1],
            });
        }
        let mut out = vec![0; c.len()];
        pusch.multiplex(backend, &data, &control, scrambling, &mut out).unwrap();
        assert!((0..sent.len()).all(|i| bits::read(&out, i, 1) == sent[i]), "{pusch:?}");

        let llr = |i: usize, bit: u32| (1 + i % 999) as i16 * (1 - 2 * bit as i16);
        let zeros = || [pusch.data_bits(), pusch.control_bits()].map(|len| vec![0; len]);
        let (mut expected, mut actual) = (zeros(), zeros());
        for (i, source) in sources.iter().enumerate() {
            match *source {
                Source::Data(at) => expected[0][at] = llr(i, bits::read(&data, at, 1)),
                Source::Control(at) => expected[1][at] = llr(i, bits::read(&control, at, 1)),
                Source::Y(at) => expected[1][at] = llr(i, bits::read(&control, at - 1, 1)),
                Source::X => {}
            }
        }
        let llrs: Vec<_> = sent.iter().enumerate().map(|(i, &bit)| llr(i, bit)).collect();
        actual.iter_mut().for_each(|llrs| llrs.fill(-1));
        let [data, control] = &mut actual;
        pusch.demultiplex(backend, &llrs, scrambling, data, control).unwrap();
        assert!(actual == expected, "{pusch:?}");
    }
}
