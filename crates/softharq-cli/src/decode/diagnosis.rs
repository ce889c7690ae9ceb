//! Why a decode may have failed.

use std::slice;

use serde::Serialize;
use softharq::ratematch::MAX_CODED_BITS;
use softharq::{Backend, Format, Outcome, Rv};

use super::input::Received;
use super::session::Session;
use crate::air::Air;

/// A likely cause of a failure, or a doubt about a success.
#[derive(Serialize)]
pub struct Note {
    /// A name for scripts.
    cause: &'static str,
    pub message: String,
}

fn note(cause: &'static str, message: impl Into<String>) -> Option<Note> {
    Some(Note { cause, message: message.into() })
}

/// The one cause that a passing CRC proves, or else whatever looks wrong.
pub fn explain(
    session: &mut Session,
    mut received: Vec<Received>,
    outcomes: &[Outcome],
    inverted: bool,
) -> Vec<Note> {
    let proven = offset(session, &received)
        .or_else(|| sign(session, &mut received, inverted))
        .or_else(|| received.iter_mut().rev().find_map(|one| alone(session, one)))
        .or_else(|| interleaved(session, &received))
        .or_else(|| packed_bits(session, &received[0]));
    if let Some(note) = proven {
        return vec![note];
    }
    let each = received.iter().zip(outcomes).filter_map(|(one, outcome)| values(one, outcome));
    too_few_bits(session, &received).into_iter().chain(each).collect()
}

/// Values of one sign pass every CRC, as the all-zero payload.
pub fn doubt(received: &[Received]) -> Option<Note> {
    let message = "no LLR is negative, so the payload is all zeros: check that they are signed";
    note("one_sign", message)
        .filter(|_| received.iter().flat_map(|one| &one.llrs).all(|&l| l >= 0.0))
}

/// A line of text that was skipped although it ends in a number.
pub fn heading(one: &Received) -> Option<Note> {
    note("heading", format!("{}: {}", one.name, one.doubt.as_ref()?))
}

/// Tries signed bytes as levels with an offset of 128.
fn offset(session: &mut Session, received: &[Received]) -> Option<Note> {
    let shift = |one: &Received| {
        let llrs = one.llrs.iter().map(|llr| llr - 128f32.copysign(*llr)).collect();
        one.looks_offset.then(|| Received::trial(one.transmission, llrs))
    };
    let shifted: Vec<_> = received.iter().map(shift).collect::<Option<_>>()?;
    let message = "the block decodes if the bytes have an offset of 128: give --llr-format u8";
    note("offset", message).filter(|_| session.passes(&shifted))
}

fn sign(session: &mut Session, received: &mut [Received], inverted: bool) -> Option<Note> {
    received.iter_mut().for_each(Received::invert);
    let passes = session.passes(received);
    received.iter_mut().for_each(Received::invert);
    let remedy = if inverted { "leave out --invert" } else { "add --invert" };
    let message = format!("the block decodes with the sign of the LLRs inverted: {remedy}");
    note("sign", message).filter(|_| passes)
}

/// Tries one transmission on its own, as each redundancy version.
fn alone(session: &mut Session, one: &mut Received) -> Option<Note> {
    let given = one.transmission;
    let rv = [given.rv()].into_iter().chain(Rv::SEQUENCE).find(|&rv| {
        one.transmission = given.with_rv(rv);
        session.passes(slice::from_ref(one))
    });
    one.transmission = given;
    match (&one.name, rv?) {
        (name, rv) if rv != given.rv() => {
            note("rv", format!("{name} decodes as RV {}: check --rv", rv.index()))
        }
        (name, _) => note(
            "mismatch",
            format!("{name} decodes alone: an earlier file is of another block, RV or sign"),
        ),
    }
}

/// Tries LTE's files as a PUSCH of each length.
fn interleaved(session: &mut Session, received: &[Received]) -> Option<Note> {
    let is_lte = matches!(session.format(), Format::Lte(_));
    let symbols = (9..=12).rev().filter(|_| is_lte).find(|&symbols| {
        let air = Air { pusch_symbols: Some(symbols), ..Air::default() };
        let sort = |one: &Received| {
            let (transmission, mut llrs) = (one.transmission, one.llrs.clone());
            air.receive(Backend::best(), &transmission, &mut llrs).ok()?;
            Some(Received::trial(transmission, llrs))
        };
        let sorted: Option<Vec<_>> = received.iter().map(sort).collect();
        sorted.is_some_and(|sorted| session.passes(&sorted))
    })?;
    let remedy = format!("add --pusch-symbols {symbols}");
    note("pusch", format!("the LLRs are still in the order of a PUSCH's interleaver: {remedy}"))
}

/// Tries the values as bytes of coded bits, which is what `encode` writes.
fn packed_bits(session: &mut Session, one: &Received) -> Option<Note> {
    let (bits, bytes) = (8 * one.llrs.len(), one.llrs.iter().map(|&llr| llr as i16));
    if bits > MAX_CODED_BITS {
        return None;
    }
    let unpack = |byte: i16| (0..8).rev().map(move |at| f32::from(16 - 32 * (byte >> at & 1)));
    let llrs = bytes.flat_map(unpack).collect();
    let transmission = one.transmission.with_coded_bits(bits).ok()?;
    let passes = session.passes(&[Received::trial(transmission, llrs)]);
    // Any file of small values is mostly zero bits, which decode to zeros.
    let proven = passes && session.payload().iter().any(|&byte| byte != 0);
    note("packed_bits", format!("{} holds packed hard bits, not LLRs", one.name)).filter(|_| proven)
}

fn too_few_bits(session: &Session, received: &[Received]) -> Option<Note> {
    let coded: usize = received.iter().map(|one| one.llrs.len()).sum();
    let needed = session.format().blocks().map(|(block, _)| block.info_bits().len()).sum();
    let message = format!(
        "the code rate is above 1: {coded} LLRs cannot give {needed} bits of payload and CRC, \
         so a retransmission is needed, or a file is truncated"
    );
    note("rate", message).filter(|_| coded < needed)
}

/// What is odd about the values of one file.
fn values(one: &Received, outcome: &Outcome) -> Option<Note> {
    let Received { name, llrs, .. } = one;
    let count = |test: fn(f32) -> bool| llrs.iter().filter(|&&llr| test(llr)).count();
    let extreme = count(|llr| llr.is_finite() && llr != 0.0 && !(1e-20..1e20).contains(&llr.abs()));
    if count(|llr| llr.abs() > 0.0) == 0 {
        note("erased", format!("every LLR of {name} is zero or NaN"))
    } else if 10 * extreme > llrs.len() {
        note("format", format!("{name} has wild values: it may not be little-endian f32"))
    } else if 2 * outcome.clipped > llrs.len() {
        note("clipped", format!("most LLRs of {name} were clipped: try a lower --scale, or none"))
    } else if 2 * outcome.zeroed > llrs.len() {
        let causes = "it is far weaker than the files before it, or --scale or --llr-unit is wrong";
        note("zeroed", format!("most LLRs of {name} were rounded to nothing: {causes}"))
    } else {
        None
    }
}
