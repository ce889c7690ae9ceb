//! NumPy's `.npy` format, versions 1 to 3.

use super::element::{Element, Kind};
use super::error::excerpt;
use super::{Error, Order, array};

pub(super) const MAGIC: &[u8] = b"\x93NUMPY";

/// The values in the order that they were `sent`, and whether their type has no sign.
pub fn parse(bytes: &[u8], sent: Option<Order>) -> Result<(Vec<f32>, bool), Error> {
    let (header, data) = split(bytes)?;
    let element = element(field(header, "descr").ok_or(Error::NpyHeader("it has no dtype"))?)?;
    let shape = shape(header)?;
    let (promised, found) = (array::count(&shape)? * element.size, data.len());
    let values = match found.checked_sub(promised) {
        None => return Err(Error::NpyTruncated { promised, found }),
        Some(0) => element.read_all(data),
        Some(excess) => return Err(Error::NpyExcess(excess)),
    };
    let is_fortran = field(header, "fortran_order").is_some_and(|value| value.starts_with("True"));
    let stored = if is_fortran { Order::Columns } else { Order::Rows };
    Ok((array::flatten(values, &shape, stored, sent)?, element.kind == Kind::Unsigned))
}

/// The number of values, from the start of a file.
pub(super) fn len(bytes: &[u8]) -> Result<usize, Error> {
    Ok(shape(split(bytes)?.0)?.into_iter().fold(1, usize::saturating_mul))
}

/// A version 1 file of `bytes` as `uint8`.
pub fn write(bytes: &[u8]) -> Vec<u8> {
    let header =
        format!("{{'descr': '|u1', 'fortran_order': False, 'shape': ({},), }}", bytes.len());
    [MAGIC, &[1, 0, 118, 0], format!("{header:117}\n").as_bytes(), bytes].concat()
}

/// The header's dictionary, and the data.
fn split(bytes: &[u8]) -> Result<(&str, &[u8]), Error> {
    let (len, rest) = match bytes.strip_prefix(MAGIC) {
        Some(&[1, _, a, b, ref rest @ ..]) => (u32::from_le_bytes([a, b, 0, 0]), rest),
        Some(&[2 | 3, _, a, b, c, d, ref rest @ ..]) => (u32::from_le_bytes([a, b, c, d]), rest),
        Some([0 | 4..=u8::MAX, ..]) => {
            return Err(Error::NpyHeader("its version is not 1, 2 or 3"));
        }
        None if !MAGIC.starts_with(bytes) => {
            return Err(Error::NpyHeader("it lacks the signature that numpy.save writes"));
        }
        _ => return Err(Error::NpyHeaderTruncated),
    };
    let (header, data) = rest.split_at_checked(len as usize).ok_or(Error::NpyHeaderTruncated)?;
    Ok((str::from_utf8(header).map_err(|_| Error::NpyHeader("its header is not text"))?, data))
}

/// The rest of the dictionary from the value of `key`.
fn field<'a>(header: &'a str, key: &str) -> Option<&'a str> {
    let after_key = header.split_once(key)?.1.strip_prefix(['\'', '"'])?;
    Some(after_key.trim_start().strip_prefix(':')?.trim_start())
}

fn element(value: &str) -> Result<Element, Error> {
    let quoted = value.strip_prefix(['\'', '"']).and_then(|rest| rest.split(['\'', '"']).next());
    let descr = quoted.ok_or_else(|| Error::Type("a structured dtype".into()))?;
    let code = descr.strip_prefix(['<', '>', '|', '=']).unwrap_or(descr);
    let (letter, size) = code.split_at_checked(1).unwrap_or_default();
    let (kind, size) = match (letter, size.parse()) {
        ("i", Ok(size @ (1 | 2 | 4 | 8))) => (Kind::Signed, size),
        ("u", Ok(size @ (1 | 2 | 4 | 8))) => (Kind::Unsigned, size),
        ("f", Ok(size @ (2 | 4 | 8 | 12 | 16))) => (Kind::Float, size),
        ("b", Ok(1)) => (Kind::Unsigned, 1),
        ("c", _) => return Err(Error::Complex),
        _ => return Err(Error::Type(format!("dtype '{}'", excerpt(descr)))),
    };
    Ok(Element { kind, size, big_endian: descr.starts_with('>') })
}

fn shape(header: &str) -> Result<Vec<usize>, Error> {
    let malformed = Error::NpyHeader("its shape is missing or malformed");
    let tuple = field(header, "shape").and_then(|value| value.strip_prefix('(')?.split_once(')'));
    let axes =
        tuple.ok_or(malformed.clone())?.0.split(',').map(str::trim).filter(|axis| !axis.is_empty());
    // Python 2 marks long integers.
    axes.map(|axis| axis.trim_end_matches('L').parse().map_err(|_| malformed.clone())).collect()
}
