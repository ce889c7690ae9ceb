//! Bytes that a receiver takes from the allocator, against the soft bits that it holds.

mod timing;

use softharq::buffer::sizing::Sizing;
use softharq::{Backend, Config, Encoder, Receiver, StorageBits, Worker};
use softharq_benches::transport::Block;

/// The bytes that `make` allocates on the heap.
fn bytes<T>(make: impl FnOnce() -> T) -> usize {
    allocation_counter::measure(|| drop(make())).bytes_total as usize
}

fn report(id: &str, partitions: usize, soft_bits: usize, make: impl Fn(StorageBits) -> Receiver) {
    for &bits in StorageBits::ALL.iter().filter(|_| timing::is_wanted(id)) {
        let each = bytes(|| make(bits)).div_ceil(partitions);
        let over = 100.0 * (each as f64 / (soft_bits * bits.get() / 8) as f64 - 1.0);
        println!(
            "{id} at {} bits: {each} B for each of {partitions} partitions, {over:+.2}%",
            bits.get()
        );
    }
}

fn main() {
    let plan = Sizing::for_category("4".parse().unwrap()).with_k_mimo(2).plan().unwrap();
    report("memory/lte", plan.partitions(), plan.n_ir(), |bits| {
        Receiver::lte(&plan, bits).unwrap()
    });
    let format = Block::nr().format;
    let soft_bits = format.code_blocks() * format.block(0).n_cb();
    report("memory/nr", 16, soft_bits, |bits| {
        Receiver::nr(Config::new(16), &format, bits).unwrap()
    });
    if timing::is_wanted("memory/scratch") {
        let (worker, encoder) = (bytes(Worker::default), bytes(|| Encoder::new(Backend::best())));
        println!("memory/scratch: {worker} B a worker, {encoder} B an encoder");
        println!("memory/scratch: {} B of protocol state in a receiver", size_of::<Receiver>());
    }
}
