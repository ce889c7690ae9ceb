//! Random schedulers that obey 36.321 and 38.321 and know nothing of the state machines. They
//! drive both ends through lost grants and misread feedback, and a ledger judges the receiver.

mod downlink;
mod ledger;
mod uplink;
