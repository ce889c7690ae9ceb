//! Turbo operations, on one code block or on the blocks of a transport block.

use softharq::fec::{Crc, turbo};
use softharq::llr::{SoftBuffer, bits};
use softharq::ratematch::lte;
use softharq::{Backend, Encoder, Iterations, Modulation, Rv, Worker};

use super::{File, same_bits};
use crate::suite::{Checked, ensure, equal};

/// One code block of an operation, and the suffix of its keys.
fn blocks(file: &File) -> Checked<Vec<(turbo::Code, &'static str)>> {
    let code = |suffix| Ok((turbo::Code::new(file.number(&format!("k{suffix}"))?, 0)?, suffix));
    if !file.has("c") {
        return Ok(vec![code("")?]);
    }
    let (shorter, blocks) = (file.number("c_neg")?, file.number("r")?..file.number("c")?);
    blocks.map(|r| code(if r < shorter { "_neg" } else { "_pos" })).collect()
}

pub(super) fn encode(backend: Backend, file: &File) -> Checked {
    let (input, expected) = (file.bytes("input0")?, file.bytes("output0")?);
    let crcs = [("CRC_24A_ATTACH", Crc::Crc24A), ("CRC_24B_ATTACH", Crc::Crc24B)];
    let crc = crcs.into_iter().find(|(flag, _)| file.has_flag(flag)).map(|(_, crc)| crc);
    let (mut encoder, mut input, mut expected) = (Encoder::new(backend), &input[..], &expected[..]);
    for (index, (code, suffix)) in blocks(file)?.into_iter().enumerate() {
        // An operation may stop before its transport block's last code block.
        if input.is_empty() && expected.is_empty() && index > 0 {
            break;
        }
        let given = code.k() - crc.map_or(0, Crc::bits);
        let mut block = input.split_off(..given / 8).ok_or("input0 is too short")?.to_vec();
        block.resize(code.k() / 8, 0);
        crc.map_or(Ok(()), |crc| crc.attach(backend, &mut block, given))?;
        let (coded, len) = if file.has_flag("RATE_MATCH") {
            let limited = lte::CodeBlock::new(code, Some(file.number(&format!("ncb{suffix}"))?))?;
            rate_matched(&mut encoder, file, limited, &block)?
        } else {
            let mut coded = vec![0; (3 * code.stream_len()).div_ceil(8)];
            encoder.encode_streams(code, &block, &mut coded)?;
            (coded, 3 * code.stream_len())
        };
        same_bits(&coded, expected.split_off(..len.div_ceil(8)).unwrap_or_default(), len)?;
    }
    Ok(())
}

fn rate_matched(
    encoder: &mut Encoder,
    file: &File,
    block: lte::CodeBlock,
    input: &[u8],
) -> Checked<(Vec<u8>, usize)> {
    let (e, rv) = (file.number("e")?, Rv::new(file.number("rv_index")?)?);
    // Bypassing the RV starts at the buffer's first bit, which any RV reaches after a lap.
    let skipped =
        if file.has_flag("RV_INDEX_BYPASS") { block.soft_len() - block.start(rv) } else { 0 };
    let (mut all, mut coded) = (vec![0; (skipped + e).div_ceil(8)], vec![0; e.div_ceil(8)]);
    encoder.encode_block(block.into(), input, rv, Modulation::Bpsk, &mut all, 0..skipped + e)?;
    bits::copy(&all, skipped, &mut coded, 0, e);
    Ok((coded, e))
}

pub(super) fn decode(backend: Backend, file: &File) -> Checked {
    // bbdev's positive LLR is a 1 bit under one of its flags.
    let sign = if file.has_flag("POS_LLR_1_BIT_IN") { -1 } else { 1 };
    let input: Vec<i8> = file.llrs("input0")?.iter().map(|llr| llr.saturating_mul(sign)).collect();
    let (expected, crc) = (file.bytes("hard_output0")?, file.has_flag("CRC_TYPE_24B"));
    let (mut worker, mut input, mut expected) = (Worker::new(backend), &input[..], &expected[..]);
    let (crc, iterations) = (crc.then_some(Crc::Crc24B), Iterations::at_most(8)?);
    for (code, _) in blocks(file)? {
        let block = lte::CodeBlock::new(code, None)?;
        let llrs = input.split_off(..block.n_cb()).ok_or("input0 is too short")?;
        let (mut output, mut soft_output) = (vec![0; code.k() / 8], vec![0; code.k()]);
        let (hard, posteriors) = (&mut output[..], Some(&mut soft_output[..]));
        let decoded = if file.has_flag("SUBBLOCK_DEINTERLEAVE") {
            // The whole circular buffer, with its NULL positions.
            let stored = (0..).zip(llrs).filter(|&(k, _)| block.stored_position(k).is_some());
            let mut soft = SoftBuffer::new(block.soft_len())?;
            soft.add(backend, 0, &stored.map(|(_, &llr)| llr).collect::<Vec<_>>())?;
            worker.decode_block_with(block.into(), &mut soft, crc, iterations, hard, posteriors)?
        } else {
            let padded = llrs.chunks(block.n_cb() / 3);
            let streams: Vec<_> =
                padded.flat_map(|llrs| &llrs[..code.stream_len()]).copied().collect();
            worker.decode_streams(code, &streams, crc, iterations, hard, posteriors)?
        };
        equal(decoded.passed, crc.is_some())?;
        same_bits(&output, expected.split_off(..output.len()).unwrap_or_default(), code.k())?;
        if file.has_flag("SOFT_OUTPUT") {
            same_signs(backend, code, &output, &soft_output, &file.llrs("soft_output0")?)?;
        }
    }
    Ok(())
}

/// bbdev gives d0, d1 and d2 for each k. The parities' signs are those of the decoded block's own.
fn same_signs(
    backend: Backend,
    code: turbo::Code,
    decoded: &[u8],
    posteriors: &[i8],
    expected: &[i8],
) -> Checked {
    ensure(expected.len() >= 3 * code.k(), "soft_output0 is too short")?;
    let mut streams = vec![0; (3 * code.stream_len()).div_ceil(8)];
    Encoder::new(backend).encode_streams(code, decoded, &mut streams)?;
    let parity = |stream, k| 1 - 2 * bits::read(&streams, stream * code.stream_len() + k, 1) as i8;
    let signs = (0..code.k()).flat_map(|k| [posteriors[k].signum(), parity(1, k), parity(2, k)]);
    let differs = signs.zip(expected).position(|(sign, llr)| sign != llr.signum());
    differs.map_or(Ok(()), |at| Err(format!("the sign of soft output {at} differs").into()))
}
