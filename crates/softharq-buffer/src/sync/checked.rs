//! A cell that fails the model unless the caller's own atomics keep its borrows apart.

use core::convert::Infallible;
use core::ops::{Deref, DerefMut};
use std::sync::Mutex;

use loom::cell::UnsafeCell;

pub type AtomicRef<'a, T> = Borrow<'a, atomic_refcell::AtomicRef<'a, T>, false>;
pub type AtomicRefMut<'a, T> = Borrow<'a, atomic_refcell::AtomicRefMut<'a, T>, true>;

/// Loom reports accesses that are not ordered. It does not see the mutex, which is only for `Sync`.
#[derive(Default)]
struct Accesses(Mutex<UnsafeCell<()>>);

impl Accesses {
    fn note(&self, writes: bool) {
        let Ok(cell) = self.0.lock() else { return };
        if writes { cell.with_mut(|_| ()) } else { cell.with(|_| ()) }
    }
}

pub struct AtomicRefCell<T>(atomic_refcell::AtomicRefCell<T>, Accesses);

impl<T> AtomicRefCell<T> {
    pub fn new(value: T) -> Self {
        Self(value.into(), Accesses::default())
    }

    pub fn try_borrow(&self) -> Result<AtomicRef<'_, T>, Infallible> {
        self.1.note(false);
        Ok(Borrow(self.0.borrow(), &self.1))
    }

    pub fn try_borrow_mut(&self) -> Result<AtomicRefMut<'_, T>, Infallible> {
        self.1.note(true);
        Ok(Borrow(self.0.borrow_mut(), &self.1))
    }
}

pub struct Borrow<'a, G, const WRITES: bool>(G, &'a Accesses);

impl<G: Deref, const WRITES: bool> Deref for Borrow<'_, G, WRITES> {
    type Target = G::Target;

    fn deref(&self) -> &G::Target {
        &self.0
    }
}

impl<G: DerefMut> DerefMut for Borrow<'_, G, true> {
    fn deref_mut(&mut self) -> &mut G::Target {
        &mut self.0
    }
}

impl<G, const WRITES: bool> Drop for Borrow<'_, G, WRITES> {
    fn drop(&mut self) {
        if !std::thread::panicking() {
            self.1.note(WRITES);
        }
    }
}
