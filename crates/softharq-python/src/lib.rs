//! The native half of the Python package. `python/softharq` checks types and shapes, and documents.

mod batch;
mod block;
mod link;
mod simulate;
mod sizing;
mod transport;
mod values;

#[pyo3::pymodule]
mod _native {
    #[pymodule_export]
    use crate::{
        block::{block_sizes, decode_block, encode_block, selection},
        link::{Receiver, Transmitter},
        simulate::{count, plan, row},
        sizing::{
            base_graph, check_transmission, format_sizes, lte_mcs, lte_soft_buffer, nr_mcs,
            tbs_lbrm,
        },
        transport::{Combiner, encode},
    };
}
