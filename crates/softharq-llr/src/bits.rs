//! Hard bits, packed into bytes with the most significant first.
//!
//! Like slice indexing, these functions panic on a position outside the slice.

/// The `len` bits from bit `start` on, at most 32, as a number.
#[inline]
pub fn read(bytes: &[u8], start: usize, len: usize) -> u32 {
    debug_assert!(len <= 32);
    let end = start + len;
    let window = bytes[start / 8..end.div_ceil(8)].iter().fold(0, |w, &b| w << 8 | u64::from(b));
    (window >> (end.wrapping_neg() % 8) & ((1 << len) - 1)) as u32
}

/// Overwrites the `len` bits from bit `start` on, at most 32, with the low bits of `value`.
#[inline]
pub fn write(bytes: &mut [u8], start: usize, len: usize, value: u32) {
    debug_assert!(len <= 32);
    let end = start + len;
    let mut mask = ((1u64 << len) - 1) << (end.wrapping_neg() % 8);
    let mut value = u64::from(value) << (end.wrapping_neg() % 8);
    for byte in bytes[start / 8..end.div_ceil(8)].iter_mut().rev() {
        *byte = *byte & !mask as u8 | (value & mask) as u8;
        (mask, value) = (mask >> 8, value >> 8);
    }
}

/// Copies `len` bits from bit `from` of `source` to bit `to` of `target`, and changes no others.
#[inline]
pub fn copy(source: &[u8], from: usize, target: &mut [u8], to: usize, len: usize) {
    let head = len.min(to.wrapping_neg() % 8);
    if head > 0 {
        write(target, to, head, read(source, from, head));
    }
    let (from, to, len) = (from + head, to + head, len - head);

    let (whole, shift) = (len / 8, from % 8);
    let (input, output) = (&source[from / 8..], &mut target[to / 8..][..whole]);
    if shift == 0 {
        output.copy_from_slice(&input[..whole]);
    } else {
        for (byte, (high, low)) in output.iter_mut().zip(input.iter().zip(&input[1..=whole])) {
            *byte = high << shift | low >> (8 - shift);
        }
    }
    if !len.is_multiple_of(8) {
        write(target, to + 8 * whole, len % 8, read(source, from + 8 * whole, len % 8));
    }
}

/// Spreads the first `bytes.len()` packed bits of `bytes` out to one a byte, each 0 or 1.
pub fn spread(bytes: &mut [u8]) {
    let whole = bytes.len() / 8;
    for at in (8 * whole..bytes.len()).rev() {
        bytes[at] = bytes[whole] >> (7 - at % 8) & 1;
    }
    for at in (0..whole).rev() {
        // The product holds the byte at eight offsets, nine bits apart.
        let spread = u64::from(bytes[at]).wrapping_mul(0x8040_2010_0804_0201) >> 7;
        bytes[8 * at..][..8].copy_from_slice(&(spread & 0x0101_0101_0101_0101).to_le_bytes());
    }
}
