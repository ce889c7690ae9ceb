//! Values that are not LLRs as they stand.

use super::{Error, Meaning};

/// The magnitude of a probability of 0 or 1: that of the largest f32 below 1.
const SUREST: f32 = 16.6;

/// The LLRs that `values` stand for. Without a `meaning`, they must be able to be LLRs.
pub(super) fn llrs(mut values: Vec<f32>, meaning: Option<Meaning>) -> Result<Vec<f32>, Error> {
    let (range, llr): (_, fn(f32) -> f32) = match meaning {
        None | Some(Meaning::Llr) => {
            let are_bits = values.iter().all(|&value| value == 0.0 || value == 1.0);
            return if are_bits && varies(&values) && meaning.is_none() {
                Err(Error::HardBits)
            } else {
                Ok(values)
            };
        }
        Some(Meaning::Probability) => (0.0..=1.0, |p| ((1.0 - p) / p).ln().clamp(-SUREST, SUREST)),
        Some(Meaning::Offset) => (0.0..=255.0, |level| level - 128.0),
        Some(Meaning::Wrapped) => {
            (0.0..=255.0, |byte| if byte > 127.0 { byte - 256.0 } else { byte })
        }
    };
    for value in values.iter_mut().filter(|value| !value.is_nan()) {
        if !range.contains(value) {
            return Err(Error::OutOfRange {
                value: format!("{value:e}"),
                most: *range.end() as u8,
            });
        }
        *value = llr(*value);
    }
    Ok(values)
}

/// Refuses values of one sign, which would pass every CRC as the all-zero payload.
///
/// Equal LLRs throughout are those of a clean all-zero block, but for what stands for an erasure
/// among probabilities and offset levels.
pub fn check_signs(values: &[f32]) -> Result<(), Error> {
    let has = |sign: f32| values.iter().any(|value| sign * value > 0.0);
    let is_one_sided =
        has(1.0) != has(-1.0) && (varies(values) || [0.5, 127.5, 128.0].contains(&values[0]));
    match values.iter().fold(0.0, |most: f32, &value| most.max(value)) {
        _ if !is_one_sided => Ok(()),
        0.0 => Err(Error::OneSign(
            "no value is positive, as in logarithms of probabilities: write LLRs",
        )),
        ..=1.0 => Err(Error::OneSign(
            "the values lie between 0 and 1, as probabilities do: give --llr-values probability",
        )),
        _ => Err(Error::OneSign(
            "no value is negative, as in unsigned levels: give --llr-values offset or wrapped",
        )),
    }
}

pub(super) fn varies(values: &[f32]) -> bool {
    values.windows(2).any(|pair| pair[0] != pair[1])
}
