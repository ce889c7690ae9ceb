//! Transport blocks through the encoder and the combiner, with real decoding.

mod batch;
mod blocks;
mod inputs;
mod memory;
mod nonsense;
mod stores;
mod support;
