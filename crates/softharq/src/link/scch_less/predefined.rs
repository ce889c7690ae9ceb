//! What both ends know beforehand, as a first transmission has no control message.

use alloc::boxed::Box;

use crate::control::Pointer;
use crate::{Error, Format, Rv, Transmission, fec};

/// One to four formats of different sizes, each with its coded bits.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Predefined(Box<[(Format, Transmission)]>);

impl Predefined {
    pub fn new(formats: &[(Format, Transmission)]) -> Result<Self, Error> {
        fec::Error::check_range("the number of predefined formats", formats.len(), 1..=4)?;
        for (index, (format, transmission)) in formats.iter().enumerate() {
            let name = "the number of code block groups in HS-SCCH-less operation";
            fec::Error::check_range(name, transmission.groups().max(), 1..=1)?;
            transmission.shares(format).map(drop)?;
            if formats[..index].iter().any(|(earlier, _)| earlier.tbs() == format.tbs()) {
                let (name, legal) = ("a predefined TBS", "unlike the others");
                return Err(fec::Error::Illegal { name, value: format.tbs(), legal }.into());
            }
        }
        Ok(Self(formats.into()))
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    /// Format `index`, with the RV of the transmission that `pointer` belongs to.
    pub fn get(
        &self,
        index: usize,
        pointer: Option<Pointer>,
    ) -> Result<(Format, Transmission), Error> {
        fec::Error::check_range("the index of the predefined format", index, 0..=self.len() - 1)?;
        let ((format, sent), number) = (self.0[index], pointer.map_or(1, Pointer::number));
        Ok((format, sent.with_rv(Rv::SEQUENCE[usize::from(number) - 1])))
    }

    /// The format for a payload of `bytes` bytes, or else the first.
    pub fn index_of(&self, bytes: usize) -> usize {
        self.0.iter().position(|(format, _)| format.tbs() / 8 == bytes).unwrap_or(0)
    }

    pub fn most_bytes(&self) -> usize {
        self.0.iter().fold(0, |most, (format, _)| most.max(format.tbs() / 8))
    }

    pub fn most_coded_bits(&self) -> usize {
        self.0.iter().fold(0, |most, (_, sent)| most.max(sent.coded_bits()))
    }
}
