//! The LDPC codec on single code blocks.

mod timing;

use crate::timing::{criterion, on_backends};
use softharq_benches::batch;
use softharq_benches::nr::{self, Block};

fn main() {
    let mut c = criterion().configure_from_args();
    let blocks = [
        ("low-rate", Block::LOW_RATE),
        ("high-rate", Block::HIGH_RATE),
        ("z8", Block::whole(8)),
        ("z52", Block::whole(52)),
        ("z128", Block::whole(128)),
    ];
    for (name, block) in blocks {
        on_backends(&mut c, &format!("nr/ldpc-{name}"), |backend| nr::decode(backend, block));
    }
    on_backends(&mut c, "nr/ldpc-encode", |backend| nr::encode(backend, Block::LOW_RATE));
    on_backends(&mut c, "nr/ldpc-encode-z16", |backend| nr::encode(backend, nr::Block::whole(16)));
    on_backends(&mut c, "nr/ldpc-hopeless", nr::give_up);
    on_backends(&mut c, "nr/ldpc-batch", batch::ldpc);
    c.final_summary();
}
