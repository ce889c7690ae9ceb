//! The cores that a fully loaded cell takes: core time for a slot's new blocks and for the
//! retransmissions that follow, over the length of the slot.

mod timing;

use std::time::Instant;

use softharq::Backend;
use softharq_benches::cell::Load;

const SLOTS: usize = 60;
const ROUNDS: usize = 5;

fn main() {
    let loads = [("cell/nr", Load::nr()), ("cell/lte", Load::lte()), ("cell/small", Load::small())];
    for (id, load) in loads.into_iter().filter(|(id, _)| timing::is_wanted(id)) {
        let (mut slots, mut least, mut failed) =
            (load.slots(Backend::best(), SLOTS), f64::MAX, 0.0);
        for _ in 0..ROUNDS {
            let start = Instant::now();
            failed = slots.receive();
            least = least.min(start.elapsed().as_secs_f64() * 1e6 / SLOTS as f64);
        }
        let (cores, percent) = (least / load.slot_us, 100.0 * failed);
        println!("{id}: {least:.0} µs a slot, {cores:.2} cores, {percent:.0}% sent again");
    }
}
