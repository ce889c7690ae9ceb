//! The options that settle what a file leaves open.

use std::path::Path;

use softharq::ratematch::MAX_CODED_BITS;

use super::MAX_FILE_BYTES;
use super::element::{Element, Kind};

/// How to read files of LLRs.
#[derive(Clone, Debug, Default, clap::Args)]
#[command(next_help_heading = "Files")]
pub struct Reading {
    /// The format of the files [default: by their extensions or contents]
    #[arg(long = "llr-format", value_name = "FORMAT", ignore_case = true)]
    pub format: Option<LlrFormat>,
    /// What the values are, if all have one sign [default: they are refused]
    #[arg(long = "llr-values", value_name = "KIND")]
    pub meaning: Option<Meaning>,
    /// The order of transmission in a matrix or table [default: it is refused]
    #[arg(long, value_name = "ORDER")]
    pub matrix_order: Option<Order>,
    /// The array to take from a file that has several
    #[arg(long, value_name = "NAME")]
    pub variable: Option<String>,
    /// The decimal mark of a text [default: a comma if nothing else is possible]
    #[arg(long, value_name = "MARK")]
    pub decimal: Option<Decimal>,
}

/// How a file holds its LLRs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum LlrFormat {
    /// Signed bytes
    I8,
    /// Bytes with an offset of 128
    U8,
    /// Little-endian 16-bit integers
    I16,
    /// Little-endian 32-bit floats
    F32,
    /// Little-endian 64-bit floats
    F64,
    /// A NumPy array of any real type
    Npy,
    /// Numbers as people and programs print them
    Text,
}

/// What values of one sign stand for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Meaning {
    /// LLRs, as those of an all-zero block are
    Llr,
    /// The probability of a one
    Probability,
    /// An LLR plus 128
    Offset,
    /// Signed bytes that were printed as 0 to 255
    Wrapped,
}

/// How a matrix was sent.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Order {
    /// Row after row, as NumPy's `ravel` reads it
    Rows,
    /// Column after column, as MATLAB's `x(:)` reads it
    Columns,
}

/// What comes before the fraction of a number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Decimal {
    /// Every comma separates values
    Point,
    /// A comma between two digits is a decimal mark
    Comma,
}

impl LlrFormat {
    /// The format that the extension of `path` stands for, before any `.gz`.
    pub fn of_path(path: &Path) -> Option<Self> {
        match path.extension()?.to_str()?.to_ascii_lowercase().as_str() {
            "i8" | "s8" | "int8" => Some(Self::I8),
            "u8" | "uint8" => Some(Self::U8),
            "i16" | "s16" | "int16" => Some(Self::I16),
            "f32" | "float32" => Some(Self::F32),
            "f64" | "float64" => Some(Self::F64),
            "npy" => Some(Self::Npy),
            "txt" | "text" | "csv" | "tsv" => Some(Self::Text),
            "gz" => Self::of_path(&path.with_extension("")),
            _ => None,
        }
    }

    /// The largest file of this format.
    pub fn max_bytes(self) -> usize {
        self.raw_element().map_or(MAX_FILE_BYTES, |element| element.size * MAX_CODED_BITS)
    }

    pub(super) fn raw_element(self) -> Option<Element> {
        let (kind, size) = match self {
            Self::I8 => (Kind::Signed, 1),
            Self::U8 => (Kind::Unsigned, 1),
            Self::I16 => (Kind::Signed, 2),
            Self::F32 => (Kind::Float, 4),
            Self::F64 => (Kind::Float, 8),
            Self::Npy | Self::Text => return None,
        };
        Some(Element { kind, size, big_endian: false })
    }
}
