//! Checking that a reception carries the payload that a combination gave.
//!
//! A combination can decode to the stored block although the reception is of another: the stored
//! bits may be strong enough already, or the addition may cancel an earlier stranger. A CRC cannot
//! tell, but the signs of the reception can.

use alloc::boxed::Box;
use alloc::vec;

use crate::llr::bits;
use crate::{Backend, Demodulated, Encoder, Error, Format, Llrs, Transmission};

/// The longest transmission that is checked.
const MAX_CODED_BITS: usize = 1 << 18;

/// Signs must agree by this many standard deviations, which chance does once in 30,000 times.
const DEVIATIONS: i64 = 4;

#[derive(Debug)]
pub(super) struct Reencoder {
    encoder: Encoder,
    coded: Box<[u8]>,
}

impl Reencoder {
    pub fn new() -> Self {
        Self { encoder: Encoder::new(Backend::best()), coded: vec![0; MAX_CODED_BITS / 8].into() }
    }

    /// Whether `llrs` look like a transmission of `payload`.
    pub fn confirms(
        &mut self,
        format: &Format,
        transmission: &Transmission,
        payload: &[u8],
        input: Demodulated,
    ) -> Result<bool, Error> {
        let (llrs, inverted) = (input.llrs(), input.is_inverted());
        if llrs.len() > MAX_CODED_BITS {
            return Ok(true);
        }
        let scrambling = transmission.scrambling().or(input.scrambling());
        let sent =
            scrambling.map_or(*transmission, |sequence| transmission.with_scrambling(sequence));
        self.encoder.encode(format, &sent, payload, &mut self.coded)?;
        Ok(match llrs {
            Llrs::I8(llrs) => self.agrees(llrs, inverted),
            Llrs::I16(llrs) => self.agrees(llrs, inverted),
            Llrs::F32(llrs) => self.agrees(llrs, inverted),
            _ => true,
        })
    }

    fn agrees<T: Default + PartialOrd>(&self, llrs: &[T], inverted: bool) -> bool {
        let (mut balance, mut votes) = (0, 0);
        for (at, llr) in llrs.iter().enumerate() {
            let sign = llr.partial_cmp(&T::default()).map_or(0, |order| order as i64);
            balance +=
                if bits::read(&self.coded, at, 1) == u32::from(inverted) { sign } else { -sign };
            votes += sign.abs();
        }
        balance > 0 && balance * balance >= DEVIATIONS * DEVIATIONS * votes
    }
}
