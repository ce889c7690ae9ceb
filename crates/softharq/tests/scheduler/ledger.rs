//! An erasure channel, on which it is known when the receptions of a block suffice.

use rand::prelude::*;
use rand_xoshiro::Xoshiro256PlusPlus;
use softharq::llr::bits;
use softharq::*;

pub struct Air {
    pub rng: Xoshiro256PlusPlus,
    pub encoder: Encoder,
    pub worker: Worker,
    pub coded: Vec<u8>,
    pub payload: Vec<u8>,
}

/// A transport block, and what the receiver has had of it.
#[derive(Default)]
pub struct Block {
    pub data: Vec<u8>,
    pub is_heard: bool,
    pub is_delivered: bool,
    /// In receptions of 0.8 LLRs for each payload bit. One never decodes, and four always do.
    shares: usize,
}

impl Air {
    pub fn new(seed: u64) -> Self {
        let (rng, encoder) =
            (Xoshiro256PlusPlus::seed_from_u64(seed), Encoder::new(Backend::best()));
        Self {
            rng,
            encoder,
            worker: Worker::default(),
            coded: vec![0; 2000],
            payload: vec![0; 400],
        }
    }

    pub fn chance(&mut self, probability: f64) -> bool {
        self.rng.random_bool(probability)
    }

    pub fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        *choices.choose(&mut self.rng).unwrap()
    }

    pub fn block(&mut self, tbs: usize) -> Block {
        Block { data: (0..tbs / 8).map(|_| self.rng.random()).collect(), ..Block::default() }
    }

    /// Coded bits for a lap of any circular buffer, with any modulation, RV and scrambling.
    pub fn transmission(&mut self, tbs: usize) -> Transmission {
        let modulation = self.pick(&[Modulation::Qpsk, Modulation::Qam16, Modulation::Qam64]);
        let coded_bits = 24 * (tbs / 4 + self.rng.random_range(0..5));
        let (rv, c_init) = (self.pick(&Rv::SEQUENCE), self.rng.random_range(0..1 << 31));
        let transmission = Transmission::new(coded_bits, modulation, 1, rv).unwrap();
        transmission.with_scrambling(Scrambling::new(c_init).unwrap())
    }

    /// The LLRs that the receiver gets of what was encoded last: none, a share or all.
    pub fn carry(&mut self, block: &mut Block, sent: Transmission) -> Vec<i8> {
        let (shares, len) = (self.pick(&[0, 1, 1, 1, 1, 1, 4]), sent.coded_bits());
        (block.shares, block.is_heard) = (block.shares + shares, true);
        let mut llrs = vec![0; len];
        let kept = if shares == 4 { len } else { shares * block.data.len() * 8 * 4 / 5 };
        for at in rand::seq::index::sample(&mut self.rng, len, kept) {
            llrs[at] = 20 - 40 * bits::read(&self.coded, at, 1) as i8;
        }
        llrs
    }

    /// ACK and NACK are confused, but silence is detected.
    pub fn read(&mut self, feedback: Option<Feedback>) -> Option<Feedback> {
        let other = |sent| if sent == Feedback::Ack { Feedback::Nack } else { Feedback::Ack };
        if self.chance(0.1) { feedback.map(other) } else { feedback }
    }
}

impl Block {
    /// Takes a report. `has_decoded` says whether this reception had to try.
    #[track_caller]
    pub fn judge(&mut self, report: &Report, has_decoded: bool) {
        if let Some(payload) = report.payload {
            assert!(payload == self.data, "a wrong payload");
            assert!(!self.is_delivered, "delivered twice");
            assert!(self.shares > 1, "delivered from too little");
            self.is_delivered = true;
        }
        assert!(
            self.is_delivered || self.shares < 4 || !has_decoded,
            "sufficient, but not delivered"
        );
        assert!(report.feedback.is_none_or(|it| (it == Feedback::Ack) == self.is_delivered));
    }
}
