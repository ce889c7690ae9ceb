//! UE categories (36.306 4.1), by name.

use alloc::string::String;
use core::{fmt, str::FromStr};

/// A downlink UE category: `ue-Category`, `ue-CategoryDL` or `ue-Category-NB`.
///
/// The names are `0` to `26`, `1bis`, `M1`, `M2`, `NB1` and `NB2`; `M1-maxTBS` with
/// `ce-PDSCH-MaxTBS-r17`; `NB2-16QAM` with `npdsch-16QAM-r17`; and `draft-1` to `draft-5` for the
/// values of EP 2 266 238, Fig. 5, which predate the standard's. Case is ignored.
///
/// ```
/// use softharq_buffer::sizing::Category;
///
/// assert_eq!("1".parse::<Category>()?.n_soft(), 250_368);
/// assert_eq!("draft-1".parse::<Category>()?.n_soft(), 242_880);
/// # Ok::<(), softharq_buffer::sizing::ParseCategoryError>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Category {
    name: &'static str,
    max_bits_per_tti: usize,
    max_tbs: usize,
    n_soft: usize,
    max_layers: usize,
}

pub(super) const fn downlink(
    name: &'static str,
    max_bits_per_tti: usize,
    max_tbs: usize,
    n_soft: usize,
    max_layers: usize,
) -> Category {
    Category { name, max_bits_per_tti, max_tbs, n_soft, max_layers }
}

impl Category {
    /// The name that parses to this category.
    pub const fn name(self) -> &'static str {
        self.name
    }

    /// The most DL-SCH transport block bits in one TTI; the upper end where 36.306 gives a range.
    pub const fn max_bits_per_tti(self) -> usize {
        self.max_bits_per_tti
    }

    /// The largest DL-SCH transport block, with the most layers and the highest modulation.
    pub const fn max_tbs(self) -> usize {
        self.max_tbs
    }

    /// The total number of soft channel bits, N_soft.
    pub const fn n_soft(self) -> usize {
        self.n_soft
    }

    /// The most spatial layers that a UE of this category may support.
    pub const fn max_layers(self) -> usize {
        self.max_layers
    }

    /// The lower categories that a UE of this one also signals, from the highest (36.306 4.1 and
    /// table 4.1A-6). Where it may choose, these are the lower choice, whose N_soft is the same.
    pub fn implied(self) -> impl Iterator<Item = Self> {
        let names: &[&str] = match self.name {
            "6" | "7" => &["4"],
            "8" => &["5"],
            "9" | "13" => &["6", "4"],
            "10" => &["7", "4"],
            "11" => &["9", "6", "4"],
            "12" => &["10", "7", "4"],
            "14" => &["8", "5"],
            "17" => &["14", "8", "5"],
            "15" | "16" => &["11", "9", "6", "4"],
            "18" | "19" => &["16", "11", "9", "6", "4"],
            _ if self.number().is_some_and(|number| number >= 20) => {
                &["18", "16", "11", "9", "6", "4"]
            }
            _ => &[],
        };
        names.iter().filter_map(|&name| Self::ALL.iter().copied().find(|it| it.name == name))
    }

    /// The category's number, if it has one. `1bis` counts as 1.
    pub(super) fn number(self) -> Option<usize> {
        self.name.trim_start_matches("draft-").trim_end_matches("bis").parse().ok()
    }

    /// Whether this is M1 or M2, a bandwidth-reduced low-complexity (BL) UE.
    pub(super) fn is_bl(self) -> bool {
        self.name.starts_with('M')
    }
}

/// An uplink UE category: `ue-Category`, `ue-CategoryUL` or `ue-Category-NB`.
///
/// Named like a [`Category`]. `M1-maxTBS` has `ce-PUSCH-NB-MaxTBS-r14`, and the drafts are those of
/// EP 2 266 238, Fig. 6.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct UplinkCategory {
    name: &'static str,
    max_bits_per_tti: usize,
    max_tbs: usize,
    max_qm: u8,
}

pub(super) const fn uplink(
    name: &'static str,
    max_bits_per_tti: usize,
    max_tbs: usize,
    max_qm: u8,
) -> UplinkCategory {
    UplinkCategory { name, max_bits_per_tti, max_tbs, max_qm }
}

impl UplinkCategory {
    /// The name that parses to this category.
    pub const fn name(self) -> &'static str {
        self.name
    }

    /// The most UL-SCH transport block bits in one TTI.
    pub const fn max_bits_per_tti(self) -> usize {
        self.max_bits_per_tti
    }

    /// The largest UL-SCH transport block.
    pub const fn max_tbs(self) -> usize {
        self.max_tbs
    }

    /// Whether the UE can send 64QAM.
    pub const fn supports_64qam(self) -> bool {
        self.max_qm >= 6
    }

    /// Whether the UE can send 256QAM.
    pub const fn supports_256qam(self) -> bool {
        self.max_qm >= 8
    }
}

/// The text names no UE category.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("the UE category is `{text}`, but must be one of {known}")]
pub struct ParseCategoryError {
    text: String,
    known: String,
}

macro_rules! named {
    ($category:ty) => {
        impl FromStr for $category {
            type Err = ParseCategoryError;

            fn from_str(text: &str) -> Result<Self, ParseCategoryError> {
                let all = || Self::ALL.iter().chain(Self::DRAFT);
                let found = all().find(|category| category.name.eq_ignore_ascii_case(text));
                found.copied().ok_or_else(|| {
                    let names: alloc::vec::Vec<_> = all().map(|category| category.name).collect();
                    ParseCategoryError { text: text.into(), known: names.join(", ") }
                })
            }
        }

        impl fmt::Display for $category {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.pad(self.name)
            }
        }
    };
}

named!(Category);
named!(UplinkCategory);
