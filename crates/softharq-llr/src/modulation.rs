//! Modulation orders.

/// A modulation of the shared channels. Only its order Q_m matters to rate matching.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Modulation {
    /// BPSK or π/2-BPSK, Q_m 1.
    Bpsk,
    /// Q_m 2.
    Qpsk,
    /// Q_m 4.
    Qam16,
    /// Q_m 6.
    Qam64,
    /// Q_m 8.
    Qam256,
    /// Q_m 10.
    Qam1024,
}

impl Modulation {
    /// Every modulation, by rising order.
    pub const ALL: &[Self] =
        &[Self::Bpsk, Self::Qpsk, Self::Qam16, Self::Qam64, Self::Qam256, Self::Qam1024];

    /// The modulation with `qm` bits a symbol.
    #[inline]
    pub fn from_qm(qm: usize) -> Result<Self, crate::Error> {
        Self::ALL
            .iter()
            .copied()
            .find(|modulation| modulation.qm() == qm)
            .ok_or(crate::Error::Modulation(qm))
    }

    /// Bits a symbol, Q_m.
    pub const fn qm(self) -> usize {
        match self {
            Self::Bpsk => 1,
            Self::Qpsk => 2,
            Self::Qam16 => 4,
            Self::Qam64 => 6,
            Self::Qam256 => 8,
            Self::Qam1024 => 10,
        }
    }
}
