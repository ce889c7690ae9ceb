//! Files of hard bits: payloads and coded bits.

use anyhow::{Context as _, Result, bail, ensure};
use softharq::llr::bits;

use crate::files::Place;
use crate::llr_file::{charset, npy};
use crate::table::printable;

/// Far above the largest transport block in any format, so that a wrong file is told its length.
const MAX_BYTES: usize = 1 << 26;

/// How a file holds bits. The first is always the most significant.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum BitFormat {
    /// Eight to a byte
    Raw,
    /// Those bytes in hexadecimal: .hex
    Hex,
    /// 0 and 1 as text: .bits, .csv or .txt
    Bits,
    /// A NumPy array of 0 and 1: .npy
    Npy,
}

impl BitFormat {
    /// The format that the extension of `place` stands for.
    pub fn of(place: &Place) -> Self {
        match place.extension().as_str() {
            "hex" => Self::Hex,
            "bits" | "csv" | "txt" => Self::Bits,
            "npy" => Self::Npy,
            _ => Self::Raw,
        }
    }

    /// A file of the first `len` of the `packed` bits.
    pub fn write(self, packed: &[u8], len: usize) -> Vec<u8> {
        let bits = (0..len).map(|at| bits::read(packed, at, 1) as u8);
        match self {
            Self::Raw => packed.into(),
            Self::Hex => packed
                .iter()
                .flat_map(|byte| format!("{byte:02x}").into_bytes())
                .chain(*b"\n")
                .collect(),
            Self::Bits => bits.flat_map(|bit| [b'0' + bit, b'\n']).collect(),
            Self::Npy => npy::write(&bits.collect::<Vec<_>>()),
        }
    }
}

/// A payload of `tbs` bits. Without a `format`, a file of just its size is raw whatever its name.
pub fn read_payload(place: &Place, format: Option<BitFormat>, tbs: usize) -> Result<Vec<u8>> {
    let file = place.read(MAX_BYTES)?;
    let is_raw = file.len() == tbs / 8 && place.extension() != "hex";
    let payload = match format.unwrap_or(if is_raw { BitFormat::Raw } else { BitFormat::of(place) })
    {
        BitFormat::Raw => file,
        BitFormat::Hex => hex(&charset::decode(&file)?)?,
        BitFormat::Bits => pack(&digits(&charset::decode(&file)?)?, tbs)?,
        BitFormat::Npy => match npy::parse(&file, None)? {
            (bytes, true) if bytes.len() == tbs / 8 && bytes.iter().all(|&byte| byte < 256.0) => {
                bytes.iter().map(|&byte| byte as u8).collect()
            }
            (values, _) => pack(&values, tbs)?,
        },
    };
    let (len, needed) = (payload.len(), tbs / 8);
    ensure!(len == needed, "the payload has {len} bytes, but --tbs {tbs} needs {needed}");
    Ok(payload)
}

/// The fields of each line, without comments.
fn fields(text: &str) -> impl Iterator<Item = &str> {
    let lines = text.split(['\n', '\r']).filter_map(|line| line.split(['#', '%']).next());
    let is_gap = |it: char| it.is_whitespace() || ",;:[]{}\"'\u{feff}\x1a".contains(it);
    lines.flat_map(move |line| line.split(is_gap)).filter(|field| !field.is_empty())
}

fn shown(field: &str) -> String {
    printable(&field.chars().take(20).collect::<String>())
}

fn hex(text: &str) -> Result<Vec<u8>> {
    let mut nibbles = Vec::new();
    for field in fields(text) {
        let digits = field.strip_prefix("0x").or(field.strip_prefix("0X"));
        nibbles.extend(digits.filter(|digits| digits.len() % 2 == 1).map(|_| 0));
        for digit in digits.unwrap_or(field).chars() {
            let nibble = digit
                .to_digit(16)
                .with_context(|| format!("'{}' is not hexadecimal", shown(field)))?;
            nibbles.push(nibble as u8);
        }
    }
    ensure!(
        nibbles.len() % 2 == 0,
        "{} hexadecimal digits are no whole number of bytes",
        nibbles.len()
    );
    Ok(nibbles.chunks(2).map(|pair| pair[0] << 4 | pair[1]).collect())
}

fn digits(text: &str) -> Result<Vec<f32>> {
    let mut values = Vec::new();
    for field in fields(text) {
        if field.bytes().all(|digit| matches!(digit, b'0' | b'1')) {
            values.extend(field.bytes().map(|digit| f32::from(digit - b'0')));
        } else if let Ok(value) = field.parse() {
            values.push(value);
        } else {
            bail!(
                "'{}' is not 0 or 1, and {} bytes are not the size of a raw payload",
                shown(field),
                text.len()
            );
        }
    }
    Ok(values)
}

fn pack(values: &[f32], tbs: usize) -> Result<Vec<u8>> {
    if let Some(value) = values.iter().find(|&&value| value != 0.0 && value != 1.0) {
        bail!("the payload has the value {value:?}, but a bit is 0 or 1");
    }
    ensure!(values.len() == tbs, "the payload has {} bits, but --tbs is {tbs}", values.len());
    Ok(values
        .chunks(8)
        .map(|byte| byte.iter().fold(0, |byte, &bit| byte << 1 | bit as u8))
        .collect())
}
