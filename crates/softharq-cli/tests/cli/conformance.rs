//! `softharq conformance`.

use crate::support::{Folder, softharq};

#[test]
fn passes_and_says_what_it_skipped() {
    let report = softharq("conformance --backend portable --json").exits(0).json();
    assert_eq!(report["passed"], true);
    assert_eq!(report["backends"], serde_json::json!(["portable"]));
    assert!(report["groups"].as_array().unwrap().iter().any(|group| group["skipped"].is_string()));
}

#[test]
fn a_folder_without_vectors_is_bad_input() {
    softharq("conformance --vectors .").exits(2).says("holds no vectors");
}

#[test]
fn a_wrong_vector_is_a_failure() {
    let folder = Folder::new();
    let header = "tbs,coded_bits,qm,layers,rv,n_ir,seed,first_bytes,sha256";
    folder.write("lte_encode.csv", format!("{header}\n16,180,4,1,0,,1,00,{:064}\n", 0));
    folder.run("conformance --backend portable --vectors .").exits(1);
}

#[test]
fn a_requirement_is_met_with_a_margin() {
    let folder = Folder::new();
    let command = "conformance --performance --filter 8.2.1.1-1,a3-1,ETU300,2rx --blocks 256";
    let report = folder.run(&format!("{command} --json --plot m.svg")).exits(0).json();
    assert_eq!(report["requirements"].as_array().unwrap().len(), 2);
    let row = &report["requirements"][0];
    assert!(row["margin_low_db"].as_f64() < row["margin_db"].as_f64() && row["passed"] == true);
    assert!(String::from_utf8(folder.read("m.svg").unwrap()).unwrap().contains("perfect channel"));
    assert_eq!(folder.run(&format!("{command} --json --threads 1")).json(), report);
}

#[test]
fn a_missed_requirement_is_a_failure() {
    let run =
        softharq("conformance --performance --filter G-FR1-A3-8,2rx --blocks 128 --iterations 1");
    assert!(run.exits(1).text().contains("MISSED"));
    softharq("conformance --performance --filter A3-99").exits(2).says("no requirement");
}
