//! Run-time selected SIMD back ends behind one small vector trait.
//!
//! A kernel is written once over [`Simd`] and run through [`dispatch!`] on a [`Backend`]:
//!
//! ```
//! use softharq_simd::{Backend, Simd, dispatch};
//!
//! #[inline(always)]
//! fn double<S: Simd>(s: S, values: &mut [i8; 128]) {
//!     for chunk in values.chunks_exact_mut(S::BYTES) {
//!         let v = s.load(chunk);
//!         s.store(chunk, s.add_sat_i8(v, v));
//!     }
//! }
//!
//! let mut values = [100; 128];
//! dispatch!(Backend::best(), |s| double(s, &mut values));
//! assert_eq!(values, [127; 128]);
//! ```
//!
//! Every function and closure between `dispatch!` and a vector operation must be
//! `#[inline(always)]`. One that is not inlined is compiled without the back end's instructions:
//! it stays correct, and is many times slower.
#![no_std]
#![allow(unsafe_code)]

#[macro_use]
mod macros;

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;
mod backend;
mod kernel;
#[cfg(target_arch = "aarch64")]
mod neon;
mod portable;
mod scalar;
mod transpose;
mod vector;

#[doc(hidden)]
pub use backend::Token;
pub use backend::{Backend, BackendError};
#[doc(hidden)]
pub use kernel::Features;
pub use transpose::transpose_bytes;
pub use vector::{BLOCK, MAX_BYTES, Simd};

/// Like [`core::array::from_fn`] for eight values, but certain to be unrolled.
#[inline(always)]
pub fn unrolled<T>(mut f: impl FnMut(usize) -> T) -> [T; 8] {
    [f(0), f(1), f(2), f(3), f(4), f(5), f(6), f(7)]
}

/// `for k in 0..N { .. }` for a constant `N` of at most twenty, certain to be unrolled.
#[macro_export]
macro_rules! unrolled {
    (for $k:ident in 0..$end:tt $body:block) => {
        $crate::unrolled!($k $end $body 0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16 17 18 19)
    };
    ($k:ident $end:tt $body:block $($each:literal)*) => {
        $(if const { $each < $end } {
            // Lints look at the copies past the end too.
            let $k: usize = const { if $each < $end { $each } else { 0 } };
            $body
        })*
    };
}

#[cfg(target_endian = "big")]
compile_error!("softharq supports little-endian targets only");
