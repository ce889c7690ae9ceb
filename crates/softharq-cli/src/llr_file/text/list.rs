//! A list in brackets, as MATLAB, Python, C and JSON write one.

use std::borrow::Cow;

use super::line::{fields, is_separator, lines, number};
use crate::llr_file::Error;

/// A list starts within so many bytes.
const REACH: usize = 1 << 14;

/// The numbers that tell a list from an index, a shape or a time stamp.
const LEAST: usize = 8;

const OPENING: [char; 3] = ['[', '{', '('];
const CLOSING: [char; 3] = [']', '}', ')'];

/// `text` without the types that NumPy 2 prints around each scalar, and without C's comments.
pub fn plain(text: &str) -> Cow<'_, str> {
    let mut text = Cow::Borrowed(text);
    for (opening, closing, keeps) in [
        ("np.float", ")", true),
        ("np.int", ")", true),
        ("np.uint", ")", true),
        ("/*", "*/", false),
    ] {
        let mut pieces = text.split(opening);
        let first = pieces.next().unwrap_or_default();
        if first.len() == text.len() {
            continue;
        }
        let mut plain = first.to_owned();
        for piece in pieces {
            match piece.split_once(closing) {
                Some((inside, rest)) if !keeps => {
                    plain.extend(inside.matches('\n').chain([" ", rest]))
                }
                Some((inside, rest)) if inside.contains('(') => {
                    plain.extend(inside.split('(').skip(1).chain([rest]))
                }
                _ => plain.extend([opening, piece]),
            }
        }
        text = plain.into();
    }
    text
}

/// The rows of a list.
pub struct List {
    /// On the lines that they had.
    pub text: String,
    /// Whether lines only wrap one row.
    pub is_one_row: bool,
}

/// The list that `text` holds, unless its brackets can be ignored as they are.
pub fn find(text: &str) -> Result<Option<List>, Error> {
    let start = text
        .char_indices()
        .take(REACH)
        .find(|&(at, it)| OPENING.contains(&it) && starts_list(text, at));
    let Some((start, _)) = start else { return Ok(None) };
    let (above, label) = text[..start].rsplit_once(['\n', '\r']).unwrap_or(("", &text[..start]));
    let (body, after) = text[start..].split_at(group(&text[start..]).len());
    let (suffix, below) = after.split_once(['\n', '\r']).unwrap_or((after, ""));
    let has_rows =
        |text| lines(text).any(|line| !line.is_heading() && line.numbers().next().is_some());
    let is_bare =
        label.chars().all(is_separator) && !body.contains(['\n', '\r']) && !body.contains(';');
    if has_rows(above)
        || is_bare && (has_rows(below) || !body.contains("...") && !body[1..].contains(OPENING))
    {
        return Ok(None);
    }
    if !body.ends_with(CLOSING) {
        return Err(Error::Damaged("its list has no closing bracket, so the file is"));
    }
    let is_more = |text: &str| fields(text).filter_map(number).nth(LEAST - 1).is_some();
    if has_rows(below) || is_more(suffix) || is_more(below) {
        return Err(Error::SecondList(text[..start + body.len()].lines().count()));
    }

    // In MATLAB a line is a row unless it is continued. Elsewhere only inner brackets make rows.
    let is_matlab = (label.trim_end().ends_with('=') || label.contains('=') && body.contains(';'))
        && body.starts_with('[');
    let body: String = body.split_inclusive('\n').map(without_comment).collect();
    let is_continued = is_matlab && body.lines().any(|line| line.trim_end().ends_with("..."));
    let body = if is_continued { body.replace("...", "") } else { body };
    if body.contains("...") {
        return Err(Error::Abbreviated);
    }
    let inside = body.trim_matches(|it: char| {
        it.is_whitespace() || OPENING.contains(&it) || CLOSING.contains(&it)
    });
    if inside.contains(CLOSING) || is_matlab && inside.trim_end_matches(';').contains(';') {
        let mut rows = inside.replace(['\n', '\r'], " ").replace(CLOSING, "\n").replace(';', "\n");
        rows.retain(|it| !OPENING.contains(&it));
        return Ok(Some(List { text: rows, is_one_row: false }));
    }
    let mut rows = inside.lines().filter(|line| fields(line).next().is_some());
    let first = rows.next().unwrap_or_default();
    let is_matrix = is_matlab
        && !is_continued
        && !first.trim_end().ends_with(',')
        && rows.all(|row| fields(row).count() == fields(first).count());
    let skipped = text[..start].matches('\n').count()
        + body.split(inside).next().unwrap_or_default().matches('\n').count();
    Ok(Some(List { text: "\n".repeat(skipped) + inside, is_one_row: !is_matrix }))
}

/// From the bracket that opens `text` to the one that closes it, or else to the end.
fn group(text: &str) -> &str {
    let mut depth = 0usize;
    let end = text.bytes().position(|byte| {
        depth = (depth + usize::from(OPENING.contains(&byte.into())))
            .saturating_sub(CLOSING.contains(&byte.into()).into());
        depth == 0
    });
    end.map_or(text, |end| &text[..=end])
}

fn starts_list(text: &str, at: usize) -> bool {
    let line = text[..at].rsplit(['\n', '\r']).next().unwrap_or_default();
    let head = &text[at..];
    // A call's other arguments, such as a dtype, are no part of the list.
    if head.strip_prefix('(').is_some_and(|rest| rest.trim_start().starts_with('[')) {
        return false;
    }
    let head = group(&head[..head.char_indices().nth(1000).map_or(head.len(), |(end, _)| end)]);
    let head = head
        .split_inclusive('\n')
        .map(without_comment)
        .collect::<String>()
        .replace(['(', ')'], " ");
    let is_value = |field: &&str| number(field).is_some() || *field == "...";
    without_comment(line) == line && fields(&head).take_while(is_value).nth(LEAST - 2).is_some()
}

fn without_comment(line: &str) -> Cow<'_, str> {
    match [line.find("//"), line.find(['%', '#'])].into_iter().flatten().min() {
        Some(at) if !line[at..].starts_with("#N") => format!("{}\n", &line[..at]).into(),
        _ => line.into(),
    }
}
