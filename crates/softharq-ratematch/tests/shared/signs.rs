//! LLRs of either sign, scrambled or not, leave the same soft bits.

use rand::prelude::*;
use rand_xoshiro::Xoshiro256PlusPlus;
use softharq_llr::{Demodulated, Llrs, Scrambling, SoftBuffer, bits};
use softharq_ratematch::nr::BaseGraph;
use softharq_ratematch::{Backend, Dematcher, Format, Modulation, Rv, Scale};

#[test]
fn signs_are_undone_in_every_type_and_modulation() {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
    let formats = [Format::lte(2024, None), Format::nr(2024, BaseGraph::One, None)];
    for (backend, case) in Backend::available().flat_map(|it| (0..72).map(move |case| (it, case))) {
        let (block, modulation) = (formats[case / 36].unwrap().block(0), Modulation::ALL[case % 6]);
        let mut buffers = [(); 2].map(|()| SoftBuffer::new(block.soft_len()).unwrap());
        let (mut dematcher, scale) =
            (Dematcher::new(backend), [Scale::AUTO, Scale::fixed(1.0).unwrap()][case / 6 % 2]);
        for rv in Rv::SEQUENCE {
            let e = modulation.qm() * rng.random_range(1..1000);
            let plain: Vec<i8> = (0..e).map(|_| rng.random_range(-30..=30)).collect();
            let scrambling = Scrambling::new(rng.random_range(0..1 << 31)).unwrap();
            let (scrambling, inverts) =
                (scrambling.skip(rng.random_range(0..99_999)), rng.random_bool(0.5));
            let mut sequence = vec![if inverts { 0xff } else { 0 }; e.div_ceil(8)];
            scrambling.scramble(backend, &mut sequence, 0..e);
            let sign = |at| 1 - 2 * bits::read(&sequence, at, 1) as i8;
            let heard: Vec<i8> = plain.iter().enumerate().map(|(at, llr)| llr * sign(at)).collect();
            for (is_heard, (bytes, soft)) in
                [false, true].into_iter().zip([plain, heard].iter().zip(&mut buffers))
            {
                let words: Vec<_> = bytes.iter().map(|&llr| i16::from(llr)).collect();
                let floats: Vec<_> = bytes.iter().map(|&llr| f32::from(llr)).collect();
                let llrs = Demodulated::from(
                    [Llrs::I8(bytes), Llrs::I16(&words), Llrs::F32(&floats)][case / 12 % 3],
                );
                let llrs = if is_heard { llrs.scrambled(scrambling) } else { llrs };
                let llrs = if is_heard && inverts { llrs.inverted() } else { llrs };
                dematcher.add(block, rv, modulation, llrs, scale, soft).unwrap();
            }
            let [plain, heard] = &mut buffers;
            assert!(plain.llrs() == heard.llrs(), "{backend}, case {case}, E {e}");
        }
    }
}
