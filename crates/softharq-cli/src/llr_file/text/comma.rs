//! Decimal commas.

use super::line::{Line, is_separator};

/// The numbers with a comma that it takes to rule out two columns.
const LEAST: usize = 8;

/// Whether the commas between digits in `rows` can be nothing but decimal marks.
pub fn are_decimal<'a>(rows: impl Iterator<Item = Line<'a>>) -> bool {
    let (mut count, mut could_be_thousands) = (0, true);
    for field in rows.flat_map(|row| row.text.split(|it| it != ',' && is_separator(it))) {
        let field = field.trim_matches(',');
        let Some((whole, fraction)) = field.split_once(',') else {
            if field.contains('.') {
                return false;
            }
            continue;
        };
        if field.contains('.')
            || fraction.contains(',')
            || !fraction.starts_with(|it: char| it.is_ascii_digit())
        {
            return false;
        }
        let whole = whole.trim_start_matches(|it: char| !it.is_ascii_digit());
        could_be_thousands &= whole.len() <= 3 && !whole.starts_with('0') && fraction.len() == 3;
        count += 1;
    }
    count >= LEAST && !could_be_thousands
}

/// `text` with a point for each comma between two digits.
pub fn to_points(text: &str) -> String {
    let mut bytes = text.as_bytes().to_vec();
    for at in 1..bytes.len().saturating_sub(1) {
        if bytes[at] == b',' && bytes[at - 1].is_ascii_digit() && bytes[at + 1].is_ascii_digit() {
            bytes[at] = b'.';
        }
    }
    String::from_utf8_lossy(&bytes).into_owned()
}
