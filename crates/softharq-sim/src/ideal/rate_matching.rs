//! Rate matching undone, one bit at a time.

use softharq::Transmission;
use softharq::ratematch::{CodeBlock, lte, nr};

use super::CERTAIN;

/// Adds the `llrs` of one code block to the `sum` of each bit that its encoder puts out: d0, d1 and
/// d2 in LTE, and in NR the whole codeword. An empty sum is started.
pub fn add(block: CodeBlock, sent: &Transmission, llrs: &[f32], sum: &mut Vec<f64>) {
    let (rv, qm) = (sent.rv().index(), sent.modulation().qm());
    match block {
        CodeBlock::Lte(block) => add_lte(block, rv, llrs, sum),
        CodeBlock::Nr(block) => add_nr(block, rv, qm, llrs, sum),
        _ => {}
    }
}

/// 36.212 5.1.4.1.
fn add_lte(block: lte::CodeBlock, rv: usize, llrs: &[f32], sum: &mut Vec<f64>) {
    let (d, filler, n_cb) = (block.code().stream_len(), block.code().filler(), block.n_cb());
    sum.resize(3 * d, 0.0);
    (0..filler).for_each(|k| (sum[k], sum[d + k]) = (CERTAIN, CERTAIN));

    let (rows, k_pi) = (d.div_ceil(32), d.next_multiple_of(32));
    // The column permutation of Table 5.1.4-1 reverses five bits.
    let column = |k: usize| usize::from(((k / rows) as u8).reverse_bits() >> 3);
    let v = |stream: usize, k: usize| {
        let y = (column(k) + 32 * (k % rows) + usize::from(stream == 2)) % k_pi;
        let k = y.checked_sub(k_pi - d)?;
        (stream == 2 || k >= filler).then_some(stream * d + k)
    };
    let w = |k: usize| k.checked_sub(k_pi).map_or_else(|| v(0, k), |k| v(1 + k % 2, k / 2));
    let k0 = rows * (2 * n_cb.div_ceil(8 * rows) * rv + 2);
    for (&llr, bit) in llrs.iter().zip((k0..).filter_map(|k| w(k % n_cb))) {
        sum[bit] += f64::from(llr);
    }
}

/// 38.212 5.4.2.
fn add_nr(block: nr::CodeBlock, rv: usize, qm: usize, llrs: &[f32], sum: &mut Vec<f64>) {
    let (code, z, n_cb) = (block.code(), block.code().z(), block.n_cb());
    let filler = code.info_bits()..code.k();
    sum.resize(2 * z + code.n(), 0.0);
    sum[filler.clone()].fill(CERTAIN);

    let starts = if code.base_graph().number() == 1 { [0, 17, 33, 56] } else { [0, 13, 25, 43] };
    let k0 = starts[rv] * n_cb / code.n() * z;
    let selected = (k0..).map(|k| 2 * z + k % n_cb).filter(|bit| !filler.contains(bit));
    let symbols = llrs.len() / qm;
    for (e, bit) in (0..llrs.len()).zip(selected) {
        sum[bit] += f64::from(llrs[e / symbols + e % symbols * qm]);
    }
}
