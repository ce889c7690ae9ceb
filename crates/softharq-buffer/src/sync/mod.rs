//! What threads share. The unit tests get the same names from loom, to check the `models`.

#[cfg(test)]
mod checked;

#[cfg(not(test))]
pub(crate) use core::sync::atomic::AtomicU32;
#[cfg(all(not(test), target_has_atomic = "64"))]
pub(crate) use core::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize};

#[cfg(not(test))]
pub(crate) use atomic_refcell::{AtomicRef, AtomicRefCell, AtomicRefMut};
#[cfg(test)]
pub(crate) use checked::{AtomicRef, AtomicRefCell, AtomicRefMut};
#[cfg(test)]
pub(crate) use loom::sync::atomic::{AtomicBool, AtomicU32, AtomicU64, AtomicUsize};

/// Marks where a `SeqCst` write must be seen before a `SeqCst` read of another word. They are so
/// ordered already, but loom takes them for `AcqRel` and needs a fence.
#[cfg(target_has_atomic = "64")]
pub(crate) fn in_total_order() {
    #[cfg(test)]
    loom::sync::atomic::fence(core::sync::atomic::Ordering::SeqCst);
}

/// Another number at each call, by which an object that is being set up will know its own handles.
/// An address would not do, since the next object can get the same.
pub fn unique_id() -> usize {
    use core::sync::atomic::{self, Ordering::Relaxed};
    static NEXT: atomic::AtomicUsize = atomic::AtomicUsize::new(0);
    NEXT.fetch_add(1, Relaxed)
}
