//! The parameters of a code.

use softharq_llr::Spans;

use crate::Error;

/// The largest lifting size.
pub(super) const MAX_Z: usize = 384;

/// The first rows of a graph, whose parity columns depend on each other. Each later row has a
/// parity column of its own.
pub(super) const CORE_ROWS: usize = 4;

/// The systematic columns that are never sent.
pub(super) const PUNCTURED: usize = 2;

/// One of the two LDPC base graphs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum BaseGraph {
    /// Up to 8448 bits, at rates down to 1/3.
    One,
    /// Up to 3840 bits, at rates down to 1/5.
    Two,
}

impl BaseGraph {
    /// Base graph `number`, 1 or 2.
    #[inline]
    pub fn new(number: usize) -> Result<Self, Error> {
        Error::check_range("the base graph", number, 1..=2)?;
        Ok(if number == 1 { Self::One } else { Self::Two })
    }

    /// 1 or 2.
    pub const fn number(self) -> usize {
        match self {
            Self::One => 1,
            Self::Two => 2,
        }
    }

    /// K / Z: 22 or 10.
    pub const fn systematic_columns(self) -> usize {
        match self {
            Self::One => 22,
            Self::Two => 10,
        }
    }

    pub(super) const fn rows(self) -> usize {
        match self {
            Self::One => 46,
            Self::Two => 42,
        }
    }
}

/// A base graph, its lifting size and the number of filler bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Code {
    base_graph: BaseGraph,
    z: u16,
    filler: u16,
}

impl Code {
    /// The code with lifting size `z` whose last `filler` systematic bits are filler.
    #[inline]
    pub fn new(base_graph: BaseGraph, z: usize, filler: usize) -> Result<Self, Error> {
        if !is_lifting_size(z) {
            let legal = "2, 3, 5, 7, 9, 11, 13 or 15 times a power of two, up to 384";
            return Err(Error::Illegal { name: "the lifting size", value: z, legal });
        }
        let sent = (base_graph.systematic_columns() - PUNCTURED) * z;
        Error::check_range("the number of filler bits", filler, 0..=sent - 1)?;
        Ok(Self { base_graph, z: z as u16, filler: filler as u16 })
    }

    /// The 51 lifting sizes, rising (38.212 table 5.3.2-1).
    pub fn lifting_sizes() -> impl Iterator<Item = usize> + Clone {
        (2..8).chain((0..6).flat_map(|j| (8..16).map(move |a| a << j))).take_while(|&z| z <= MAX_Z)
    }

    /// The base graph.
    pub const fn base_graph(self) -> BaseGraph {
        self.base_graph
    }

    /// The lifting size Z_c.
    pub const fn z(self) -> usize {
        self.z as usize
    }

    /// The systematic bits K, filler included.
    pub const fn k(self) -> usize {
        self.base_graph.systematic_columns() * self.z()
    }

    /// The filler bits, K - K'.
    pub const fn filler(self) -> usize {
        self.filler as usize
    }

    /// The information bits K', CRC included.
    pub const fn info_bits(self) -> usize {
        self.k() - self.filler()
    }

    /// The length N of the whole circular buffer, filler included: 66 Z or 50 Z.
    pub const fn n(self) -> usize {
        self.k() - PUNCTURED * self.z() + self.base_graph.rows() * self.z()
    }

    /// The systematic bits in the circular buffer, K' - 2 Z. The filler comes next.
    pub const fn systematic_len(self) -> usize {
        self.info_bits() - PUNCTURED * self.z()
    }

    /// The positions in stored order: N less the filler.
    pub const fn stored_len(self) -> usize {
        self.n() - self.filler()
    }

    /// The rows whose parity columns hold any of `positions`, as bits.
    pub(super) fn rows_at(self, positions: &Spans) -> u64 {
        positions.iter().fold(0, |rows, span| {
            let (parity, z) =
                (|at: usize| at.saturating_sub(self.systematic_len()) as u32, self.z.into());
            rows | ((1 << parity(span.end).div_ceil(z)) - (1 << (parity(span.start) / z)))
        })
    }

    /// The set index i_LS (38.212 table 5.3.2-1).
    pub(super) const fn set_index(self) -> usize {
        (self.z >> self.z.trailing_zeros()) as usize / 2
    }
}

#[inline]
fn is_lifting_size(z: usize) -> bool {
    (2..=MAX_Z).contains(&z) && z >> z.trailing_zeros() <= 15
}
