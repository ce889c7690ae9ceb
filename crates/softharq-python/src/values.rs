//! From Python's values to the library's.

use std::fmt::Display;

use numpy::{PyReadonlyArray2, PyReadwriteArray1, PyReadwriteArray2, PyUntypedArrayMethods};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use softharq::{
    BaseGraph, Demodulated, Format, Groups, Iterations, Llrs, Modulation, Rv, Scale, Scrambling,
    StorageBits, Transmission,
};

/// Any refusal, which Python sees as a `ValueError` with the library's message.
#[derive(Debug)]
pub struct Refusal(String);

pub type Result<T> = std::result::Result<T, Refusal>;

impl<E: Display> From<E> for Refusal {
    fn from(error: E) -> Self {
        Self(format!("{error:#}"))
    }
}

impl From<Refusal> for PyErr {
    fn from(Refusal(message): Refusal) -> Self {
        PyValueError::new_err(message)
    }
}

/// What `name` stands for in `table`.
pub fn named<T: Copy>(what: &str, name: &str, table: &[(&str, T)]) -> Result<T> {
    let names: Vec<_> = table.iter().map(|(name, _)| *name).collect();
    let found = table.iter().find(|(known, _)| *known == name).map(|&(_, value)| value);
    Ok(found
        .ok_or_else(|| format!("{what} is '{name}', but must be one of {}", names.join(", ")))?)
}

/// The name of `value` in `table`.
pub fn name_of<T: PartialEq>(value: T, table: &[(&'static str, T)]) -> &'static str {
    table.iter().find(|(_, known)| *known == value).map_or("unknown", |(name, _)| name)
}

#[derive(FromPyObject)]
pub struct FormatFields {
    tbs: usize,
    base_graph: Option<usize>,
    buffer_limit: Option<usize>,
}

impl FormatFields {
    pub fn read(&self) -> Result<Format> {
        Ok(match self.base_graph {
            None => Format::lte(self.tbs, self.buffer_limit)?,
            Some(number) => Format::nr(self.tbs, BaseGraph::new(number)?, self.buffer_limit)?,
        })
    }
}

#[derive(FromPyObject)]
pub struct TransmissionFields {
    coded_bits: usize,
    qm: usize,
    layers: usize,
    rv: usize,
    c_init: Option<u32>,
    groups: usize,
    sent_groups: Option<usize>,
    flush: bool,
}

impl TransmissionFields {
    pub fn read(&self) -> Result<Transmission> {
        let (modulation, mut groups) = (Modulation::from_qm(self.qm)?, Groups::new(self.groups)?);
        if let Some(mask) = self.sent_groups {
            groups = groups.with_sent(byte("sent_groups", mask)?)?;
        }
        let sent = Transmission::new(self.coded_bits, modulation, self.layers, Rv::new(self.rv)?)?;
        let sent = sent.with_groups(groups.with_flush(self.flush));
        Ok(self
            .c_init
            .map(Scrambling::new)
            .transpose()?
            .into_iter()
            .fold(sent, Transmission::with_scrambling))
    }
}

pub fn byte(name: &'static str, value: usize) -> Result<u8> {
    softharq::fec::Error::check_range(name, value, 0..=u8::MAX.into())?;
    Ok(value as u8)
}

/// How LLRs are combined and decoded.
#[derive(FromPyObject)]
pub struct SettingsFields {
    iterations: usize,
    unit: Option<f32>,
    storage_bits: usize,
    pub invert: bool,
}

impl SettingsFields {
    pub fn read(&self) -> Result<(Iterations, Scale, StorageBits)> {
        let scale = self.unit.map_or(Ok(Scale::AUTO), Scale::with_unit)?;
        Ok((Iterations::at_most(self.iterations)?, scale, StorageBits::new(self.storage_bits)?))
    }
}

/// A contiguous row of LLRs for each block, in the caller's own memory.
#[derive(FromPyObject)]
pub enum LlrArray<'py> {
    I8(PyReadonlyArray2<'py, i8>),
    I16(PyReadonlyArray2<'py, i16>),
    F32(PyReadonlyArray2<'py, f32>),
}

impl LlrArray<'_> {
    pub fn rows(&self, invert: bool) -> Result<Vec<Demodulated<'_>>> {
        let (all, shape): (Llrs, _) = match self {
            Self::I8(array) => (array.as_slice()?.into(), array.shape()),
            Self::I16(array) => (array.as_slice()?.into(), array.shape()),
            Self::F32(array) => (array.as_slice()?.into(), array.shape()),
        };
        let all = if invert { Demodulated::from(all).inverted() } else { all.into() };
        Ok((0..shape[0]).filter_map(|row| all.get(row * shape[1]..(row + 1) * shape[1])).collect())
    }
}

/// The packed bits, the verdict and the iterations of each block.
pub type Outputs<'py> =
    (PyReadwriteArray2<'py, u8>, PyReadwriteArray1<'py, bool>, PyReadwriteArray1<'py, u32>);
