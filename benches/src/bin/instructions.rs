//! The workloads whose instructions `ci/instructions` counts. Runs the one named, or lists them.

use softharq::Backend;
use softharq_benches::cell::Load;
use softharq_benches::transport::{self, Block};
use softharq_benches::{batch, llr, lte, nr};

type SetUp = fn(Backend) -> Box<dyn FnMut()>;

#[rustfmt::skip]
const WORKLOADS: &[(&str, SetUp)] = &[
    ("crc_24a", |backend| Box::new(llr::crc(backend))),
    ("llr_combine", |backend| Box::new(llr::combine(backend))),
    ("llr_quantize_f32", |backend| Box::new(llr::quantize_f32(backend))),
    ("llr_quantize_i16", |backend| Box::new(llr::quantize_i16(backend))),
    ("llr_pack_4", |backend| Box::new(llr::pack(backend, 4))),
    ("llr_unpack_4", |backend| Box::new(llr::unpack(backend, 4))),
    ("lte_combine", |backend| Box::new(transport::combine(backend, Block::lte()))),
    ("lte_combine_f32", |backend| Box::new(transport::combine_f32(backend))),
    ("lte_dematch", |backend| Box::new(transport::dematch(backend, Block::lte()))),
    ("lte_encode", |backend| Box::new(transport::encode(backend, Block::lte()))),
    ("lte_pusch", |backend| Box::new(transport::pusch(backend))),
    ("lte_receive", |backend| Box::new(transport::receive(backend, Block::lte()))),
    ("lte_turbo", |backend| Box::new(lte::decode(backend, 6144))),
    ("lte_turbo_k40", |backend| Box::new(lte::decode(backend, 40))),
    ("lte_turbo_k168", |backend| Box::new(lte::decode(backend, 168))),
    ("lte_turbo_k512", |backend| Box::new(lte::decode(backend, 512))),
    ("lte_turbo_batch", |backend| Box::new(batch::turbo(backend))),
    ("lte_turbo_encode", |backend| Box::new(lte::encode(backend))),
    ("nr_combine", |backend| Box::new(transport::combine(backend, Block::nr()))),
    ("nr_combine_scrambled", |backend| Box::new(transport::combine(backend, Block::nr().scrambled()))),
    ("nr_encode", |backend| Box::new(transport::encode(backend, Block::nr()))),
    ("nr_receive", |backend| Box::new(transport::receive(backend, Block::nr()))),
    ("nr_ldpc_low_rate", |backend| Box::new(nr::decode(backend, nr::Block::LOW_RATE))),
    ("nr_ldpc_high_rate", |backend| Box::new(nr::decode(backend, nr::Block::HIGH_RATE))),
    ("nr_ldpc_z8", |backend| Box::new(nr::decode(backend, nr::Block::whole(8)))),
    ("nr_ldpc_z52", |backend| Box::new(nr::decode(backend, nr::Block::whole(52)))),
    ("nr_ldpc_batch", |backend| Box::new(batch::ldpc(backend))),
    ("nr_ldpc_encode", |backend| Box::new(nr::encode(backend, nr::Block::LOW_RATE))),
    ("nr_ldpc_encode_z16", |backend| Box::new(nr::encode(backend, nr::Block::whole(16)))),
    ("nr_ldpc_hopeless", |backend| Box::new(nr::give_up(backend))),
    ("cell_small", |backend| Box::new(Load::small().slots(backend, 1).workload())),
];

/// Callgrind counts only within this function.
#[inline(never)]
fn counted(workload: &mut dyn FnMut()) {
    std::hint::black_box(workload)();
}

fn main() {
    let Some(chosen) = std::env::args().nth(1) else {
        return WORKLOADS.iter().for_each(|(name, _)| println!("{name}"));
    };
    let (_, set_up) = WORKLOADS.iter().find(|(name, _)| *name == chosen).expect("a listed name");
    // AVX2 is the widest that Valgrind runs. The first call may fill caches, and does not count.
    let mut workload = set_up("avx2".parse().unwrap());
    workload();
    counted(&mut *workload);
}
