//! LLRs as text: one value a line, one row or a list, under any headings.

mod comma;
mod line;
mod list;
mod octave;
mod size;
mod table;

use self::line::{Line, lines};
use self::list::List;
use self::table::Table;
use super::error::excerpt;
use super::{Contents, Decimal, Error, Order, Reading, array, charset};

pub(super) fn parse(bytes: &[u8], reading: &Reading) -> Result<Contents, Error> {
    if charset::is_text(bytes) {
        size::check(bytes)?;
    }
    let text = charset::decode(bytes)?;
    let (text, shape) = octave::variable(&text, reading.variable.as_deref())?;
    let text = list::plain(text);
    let with_points = || values(&comma::to_points(&text), reading);
    let Contents { llrs, doubt } = match reading.decimal {
        Some(Decimal::Comma) => with_points()?,
        Some(Decimal::Point) => values(&text, reading)?,
        None => match values(&text, reading) {
            Err(Error::DecimalComma { .. } | Error::Table { .. })
                if comma::are_decimal(rows(&text).1) =>
            {
                with_points()?
            }
            result => result?,
        },
    };
    match shape {
        None => Ok(Contents { llrs, doubt }),
        Some(shape) if array::count(&shape)? != llrs.len() => {
            Err(Error::Damaged("its values do not fill their shape, so it is"))
        }
        Some(shape) => {
            Ok(array::flatten(llrs, &shape, Order::Columns, reading.matrix_order)?.into())
        }
    }
}

/// The last heading, and the lines after it.
fn rows(text: &str) -> (Option<Line<'_>>, impl Iterator<Item = Line<'_>>) {
    let (mut lines, mut heading) = (lines(text).peekable(), None);
    while let Some(line) = lines.next_if(|line| line.is_heading()) {
        heading = Some(line);
    }
    (heading, lines)
}

fn values(text: &str, reading: &Reading) -> Result<Contents, Error> {
    if let Some(List { text, is_one_row }) = list::find(text)? {
        let table = tabulate(lines(&text), reading)?;
        return Ok(if is_one_row {
            table.into_row()
        } else {
            table.into_llrs(reading.matrix_order)?
        }
        .into());
    }
    let (heading, mut rows) = rows(text);
    let (first, assigned) =
        (rows.next().map(Line::without_label), heading.and_then(Line::assigned));
    // A label before the first of several rows makes no heading of it.
    let is_wide = |line: &Line| line.numbers().nth(1).is_some();
    let labelled = assigned.filter(|it| is_wide(it) && first.as_ref().is_none_or(is_wide));
    // If all look like headings, reading the last one that has a number names what is wrong.
    let last = || lines(text).filter(|line| line.numbers().next().is_some()).last();
    let first = first.or_else(|| last().filter(|_| labelled.is_none()));
    let table = tabulate(labelled.into_iter().chain(first).chain(rows), reading)?;
    let doubt = heading.filter(|line| line.ends_in_number() && labelled.is_none());
    let doubt = doubt.map(|line| {
        format!("line {}, '{}', was taken for a heading", line.number, excerpt(line.text))
    });
    Ok(Contents { llrs: table.into_llrs(reading.matrix_order)?, doubt })
}

fn tabulate<'a>(
    rows: impl Iterator<Item = Line<'a>>,
    reading: &Reading,
) -> Result<Table<'a>, Error> {
    let mut table = Table::default();
    for row in rows {
        if reading.decimal.is_none() {
            row.check_unambiguous()?;
        }
        table.add(row)?;
    }
    Ok(table)
}
