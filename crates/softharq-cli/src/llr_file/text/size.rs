//! Refusing a text that is too large before it is decoded or parsed.

use softharq::ratematch::MAX_CODED_BITS;

use crate::llr_file::{Error, charset};

/// Room for headings, in numbers, in lines and in bytes.
const SPARE: usize = 1 << 20;

/// The most bytes for each number.
const WIDTH: usize = 256;

/// Long lines are counted in pieces, so that the count can stop early.
const PIECE: usize = 1 << 16;

/// Counts the ends of numbers, which works on the bytes of every encoding.
pub fn check(bytes: &[u8]) -> Result<(), Error> {
    let unit = charset::code_unit(bytes).0;
    let (mut numbers, mut lines) = (0, 0);
    for (at, piece) in (0..).step_by(PIECE).zip(bytes.chunks(PIECE)) {
        let (mut ends, mut breaks) = (0u32, 0u32);
        for (&byte, &next) in piece.iter().zip(bytes.get(at + unit..).unwrap_or_default()) {
            let is_digit = byte.is_ascii_digit() | (byte == b'.');
            let is_end =
                (next <= b')') & (next != 0) | (next == b',') | (next == b';') | (next == b'f');
            ends += u32::from(is_digit & is_end);
            breaks += u32::from(byte == b'\n');
        }
        (numbers, lines) = (numbers + ends as usize, lines + breaks as usize);
        // Each LLR may come with its index, which takes a second line or a second number in each.
        let rows = if lines < SPARE || 2 * numbers < 3 * lines { 1 } else { 2 };
        if numbers > rows * MAX_CODED_BITS + SPARE || lines > 2 * MAX_CODED_BITS {
            return Err(Error::TooMany);
        }
    }
    if bytes.len() > SPARE + WIDTH * numbers {
        Err(Error::OtherFormat("mostly other than numbers"))
    } else {
        Ok(())
    }
}
