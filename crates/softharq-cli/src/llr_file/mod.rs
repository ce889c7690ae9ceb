//! Files of LLRs, as tools and people write them.
//!
//! Every format is read to `f32`, so that a decode depends on the values and not on their file.

mod archive;
mod array;
pub(crate) mod charset;
mod element;
mod error;
mod mat;
mod meaning;
pub(crate) mod npy;
mod reading;
mod sigmf;
mod text;

pub use archive::gunzip;
use element::Element;
pub use error::Error;
pub use meaning::check_signs;
pub use reading::{Decimal, LlrFormat, Meaning, Order, Reading};

/// The largest file of any format, before and after decompression.
pub const MAX_FILE_BYTES: usize = 1 << 28;

/// What a file holds.
#[derive(Debug, Default)]
pub struct Contents {
    /// At least one, and at most the coded bits of a transmission.
    pub llrs: Vec<f32>,
    /// A line that was taken for a heading, but could end in the first value.
    pub doubt: Option<String>,
}

impl From<Vec<f32>> for Contents {
    fn from(llrs: Vec<f32>) -> Self {
        Self { llrs, doubt: None }
    }
}

/// The LLRs of [`Reading::read`], with only the format given.
pub fn parse(bytes: &[u8], format: Option<LlrFormat>) -> Result<Vec<f32>, Error> {
    Ok(Reading { format, ..Reading::default() }.read(bytes)?.llrs)
}

impl Reading {
    /// The LLRs in `bytes`. Without a format, only a file that describes itself is read.
    pub fn read(&self, bytes: &[u8]) -> Result<Contents, Error> {
        let is_raw = self.format.and_then(LlrFormat::raw_element).is_some();
        if bytes.starts_with(archive::GZIP) && !is_raw {
            return self.interpret(self.values(&gunzip(bytes, MAX_FILE_BYTES)?)?);
        }
        self.interpret(self.values(bytes)?)
    }

    /// The same for the two files of a SigMF recording.
    pub fn read_sigmf(&self, meta: &[u8], data: &[u8]) -> Result<Contents, Error> {
        self.interpret(sigmf::parse(meta, data)?.into())
    }

    fn interpret(&self, Contents { llrs, doubt }: Contents) -> Result<Contents, Error> {
        array::count(&[llrs.len()])?;
        let implied = (self.format == Some(LlrFormat::U8)).then_some(Meaning::Offset);
        Ok(Contents { llrs: meaning::llrs(llrs, self.meaning.or(implied))?, doubt })
    }

    fn values(&self, bytes: &[u8]) -> Result<Contents, Error> {
        check_signature(bytes, self.format)?;
        let values = match self.format.and_then(LlrFormat::raw_element) {
            Some(element) => parse_raw(bytes, element)?,
            None if bytes.starts_with(archive::ZIP) => self.numpy(&archive::npz(bytes, self)?)?,
            None if mat::is_file(bytes) => mat::parse(bytes, self)?,
            None if sigmf::is_archive(bytes) => sigmf::parse_archive(bytes)?,
            None if self.format == Some(LlrFormat::Npy) || bytes.starts_with(npy::MAGIC) => {
                self.numpy(bytes)?
            }
            None if self.format.is_none() && !charset::is_text(bytes) => {
                return Err(Error::UnknownFormat);
            }
            None => return text::parse(bytes, self),
        };
        Ok(values.into())
    }

    fn numpy(&self, bytes: &[u8]) -> Result<Vec<f32>, Error> {
        match npy::parse(bytes, self.matrix_order)? {
            (values, true) if self.meaning.is_none() => {
                Err(if values.iter().all(|&value| value <= 1.0) {
                    Error::HardBits
                } else {
                    Error::Unsigned
                })
            }
            (values, _) => Ok(values),
        }
    }
}

/// Refuses a file that says it is something else.
fn check_signature(bytes: &[u8], format: Option<LlrFormat>) -> Result<(), Error> {
    // Raw LLRs can start with any few bytes, so only long signatures count against them.
    let is_raw = format.and_then(LlrFormat::raw_element).is_some();
    let starts = |signature: &[u8]| bytes.starts_with(signature);
    let what = match format {
        _ if bytes.is_empty() => return Err(Error::Empty),
        None | Some(LlrFormat::Npy) if starts(npy::MAGIC) => return Ok(()),
        _ if starts(npy::MAGIC) => "a NumPy file: give --llr-format npy",
        _ if mat::is_file(bytes) && is_raw => "a MAT-file: leave out --llr-format, or name it .mat",
        _ => return Ok(()),
    };
    Err(Error::OtherFormat(what))
}

fn parse_raw(bytes: &[u8], element: Element) -> Result<Vec<f32>, Error> {
    array::count(&[bytes.len().div_ceil(element.size)])?;
    // Positive LLRs can be a few digits by chance, but not a list of signed numbers.
    match charset::is_text(bytes).then(|| text::parse(bytes, &Reading::default()).map(|it| it.llrs))
    {
        Some(Ok(values)) if values.len() >= 8 && values.iter().any(|&value| value <= 0.0) => {
            return Err(Error::OtherFormat("text: give --llr-format text"));
        }
        Some(Err(Error::HardBits)) => return Err(Error::HardBits),
        _ => {}
    }
    let values = element.read_whole(bytes)?;
    // One bit a byte, as GNU Radio writes them, whatever width they were read at.
    if meaning::varies(&values) && bytes.iter().all(|&byte| byte <= 1) {
        return Err(Error::HardBits);
    }
    Ok(values)
}
