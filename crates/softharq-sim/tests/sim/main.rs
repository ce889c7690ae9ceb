//! The simulator against theory, and against itself however the work is divided.

mod channel;
mod clipping;
mod laws;
mod link;
mod protocols;
mod run;
mod stores;
mod support;
