//! The simulator against theory, and against itself however the work is divided.

mod channel;
mod clipping;
mod ideal;
mod laws;
mod link;
mod multipath;
mod performance;
mod protocols;
mod run;
mod stores;
mod support;
