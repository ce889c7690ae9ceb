//! The CRCs of 36.212 5.1.1 and 38.212 5.1.

use softharq_llr::bits;
use softharq_simd::{BLOCK, Backend, MAX_BYTES, Simd, dispatch};

use crate::Error;

/// A cyclic redundancy check of the shared channels.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Crc {
    /// g_CRC16, on NR transport blocks of up to 3824 bits.
    Crc16,
    /// g_CRC24A, on transport blocks.
    Crc24A,
    /// g_CRC24B, on code blocks.
    Crc24B,
}

impl Crc {
    /// The number of parity bits L.
    pub const fn bits(self) -> usize {
        match self {
            Self::Crc16 => 16,
            Self::Crc24A | Self::Crc24B => 24,
        }
    }

    /// The parity of the first `len` bits of `bytes`. It is zero if they end in their own parity.
    pub fn parity(self, backend: Backend, bytes: &[u8], len: usize) -> Result<u32, Error> {
        Error::check_room("the CRC's input", bytes.len(), len.div_ceil(8))?;
        let generator = self.generator();
        let whole = &bytes[..len / 8];
        let parity = dispatch!(backend, |s| generator.parity(s, whole));
        let tail = (len / 8 * 8..len).map(|at| bits::read(bytes, at, 1));
        Ok(tail.fold(parity, |parity, bit| {
            times_x(generator.table.algorithm, parity ^ bit << (self.bits() - 1))
        }))
    }

    /// Writes the parity of the first `len` bits of `bytes` right after them.
    pub fn attach(self, backend: Backend, bytes: &mut [u8], len: usize) -> Result<(), Error> {
        Error::check_room(
            "the CRC's input",
            bytes.len(),
            len.saturating_add(self.bits()).div_ceil(8),
        )?;
        bits::write(bytes, len, self.bits(), self.parity(backend, bytes, len)?);
        Ok(())
    }

    /// Whether `bytes` has `len` bits that end in their own parity.
    pub fn check(self, backend: Backend, bytes: &[u8], len: usize) -> bool {
        self.parity(backend, bytes, len) == Ok(0)
    }

    fn generator(self) -> &'static Generator {
        const CRC_16: crc::Algorithm<u32> =
            crc::Algorithm { width: 16, poly: 0x1021, check: 0x31c3, ..crc::CRC_24_LTE_A };
        match self {
            Self::Crc16 => &const { Generator::new(&CRC_16) },
            Self::Crc24A => &const { Generator::new(&crc::CRC_24_LTE_A) },
            Self::Crc24B => &const { Generator::new(&crc::CRC_24_LTE_B) },
        }
    }
}

/// Multiplies a remainder by x, modulo the generator polynomial.
const fn times_x(algorithm: &crc::Algorithm<u32>, remainder: u32) -> u32 {
    let carry = remainder >> (algorithm.width - 1);
    (remainder << 1) ^ (carry * (1 << algorithm.width | algorithm.poly))
}

/// Blocks in the longest stride, two of the widest vectors.
const MAX_STRIDE: usize = 2 * MAX_BYTES / BLOCK;

struct Generator {
    table: crc::Crc<u32, crc::Table<16>>,
    /// Entry `MAX_STRIDE - n` moves a block `n` blocks on: x^128n and x^(128n + 64), reduced.
    keys: [[u64; 2]; MAX_STRIDE + 1],
}

impl Generator {
    const fn new(algorithm: &'static crc::Algorithm<u32>) -> Self {
        let mut keys = [[0; 2]; MAX_STRIDE + 1];
        let (mut power, mut exponent) = (1, 0);
        while exponent < 128 * keys.len() {
            if exponent % 64 == 0 {
                keys[MAX_STRIDE - exponent / 128][exponent / 64 % 2] = power as u64;
            }
            (power, exponent) = (times_x(algorithm, power), exponent + 1);
        }
        Self { table: crc::Crc::<u32, crc::Table<16>>::new(algorithm), keys }
    }

    /// Folds the message down to one block with the same remainder, then divides that by table.
    #[inline(always)]
    fn parity<S: Simd>(&self, s: S, bytes: &[u8]) -> u32 {
        let stride = 2 * S::BYTES;
        if !S::FAST_CARRYLESS || bytes.len() < stride {
            return self.table.checksum(bytes);
        }
        // Leading zeros change no remainder, so the odd bytes go first.
        let (head, body) = bytes.split_at(bytes.len() % stride);
        let mut sums = [s.zero(); 2];
        if !head.is_empty() {
            let mut padded = [0; 2 * MAX_BYTES];
            padded[stride - head.len()..stride].copy_from_slice(head);
            sums = [polynomials(s, &padded), polynomials(s, &padded[S::BYTES..])];
        }

        let blocks = stride / BLOCK;
        let key = s.splat_block(bytemuck::cast(self.keys[MAX_STRIDE - blocks]));
        for chunk in body.chunks_exact(stride) {
            for (i, sum) in sums.iter_mut().enumerate() {
                *sum = s.xor(s.carryless_fold(*sum, key), polynomials(s, &chunk[i * S::BYTES..]));
            }
        }

        let to_the_end = &self.keys[MAX_STRIDE + 1 - blocks..];
        let first = s.carryless_fold(sums[0], s.load(to_the_end));
        let folded = s.xor(first, s.carryless_fold(sums[1], s.load(&to_the_end[blocks / 2..])));
        let blocks = bytemuck::bytes_of(&folded).chunks_exact(BLOCK);
        let sum = blocks.fold(0, |sum, block| sum ^ bytemuck::pod_read_unaligned::<u128>(block));
        // The table takes sixteen bytes at once, and fewer one by one.
        self.table.checksum(&sum.to_be_bytes())
    }
}

/// Loads each block as a polynomial whose highest term is its first bit.
#[inline(always)]
fn polynomials<S: Simd>(s: S, bytes: &[u8]) -> S::Vector {
    const REVERSED: [u8; BLOCK] = [15, 14, 13, 12, 11, 10, 9, 8, 7, 6, 5, 4, 3, 2, 1, 0];
    s.permute(s.load(bytes), s.splat_block(REVERSED))
}
