//! Binary numbers of any width and byte order.

use super::Error;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Signed,
    Unsigned,
    Float,
}

/// The type of an array's elements. Integers have 1 to 8 bytes, and floats 2, 4, 8, 12 or 16.
#[derive(Clone, Copy, Debug)]
pub(super) struct Element {
    pub kind: Kind,
    pub size: usize,
    pub big_endian: bool,
}

impl Element {
    pub fn read_whole(self, bytes: &[u8]) -> Result<Vec<f32>, Error> {
        match bytes.len() % self.size {
            0 => Ok(self.read_all(bytes)),
            _ => Err(Error::PartialValue { bytes: bytes.len(), size: self.size }),
        }
    }

    pub fn read_all(self, bytes: &[u8]) -> Vec<f32> {
        let words = bytes.chunks_exact(self.size).map(|bytes| self.word(bytes));
        let unused = 128 - 8 * self.size;
        match (self.kind, self.size) {
            (Kind::Signed, _) => {
                words.map(|word| ((word << unused) as i128 >> unused) as i64 as f32).collect()
            }
            (Kind::Unsigned, _) => words.map(|word| word as u64 as f32).collect(),
            (Kind::Float, 2) => words.map(|word| ieee(word, 5, 10)).collect(),
            (Kind::Float, 4) => words.map(|word| f32::from_bits(word as u32)).collect(),
            (Kind::Float, 8) => words.map(|word| f64::from_bits(word as u64) as f32).collect(),
            (Kind::Float, size) if size == 12 || are_x87(words.clone()) => words.map(x87).collect(),
            (Kind::Float, _) => words.map(|word| ieee(word, 15, 112)).collect(),
        }
    }

    fn word(self, bytes: &[u8]) -> u128 {
        let append = |word: u128, byte: &u8| word << 8 | u128::from(*byte);
        if self.big_endian { bytes.iter().fold(0, append) } else { bytes.iter().rfold(0, append) }
    }
}

fn low(word: u128, bits: u32) -> u128 {
    word & ((1 << bits) - 1)
}

/// An IEEE 754 number with fields of these widths.
fn ieee(word: u128, exponent_bits: u32, fraction_bits: u32) -> f32 {
    let exponent = low(word >> fraction_bits, exponent_bits) as i32;
    let fraction = low(word, fraction_bits) as f64 / (1u128 << fraction_bits) as f64;
    let bias = (1 << (exponent_bits - 1)) - 1;
    let magnitude = match exponent {
        0 => fraction * 2f64.powi(1 - bias),
        _ if exponent <= 2 * bias => (1.0 + fraction) * 2f64.powi(exponent - bias),
        _ if fraction == 0.0 => f64::INFINITY,
        _ => f64::NAN,
    };
    let negative = word >> (exponent_bits + fraction_bits) & 1 == 1;
    (if negative { -magnitude } else { magnitude }) as f32
}

/// An 80-bit x87 number is an IEEE one that also stores the leading bit of its significand.
fn x87(word: u128) -> f32 {
    ieee(word >> 64 << 63 | low(word, 63), 15, 63)
}

/// NumPy's `longdouble` is x87's on x86 and IEEE's binary128 on ARM, and its files do not say
/// which. Only x87's has bit 63 set in just the numbers that have an exponent.
fn are_x87(mut words: impl Iterator<Item = u128> + Clone) -> bool {
    let leading_bit = |word: u128| word >> 63 & 1 == 1;
    words.clone().any(leading_bit)
        && words.all(|word| leading_bit(word) == (low(word >> 64, 15) != 0))
}
