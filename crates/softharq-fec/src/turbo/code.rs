//! The sizes of the turbo code.

use super::qpp::PARAMETERS;
use crate::Error;

/// A turbo code block: its size K and its number of filler bits F.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Code {
    k: u16,
    filler: u8,
}

impl Code {
    /// The smallest K.
    pub const MIN_K: usize = 40;

    /// The largest K, which 36.212 5.1.2 calls Z.
    pub const MAX_K: usize = 6144;

    /// The most filler bits that segmentation can leave.
    pub const MAX_FILLER: usize = 63;

    /// A block of `k` bits, a size from 36.212 Table 5.1.3-3, whose first `filler` are filler.
    #[inline]
    pub fn new(k: usize, filler: usize) -> Result<Self, Error> {
        if Self::size_for(k) != Some(k) {
            let legal = "from 40 in steps of 8 to 512, of 16 to 1024, of 32 to 2048, of 64 to 6144";
            return Err(Error::Illegal { name: "the turbo block size K", value: k, legal });
        }
        Error::check_range("the number of filler bits", filler, 0..=Self::MAX_FILLER.min(k - 1))?;
        Ok(Self { k: k as u16, filler: filler as u8 })
    }

    /// The smallest K that holds `bits` bits, if there is one.
    #[inline]
    pub fn size_for(bits: usize) -> Option<usize> {
        let step = match bits {
            ..=512 => 8,
            513..=1024 => 16,
            1025..=2048 => 32,
            2049..=Self::MAX_K => 64,
            _ => return None,
        };
        Some(bits.next_multiple_of(step).max(Self::MIN_K))
    }

    /// The block size K, with filler and CRC.
    #[inline]
    pub fn k(self) -> usize {
        usize::from(self.k)
    }

    /// The number of filler bits F that open the block.
    #[inline]
    pub fn filler(self) -> usize {
        usize::from(self.filler)
    }

    /// The length D = K + 4 of each of the three coded streams.
    #[inline]
    pub fn stream_len(self) -> usize {
        self.k() + 4
    }

    /// The interleaver: Π(i) for each i (36.212 5.1.3.2.3).
    #[inline]
    pub(super) fn interleaver(self) -> impl Iterator<Item = usize> {
        let (k, (f1, f2)) = (self.k(), self.qpp());
        let reduce = move |sum: usize| if sum < k { sum } else { sum - k };
        let second = 2 * f2 % k;
        let next = move |&(pi, step): &_| Some((reduce(pi + step), reduce(step + second)));
        core::iter::successors(Some((0, (f1 + f2) % k)), next).map(|(pi, _)| pi).take(k)
    }

    /// The coefficients f1 and f2 of the interleaver.
    #[doc(hidden)]
    pub fn qpp(self) -> (usize, usize) {
        let [_, f1, f2] = PARAMETERS[PARAMETERS.partition_point(|&[k, ..]| k < self.k)];
        (f1.into(), f2.into())
    }
}
