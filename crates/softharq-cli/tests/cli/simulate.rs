use rstest::rstest;
use serde_json::{Value, json};

use crate::support::{Folder, softharq};

const SMALL: &str = "--tbs 320 --coded-bits 480";

fn points(arguments: &str) -> Vec<Value> {
    let report = softharq(&format!("simulate {arguments} --json")).exits(0).json();
    report["points"].as_array().unwrap().clone()
}

fn failures(point: &Value) -> Vec<u64> {
    serde_json::from_value(point["failures"].clone()).unwrap()
}

#[rstest]
fn json_has_the_failures_after_each_transmission(#[values("lte", "nr")] standard: &str) {
    let points = points(&format!(
        "{standard} {SMALL} --qm 2 --snr-db=-12,1.5,9 --blocks 30 --seed 4 --iterations 6"
    ));
    let expected = [(-12.0, [30; 4]), (1.5, [30, 0, 0, 0]), (9.0, [0; 4])];
    assert_eq!(points.len(), 3);
    for (point, (snr_db, failures)) in points.iter().zip(expected) {
        assert_eq!(
            json!([point["snr_db"], point["blocks"], point["failures"]]),
            json!([snr_db, 30, failures])
        );
    }
}

#[test]
fn a_job_array_adds_up_to_one_run_on_any_threads() {
    let run = |part| {
        failures(
            &points(&format!("{SMALL} --channel rayleigh --partitions 3 --snr-db 2 {part}"))[0],
        )
    };
    let parts =
        [run("--blocks 250 --threads 1"), run("--first-block 250 --blocks 450 --threads 2")];
    let sum: Vec<_> = parts[0].iter().zip(&parts[1]).map(|(a, b)| a + b).collect();
    assert_eq!(sum, run("--blocks 700 --threads 3"));
    assert_ne!(sum, run("--blocks 700 --seed 2"));
}

#[test]
fn lists_and_cases_multiply_and_share_their_noise() {
    let cases = "--case full: --case combining=chase --case few:partitions=1,2";
    let points = points(&format!("{SMALL} --storage-bits 8,2 {cases} --snr-db 3.5 --blocks 100"));
    let names: Vec<_> =
        points.iter().map(|point| point["options"]["case"].as_str().unwrap()).collect();
    assert_eq!(
        names,
        ["full", "full", "combining=chase", "combining=chase", "few", "few", "few", "few"]
    );
    let first = failures(&points[0])[0];
    assert!((10..90).contains(&first) && points.iter().all(|point| failures(point)[0] == first));
}

#[test]
fn an_error_rate_finds_its_snr_and_the_loss_of_narrow_storage() {
    let search = "--error-rate 0.3 --after 2 --search-blocks 200 --blocks 200";
    let points = points(&format!("{SMALL} --rv 0,2 --storage-bits 8,2 {search}"));
    assert!(points.iter().all(|point| failures(point)[1].abs_diff(60) <= 3));
    let loss = points[1]["snr_db"].as_f64().unwrap() - points[0]["snr_db"].as_f64().unwrap();
    assert!(loss > 0.1 && (points[1]["loss_db"].as_f64().unwrap() - loss).abs() < 1e-9);
}

#[test]
fn a_run_ends_on_errors_or_on_time() {
    let blocks = |stop| {
        points(&format!("{SMALL} --snr-db 0 --transmissions 1 {stop}"))[0]["blocks"].as_u64()
    };
    assert_eq!(blocks("--errors 300"), Some(512));
    assert!(blocks("--seconds 0.05").is_some());
}

#[cfg(target_os = "linux")]
#[test]
fn an_interrupt_gives_the_results_so_far() {
    use std::{fs, process::Command, thread, time::Duration};

    let folder = Folder::new();
    let child = folder
        .command(&format!("simulate {SMALL} --snr-db 9 --seconds 60 --threads 1 --json"))
        .spawn()
        .unwrap();
    // The handler is in place by the time that the first thread starts work.
    let pid = child.id().to_string();
    let is_working = || {
        fs::read_dir(format!("/proc/{pid}/task")).unwrap().flatten().any(|task| {
            fs::read_to_string(task.path().join("comm"))
                .is_ok_and(|name| name.starts_with("simulate"))
        })
    };
    assert!((0..6000).any(|_| {
        thread::sleep(Duration::from_millis(10));
        is_working()
    }));
    assert!(Command::new("sh").args(["-c", "kill -INT $0", &pid]).status().unwrap().success());
    let report: Value = serde_json::from_slice(&child.wait_with_output().unwrap().stdout).unwrap();
    assert_eq!(json!([report["interrupted"], report["points"][0]["snr_db"]]), json!([true, 9.0]));
}

#[test]
fn the_table_csv_and_picture_have_every_point() {
    let folder = Folder::new();
    let arguments =
        format!("simulate lte,nr {SMALL} --snr-db -12:10.5:9 --blocks 20 --csv r.csv --plot r.svg");
    let table = folder.run(&arguments).exits(0).text();
    assert!(
        table.starts_with("TBS 320, G 480, QPSK, AWGN") && table.matches("  nr ").count() == 3,
        "{table}"
    );

    let text = |name| String::from_utf8(folder.read(name).unwrap()).unwrap();
    let csv = text("r.csv");
    let rows: Vec<Vec<_>> = csv.lines().map(|line| line.split(',').collect()).collect();
    let column = |name| {
        let at = rows[0].iter().position(|&heading| heading == name).unwrap();
        rows[1..].iter().map(|row| row[at]).collect::<Vec<_>>().join(" ")
    };
    assert_eq!(column("--standard"), "lte lte lte nr nr nr");
    assert_eq!(column("failures_1"), "20 20 0 20 20 0");

    // A logarithmic axis has no place for the two error rates of zero.
    assert_eq!(text("r.svg").matches("<circle").count(), 4 + 6);
}

#[test]
fn the_default_run_shows_that_memory_buys_throughput() {
    let points = points("--blocks 100");
    let throughput = |at: usize| points[at]["throughput_mbps"].as_f64().unwrap();
    assert!(points[0]["memory_kb"] == 0.0 && throughput(6) > 1.5 * throughput(0));
}

#[rstest]
#[case("--tbs 13", "--tbs")]
#[case("--tbs 18446744073709551615", "--tbs")]
#[case("--qm 3", "--qm")]
#[case("--qm 6 --coded-bits 1000", "--coded-bits")]
#[case("--layers 0", "--layers")]
#[case("nr --n-ir 5000", "--n-ir")]
#[case("lte --base-graph 1", "--base-graph")]
#[case("nr --category 4", "--category")]
#[case("--category 1 --tbs 75376", "--category")]
#[case("--category 4 --n-ir 5000", "--n-ir")]
#[case("--m-limit 9", "--m-limit")]
#[case("--fades 2", "--fades")]
#[case("--scale 0", "--scale")]
#[case("--combining chase --rv 0,2", "--rv")]
#[case("--combining arq --storage-bits 4", "--storage-bits")]
#[case("--combining arq --protocol repair", "--protocol")]
#[case("--transmissions 0", "--transmissions")]
#[case("--processes 33", "--processes")]
#[case("--duplex tdd7", "--duplex")]
#[case("--store flat --partitions 4", "--partitions")]
#[case("--store pool", "--partitions")]
#[case("--partitions 9", "--partitions")]
#[case("--store two-tier --partitions 2", "--partitions")]
#[case("--slow-partitions 2", "--slow-partitions")]
#[case("--protocol ndi-less --duplex tdd1", "--duplex")]
#[case("--protocol uplink --k-mimo 2", "--k-mimo")]
#[case("--protocol scch-less --transmissions 4", "--transmissions")]
#[case("--protocol reset --sps-interval 20", "--sps-interval")]
#[case("--sps-interval 32 --duplex tdd1", "--sps-interval")]
#[case("--ack-errors 0.9", "--ack-errors")]
#[case("--nack-errors nan", "--nack-errors")]
#[case("--snr-db 500", "--snr-db")]
#[case("--snr-db 0:0:1", "--snr-db")]
#[case("--snr-db 0 --error-rate 0.1", "--error-rate")]
#[case("--error-rate 1", "--error-rate")]
#[case("--error-rate 0.1 --search-blocks 20", "--search-blocks")]
#[case("--after 5", "--after")]
#[case("--blocks 0", "--blocks")]
#[case("--seconds 0", "--seconds")]
#[case("--threads 0", "--threads")]
#[case("--case colour=red", "--case")]
#[case("--case qm=5", "--qm")]
#[case("--show loss", "--show")]
#[case("--plot p.svg --versus speed", "--versus")]
#[case("--plot missing/p.svg", "--plot")]
#[case("--csv - --plot -", "--csv")]
fn absurd_options_are_refused_by_name(#[case] arguments: &str, #[case] option: &str) {
    let run = softharq(&format!("simulate {arguments}")).exits(2).says(option);
    assert!(run.stdout.is_empty());
}

#[test]
fn a_reference_channel_sets_the_block() {
    let link = "--reference-channel G-FR1-A3-8 --channel TDLB100-400 --antennas 2 --blocks 100";
    let report = softharq(&format!("simulate nr {link} --snr-db=-8,-3 --json")).exits(0).json();
    let [low, high] =
        [0, 1].map(|at| report["points"][at]["relative_throughput"].as_f64().unwrap());
    assert!(report["points"][0]["tbs"] == 1352 && low < 0.6 && high > 0.9, "{low} {high}");
    assert!(
        softharq(&format!("simulate {link} --snr-db 0"))
            .text()
            .contains("perfect channel knowledge")
    );
    softharq(&format!("simulate lte {link}"))
        .exits(2)
        .says("--reference-channel applies only to nr");
    softharq(&format!("simulate {link} --tbs 104")).exits(2).says("--tbs");
    softharq("simulate --reference-channel G-FR1-A3-99").exits(2).says("G-FR1-A3-9");
    softharq("simulate --channel TDLB100").exits(2).says("TDLB100-400");
}

#[test]
fn loss_is_against_the_ideal_receiver_if_the_run_has_one() {
    let run = "simulate nr --tbs 104 --coded-bits 300 --receiver softharq,ideal --iterations 2,8 \
        --error-rate 0.3 --search-blocks 200 --blocks 1 --json";
    let report = softharq(run).exits(0).json();
    let loss = [0, 1, 2, 3].map(|at| report["points"][at]["loss_db"].as_f64().unwrap());
    assert!(loss[0] > 1.0 && loss[1].abs() < 0.4 && loss[2] > 1.0 && loss[3] == 0.0, "{loss:?}");
}

#[test]
fn the_name_of_a_case_stays_text() {
    let folder = Folder::new();
    let mut command =
        folder.command("simulate --tbs 104 --snr-db 1,2 --blocks 1 --csv a.csv --plot a.svg");
    let status =
        command.args(["--case", "=1+1:", "--case", "a\u{1}<b>: qm=4"]).output().unwrap().status;
    let [csv, svg] =
        ["a.csv", "a.svg"].map(|name| String::from_utf8(folder.read(name).unwrap()).unwrap());
    assert!(status.success() && csv.contains("\n'=1+1,"), "{csv}");
    assert!(svg.contains("a\\u{1}&lt;b&gt;") && !svg.contains('\u{1}'));
}

#[test]
fn cases_are_counted_before_they_are_expanded() {
    // Each would be refused for its block size, if it were looked at.
    let case = "--case tbs=1,2,3,4,5,6,7 ".repeat(2000);
    softharq(&format!("simulate {case}")).exits(2).says("over 10000 settings");
}
