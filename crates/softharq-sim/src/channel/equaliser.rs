//! The MMSE equaliser of SC-FDMA.

/// The SINR of each symbol that a DFT has spread over subcarriers of these `snrs`, once the
/// equaliser's bias is undone.
#[inline(always)]
pub fn sinr(snrs: &[f32]) -> f32 {
    // Eight sums vectorise, and round alike on every back end.
    let (mut errors, mut signals) = ([0.0; 8], [0.0; 8]);
    let (runs, rest) = snrs.as_chunks::<8>();
    let mut add = |snrs: &[f32]| {
        for ((error, signal), snr) in errors.iter_mut().zip(&mut signals).zip(snrs) {
            let share = 1.0 / (1.0 + snr);
            (*error, *signal) = (*error + share, *signal + snr * share);
        }
    };
    runs.iter().for_each(|run| add(run));
    add(rest);
    signals.iter().sum::<f32>() / errors.iter().sum::<f32>()
}

#[cfg(test)]
mod tests {
    use std::f64::consts::TAU;

    use super::*;

    /// The DFT, the channel, the equaliser and the inverse DFT are one circular filter.
    #[test]
    fn is_the_wanted_tap_over_the_others_and_the_noise() {
        let snrs: Vec<f32> =
            (0..36).map(|k| 20.0 * (0.2 * k as f32).sin().powi(2) + 0.01).collect();
        let n = snrs.len() as f64;
        let amplitudes = snrs.iter().map(|&snr| f64::from(snr).sqrt());
        let weights: Vec<_> = amplitudes.map(|h| (h, h / (1.0 + h * h))).collect();
        let power = |lag: usize| {
            let part = |of: fn(f64) -> f64| -> f64 {
                let terms = weights.iter().zip(0..);
                terms.map(|((h, w), k)| h * w * of(TAU * f64::from(k) * lag as f64 / n) / n).sum()
            };
            part(f64::cos).powi(2) + part(f64::sin).powi(2)
        };
        let noise = weights.iter().map(|(_, w)| w * w).sum::<f64>() / n;
        let literal = power(0) / ((1..snrs.len()).map(power).sum::<f64>() + noise);
        assert!((f64::from(sinr(&snrs)) / literal - 1.0).abs() < 1e-5);
    }
}
