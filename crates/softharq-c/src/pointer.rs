//! From C's pointers to references and slices, each checked against the others of its call.

use std::cell::Cell;
use std::ffi::{CStr, c_char};
use std::hint::black_box;
use std::mem::MaybeUninit;
use std::slice;

use softharq::fec;

use crate::status::{Failure, Result};

/// The memory that the arguments of the current call refer to, and whether each part is written.
struct Claims {
    parts: [Cell<(usize, usize, bool)>; 16],
    len: Cell<usize>,
}

thread_local! {
    static CLAIMS: Claims = const { Claims { parts: [const { Cell::new((0, 0, false)) }; _], len: Cell::new(0) } };
}

/// Starts on the arguments of a call.
#[inline(always)]
pub(crate) fn forget_claims() {
    CLAIMS.with(|claims| claims.len.set(0));
}

/// Calls `work`, and then forgets what it claimed: for one element of an array at a time.
#[inline(always)]
pub(crate) fn briefly<R>(work: impl FnOnce() -> R) -> R {
    let before = CLAIMS.with(|claims| claims.len.get());
    let result = work();
    CLAIMS.with(|claims| claims.len.set(before));
    result
}

/// Notes a part, and says whether it overlaps an earlier one where either is written.
#[inline]
fn overlaps(start: usize, end: usize, writes: bool) -> bool {
    CLAIMS.with(|Claims { parts, len }| {
        let count = len.replace(len.get() + 1);
        parts[count].set((start, end, writes));
        let mut earlier = parts[..count].iter().map(Cell::get);
        earlier.any(|(from, to, written)| (start < to) & (from < end) & (writes | written))
    })
}

/// Refuses `len` values at `data` that are null or misaligned, or that overlap an earlier argument
/// where either is written.
#[inline(always)]
pub(crate) fn claim<T>(name: &'static str, data: *const T, len: usize, writes: bool) -> Result {
    // The compiler takes a reference to be aligned, and would drop the check.
    let start = black_box(data.addr());
    if start == 0 {
        return Err(Failure::Null(name));
    }
    if !start.is_multiple_of(align_of::<T>()) {
        return Err(Failure::Misaligned(name));
    }
    let room = (usize::MAX - start).min(isize::MAX as usize);
    fec::Error::check_range("the length of a buffer", len, 0..=room / size_of::<T>())?;
    let overlaps = overlaps(start, start + len * size_of::<T>(), writes);
    if overlaps { Err(Failure::Overlap(name)) } else { Ok(()) }
}

/// A handle or a result, as C passes it.
pub(crate) trait Argument {
    fn claim(&self, name: &'static str) -> Result;
}

impl<T> Argument for &T {
    #[inline(always)]
    fn claim(&self, name: &'static str) -> Result {
        claim::<T>(name, *self, 1, false)
    }
}

impl<T> Argument for &mut T {
    #[inline(always)]
    fn claim(&self, name: &'static str) -> Result {
        claim::<T>(name, &**self, 1, true)
    }
}

/// An argument that must not be null.
#[inline(always)]
pub(crate) fn required<T: Argument>(name: &'static str, argument: Option<T>) -> Result<T> {
    optional(name, argument)?.ok_or(Failure::Null(name))
}

/// An argument that may be null.
#[inline(always)]
pub(crate) fn optional<T: Argument>(name: &'static str, argument: Option<T>) -> Result<Option<T>> {
    argument.as_ref().map(|argument| argument.claim(name)).transpose().map(|_| argument)
}

/// Stores a result that the caller need not have asked for.
pub(crate) fn give<T>(place: Option<&mut MaybeUninit<T>>, value: T) {
    if let Some(place) = place {
        place.write(value);
    }
}

/// Stores a new handle, or null if it cannot be made.
pub(crate) fn create<T>(
    handle: Option<&mut MaybeUninit<*mut T>>,
    make: impl FnOnce() -> Result<T>,
) -> Result {
    let place = required("the place for the handle", handle)?;
    let made = make();
    // A place that overlaps an argument is left alone.
    if !matches!(made, Err(Failure::Overlap(_))) {
        place.write(std::ptr::null_mut());
    }
    place.write(Box::into_raw(Box::new(made?)));
    Ok(())
}

/// # Safety
///
/// `handle` is null, or comes from [`create`] and is not used again.
pub(crate) unsafe fn destroy<T>(handle: *mut T) {
    if !handle.is_null() && handle.is_aligned() {
        // SAFETY: `create` made it from a box, and the caller gives it up.
        drop(unsafe { Box::from_raw(handle) });
    }
}

/// # Safety
///
/// `text` is null, or a C string that lasts for `'a`.
pub(crate) unsafe fn string<'a>(text: *const c_char) -> Option<&'a [u8]> {
    // SAFETY: it is not null, and the caller vouches for the rest.
    (!text.is_null()).then(|| unsafe { CStr::from_ptr(text) }.to_bytes())
}

/// # Safety
///
/// Unless it is null, `data` can be read for `len` values during `'a`.
#[inline(always)]
pub(crate) unsafe fn input<'a, T>(
    name: &'static str,
    data: *const T,
    len: usize,
) -> Result<&'a [T]> {
    if len == 0 {
        return Ok(&[]);
    }
    claim(name, data, len, false)?;
    // SAFETY: it is not null, is aligned and fits `isize`. The caller vouches for the memory.
    Ok(unsafe { slice::from_raw_parts(data, len) })
}

/// # Safety
///
/// Unless it is null, `data` can be written for `len` values during `'a`, and nothing but the
/// call's other arguments could refer to them.
#[inline(always)]
pub(crate) unsafe fn output<'a, T>(
    name: &'static str,
    data: *mut T,
    len: usize,
) -> Result<&'a mut [T]> {
    if len == 0 {
        return Ok(&mut []);
    }
    claim(name, data, len, true)?;
    // SAFETY: as for an input, and it is apart from the call's other arguments.
    Ok(unsafe { slice::from_raw_parts_mut(data, len) })
}
