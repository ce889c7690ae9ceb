//! Instruction counts of each kernel under Valgrind. `ci/instructions` runs and checks them.
#![allow(missing_docs)] // The macros make public modules.

use iai_callgrind::{
    Callgrind, LibraryBenchmarkConfig, library_benchmark, library_benchmark_group, main,
};
use softharq::Backend;
use softharq_benches::cell::Load;
use softharq_benches::transport::{self, Block};
use softharq_benches::{llr, lte, nr};

type Workload = Box<dyn FnMut()>;

/// Sets a workload up for AVX2, the widest that Valgrind runs, and takes its first call, which
/// may fill caches, out of the count.
fn warm<F: FnMut() + 'static>(set_up: impl FnOnce(Backend) -> F) -> Workload {
    let mut workload = set_up("avx2".parse().unwrap());
    workload();
    Box::new(workload)
}

// The workload is returned so that freeing it is not counted.
#[library_benchmark(setup = warm)]
#[bench::crc_24a(llr::crc)]
#[bench::llr_combine(llr::combine)]
#[bench::llr_quantize_f32(llr::quantize_f32)]
#[bench::llr_quantize_i16(llr::quantize_i16)]
#[bench::llr_pack_4(|backend| llr::pack(backend, 4))]
#[bench::llr_unpack_4(|backend| llr::unpack(backend, 4))]
#[bench::lte_combine(|backend| transport::combine(backend, Block::lte()))]
#[bench::lte_combine_f32(transport::combine_f32)]
#[bench::lte_dematch(|backend| transport::dematch(backend, Block::lte()))]
#[bench::lte_encode(|backend| transport::encode(backend, Block::lte()))]
#[bench::lte_pusch(transport::pusch)]
#[bench::lte_receive(|backend| transport::receive(backend, Block::lte()))]
#[bench::lte_turbo(|backend| lte::decode(backend, 6144))]
#[bench::lte_turbo_k40(|backend| lte::decode(backend, 40))]
#[bench::lte_turbo_k512(|backend| lte::decode(backend, 512))]
#[bench::lte_turbo_batch(lte::decode_batch)]
#[bench::lte_turbo_encode(lte::encode)]
#[bench::nr_combine(|backend| transport::combine(backend, Block::nr()))]
#[bench::nr_combine_scrambled(|backend| transport::combine(backend, Block::nr().scrambled()))]
#[bench::nr_encode(|backend| transport::encode(backend, Block::nr()))]
#[bench::nr_receive(|backend| transport::receive(backend, Block::nr()))]
#[bench::nr_ldpc_low_rate(|backend| nr::decode(backend, nr::Block::LOW_RATE))]
#[bench::nr_ldpc_high_rate(|backend| nr::decode(backend, nr::Block::HIGH_RATE))]
#[bench::nr_ldpc_z8(|backend| nr::decode(backend, nr::Block::whole(8)))]
#[bench::nr_ldpc_z52(|backend| nr::decode(backend, nr::Block::whole(52)))]
#[bench::nr_ldpc_encode(|backend| nr::encode(backend, nr::Block::LOW_RATE))]
#[bench::nr_ldpc_encode_z16(|backend| nr::encode(backend, nr::Block::whole(16)))]
#[bench::nr_ldpc_hopeless(nr::give_up)]
#[bench::cell_small(|backend| Load::small().slots(backend, 1).workload())]
fn once(mut workload: Workload) -> Workload {
    workload();
    workload
}

library_benchmark_group!(name = kernels; benchmarks = once);

main!(
    config = LibraryBenchmarkConfig::default().tool(Callgrind::with_args(["--cache-sim=no"]));
    library_benchmark_groups = kernels
);
