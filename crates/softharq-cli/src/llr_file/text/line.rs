//! One line of a text file.

use crate::llr_file::Error;
use crate::llr_file::error::excerpt;

const MAX_NUMBERS_IN_TITLE: usize = 15;

const QUOTES: [char; 2] = ['"', '\''];

/// What programs write in the place of a value. It must not be skipped as a title or a comment.
const ABSENT: [&str; 9] =
    ["NA", "N/A", "null", "None", "#N/A", "#DIV/0!", "#NUM!", "#REF!", "#VALUE!"];

/// A line without its comment, and without separators at its ends.
#[derive(Clone, Copy)]
pub struct Line<'a> {
    pub number: usize,
    pub text: &'a str,
}

/// The lines of `text` that hold something. They may end in LF, CRLF or CR.
pub fn lines(text: &str) -> impl Iterator<Item = Line<'_>> {
    let all = text.lines().flat_map(|line| line.split('\r')).zip(1..);
    all.map(|(text, number)| Line::new(text, number)).filter(|line| !line.text.is_empty())
}

fn is_padding(c: char) -> bool {
    c.is_whitespace() || QUOTES.contains(&c) || "[]{}|\u{feff}\u{200b}\x1a".contains(c)
}

fn is_delimiter(c: char) -> bool {
    c == ',' || c == ';'
}

pub fn is_separator(c: char) -> bool {
    is_padding(c) || is_delimiter(c)
}

fn ends_label(c: char) -> bool {
    is_separator(c) || c == '=' || c == ':'
}

pub fn fields(text: &str) -> impl Iterator<Item = &str> {
    text.split(is_separator).filter(|field| !field.is_empty())
}

fn is_absent(field: &str) -> bool {
    ABSENT.iter().any(|absent| absent.eq_ignore_ascii_case(field))
}

fn is_word(field: &str) -> bool {
    field.starts_with(char::is_alphabetic) && number(field).is_none() && !is_absent(field)
}

/// Also takes a typeset minus, Fortran's exponent letter, and C's suffix and hexadecimal.
pub fn number(field: &str) -> Option<f32> {
    let respelled = || field.replace(['\u{2212}', '\u{2013}'], "-").replace(['D', 'd'], "e");
    // By way of `f64`, as a binary file of the same doubles is.
    let in_c = || match field.strip_prefix("0x") {
        Some(digits) => u32::from_str_radix(digits, 16).ok().map(f64::from),
        None => field.strip_suffix(['f', 'F']).filter(|rest| rest.contains('.'))?.parse().ok(),
    };
    field
        .parse::<f64>()
        .or_else(|_| respelled().parse())
        .ok()
        .or_else(in_c)
        .map(|value| value as f32)
}

impl<'a> Line<'a> {
    fn new(text: &'a str, number: usize) -> Self {
        let text = text.trim_matches(is_separator);
        let comment = match text.find('#') {
            _ if ["%", "//", "```"].iter().any(|mark| text.starts_with(mark)) => 0,
            Some(at) if !fields(&text[at..]).next().is_some_and(is_absent) => at,
            _ => text.len(),
        };
        Self { number, text: text[..comment].trim_matches(is_separator) }
    }

    /// The fields that are numbers.
    pub fn numbers(self) -> impl Iterator<Item = f32> {
        fields(self.text).filter_map(number)
    }

    /// Whether this could be a title, a header or a rule under one.
    pub fn is_heading(self) -> bool {
        let is_rule = self.text.len() > 1 && !self.text.contains(char::is_alphanumeric);
        // A value with a remark or a unit is no title.
        let starts_as_value = fields(self.text).next().and_then(number).is_some();
        let has_prose = fields(self.text).filter(|field| is_word(field)).nth(1).is_some();
        let has_words = has_prose || !starts_as_value && fields(self.text).any(is_word);
        is_rule || has_words && self.numbers().nth(MAX_NUMBERS_IN_TITLE).is_none()
    }

    pub fn ends_in_number(self) -> bool {
        self.text.rsplit(ends_label).next().and_then(number).is_some()
    }

    /// The values after a label such as `llr =`.
    pub fn without_label(self) -> Self {
        match self.text.split_once(ends_label) {
            Some((label, rest)) if is_word(label) => {
                Self { text: rest.trim_start_matches(ends_label), ..self }
            }
            _ => self,
        }
    }

    /// The numbers that end it after a `=` or `:`, as a line of their own.
    pub fn assigned(self) -> Option<Self> {
        let text = self.text.rsplit_once(['=', ':'])?.1.trim_matches(is_separator);
        (!text.is_empty() && fields(text).all(|field| number(field).is_some()))
            .then_some(Self { text, ..self })
    }

    /// Appends the line's values while there are at most `limit`.
    pub fn read(self, values: &mut Vec<f32>, limit: usize) -> Result<(), Error> {
        let (line, start) = (self.number, values.len());
        for cell in self.text.split(is_delimiter) {
            let before = values.len();
            for field in fields(cell) {
                if values.len() == limit {
                    return Err(Error::TooMany);
                }
                let refusal = || Error::NotANumber { line, text: excerpt(field) };
                values.push(number(field).ok_or_else(refusal)?);
            }
            if values.len() == before {
                return Err(Error::MissingValue { line, column: before - start + 1 });
            }
        }
        Ok(())
    }

    /// The error for the first comma between two digits, if there is one.
    pub fn decimal_comma(self) -> Option<Error> {
        let digit = |c: char| c.is_ascii_digit();
        let mut commas = self.text.match_indices(',').map(|(at, _)| self.text.split_at(at));
        let (before, after) =
            commas.find(|(a, b)| a.ends_with(digit) && b[1..].starts_with(digit))?;
        let text = format!("{},{}", before.rsplit(is_separator).next()?, fields(after).next()?);
        Some(Error::DecimalComma { line: self.number, text: excerpt(&text) })
    }

    pub fn check_unambiguous(self) -> Result<(), Error> {
        let Some(error) = self.decimal_comma() else { return Ok(()) };
        let other_separator = self.text.contains(';')
            || self.text.contains(QUOTES)
            || self.text.split(',').any(|cell| fields(cell).nth(1).is_some());
        if other_separator || self.has_split_decimals() { Err(error) } else { Ok(()) }
    }

    /// Whether this is a row like `-1,5,2,25`, where signs are common but never on an even field.
    fn has_split_decimals(self) -> bool {
        let negative = |field: &&str| field.starts_with('-');
        let alternate = |from| fields(self.text).skip(from).step_by(2);
        !self.text.contains('.')
            && !alternate(1).any(|field| negative(&field))
            && alternate(0).filter(negative).count() >= 32
    }

    /// Whether this is a run of bits with no separators.
    pub fn is_bit_string(self) -> bool {
        let only_bits = self.text.bytes().all(|byte| matches!(byte, b'0' | b'1'));
        self.text.len() >= 16 && only_bits && self.text.contains('0') && self.text.contains('1')
    }
}
