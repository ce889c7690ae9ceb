//! The LLR kernels and whole transport blocks.

mod timing;

use crate::timing::{criterion, on_backends};
use criterion::Criterion;
use softharq_benches::llr;
use softharq_benches::transport::{self, Block};

fn kernels(c: &mut Criterion) {
    on_backends(c, "limit/add", llr::limit_add);
    on_backends(c, "llr/combine", llr::combine);
    on_backends(c, "llr/quantize-f32", llr::quantize_f32);
    on_backends(c, "llr/quantize-i16", llr::quantize_i16);
    for bits in [4, 3, 2] {
        on_backends(c, &format!("llr/pack-{bits}"), |backend| llr::pack(backend, bits));
        on_backends(c, &format!("llr/unpack-{bits}"), |backend| llr::unpack(backend, bits));
    }
    on_backends(c, "crc/24a", llr::crc);
}

fn blocks(c: &mut Criterion) {
    on_backends(c, "lte/combine-f32", transport::combine_f32);
    let standards =
        [("lte", Block::lte(), Block::lte_tenth()), ("nr", Block::nr(), Block::nr_tenth())];
    for (standard, full, tenth) in standards {
        for (prefix, block) in [("", full), ("tenth-", tenth)] {
            let id = |work: &str| format!("{standard}/{prefix}{work}");
            on_backends(c, &id("combine"), |backend| transport::combine(backend, block));
            on_backends(c, &id("encode"), |backend| transport::encode(backend, block));
            on_backends(c, &id("receive"), |backend| transport::receive(backend, block));
            if standard == "lte" {
                on_backends(c, &id("dematch"), |backend| transport::dematch(backend, block));
            }
        }
    }
}

fn main() {
    let mut c = criterion().configure_from_args();
    kernels(&mut c);
    blocks(&mut c);
    on_backends(&mut c, "nr/combine-scrambled", |backend| {
        transport::combine(backend, Block::nr().scrambled())
    });
    on_backends(&mut c, "lte/pusch", transport::pusch);
    c.final_summary();
}
