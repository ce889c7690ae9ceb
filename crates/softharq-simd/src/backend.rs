//! The run-time choice of an instruction set.

use core::fmt;
use core::str::FromStr;

use crate::portable::Portable;
use crate::scalar::Scalar;

/// Every back end, from the slowest to the fastest.
const NAMES: [&str; 5] = ["scalar", "portable", "neon", "avx2", "avx512"];

/// An instruction set that this CPU can run.
///
/// ```
/// use softharq_simd::Backend;
///
/// let forced: Backend = "scalar".parse()?;
/// assert!(Backend::available().any(|backend| backend == forced));
/// # Ok::<(), softharq_simd::BackendError>(())
/// ```
#[derive(Clone, Copy)]
pub struct Backend(Token);

/// What [`dispatch!`](crate::dispatch) matches on.
#[derive(Clone, Copy, Debug)]
#[allow(missing_docs)]
pub enum Token {
    Scalar(Scalar),
    Portable(Portable),
    #[cfg(target_arch = "aarch64")]
    Neon(crate::neon::Neon),
    #[cfg(target_arch = "x86_64")]
    Avx2(crate::avx2::Avx2),
    #[cfg(target_arch = "x86_64")]
    Avx512(crate::avx512::Avx512),
}

/// Why a name gives no [`Backend`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum BackendError {
    /// No back end has that name.
    #[error("unknown back end: the names are scalar, portable, avx2, avx512 and neon")]
    Unknown,
    /// The CPU or the operating system lacks the named instruction set.
    #[error("this machine cannot run the {0} back end")]
    Unsupported(&'static str),
}

impl Backend {
    /// The fastest back end that this CPU can run.
    pub fn best() -> Self {
        Self::available().next_back().unwrap_or(Self(Token::Portable(Portable)))
    }

    /// Every back end that this CPU can run, from the slowest to the fastest.
    pub fn available() -> impl DoubleEndedIterator<Item = Self> + Clone {
        NAMES.into_iter().filter_map(Self::detect)
    }

    /// `scalar`, `portable`, `avx2`, `avx512` or `neon`.
    pub fn name(self) -> &'static str {
        match self.0 {
            Token::Scalar(_) => "scalar",
            Token::Portable(_) => "portable",
            #[cfg(target_arch = "aarch64")]
            Token::Neon(_) => "neon",
            #[cfg(target_arch = "x86_64")]
            Token::Avx2(_) => "avx2",
            #[cfg(target_arch = "x86_64")]
            Token::Avx512(_) => "avx512",
        }
    }

    /// Bytes in a vector of this back end.
    pub fn vector_bytes(self) -> usize {
        fn bytes<S: crate::Simd>(_: S) -> usize {
            S::BYTES
        }
        crate::dispatch!(self, |s| bytes(s))
    }

    /// For work too small to fill its vectors: AVX2 for AVX-512, and any other back end itself.
    #[doc(hidden)]
    pub fn narrower(self) -> Self {
        match self.0 {
            #[cfg(target_arch = "x86_64")]
            Token::Avx512(avx512) => Self(Token::Avx2(avx512.narrower())),
            _ => self,
        }
    }

    #[doc(hidden)]
    #[inline(always)]
    pub fn token(self) -> Token {
        self.0
    }

    fn detect(name: &str) -> Option<Self> {
        let token = match name {
            "scalar" => Token::Scalar(Scalar),
            "portable" => Token::Portable(Portable),
            #[cfg(target_arch = "aarch64")]
            "neon" => Token::Neon(crate::neon::Neon::detect()?),
            #[cfg(target_arch = "x86_64")]
            "avx2" => Token::Avx2(crate::avx2::Avx2::detect()?),
            #[cfg(target_arch = "x86_64")]
            "avx512" => Token::Avx512(crate::avx512::Avx512::detect()?),
            _ => return None,
        };
        Some(Self(token))
    }
}

impl Default for Backend {
    fn default() -> Self {
        Self::best()
    }
}

impl FromStr for Backend {
    type Err = BackendError;

    fn from_str(name: &str) -> Result<Self, BackendError> {
        let known = NAMES.into_iter().find(|known| known.eq_ignore_ascii_case(name));
        let name = known.ok_or(BackendError::Unknown)?;
        Self::detect(name).ok_or(BackendError::Unsupported(name))
    }
}

impl PartialEq for Backend {
    fn eq(&self, other: &Self) -> bool {
        core::mem::discriminant(&self.0) == core::mem::discriminant(&other.0)
    }
}

impl Eq for Backend {}

impl fmt::Display for Backend {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl fmt::Debug for Backend {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
