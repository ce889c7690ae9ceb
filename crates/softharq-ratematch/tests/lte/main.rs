//! LTE segmentation and rate matching against a literal reading of 36.212 5.1.2 and 5.1.4.1.

mod block;
mod literal;
mod pusch;
mod quality;
mod segmentation;
