//! `softharq plan`.

use rstest::rstest;
use serde_json::{Value, json};
use softharq::buffer::SoftStore;
use softharq::buffer::sizing::Sizing;
use softharq::{BaseGraph, Config, Format, Receiver, StorageBits};

use crate::support::softharq;

fn plan(options: &str) -> Value {
    softharq(&format!("plan {options} --json")).exits(0).json()
}

#[rstest]
#[case("lte --category 4", json!({"n_soft": 1827072, "n_ir": 228384, "harq_processes": 8, "partitions": 8}))]
#[case("lte --category 4 --tdd-config 5 --k-mimo 2", json!({"n_ir": 114192, "harq_processes": 15, "partitions": 16, "n_cb": 8784}))]
#[case("lte --category 4 --tdd-config 5 --k-mimo 2 --rule naive", json!({"n_ir": 60903, "partitions": 30}))]
#[case("lte --category 4 --tdd-config 5 --k-mimo 2 --rule equation1 --m-limit 12,18", json!({"n_ir": 101504, "partitions": 18}))]
#[case("lte --category 4 --tdd-config 5 --k-mimo 2 --nack 0.4 --target 0.01", json!({"m_limit_for_target": 9, "partitions_for_target": 18}))]
#[case("lte --category 4 --k-mimo 2 --cells 2", json!({"n_cb": 8784, "n_sb": 4392}))]
#[case("lte --category draft-1", json!({"n_soft": 242880}))]
#[case("lte --category 6 --k-mimo 2", json!({"k_c": 2.0, "n_ir": 114192}))]
#[case("lte --category 6 --k-mimo 2 --rule equation2", json!({"k_c": 1.0, "n_ir": 228384}))]
#[case("lte --category 4,6 --transmission-mode 4", json!({"category": "4", "k_mimo": 2}))]
#[case("lte --n-soft 8000 --processes 4", json!({"n_ir": 2000, "category": null}))]
#[case("nr --prbs 273 --qm 8 --layers 4", json!({"tbs_lbrm": 1277992, "n_ref": 12611}))]
#[case("nr --prbs 273 --qm 8 --layers 8 --tbs 8424 --base-graph 1", json!({"n_ref": 1916988, "n_cb": 25344, "partitions": 32}))]
#[case("nr --prbs 52 --qm 6 --layers 1 --code-rate 490/1024 --grant-qm 4 --symbols 12", json!({"tbs": 13064, "base_graph": 1}))]
#[case("lte --category 12 --transmission-mode 4", json!({"n_ir": 114192, "warnings": []}))]
#[case("lte --category 4 --mcs 28 --grant-prbs 100 --grant-layers 2", json!({"tbs": 149776, "qm": 6, "tbs_index": "26"}))]
#[case("lte --category 1 --mcs 28 --mcs-table uplink --grant-prbs 100", json!({"tbs": 75376, "n_cb": 17568}))]
#[case("nr --prbs 52 --qm 6 --layers 1 --mcs 24 --grant-prbs 4 --symbols 12", json!({"tbs": 2408, "base_graph": 1}))]
#[case("nr --prbs 52 --qm 6 --layers 1 --mcs 21 --grant-prbs 5 --symbols 12", json!({"tbs": 2408, "base_graph": 2}))]
fn gives_the_figures(#[case] options: &str, #[case] expected: Value) {
    let plan = plan(options);
    for (key, value) in expected.as_object().unwrap() {
        assert_eq!(plan.get(key), Some(value), "{key}");
    }
}

/// EP 2 266 238, Fig. 9.
#[test]
fn gives_the_overbooking_probability() {
    let plan = plan("lte --category 4 --tdd-config 5 --k-mimo 2 --nack 0.4 --partitions 18");
    assert!((plan["overbooking_probability"].as_f64().unwrap() - 0.0083).abs() < 5e-5);
}

#[rstest]
fn the_bytes_are_those_that_a_receiver_allocates(#[values(8, 4, 3, 2)] bits: usize) {
    let bytes = |options| plan(&format!("{options} --storage-bits {bits}"))["bytes"].clone();
    let bits = StorageBits::new(bits).unwrap();
    let sizing =
        Sizing::for_category("4".parse().unwrap()).with_k_mimo(2).with_processes(15).with_cells(2);
    let lte = Receiver::lte(&sizing.plan().unwrap(), bits).unwrap().store().stats();
    assert_eq!(bytes("lte --category 4 --k-mimo 2 --tdd-config 5 --cells 2"), lte.memory_bytes);
    let largest = Format::nr(1_277_992, BaseGraph::One, Some(12_611)).unwrap();
    let nr = Receiver::nr(Config::new(2), &largest, bits).unwrap().store().stats();
    assert_eq!(bytes("nr --prbs 273 --qm 8 --layers 4 --processes 2"), nr.memory_bytes);
}

#[rstest]
#[case("lte --category 4 --tdd-config 5 --k-mimo 2 --rule naive")]
#[case("nr --prbs 24 --qm 6 --layers 1 --tbs 1277992 --base-graph 1")]
fn warns_when_the_systematic_bits_do_not_fit(#[case] options: &str) {
    softharq(&format!("plan {options}")).exits(0).says("warning: the buffer cannot hold the sys");
    let plan = plan(options);
    assert_eq!(plan["holds_systematic_bits"], false);
    assert!(plan["lowest_code_rate"].as_f64().unwrap() > 1.0);
}

#[test]
fn prints_a_table_and_no_needless_warning() {
    let run = softharq("plan lte --category 4 --k-mimo 2").exits(0);
    assert!(run.text().lines().any(|line| line.contains("code rate") && line.ends_with("0.6601")));
    assert_eq!(run.stderr, "");
}

#[rstest]
#[case("lte --category 99", "must be one of")]
#[case("lte --category 4 --tdd-config 7", "from 0 to 6")]
#[case("lte --category 4 --m-limit 0", "M_limit is 0")]
#[case("lte --category 4,6", "--transmission-mode")]
#[case("lte --category 4 --nack 2", "probability")]
#[case("nr --prbs 300 --qm 8 --layers 4", "PRBs is 300")]
#[case("nr --prbs 273 --qm 8 --layers 4 --tbs 8424", "--base-graph")]
#[case("nr --prbs 273 --qm 8 --layers 4 --tbs 8432 --base-graph 2", "cannot be segmented")]
fn refuses_bad_input(#[case] options: &str, #[case] message: &str) {
    softharq(&format!("plan {options}")).exits(2).says(message);
}

#[rstest]
fn warns_of_a_category_that_the_air_does_not_use(#[values(9, 11, 12, 16, 18)] category: usize) {
    softharq(&format!("plan lte --category {category} --k-mimo 2")).exits(0).says("N_IR is 114192");
}

#[test]
fn a_reserved_mcs_has_no_size() {
    softharq("plan lte --category 4 --mcs 29 --grant-prbs 6").exits(2).says("MCS 29 is reserved");
    softharq("plan nr --prbs 52 --qm 8 --layers 1 --mcs 28 --mcs-table 256qam")
        .exits(2)
        .says("reserved");
}
