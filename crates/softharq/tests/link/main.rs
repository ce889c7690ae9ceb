//! Both ends of each scheme, with real soft bits and real decoding.

mod allocation;
mod bundles;
#[path = "../../examples/channel/mod.rs"]
mod channel;
mod downlink;
mod grants;
mod groups;
mod owned;
mod pitfalls;
mod refusals;
mod resynchronisation;
mod scch_less;
mod semi_persistent;
mod signalling;
mod stores;
mod support;
mod uplink;
