//! The propagation conditions of 38.104 Annex G and 36.104 Annex B.

use std::fmt;
use std::str::FromStr;
use std::sync::LazyLock;

use crate::Error;
use crate::tables::{DELAY_PROFILES, rows};

const MAX_DOPPLER_HZ: f64 = 100_000.0;

/// A profile's name, and a tap's delay in ns and power in dB.
static TAPS: LazyLock<Vec<(String, f64, f64)>> = LazyLock::new(|| rows(DELAY_PROFILES).collect());

/// A delay profile whose taps fade with the classical Doppler spectrum: TDLA30, TDLB100, TDLC300,
/// EPA, EVA or ETU. Its name ends in the largest Doppler shift in Hz.
///
/// ```
/// use softharq_sim::Multipath;
///
/// assert_eq!("TDLB100-400".parse::<Multipath>()?.doppler_hz(), 400.0);
/// assert_eq!("epa5".parse::<Multipath>()?.to_string(), "EPA5");
/// # Ok::<(), softharq_sim::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Multipath {
    profile: &'static str,
    /// The bits of an f64, which is not `Eq`.
    doppler_hz: u64,
}

impl Multipath {
    /// The largest Doppler shift.
    pub fn doppler_hz(self) -> f64 {
        f64::from_bits(self.doppler_hz)
    }

    /// Each tap's delay in seconds, and its share of the power.
    pub(crate) fn taps(self) -> Vec<(f64, f64)> {
        let taps = TAPS.iter().filter(|(profile, ..)| profile == self.profile);
        let taps = taps.map(|&(_, ns, db)| (1e-9 * ns, libm::exp10(db / 10.0)));
        let total: f64 = taps.clone().map(|(_, power)| power).sum();
        taps.map(|(delay, power)| (delay, power / total)).collect()
    }
}

impl FromStr for Multipath {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        let name = name.to_ascii_uppercase();
        let split = |(profile, ..): &'static (String, f64, f64)| {
            let rest = name.strip_prefix(profile.as_str())?;
            let number = rest.strip_prefix('-').or(profile.starts_with('E').then_some(rest))?;
            Some((profile.as_str(), number.trim_end_matches("HZ").parse::<f64>().ok()?))
        };
        let Some((profile, hz)) = TAPS.iter().find_map(split) else {
            let reason = "a multipath channel is TDLA30, TDLB100, TDLC300, EPA, EVA or ETU with its \
                Doppler shift in Hz, such as TDLB100-400 or EPA5";
            return Err(Error::invalid("channel", reason));
        };
        let reason = format!("the Doppler shift must be from 0 to {MAX_DOPPLER_HZ} Hz");
        Error::require((0.0..=MAX_DOPPLER_HZ).contains(&hz), "channel", &reason)?;
        Ok(Self { profile, doppler_hz: hz.abs().to_bits() })
    }
}

impl fmt::Display for Multipath {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let dash = if self.profile.starts_with('E') { "" } else { "-" };
        f.pad(&format!("{}{dash}{}", self.profile, self.doppler_hz()))
    }
}
