//! Layered sum-product decoding (38.212 5.3.2), on likelihood ratios P(0)/P(1).

use softharq::fec::ldpc::Code;

/// Keeps a message below e²⁰, so that the thirty of a column cannot overflow.
const SUREST: f64 = 1.0 - 4e-9;

/// Iterates on the `ratios` of the codeword until they are right, and says how often.
pub fn decode(
    code: Code,
    mut ratios: Vec<f64>,
    limit: usize,
    is_right: impl Fn(&[f64]) -> bool,
) -> Option<usize> {
    let (z, mut rows) = (code.z(), code.parity_checks());
    // A row whose own parity was not received tells the others nothing.
    let own = |row: &[(usize, usize)]| row.last().map_or(0, |&(column, _)| column);
    let core = code.base_graph().systematic_columns() + 4;
    rows.retain(|row| own(row) < core || ratios[own(row) * z..][..z].iter().any(|&it| it != 1.0));
    let mut messages: Vec<_> = rows.iter().map(|row| vec![1.0; z * row.len()]).collect();

    (1..=limit).find(|_| {
        for (row, messages) in rows.iter().zip(&mut messages) {
            for (check, messages) in messages.chunks_exact_mut(row.len()).enumerate() {
                let bits = row.iter().map(|&(column, shift)| column * z + (check + shift) % z);
                update(bits, messages, &mut ratios);
            }
        }
        is_right(&ratios)
    })
}

/// One check replaces its messages: tanh(out/2) is the product of the others' tanh(in/2).
fn update(bits: impl Iterator<Item = usize>, messages: &mut [f64], ratios: &mut [f64]) {
    let (mut edges, mut product) = ([(0, 0.0, 0.0); 20], 1.0);
    for ((edge, bit), message) in edges.iter_mut().zip(bits).zip(&*messages) {
        ratios[bit] /= message;
        let tanh = (ratios[bit] - 1.0) / (ratios[bit] + 1.0);
        (*edge, product) = ((bit, tanh, product), product * tanh);
    }
    let mut later = SUREST;
    for (&(bit, tanh, earlier), message) in edges.iter().zip(messages).rev() {
        *message = (1.0 + earlier * later) / (1.0 - earlier * later);
        ratios[bit] *= *message;
        later *= tanh;
    }
}
