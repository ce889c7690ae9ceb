//! Intel's code-block vectors from DPDK's test-bbdev.

mod file;
mod ldpc;
mod turbo;

use std::fs;
use std::path::Path;

use softharq::Backend;
use softharq::llr::bits;

use self::file::File;
use crate::suite::{Case, Checked, ensure};

pub(super) fn turbo(backend: Backend, folder: &Path) -> Checked<Vec<Case>> {
    run(backend, folder, "turbo_")
}

pub(super) fn ldpc(backend: Backend, folder: &Path) -> Checked<Vec<Case>> {
    run(backend, folder, "ldpc_")
}

fn run(backend: Backend, folder: &Path, prefix: &str) -> Checked<Vec<Case>> {
    let mut cases = vec![];
    for entry in fs::read_dir(folder)? {
        let name = entry?.file_name().to_string_lossy().into_owned();
        if name.starts_with(prefix) {
            let file = File::parse(&fs::read_to_string(folder.join(&name))?);
            cases.push(Case::new(name, check(backend, &file)));
        }
    }
    cases.sort_by(|a, b| a.name.cmp(&b.name));
    Ok(cases)
}

fn check(backend: Backend, file: &File) -> Checked {
    match file.text("op_type")? {
        "RTE_BBDEV_OP_TURBO_ENC" => turbo::encode(backend, file),
        "RTE_BBDEV_OP_TURBO_DEC" => turbo::decode(backend, file),
        "RTE_BBDEV_OP_LDPC_ENC" => ldpc::encode(backend, file),
        "RTE_BBDEV_OP_LDPC_DEC" => ldpc::decode(backend, file),
        other => Err(format!("{other} is not supported").into()),
    }
}

fn same_bits(actual: &[u8], expected: &[u8], len: usize) -> Checked {
    ensure(8 * expected.len() >= len, "the output is too short")?;
    let differs = (0..len).find(|&at| bits::read(actual, at, 1) != bits::read(expected, at, 1));
    differs.map_or(Ok(()), |at| Err(format!("bit {at} differs").into()))
}
