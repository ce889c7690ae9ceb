//! `softharq decode`.

use std::fs::File;

use rstest::rstest;

use crate::support::{Folder, Run, npy, payload};

const LTE: &str = "lte --tbs 1000 --qm 2";
const NR: &str = "nr --tbs 1000 --qm 2 --base-graph 2";

/// The LLRs of `bits` coded bits, with every 29th weakly wrong.
fn llrs(options: &str, payload: &[u8], bits: usize) -> Vec<i8> {
    let encode = format!("encode {options} --coded-bits {bits} - -o -");
    let coded = Folder::new().pipe(&encode, payload).exits(0).stdout;
    let magnitude = |at: usize| if at % 29 == 7 { -3 } else { 12 + (at % 17) as i8 };
    let sign = |at: usize| 1 - 2 * (coded[at / 8] >> (7 - at % 8) & 1) as i8;
    (0..bits).map(|at| sign(at) * magnitude(at)).collect()
}

fn bytes<const N: usize>(llrs: &[i8], convert: impl Fn(i8) -> [u8; N]) -> Vec<u8> {
    llrs.iter().copied().flat_map(convert).collect()
}

/// Sends the usual payload to the file `name`.
fn send(folder: &Folder, name: &str, options: &str, bits: usize) {
    folder.write(name, bytes(&llrs(options, &payload(1, 1000), bits), i8::to_le_bytes));
}

#[track_caller]
fn decodes(folder: &Folder, options: &str) -> Run {
    let run = folder.run(&format!("decode {options} -o out")).exits(0);
    assert_eq!(folder.read("out"), Some(payload(1, 1000)));
    run
}

#[rstest]
fn combines_what_fails_alone(#[values(LTE, NR)] block: &str, #[values(8, 4)] bits: usize) {
    let folder = Folder::new();
    send(&folder, "a.i8", block, 960);
    send(&folder, "b.i8", &format!("{block} --rv 2"), 900);
    folder.write("out", "precious");
    folder.run(&format!("decode {block} a.i8 -o out")).exits(1).says("code rate is above 1");
    folder.run(&format!("decode {block} --rv 2 b.i8 -o new")).exits(1);
    assert_eq!((folder.read("out"), folder.read("new")), (Some("precious".into()), None));

    let options = format!("{block} --rv 0,2,2 --storage-bits {bits} a.i8 b.i8 b.i8 --json");
    let report = decodes(&folder, &options).json();
    let [first, second] = &report["transmissions"].as_array().unwrap()[..] else { panic!() };
    assert!(first["passed"] == false && second["passed"] == true && report["passed"] == true);
    assert!(second["coded_bits"] == 900 && second["iterations"].as_u64() > Some(0));
    assert_eq!(report["unused"][0], "b.i8");
}

#[test]
fn the_modulation_may_change() {
    let (folder, block) = (Folder::new(), "nr --tbs 1000 --base-graph 2");
    send(&folder, "a.i8", &format!("{block} --qm 6"), 960);
    send(&folder, "b.i8", &format!("{block} --qm 4 --rv 2"), 900);
    decodes(&folder, &format!("{block} --qm 6,4 --rv 0,2 a.i8 b.i8"));
}

#[test]
fn every_format_gives_the_same_report() {
    let (folder, llrs) = (Folder::new(), llrs(LTE, &payload(1, 1000), 1500));
    let text: String = llrs.iter().map(|llr| format!("{llr}\n")).collect();
    let doubles = npy(">f8", "(1500,)", &bytes(&llrs, |llr| f64::from(llr).to_be_bytes()));
    let files = [
        ("i8", "i8", bytes(&llrs, i8::to_le_bytes)),
        ("I16", "i16", bytes(&llrs, |llr| i16::from(llr).to_le_bytes())),
        ("f32", "f32", bytes(&llrs, |llr| f32::from(llr).to_le_bytes())),
        ("npy", "npy", doubles),
        ("csv", "text", text.into()),
    ];
    let reports = files.map(|(extension, format, contents)| {
        let piped = folder.pipe(&format!("decode {LTE} --llr-format {format} - -o -"), &contents);
        assert_eq!(piped.exits(0).says("pass").stdout, payload(1, 1000));
        folder.write(&format!("a.{extension}"), contents);
        decodes(&folder, &format!("{LTE} a.{extension}")).text().replace(extension, "")
    });
    assert!(reports.iter().all(|report| *report == reports[0]), "{reports:?}");
}

#[test]
fn a_fixed_scale_reports_clipping() {
    let folder = Folder::new();
    send(&folder, "a.i8", LTE, 2900);
    for (scale, clipped) in [(1, 0), (11, 2800)] {
        let report = decodes(&folder, &format!("{LTE} a.i8 --scale {scale} --json")).json();
        assert_eq!(report["transmissions"][0]["clipped_share"], f64::from(clipped) / 2900.0);
    }
}

#[test]
fn a_failed_group_is_named_and_sent_alone() {
    let (folder, sent) = (Folder::new(), payload(2, 33_672));
    let block = "nr --tbs 33672 --base-graph 1 --qm 2";
    let mut first = llrs(block, &sent, 60_000);
    first[15_000..30_000].iter_mut().for_each(|llr| *llr *= -4);
    folder.write("a.i8", bytes(&first, i8::to_le_bytes));
    let second = llrs(&format!("{block} --cbgti 0100"), &sent, 15_000);
    folder.write("b.i8", bytes(&second, i8::to_le_bytes));

    let decode = format!("decode {block} --rv 0,0 --cbgti 1111,0100 a.i8 b.i8 -o out --json");
    let poisoned = folder.run(&decode).exits(1).json();
    assert_eq!(poisoned["transmissions"][1]["failed_groups"], "0100");
    folder.run(&format!("{decode} --cbgfi 1,0")).exits(0);
    assert_eq!(folder.read("out"), Some(sent));
}

#[rstest]
#[case("inverted.i8", "sign", "add --invert")]
#[case("good.i8 --invert", "sign", "leave out --invert")]
#[case("good.i8 --rv 2", "rv", "decodes as RV 0")]
#[case("other.i8 good.i8 --rv 0,0", "mismatch", "good.i8 decodes alone")]
#[case("zeros.i8", "erased", "zero or NaN")]
#[case("packed.i8", "packed_bits", "packed hard bits")]
#[case("swapped.f32", "format", "little-endian")]
fn a_failure_names_its_cause(#[case] files: &str, #[case] cause: &str, #[case] message: &str) {
    let (folder, llrs) = (Folder::new(), llrs(LTE, &payload(1, 1000), 2400));
    folder.write("good.i8", bytes(&llrs, i8::to_le_bytes));
    folder.write("inverted.i8", bytes(&llrs, |llr| (-llr).to_le_bytes()));
    folder.write("other.i8", bytes(&llrs[2..], |llr| (4 * llr).to_le_bytes()));
    folder.write("zeros.i8", [0; 2400]);
    folder.write("swapped.f32", bytes(&llrs, |llr| (f32::from(llr) / 7.0).to_be_bytes()));
    folder.pipe(&format!("encode {LTE} --coded-bits 2400 - -o packed.i8"), &payload(1, 1000));

    let run = folder.run(&format!("decode {LTE} {files} -o out --json")).exits(1).says(message);
    assert_eq!(run.json()["notes"][0]["cause"], cause);
    assert_eq!(folder.read("out"), None);
    decodes(&folder, &format!("{LTE} inverted.i8 --invert"));
}

#[test]
fn an_all_zero_payload_passes_with_a_note() {
    let run = Folder::new().pipe(&format!("decode {LTE} --llr-format i8 - -o -"), &[50; 2400]);
    assert_eq!(run.exits(0).says("no LLR is negative").stdout, [0; 125]);
}

#[rstest]
#[case("odd.i8", "odd.i8: 7 LLRs are no whole number of symbols")]
#[case("odd.i8 --llr-format i16", "truncated")]
#[case("bits.i8", "hard bits")]
#[case("capture.bin", "give --llr-format")]
#[case("good.i8 absent.i8 --rv 0,2", "absent.i8: cannot open")]
#[case("good.i8 good.i8", "--rv needs one value for each file")]
#[case("good.i8 --layers 1,1", "--layers needs one value")]
#[case("good.i8 --layers 0", "layers is 0")]
#[case("- - --rv 0,2", "only one transmission")]
#[case("good.i8 --scale -1", "positive and finite")]
#[case("good.i8 --storage-bits 5", "8, 4, 3 or 2")]
#[case("good.i8 --iterations 0", "iteration limit")]
#[case("huge.i8", "has 16777218 bytes, but the limit is 16777216")]
#[case(&"absent.i8 ".repeat(65), "65 transmissions, but the limit is 64")]
fn refuses_bad_input(#[case] options: &str, #[case] message: &str) {
    let folder = Folder::new();
    send(&folder, "good.i8", LTE, 2400);
    folder.write("odd.i8", [200; 7]);
    folder.write("bits.i8", [0, 1, 1, 0]);
    folder.write("capture.bin", [3, 250, 7, 1]);
    File::create(folder.path("huge.i8")).unwrap().set_len((1 << 24) + 2).unwrap();
    folder.run(&format!("decode {LTE} {options} -o out")).exits(2).says(message);
    assert_eq!(folder.read("out"), None);
}

#[rstest]
#[case(NR, "--c-init 0x12345")]
#[case(LTE, "--c-init 77")]
#[case(LTE, "--c-init 77 --pusch-symbols 11")]
fn takes_llrs_as_the_demodulator_leaves_them(#[case] block: &str, #[case] air: &str) {
    let folder = Folder::new();
    send(&folder, "a.i8", &format!("{block} {air}"), 2640);
    folder.run(&format!("decode {block} a.i8 -o out")).exits(1);
    decodes(&folder, &format!("{block} {air} a.i8"));
}

#[test]
fn names_and_undoes_the_interleaver_of_a_pusch() {
    let (folder, decode) = (Folder::new(), "decode lte --tbs 56 --qm 2 a.i8 -o out");
    folder.write("a.i8", include_bytes!("cases/pusch_descrambled.i8"));
    folder.run(decode).exits(1).says("add --pusch-symbols 12");
    folder.run(&format!("{decode} --pusch-symbols 11")).exits(2).says("multiple of 22");
    folder.run(&format!("{decode} --pusch-symbols 12")).exits(0);
    assert_eq!(folder.read("out").unwrap(), include_bytes!("cases/pusch.bin"));
}

#[test]
fn the_code_rate_chooses_the_base_graph() {
    let folder = Folder::new();
    send(&folder, "a.i8", NR, 2400);
    decodes(&folder, "nr --tbs 1000 --qm 2 --code-rate 490/1024 a.i8");
    folder.run("decode nr --tbs 1000 --qm 2 --code-rate 0.9 a.i8 -o out").exits(1);
}
