//! Structs that can grow: each starts with its own size, and zero is every field's default.

use std::mem::MaybeUninit;
use std::{ptr, slice};

use softharq::fec;

use crate::pointer::claim;
use crate::status::{Failure, Result};

/// Far above any struct, so that a `size` that was never set is usually caught.
const MAX_SIZE: usize = 1024;

const SIZE_FIELD: usize = size_of::<u32>();

/// # Safety
///
/// The type is `repr(C)`, starts with a `u32` size, has no padding, and any bytes are a value of it.
pub(crate) unsafe trait Versioned: Copy {
    const NAME: &str;
    const SIZE_NAME: &str;
    /// The size of the first version. When fields are appended, this stays.
    const FIRST_SIZE: usize;
}

/// Implements [`Versioned`] for a struct of numbers and raw pointers, given its first size.
macro_rules! versioned {
    ($type:ident, $first_size:expr) => {
        // SAFETY: the fields are numbers and raw pointers, and the header compiles with -Wpadded.
        unsafe impl $crate::versioned::Versioned for $type {
            const NAME: &str = concat!("the ", stringify!($type));
            const SIZE_NAME: &str = concat!(stringify!($type), ".size");
            const FIRST_SIZE: usize = $first_size;
        }
        const _: () = assert!(std::mem::offset_of!($type, size) == 0);
        const _: () = assert!(size_of::<$type>() >= $first_size);

        /// Zeros, and the right `size`.
        impl Default for $type {
            fn default() -> Self {
                Self { size: size_of::<Self>() as u32, ..$crate::versioned::zeroed() }
            }
        }
    };
}
pub(crate) use versioned;

pub(crate) fn zeroed<T: Versioned>() -> T {
    // SAFETY: any bytes are a `T`.
    unsafe { MaybeUninit::zeroed().assume_init() }
}

/// # Safety
///
/// Unless it is null, `from` has a `size`.
#[inline(always)]
unsafe fn checked_size<T: Versioned>(from: *const T, writes: bool) -> Result<usize> {
    if from.is_null() {
        return Err(Failure::Null(T::NAME));
    }
    if !from.cast::<u32>().is_aligned() {
        return Err(Failure::Misaligned(T::NAME));
    }
    // SAFETY: it is not null, and the size comes first.
    let size = unsafe { from.cast::<u32>().read() } as usize;
    fec::Error::check_range(T::SIZE_NAME, size, T::FIRST_SIZE..=MAX_SIZE)?;
    claim(T::NAME, from.cast::<u8>(), size, writes).map(|()| size)
}

/// The caller's struct. Fields that an older program lacks are zero, and so must be those that a
/// newer one adds.
///
/// # Safety
///
/// Unless it is null, `from` can be read for as many bytes as its `size` says.
#[inline(always)]
pub(crate) unsafe fn read<T: Versioned>(from: *const T) -> Result<T> {
    // SAFETY: the contracts are the same.
    unsafe { copy(from, checked_size(from, false)?) }
}

/// As [`read`], for a struct that is also to be filled in.
///
/// # Safety
///
/// As for [`read`] and [`Output::new`].
#[inline(always)]
pub(crate) unsafe fn update<T: Versioned>(at: *mut T) -> Result<(T, Output<T>)> {
    // SAFETY: the contracts are the same.
    unsafe { Output::new(at).and_then(|output| Ok((copy(at, output.size)?, output))) }
}

/// # Safety
///
/// `from` can be read for `size` bytes.
#[inline(always)]
unsafe fn copy<T: Versioned>(from: *const T, size: usize) -> Result<T> {
    let mut value = zeroed::<T>();
    if size == size_of::<T>() {
        // SAFETY: any bytes are a `T`.
        return Ok(unsafe { from.read_unaligned() });
    }
    // SAFETY: only the caller's `size` bytes are read, and only those of `value` are written.
    let unknown = unsafe {
        let from = from.cast::<u8>();
        let known = size.min(size_of::<T>());
        ptr::copy_nonoverlapping(from, (&raw mut value).cast(), known);
        slice::from_raw_parts(from.add(known), size - known)
    };
    if unknown.iter().any(|&byte| byte != 0) { Err(Failure::TooNew(T::NAME)) } else { Ok(value) }
}

/// As [`read`], for a struct that may be left out.
///
/// # Safety
///
/// As for [`read`].
#[inline(always)]
pub(crate) unsafe fn read_optional<T: Versioned>(from: *const T) -> Result<Option<T>> {
    // SAFETY: the contracts are the same.
    (!from.is_null()).then(|| unsafe { read(from) }).transpose()
}

/// A struct of the caller's to be filled in. It is checked first, so that filling it cannot fail.
pub(crate) struct Output<T> {
    to: *mut T,
    size: usize,
}

impl<T: Versioned> Output<T> {
    /// # Safety
    ///
    /// Unless it is null, `to` can be written for as many bytes as its `size` says, for as long as
    /// the result lives.
    #[inline(always)]
    pub unsafe fn new(to: *mut T) -> Result<Self> {
        // SAFETY: it is null or has a `size`.
        Ok(Self { to, size: unsafe { checked_size(to, true)? } })
    }

    /// Keeps the caller's `size`, and zeroes the fields that only a newer program has.
    #[inline(always)]
    pub fn write(self, value: T) {
        let (from, to) = ((&raw const value).cast::<u8>(), self.to.cast::<u8>());
        let write = |size: usize| {
            let known = size.min(size_of::<T>());
            // SAFETY: `new` was promised `size` bytes, and `value` has `known` without padding.
            unsafe {
                ptr::copy_nonoverlapping(
                    from.add(SIZE_FIELD),
                    to.add(SIZE_FIELD),
                    known - SIZE_FIELD,
                );
                to.add(known).write_bytes(0, size - known);
            }
        };
        // With the usual size as a constant, the copy is a few moves.
        if self.size == size_of::<T>() { write(size_of::<T>()) } else { write(self.size) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A struct whose second version has appended a field.
    #[repr(C)]
    #[derive(Clone, Copy, Debug, PartialEq)]
    struct Grown {
        size: u32,
        old: u32,
        new: u32,
    }
    versioned!(Grown, 8);

    #[test]
    fn an_older_program_has_only_its_own_fields_read_and_written() {
        let mut memory = [8_u32, 5, 77];
        let old = memory.as_mut_ptr().cast::<Grown>();
        // SAFETY: `memory` is longer than the size that it starts with.
        let (value, output) = unsafe { update(old).unwrap() };
        assert_eq!(value, Grown { size: 8, old: 5, new: 0 });
        output.write(Grown { old: 1, new: 2, ..Grown::default() });
        assert_eq!(memory, [8, 1, 77]);
    }
}
