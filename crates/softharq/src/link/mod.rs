//! Both ends of a link: the state machines of `softharq-control`, driven with real soft bits.

mod bundle;
mod grant;
mod receiver;
mod receiving;
mod reencoder;
mod report;
mod scch_less;
mod semi_persistent;
mod transmitter;
mod uplink_receiver;
mod uplink_transmitter;
mod variation;

pub use bundle::Bundle;
pub use grant::Grant;
pub use receiver::Receiver;
pub(crate) use receiving::Pending;
pub use report::Report;
pub use scch_less::{ScchLessReceiver, ScchLessTransmitter};
pub use semi_persistent::{Occasion, SemiPersistent};
pub use transmitter::Transmitter;
pub use uplink_receiver::UplinkReceiver;
pub use uplink_transmitter::UplinkTransmitter;
