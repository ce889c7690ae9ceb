//! Both ends of HS-SCCH-less operation (EP 2 017 998), over the turbo or the LDPC code.

mod predefined;
mod receiver;
mod transmitter;

pub use receiver::ScchLessReceiver;
pub use transmitter::ScchLessTransmitter;
