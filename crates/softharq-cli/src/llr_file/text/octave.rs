//! Octave's text format, which its `save` writes.

use super::line::{lines, number};
use crate::llr_file::{Error, array};

const NAME: &str = "# name:";
const BREAKS: [char; 2] = ['\n', '\r'];

/// The text of one variable, and its shape if its values run down the columns.
pub fn variable<'a>(
    text: &'a str,
    wanted: Option<&str>,
) -> Result<(&'a str, Option<Vec<usize>>), Error> {
    if !text.contains(NAME) || !text.contains("# type:") {
        return Ok((text, None));
    }
    let describe = |section: &'a str| {
        let (name, body) = first_line(section);
        let kind = body.split(BREAKS).next().unwrap_or_default();
        let is_array = kind.contains("matrix") || kind.contains("complex");
        let len =
            if is_array { lines(body).flat_map(|line| line.numbers()).take(9).count() } else { 0 };
        (name.trim().to_owned(), len.max(if kind.contains("complex matrix") { 2 } else { 0 }), body)
    };
    let body = array::choose(text.split(NAME).skip(1).map(describe).collect(), wanted)?;
    if body.starts_with("# type: complex") {
        return Err(Error::Complex);
    }
    let Some((_, rest)) = body.split_once("# ndims:") else { return Ok((body, None)) };
    let (shape, values) = first_line(first_line(rest).1);
    let shape = shape.split_whitespace().map(|len| number(len).unwrap_or(0.0) as usize);
    Ok((values, Some(shape.collect())))
}

/// The first line of `text`, and the rest.
fn first_line(text: &str) -> (&str, &str) {
    let (line, rest) = text.split_once(BREAKS).unwrap_or((text, ""));
    (line, rest.trim_start_matches(BREAKS))
}
