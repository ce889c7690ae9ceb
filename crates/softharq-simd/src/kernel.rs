//! Entering code that is compiled for an instruction set.

/// The target features of a back end.
#[derive(Clone, Copy, Debug)]
#[allow(missing_docs)]
pub enum Features {
    Baseline,
    Neon,
    Avx2,
    Avx512,
}

/// Evaluates `|s| expression` with `s` the [`Simd`](crate::Simd) of a [`Backend`](crate::Backend).
#[macro_export]
macro_rules! dispatch {
    ($backend:expr, |$s:ident| $kernel:expr) => {{
        $crate::out_of_line!(@define);
        match $crate::Backend::token($backend) {
            $crate::Token::Scalar($s) => simd_kernel($s, #[inline(always)] || $kernel),
            $crate::Token::Portable($s) => simd_kernel($s, #[inline(always)] || $kernel),
            #[cfg(target_arch = "aarch64")]
            $crate::Token::Neon($s) => simd_kernel($s, #[inline(always)] || $kernel),
            #[cfg(target_arch = "x86_64")]
            $crate::Token::Avx2($s) => simd_kernel($s, #[inline(always)] || $kernel),
            #[cfg(target_arch = "x86_64")]
            $crate::Token::Avx512($s) => simd_kernel($s, #[inline(always)] || $kernel),
        }
    }};
}

/// Evaluates an expression in a function of its own, compiled for the instruction set of `s`.
/// Within a kernel, this gives a loop the registers to itself.
///
/// The function is defined where the macro is used, so a profiler shows it under the name of the
/// enclosing one.
#[macro_export]
macro_rules! out_of_line {
    (@define) => {
        #[inline(always)]
        fn simd_kernel<S: $crate::Simd, R>(_: S, work: impl FnOnce() -> R) -> R {
            $crate::out_of_line!(@try S, work, "x86_64", Avx2, avx2,
                "avx2,fma,bmi1,bmi2,lzcnt,popcnt,pclmulqdq");
            $crate::out_of_line!(@try S, work, "x86_64", Avx512, avx512,
                "avx2,fma,bmi1,bmi2,lzcnt,popcnt,pclmulqdq,avx512f,avx512bw,avx512cd,avx512dq,avx512vl");
            $crate::out_of_line!(@try S, work, "aarch64", Neon, neon, "neon");

            #[inline(never)]
            fn baseline<R>(work: impl FnOnce() -> R) -> R {
                work()
            }
            baseline(work)
        }
    };
    (@try $S:ident, $work:ident, $arch:literal, $variant:ident, $name:ident, $features:literal) => {
        #[cfg(target_arch = $arch)]
        if const { matches!($S::FEATURES, $crate::Features::$variant) } {
            #[inline(never)]
            #[target_feature(enable = $features)]
            fn $name<R>(work: impl FnOnce() -> R) -> R {
                work()
            }
            // SAFETY: the trait is sealed, and a back end is only made where its features were found.
            return unsafe { $name($work) };
        }
    };
    ($s:expr, $work:expr) => {{
        $crate::out_of_line!(@define);
        simd_kernel($s, #[inline(always)] || $work)
    }};
}
