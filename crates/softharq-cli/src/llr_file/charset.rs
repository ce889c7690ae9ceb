//! The encodings of text files.

use std::borrow::Cow;

use super::Error;

/// The bytes of a code unit and whether they are big-endian: by the byte-order mark, or else by the
/// zeros in a first character that is ASCII.
pub(super) fn code_unit(bytes: &[u8]) -> (usize, bool) {
    match bytes {
        [0xff, 0xfe, 0, 0, ..] => (4, false),
        [0, 0, 0xfe, 0xff, ..] => (4, true),
        [0xff, 0xfe, ..] | [1..=0x7f, 0, ..] => (2, false),
        [0xfe, 0xff, ..] | [0, 1..=0x7f, ..] => (2, true),
        _ => (1, false),
    }
}

/// Numbers are ASCII in every code page, so a title that is not UTF-8 may be garbled.
fn decode_lossy(bytes: &[u8]) -> Cow<'_, str> {
    let (size, big_endian) = code_unit(bytes);
    if size == 1 {
        return String::from_utf8_lossy(bytes);
    }
    let append = |unit: u32, byte: &u8| unit << 8 | u32::from(*byte);
    let units = bytes.chunks_exact(size).map(|unit| match big_endian {
        true => unit.iter().fold(0, append),
        false => unit.iter().rfold(0, append),
    });
    units.map(|unit| char::from_u32(unit).unwrap_or(char::REPLACEMENT_CHARACTER)).collect()
}

/// Whether the file starts as text does.
pub(super) fn is_text(bytes: &[u8]) -> bool {
    let start = decode_lossy(&bytes[..bytes.len().min(4096)]);
    // DOS ends a text with Ctrl-Z.
    let is_binary = |c: char| c.is_ascii_control() && !c.is_ascii_whitespace() && c != '\x1a';
    let ascii = start.chars().filter(char::is_ascii).count();
    !start.contains(is_binary) && 4 * ascii >= 3 * start.chars().count().saturating_sub(100)
}

/// The text of a file.
pub fn decode(bytes: &[u8]) -> Result<Cow<'_, str>, Error> {
    if !is_text(bytes) {
        return Err(Error::OtherFormat(
            "binary, not text: give --llr-format i8, u8, i16, f32 or f64",
        ));
    }
    if !bytes.len().is_multiple_of(code_unit(bytes).0) {
        return Err(Error::OtherFormat("truncated in the middle of a character"));
    }
    Ok(decode_lossy(bytes))
}
