//! MAT-files of level 5, which MATLAB writes with `-v6` and `-v7`.

use std::io::Read;

use flate2::read::ZlibDecoder;

use super::archive::inflate;
use super::element::{Element, Kind};
use super::{Error, MAX_FILE_BYTES, Order, Reading, array};

/// Whether `bytes` start as "MATLAB 5.0 MAT-file" does.
pub(super) fn is_file(bytes: &[u8]) -> bool {
    bytes.starts_with(b"MATLAB ") && bytes.get(10..19) == Some(b" MAT-file")
}

const HEADER_BYTES: usize = 128;
const COMPRESSED: usize = 15;

/// Enough for the flags, shape and name of a variable.
const HEAD_BYTES: u64 = 512;

const DAMAGED: Error = Error::Damaged("this MAT-file is");

/// A run of data elements, each a type and its bytes.
#[derive(Clone, Copy)]
struct Elements<'a> {
    rest: &'a [u8],
    big_endian: bool,
}

/// The start of a numeric variable, and the elements with its values.
struct Variable<'a> {
    name: String,
    shape: Vec<usize>,
    is_complex: bool,
    values: Elements<'a>,
}

impl<'a> Elements<'a> {
    fn word(self, bytes: [u8; 4]) -> usize {
        (if self.big_endian { u32::from_be_bytes(bytes) } else { u32::from_le_bytes(bytes) })
            as usize
    }

    fn next(&mut self) -> Result<(usize, &'a [u8]), Error> {
        let (&[a, b, c, d, e, f, g, h], after) = self.rest.split_first_chunk().ok_or(DAMAGED)?;
        let (kind, len) = (self.word([a, b, c, d]), self.word([e, f, g, h]));
        // Up to four bytes may share the tag, with their length beside the type.
        if kind >> 16 != 0 {
            let bytes = self.rest[4..8].get(..kind >> 16).ok_or(DAMAGED)?;
            self.rest = after;
            return Ok((kind & 0xffff, bytes));
        }
        let (bytes, rest) = after.split_at_checked(len).ok_or(DAMAGED)?;
        let padding = if kind == COMPRESSED { 0 } else { len.wrapping_neg() % 8 };
        self.rest = rest.get(padding..).unwrap_or_default();
        Ok((kind, bytes))
    }

    /// Reads the inside of a matrix element. `None` if it is text, a structure or the like.
    fn variable(mut self) -> Result<Option<Variable<'a>>, Error> {
        let flags = self.next()?.1.first_chunk().ok_or(DAMAGED)?;
        let flags = self.word(*flags);
        if !(6..=15).contains(&(flags & 0xff)) {
            return Ok(None);
        }
        let shape = self.next()?.1.as_chunks().0.iter().map(|&len| self.word(len)).collect();
        let name = String::from_utf8_lossy(self.next()?.1).into_owned();
        Ok(Some(Variable { name, shape, is_complex: flags & 0x800 != 0, values: self })
            .filter(|it| !it.name.is_empty()))
    }
}

pub(super) fn parse(bytes: &[u8], reading: &Reading) -> Result<Vec<f32>, Error> {
    if bytes.starts_with(b"MATLAB 7.3") {
        return Err(Error::OtherFormat("a MAT-file of version 7.3: save it with -v7"));
    }
    let (header, rest) = bytes.split_at_checked(HEADER_BYTES).ok_or(DAMAGED)?;
    let big_endian = header.ends_with(b"MI");
    let (mut file, mut arrays) = (Elements { rest, big_endian }, Vec::new());
    let inside = |(kind, bytes): (usize, &[u8]), most: u64| match kind {
        COMPRESSED => inflate(ZlibDecoder::new(bytes).take(most), MAX_FILE_BYTES)
            .map(|it| it.get(8..).unwrap_or_default().to_vec()),
        _ => Ok(bytes[..bytes.len().min(most as usize)].to_vec()),
    };
    while !file.rest.is_empty() {
        let element = file.next()?;
        if let Some(Variable { name, shape, .. }) =
            (Elements { rest: &inside(element, HEAD_BYTES)?, big_endian }).variable()?
        {
            arrays.push((
                name,
                shape.iter().fold(1, |count: usize, &len| count.saturating_mul(len)),
                (element, shape),
            ));
        }
    }
    let (element, shape) = array::choose(arrays, reading.variable.as_deref())?;
    let count = array::count(&shape)?;
    let whole = inside(element, HEAD_BYTES + 8 * (count as u64 + 2))?;
    let Variable { is_complex, mut values, .. } =
        Elements { rest: &whole, big_endian }.variable()?.ok_or(DAMAGED)?;
    if is_complex {
        return Err(Error::Complex);
    }
    // MATLAB stores whole numbers in the narrowest type that holds them.
    let (kind, bytes) = values.next()?;
    let (kind, size) = match kind {
        1..=6 => (if kind % 2 == 1 { Kind::Signed } else { Kind::Unsigned }, 1 << ((kind - 1) / 2)),
        7 => (Kind::Float, 4),
        9 => (Kind::Float, 8),
        12 => (Kind::Signed, 8),
        13 => (Kind::Unsigned, 8),
        _ => return Err(DAMAGED),
    };
    if bytes.len() != count * size {
        return Err(DAMAGED);
    }
    let values = Element { kind, size, big_endian }.read_all(bytes);
    array::flatten(values, &shape, Order::Columns, reading.matrix_order)
}
