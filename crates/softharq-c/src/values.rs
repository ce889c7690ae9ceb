//! Between C's numbers and the library's types.

use softharq::fec;
use softharq::{Iterations, Scale, Scrambling, StorageBits};

use crate::status::Result;

/// `value`, or `default` for zero.
pub(crate) fn or(value: u32, default: usize) -> usize {
    limit(value).unwrap_or(default)
}

/// `value`, unless it is zero.
pub(crate) fn limit(value: u32) -> Option<usize> {
    (value != 0).then_some(value as usize)
}

/// A field that the library keeps in a byte.
pub(crate) fn byte(name: &'static str, value: u32) -> Result<u8> {
    fec::Error::check_range(name, value as usize, 0..=u8::MAX.into())?;
    Ok(value as u8)
}

/// A process and a codeword.
pub(crate) fn block_id(process: u32, codeword: u32) -> Result<(u8, u8)> {
    Ok((byte("the process", process)?, byte("the codeword", codeword)?))
}

/// What the constant `value` stands for in `table`.
pub(crate) fn meaning<T: Copy>(name: &'static str, value: u32, table: &[(u32, T)]) -> Result<T> {
    let illegal =
        fec::Error::Illegal { name, value: value as usize, legal: "one of its constants" };
    Ok(table.iter().find(|(constant, _)| *constant == value).ok_or(illegal)?.1)
}

/// The constant that stands for `meaning` in `table`, or zero.
pub(crate) fn constant<T: PartialEq>(meaning: T, table: &[(u32, T)]) -> u32 {
    table.iter().find(|(_, known)| *known == meaning).map_or(0, |(constant, _)| *constant)
}

pub(crate) fn storage_bits(bits: u32) -> Result<StorageBits> {
    Ok(limit(bits).map(StorageBits::new).transpose()?.unwrap_or_default())
}

#[inline]
pub(crate) fn iterations(most: u32) -> Result<Iterations> {
    Ok(limit(most).map(Iterations::at_most).transpose()?.unwrap_or_default())
}

#[inline]
pub(crate) fn scale(factor: f32) -> Result<Scale> {
    Ok(if factor == 0.0 { Scale::AUTO } else { Scale::fixed(factor)? })
}

#[inline]
pub(crate) fn unit(nat: f32) -> Result<Scale> {
    Ok(if nat == 0.0 { Scale::AUTO } else { Scale::with_unit(nat)? })
}

/// A fixed scale comes before a unit.
#[inline]
pub(crate) fn scale_or_unit(factor: f32, nat: f32) -> Result<Scale> {
    if factor == 0.0 { unit(nat) } else { scale(factor) }
}

#[inline]
pub(crate) fn scrambling(scrambled: u32, c_init: u32) -> Result<Option<Scrambling>> {
    Ok((scrambled != 0).then(|| Scrambling::new(c_init)).transpose()?)
}

/// Turns an option on.
pub(crate) type Setter<T> = fn(T) -> T;
