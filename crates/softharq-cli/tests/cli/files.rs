//! The files that people have. All are of one block of 104 bits.

use std::fs;
use std::io::Write;
use std::path::Path;

use rstest::rstest;

use crate::support::{Folder, Run, npy};

const BLOCK: &str = "nr --tbs 104 --base-graph 2 --qm 2";

/// A folder with every file of `cases/`. NumPy, SciPy and the SigMF package wrote the containers.
fn folder() -> Folder {
    let folder = Folder::new();
    for entry in
        fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/cli/cases")).unwrap()
    {
        let entry = entry.unwrap();
        fs::copy(entry.path(), folder.path(entry.file_name().to_str().unwrap())).unwrap();
    }
    folder
}

fn decode(folder: &Folder, options: &str) -> Run {
    folder.run(&format!("decode {BLOCK} {options} -o out"))
}

#[track_caller]
fn decodes(folder: &Folder, options: &str) -> Run {
    let run = decode(folder, options).exits(0);
    assert_eq!(folder.read("out"), folder.read("small.bin"));
    run
}

/// The LLRs in rows of `width`, with `gap` between values and `end` between rows.
fn rows(folder: &Folder, width: usize, gap: &str, end: &str, print: fn(i8) -> String) -> String {
    let llrs: Vec<_> = folder
        .read("offset128.i8")
        .unwrap()
        .iter()
        .map(|&level| print((level ^ 128) as i8))
        .collect();
    llrs.chunks(width).map(|row| row.join(gap)).collect::<Vec<_>>().join(end)
}

fn whole(llr: i8) -> String {
    llr.to_string()
}

fn comma(llr: i8) -> String {
    format!("{:.2}", f32::from(llr) / 8.0).replace('.', ",")
}

#[rstest]
fn reads_what_has_one_meaning(
    #[values(
        "assignment.m",
        "numpy2_list.txt",
        "octave_int8.txt",
        "decimal_comma.csv",
        "doubles.f64",
        "one_vector.npz",
        "v7.mat",
        "column.txt.gz",
        "recording.sigmf-meta",
        "recording.sigmf-data",
        "archive.sigmf"
    )]
    name: &str,
) {
    assert!(
        decodes(&folder(), &format!("{name} --json")).json()["transmissions"][0]["coded_bits"]
            == 400
    );
}

#[rstest]
#[case("probabilities.npy", 2, "--llr-values probability")]
#[case("unsigned.txt", 2, "--llr-values offset or wrapped")]
#[case("offset128.i8", 1, "--llr-format u8")]
#[case("two_vectors.npz", 2, "--variable")]
#[case("v6_matrix.mat", 2, "--matrix-order")]
fn names_the_option_that_settles_the_rest(
    #[case] name: &str,
    #[case] status: i32,
    #[case] hint: &str,
) {
    let folder = folder();
    decode(&folder, name).exits(status).says(hint);
    assert_eq!(folder.read("out"), None);
    let value = match hint {
        "--variable" => " llr",
        "--matrix-order" => " columns",
        _ => "",
    };
    decodes(&folder, &format!("{name} {}{value}", hint.replace("offset or ", "")));
}

#[rstest]
#[case(
    "/* 2 dB */\nstatic const int8_t llr[400] = {\n  ",
    16,
    ", ",
    ", // row\n  ",
    ",\n};\n",
    whole
)]
#[case("float x[] = {", 7, ",", ",\n", "};", |llr| format!("{llr}.0f"))]
#[case("llr = [ ...\n", 10, " ", " ...\n", "];", whole)]
#[case("llr = int8([", 1, "", ";\n", "]);", whole)]
#[case("array([", 12, ", ", ",\n       ", "], dtype=int8)", whole)]
#[case("[", 10, " ", "\n ", "]", whole)]
#[case("tensor([[", 5, ", ", ",\n", "]])", whole)]
#[case("{\"snr\": 3, \"llr\": [\n", 1, "", ",\n", "\n], \"rv\": 0}", whole)]
#[case("[12:03:44.101] [PHY] llr (400) = [", 400, ", ", "", ", ];", whole)]
#[case(
    "# name: n\n# type: scalar\n3\n\n# name: llr\n# type: matrix\n# rows: 1\n# columns: 400\n ",
    400,
    " ",
    "",
    "\n",
    whole
)]
#[case("# name: x\r# type: matrix\r# ndims: 2\r 1 400\r ", 1, "", "\r ", "\r", whole)]
#[case("LLR\r\n", 1, "", "\r\n", "\r\n", comma)]
#[case("\"", 400, "\",\"", "", "\"", comma)]
#[case("", 400, "\t", "", "", comma)]
fn reads_a_list_whole(
    #[case] start: &str,
    #[case] width: usize,
    #[case] gap: &str,
    #[case] end: &str,
    #[case] finish: &str,
    #[case] print: fn(i8) -> String,
) {
    let folder = folder();
    folder.write("a", [start, &rows(&folder, width, gap, end, print), finish].concat());
    assert!(decodes(&folder, "a --json").json()["transmissions"][0]["coded_bits"] == 400);
}

#[rstest]
#[case("x = [", 8, " ", "\n", "];", "--matrix-order")]
#[case("x = [", 8, " ", "; ", "];", "--matrix-order")]
#[case("x = int8([", 8, " ", "; ", "]);", "--matrix-order")]
#[case("[[", 8, ", ", "], [", "]]", "--matrix-order")]
#[case("llr: ", 8, " ", "\n", "", "--matrix-order")]
#[case("x = [", 1, "", "\n", "", "no closing bracket")]
#[case("x = [", 1, "", "\n", "]\ny = [1 2 3 4 5 6 7 8 9]", "more numbers follow")]
#[case("[", 200, " ", " ... ", "]", "leaves values out")]
#[case("llr = ", 1, "", "\n", "", "'llr = -11', was taken for a heading")]
#[case("LLR\nabout ", 1, "", "\n", "", "'about -11', was taken for a heading")]
fn drops_no_value_silently(
    #[case] start: &str,
    #[case] width: usize,
    #[case] gap: &str,
    #[case] end: &str,
    #[case] finish: &str,
    #[case] message: &str,
) {
    let folder = folder();
    folder.write("a", [start, &rows(&folder, width, gap, end, whole), finish].concat());
    decode(&folder, "a").exits(2).says(message);
    if message.starts_with("--") {
        decodes(&folder, "a --matrix-order rows");
    }
}

#[test]
fn a_comma_that_could_group_thousands_needs_an_option() {
    let folder = folder();
    folder.write("a", rows(&folder, 400, ";", "", |llr| format!("{},250", llr | 1)));
    decode(&folder, "a").exits(2).says("--decimal comma");
    decodes(&folder, "a --decimal comma");
}

#[test]
fn a_true_block_of_zeros_can_be_decoded() {
    let folder = folder();
    folder.write("a", rows(&folder, 1, "", "\n", |llr| whole(llr.abs() + 1)));
    decode(&folder, "a").exits(2).says("--llr-values llr");
    decode(&folder, "a --c-init 5").exits(2);
    decode(&folder, "a --llr-values llr").exits(0);
    assert_eq!(folder.read("out"), Some(vec![0; 13]));
}

#[test]
fn bits_are_read_and_written_by_extension() {
    let folder = folder();
    let encode = |from: &str, to: &str| {
        folder.run(&format!("encode {BLOCK} --coded-bits 398 {from} -o {to}")).exits(0);
        folder.read(to).unwrap()
    };
    let coded = encode("small.bin", "coded");
    let bits: Vec<_> = (0..398).map(|at| coded[at / 8] >> (7 - at % 8) & 1).collect();
    assert_eq!(encode("small.hex", "c.npy"), npy("|u1", "(398,)", &bits));
    assert!(encode("small.hex", "c.txt").chunks(2).map(|line| line[0] - b'0').eq(bits));
    for name in ["p.hex", "p.bits", "p.csv", "p.npy", "p.txt"] {
        folder.run(&format!("decode {BLOCK} doubles.f64 -o {name}")).exits(0);
        assert_eq!(encode(name, "again"), coded, "{name}");
    }
    assert_eq!(
        (folder.read("p.hex"), folder.read("p.txt")),
        (folder.read("small.hex"), folder.read("small.bin"))
    );
    folder.write("p.hex", "ffe42279f3bd0");
    folder
        .run(&format!("encode {BLOCK} --coded-bits 398 p.hex -o c"))
        .exits(2)
        .says("13 hexadecimal digits");
}

#[test]
fn too_much_is_refused_before_it_is_read() {
    let (folder, row) = (Folder::new(), "1,".repeat(18_000_000));
    // The last field would be refused too, if it were reached.
    folder.write("a.csv", row + "x");
    decode(&folder, "a.csv").exits(2).says("the limit");
    let mut gzip = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    gzip.write_all(&vec![1; 17 << 20]).unwrap();
    folder.write("a.i8.gz", gzip.finish().unwrap());
    decode(&folder, "a.i8.gz").exits(2).says("expands to over 16777216 bytes");
}

#[rstest]
fn a_container_cut_short_is_refused(
    #[values("one_vector.npz", "v7.mat", "v6_matrix.mat", "column.txt.gz")] name: &str,
) {
    let file = folder().read(name).unwrap();
    (0..file.len()).for_each(|len| {
        assert!(softharq_cli::llr_file::parse(&file[..len], None).is_err(), "{len}")
    });
}
