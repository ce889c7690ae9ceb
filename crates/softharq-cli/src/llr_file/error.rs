//! Why a file gives no LLRs.

use softharq::ratematch::MAX_CODED_BITS;

/// A file that cannot be read, or could be read in more than one way.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[allow(missing_docs, reason = "the messages are the documentation")]
pub enum Error {
    #[error("the file is empty: it holds no LLRs")]
    Empty,
    #[error("the file holds more than {MAX_CODED_BITS} LLRs, the limit for a transmission")]
    TooMany,
    #[error(
        "the values are hard bits (only 0 and 1), not LLRs: \
         write a positive number for bit 0 and a negative one for bit 1"
    )]
    HardBits,
    #[error(
        "the NumPy array is unsigned, so no LLR can mean bit 1: give --llr-values offset or wrapped"
    )]
    Unsigned,
    #[error("{0}. For a block of all zeros, give --llr-values llr")]
    OneSign(&'static str),
    #[error("--llr-values does not fit: {value} is not from 0 to {most}")]
    OutOfRange { value: String, most: u8 },
    #[error("the format does not follow from the name: give --llr-format i8, u8, i16, f32 or f64")]
    UnknownFormat,
    #[error("{0} truncated or damaged")]
    Damaged(&'static str),
    #[error("the file expands to over {0} bytes, the limit")]
    Inflates(usize),
    #[error("the file has no array of numbers outside a structure or a cell")]
    NoArray,
    #[error("give --variable with one of the file's arrays: {0}")]
    Variables(String),
    #[error("the file has complex values, like undemapped symbols, but LLRs are real numbers")]
    Complex,
    #[error("line {0}: more numbers follow the list; put each transmission in a file of its own")]
    SecondList(usize),
    #[error(
        "the printout leaves values out, as its '...' shows: save the array, or print it whole"
    )]
    Abbreviated,
    #[error("the file is {0}")]
    OtherFormat(&'static str),
    #[error(
        "the file is truncated, or of another format: \
         {bytes} bytes are no whole number of {size}-byte values"
    )]
    PartialValue { bytes: usize, size: usize },
    #[error("the file is truncated: it ends inside its NumPy header")]
    NpyHeaderTruncated,
    #[error("the file is not a valid NumPy array: {0}")]
    NpyHeader(&'static str),
    #[error("the file has {0}, but LLRs are real numbers")]
    Type(String),
    #[error(
        "the array has shape ({0}), whose order of transmission is ambiguous: \
         give --matrix-order rows or columns"
    )]
    Shape(String),
    #[error(
        "the file is truncated: its NumPy header promises {promised} bytes, but {found} follow"
    )]
    NpyTruncated { promised: usize, found: usize },
    #[error("{0} bytes follow the NumPy array: save each transmission in a file of its own")]
    NpyExcess(usize),
    #[error("line {line}: '{text}' is not a number")]
    NotANumber { line: usize, text: String },
    #[error("line {line}: value {column} is missing; write 0 for an erased bit")]
    MissingValue { line: usize, column: usize },
    #[error(
        "line {line}: '{text}' is ambiguous, as its comma may be a decimal comma or a thousands \
         separator: give --decimal comma, or --decimal point if it separates values"
    )]
    DecimalComma { line: usize, text: String },
    #[error(
        "line {line} has {columns} values and the file has {rows} rows, so their order is \
         ambiguous: give --matrix-order rows, or columns if the rows are equally long"
    )]
    Table { line: usize, columns: usize, rows: usize },
}

/// The start of `text`, safe to print.
pub(super) fn excerpt(text: &str) -> String {
    let printable = |c: char| if c.is_control() { char::REPLACEMENT_CHARACTER } else { c };
    let mut chars = text.chars().map(printable);
    let start: String = chars.by_ref().take(40).collect();
    if chars.next().is_some() { start + "…" } else { start }
}
