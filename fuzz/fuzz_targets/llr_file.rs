//! The readers of LLR files: a well-formed file gives its values, and any other a short refusal.

#![no_main]

// As source, since the rest of the program would take long to build under the sanitizer.
#[allow(dead_code, unused_imports, reason = "the program uses the rest")]
#[path = "../../crates/softharq-cli/src/llr_file/mod.rs"]
mod llr_file;

use arbitrary::Arbitrary;
use llr_file::{Decimal, Error, LlrFormat, Meaning, Order, Reading, parse};
use softharq_fuzz::{Pick, Script};

#[derive(Arbitrary, Debug)]
struct Setup {
    kind: Pick,
    style: [Pick; 6],
    damage: Option<Damage>,
}

#[derive(Arbitrary, Debug)]
struct Damage {
    /// Where bytes are replaced, how many, and by what.
    splices: Vec<(u16, Pick, Insert)>,
    read_as: Pick,
}

#[derive(Arbitrary, Debug)]
enum Insert {
    Bytes(Vec<u8>),
    Word(Pick),
}

#[rustfmt::skip]
const WORDS: [&str; 38] = [
    ",", ";", "\n", "\r", " ", "\"", "#", "%", "=", "L", "e", "D", "\u{2212}", "\u{feff}", "é", "NaN",
    "#N/A", "llr = [", "0101010101010101", "18446744073709551615", "<f16", ">f12", "|u1", "<c8",
    "[", "]", "{", "}", "(", ")", "...", "/*", "*/", "np.float32(", "# name: x\n# type: matrix\n",
    "# ndims: 2\n 2 4\n", "1,5;", "0x",
];

macro_rules! cases {
    ($($name:literal),*) => { [$(include_bytes!(concat!("../../crates/softharq-cli/tests/cli/cases/", $name))),*] };
}

const CONTAINERS: [&[u8]; 7] = cases!(
    "one_vector.npz",
    "two_vectors.npz",
    "v7.mat",
    "v6_matrix.mat",
    "column.txt.gz",
    "archive.sigmf",
    "octave_int8.txt"
);

libfuzzer_sys::fuzz_target!(|script: Script<Setup, i8, 100>| {
    let Setup { kind, style, damage } = script.setup;
    let values: Vec<f32> = script.events.iter().map(|&value| value.into()).collect();
    let (format, mut file) = match kind.below(5) {
        0 => (LlrFormat::I8, binary(&values, "<i1")),
        1 => (LlrFormat::I16, binary(&values, "<i2")),
        2 => (LlrFormat::F32, binary(&values, "<f4")),
        3 => (LlrFormat::Npy, npy(&values, style)),
        _ => (LlrFormat::Text, text(&values, style)),
    };
    let Some(damage) = damage else { return check_whole(&file, format, &values) };
    if damage.read_as.below(3) == 0 {
        file = style[0].of(&CONTAINERS).into();
    }
    for (at, len, insert) in damage.splices {
        let at = usize::from(at) % (file.len() + 1);
        let end = file.len().min(at + len.of(&[0, 0, 1, 3, 1000]));
        match insert {
            Insert::Bytes(bytes) => _ = file.splice(at..end, bytes),
            Insert::Word(word) => _ = file.splice(at..end, word.of(&WORDS).bytes()),
        }
    }
    let formats = [Some(format), None, Some(LlrFormat::I8), Some(LlrFormat::Text)];
    let reading = Reading {
        format: damage.read_as.of(&formats),
        meaning: style[1].of(&[None, Some(Meaning::Probability), Some(Meaning::Wrapped)]),
        matrix_order: style[2].of(&[None, Some(Order::Rows), Some(Order::Columns)]),
        variable: style[3].of(&[None, Some("llr")]).map(str::to_owned),
        decimal: style[4].of(&[None, Some(Decimal::Comma), Some(Decimal::Point)]),
    };
    match reading.read(&file) {
        Ok(contents) => assert!(!contents.llrs.is_empty()),
        Err(error) => {
            let message = error.to_string();
            assert!(message.chars().count() < 400, "{message}");
            assert!(!message.contains(char::is_control), "{message:?}");
        }
    }
});

fn check_whole(file: &[u8], format: LlrFormat, values: &[f32]) {
    let describes_itself = matches!(format, LlrFormat::Npy | LlrFormat::Text);
    let result = parse(file, Some(format));
    match &result {
        Ok(read) => assert_eq!(read, values),
        Err(Error::Empty) => assert!(values.is_empty()),
        Err(Error::HardBits) if values.iter().all(|&value| value == 0.0 || value == 1.0) => {}
        Err(Error::OtherFormat(_) | Error::HardBits) if looks_like_another(file, format) => {}
        // A long row of integers can read as decimal commas.
        Err(Error::DecimalComma { .. }) if values.len() >= 63 => {}
        Err(error) => assert!(values.is_empty(), "{error}"),
    }
    if describes_itself {
        assert_eq!(parse(file, None).ok(), result.ok());
    }
    if !matches!(format, LlrFormat::I8 | LlrFormat::Text) && !file.is_empty() {
        assert!(parse(&file[..file.len() - 1], Some(format)).is_err(), "a truncated file was read");
    }
}

/// Whether raw integers happen to spell a signature, or the digits of a text.
fn looks_like_another(file: &[u8], format: LlrFormat) -> bool {
    let has_signature = file.starts_with(b"MATLAB ") || file.starts_with(b"\x93NUMPY");
    let digits = file.iter().filter(|byte| byte.is_ascii_digit()).count();
    matches!(format, LlrFormat::I8 | LlrFormat::I16) && (has_signature || digits >= 8)
}

fn binary(values: &[f32], dtype: &str) -> Vec<u8> {
    let element = |&value: &f32| {
        let mut bytes = match &dtype[1..] {
            "f4" => value.to_le_bytes().to_vec(),
            "f8" => f64::from(value).to_le_bytes().to_vec(),
            integer => (value as i64).to_le_bytes()[..integer[1..].parse().unwrap()].to_vec(),
        };
        if dtype.starts_with('>') {
            bytes.reverse();
        }
        bytes
    };
    values.iter().flat_map(element).collect()
}

fn npy(values: &[f32], [order, kind, shape, version, ..]: [Pick; 6]) -> Vec<u8> {
    let dtype = [order.of(&["<", ">"]), kind.of(&["i1", "i2", "i4", "i8", "f4", "f8"])].concat();
    let shape = shape.of(&["(N,)", "(1, N)", "(NL, 1L)"]).replace('N', &values.len().to_string());
    let header = format!("{{'descr': '{dtype}', 'fortran_order': False, 'shape': {shape}, }}\n");
    let (version, len) = (version.of(&[1, 2, 3]), (header.len() as u32).to_le_bytes());
    let len = &len[..if version == 1 { 2 } else { 4 }];
    [b"\x93NUMPY", &[version, 0][..], len, header.as_bytes(), &binary(values, &dtype)].concat()
}

fn text(values: &[f32], [notation, gap, title, end, newline, charset]: [Pick; 6]) -> Vec<u8> {
    let number = |value: &f32| match notation.below(4) {
        0 => format!("{value}"),
        1 => format!("{value:+.3}"),
        2 => format!("{value:e}"),
        _ => format!("{value:.6E}"),
    };
    let numbers: Vec<_> = values.iter().map(number).collect();
    let text = [
        title.of(&["", "llr\n", "# LLRs, 2 dB\n\n", "Capture 7 of the downlink\nvalue\n"]),
        &numbers.join(gap.of(&["\n", "\n\n", ",", ", ", ";", "\t", " ", ",\n"])),
        end.of(&["", "\n", "\n\n"]),
    ];
    let text = text.concat().replace('\n', newline.of(&["\n", "\r\n"]));
    let marked = format!("\u{feff}{text}");
    match charset.below(4) {
        0 => text.into_bytes(),
        1 => marked.into_bytes(),
        2 => marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        _ => marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
    }
}
