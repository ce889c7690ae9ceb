//! The kinds of fading.

use std::fmt;
use std::str::FromStr;

use rand::Rng;

use super::Multipath;
use crate::Error;

/// How the signal's power varies. The receiver knows it exactly.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Fading {
    /// It does not: AWGN.
    #[default]
    None,
    /// Block Rayleigh fading of mean power 1.
    Rayleigh {
        /// Each transmission is cut into this many equal stretches, which fade independently.
        fades: usize,
    },
    /// It varies over subcarriers, symbols and slots, with a mean of 1 on each antenna.
    Multipath(Multipath),
}

impl Fading {
    pub(crate) fn stretches(self) -> usize {
        if let Self::Rayleigh { fades } = self { fades } else { 1 }
    }

    pub(crate) fn is_multipath(self) -> bool {
        matches!(self, Self::Multipath(_))
    }

    /// The power of a stretch on one antenna.
    pub(super) fn power(self, generator: &mut impl Rng) -> f64 {
        // The offset keeps the power above zero.
        if self == Self::None { 1.0 } else { 1e-12 - libm::log(1.0 - generator.random::<f64>()) }
    }
}

/// `awgn`, `rayleigh` with one fade, or the name of a [`Multipath`], in either case.
impl FromStr for Fading {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        match name.to_ascii_lowercase().as_str() {
            "awgn" => Ok(Self::None),
            "rayleigh" => Ok(Self::Rayleigh { fades: 1 }),
            _ => name.parse().map(Self::Multipath),
        }
    }
}

impl fmt::Display for Fading {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::None => f.pad("AWGN"),
            Self::Rayleigh { .. } => f.pad("Rayleigh fading"),
            Self::Multipath(path) => path.fmt(f),
        }
    }
}
