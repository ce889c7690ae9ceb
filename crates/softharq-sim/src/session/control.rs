//! The control channels, and their errors.

use rand::Rng;
use softharq::Grant;
use softharq::control::{Feedback, NdiRule, Rnti};

use crate::ControlErrors;
use crate::random::{Stream, generator};

/// The errors of one session. They depend on the time alone, so every protocol meets the same.
pub struct ControlChannel {
    pub errors: ControlErrors,
    pub ndi: NdiRule,
    pub seed: u64,
    pub session: u64,
}

/// What goes wrong around one transmission.
#[derive(Clone, Copy)]
pub struct Faults {
    pub misses_grant: bool,
    /// The bit of the NDI that is flipped, if any is.
    ndi_error: u8,
    misreads_ack: bool,
    misreads_nack: bool,
}

impl ControlChannel {
    pub fn faults(&self, now: u64, codeword: u8) -> Faults {
        let time = 2 * now + u64::from(codeword);
        let mut generator = generator(self.seed, Stream::Control, [self.session, time]);
        let ControlErrors { ack, nack, ndi, grant } = self.errors;
        let [misreads_ack, misreads_nack, flips_ndi, misses_grant] =
            [ack, nack, ndi, grant].map(|probability| generator.random::<f64>() < probability);
        let bit = match self.ndi {
            NdiRule::Counter { bits } | NdiRule::Restart { bits } => {
                generator.random_range(0..bits)
            }
            _ => 0,
        };
        Faults { misses_grant, ndi_error: u8::from(flips_ndi) << bit, misreads_ack, misreads_nack }
    }
}

impl Faults {
    /// The grant as it is heard. A semi-persistent occasion has no message to miss.
    pub fn hear(self, grant: Grant) -> Option<Grant> {
        let missed = self.misses_grant && grant.rnti() != Rnti::Configured;
        (!missed).then(|| grant.with_ndi(grant.ndi() ^ self.ndi_error))
    }

    /// What the transmitter reads. RESET has a CRC, so it can be missed but not misread.
    pub fn read(self, sent: Option<Feedback>) -> Option<Feedback> {
        match sent {
            Some(Feedback::Ack) if self.misreads_ack => Some(Feedback::Nack),
            Some(Feedback::Reset) if self.misreads_ack => None,
            Some(Feedback::Nack) | None if self.misreads_nack => Some(Feedback::Ack),
            sent => sent,
        }
    }
}
