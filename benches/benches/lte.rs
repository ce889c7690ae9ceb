//! The turbo codec and its rate matching on single code blocks.

mod timing;

use crate::timing::{criterion, on_backends};
use softharq_benches::{batch, lte};

fn main() {
    let mut c = criterion().configure_from_args();
    on_backends(&mut c, "lte/turbo", |backend| lte::decode(backend, 6144));
    for k in [40, 512, 1024] {
        on_backends(&mut c, &format!("lte/turbo-k{k}"), |backend| lte::decode(backend, k));
    }
    on_backends(&mut c, "lte/turbo-batch", batch::turbo);
    on_backends(&mut c, "lte/turbo-encode", lte::encode);
    on_backends(&mut c, "lte/deinterleave", lte::deinterleave);
    c.final_summary();
}
