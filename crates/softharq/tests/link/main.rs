//! Both ends of each scheme, with real soft bits and real decoding.

mod allocation;
#[path = "../../examples/channel/mod.rs"]
mod channel;
mod downlink;
mod grants;
mod bundles;
mod owned;
mod signalling;
mod groups;
mod pitfalls;
mod refusals;
mod resynchronisation;
mod scch_less;
mod semi_persistent;
mod stores;
mod support;
mod uplink;
