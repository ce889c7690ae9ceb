//! Numbers in rows and columns.

use softharq::ratematch::MAX_CODED_BITS;

use super::line::Line;
use crate::llr_file::{Error, Order, array};

/// Each LLR may come with its index.
const MAX_NUMBERS: usize = 2 * MAX_CODED_BITS + 1;

/// The numbers of a file in reading order, and their shape.
#[derive(Default)]
pub struct Table<'a> {
    values: Vec<f32>,
    rows: usize,
    first_width: usize,
    /// The least and the most values in the later rows.
    widths: Option<(usize, usize)>,
    /// The first row of several values, and how many.
    wide: Option<(Line<'a>, usize)>,
}

impl<'a> Table<'a> {
    pub fn add(&mut self, line: Line<'a>) -> Result<(), Error> {
        if line.is_bit_string() {
            return Err(Error::HardBits);
        }
        let before = self.values.len();
        line.read(&mut self.values, MAX_NUMBERS)?;
        let width = self.values.len() - before;
        if self.rows == 0 {
            self.first_width = width;
        } else {
            let (least, most) = self.widths.unwrap_or((width, width));
            self.widths = Some((least.min(width), most.max(width)));
        }
        self.wide = self.wide.or((width > 1).then_some((line, width)));
        self.rows += 1;
        Ok(())
    }

    /// The values in reading order, whatever their shape.
    pub fn into_row(self) -> Vec<f32> {
        self.values
    }

    pub fn into_llrs(self, order: Option<Order>) -> Result<Vec<f32>, Error> {
        let Some((line, columns)) = self.wide.filter(|_| self.rows > 1) else {
            return Ok(self.values);
        };
        if let Some(values) = self.without_index() {
            return Ok(values);
        }
        match order {
            Some(Order::Rows) => return Ok(self.values),
            Some(_) if self.widths == Some((self.first_width, self.first_width)) => {
                return array::flatten(self.values, &[self.rows, columns], Order::Rows, order);
            }
            _ => {}
        }
        let comma = line.decimal_comma().filter(|_| columns == 2);
        Err(comma.unwrap_or(Error::Table { line: line.number, columns, rows: self.rows }))
    }

    /// The values beside a column or under a row that only numbers them, as pandas writes.
    fn without_index(&self) -> Option<Vec<f32>> {
        let (first_row, later_rows) = self.values.split_at(self.first_width);
        if self.rows == 2 && first_row.len() == later_rows.len() && counts_up(first_row.iter()) {
            return Some(later_rows.into());
        }
        let pairs = match (first_row, self.widths?) {
            ([_, _], (2, 2)) => &self.values,
            // The name that pandas gives to an unnamed column.
            ([0.0], (2, 2)) => later_rows,
            _ => return None,
        };
        counts_up(pairs.iter().step_by(2)).then(|| pairs[1..].iter().step_by(2).copied().collect())
    }
}

/// Whether `values` count from 0 or 1, for longer than LLRs would by chance.
fn counts_up<'a>(values: impl ExactSizeIterator<Item = &'a f32> + Clone) -> bool {
    let from = |start: u32| values.clone().zip(start..).all(|(&value, n)| value == n as f32);
    values.len() >= 8 && (from(0) || from(1))
}
