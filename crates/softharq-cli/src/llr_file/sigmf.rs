//! SigMF recordings: samples, and metadata that gives their type.

use std::io::Read;

use serde_json::Value;

use super::element::{Element, Kind};
use super::error::excerpt;
use super::{Error, array};

/// Whether `bytes` are a tar archive, as a `.sigmf` file is.
pub(super) fn is_archive(bytes: &[u8]) -> bool {
    bytes.get(257..262) == Some(b"ustar")
}

/// The samples of the one recording in an archive.
pub(super) fn parse_archive(bytes: &[u8]) -> Result<Vec<f32>, Error> {
    let (damaged, mut parts) =
        (|_| Error::Damaged("this SigMF archive is"), [Vec::new(), Vec::new()]);
    for entry in tar::Archive::new(bytes).entries().map_err(damaged)? {
        let entry = entry.map_err(damaged)?;
        let path = entry.path_bytes();
        let part =
            [b".sigmf-meta", b".sigmf-data"].iter().position(|ending| path.ends_with(*ending));
        if let Some(part) = part {
            let (size, mut contents) = (entry.size(), Vec::new());
            entry.take(bytes.len() as u64).read_to_end(&mut contents).map_err(damaged)?;
            if contents.len() as u64 != size {
                return Err(Error::Damaged("this SigMF archive is"));
            }
            parts[part].push(contents);
            if parts[part].len() > 1 {
                break;
            }
        }
    }
    match [&parts[0][..], &parts[1][..]] {
        [[meta], [data]] => parse(meta, data),
        _ => Err(Error::OtherFormat("an archive without exactly one SigMF recording: unpack it")),
    }
}

pub(super) fn parse(meta: &[u8], data: &[u8]) -> Result<Vec<f32>, Error> {
    let meta: Value =
        serde_json::from_slice(meta).map_err(|_| Error::Damaged("its SigMF metadata is"))?;
    let (global, captures) = (&meta["global"], meta["captures"].as_array().into_iter().flatten());
    let mut extras = captures
        .map(|capture| &capture["core:header_bytes"])
        .chain([&global["core:trailing_bytes"]]);
    if extras.any(|bytes| !bytes.is_null() && bytes != 0) {
        return Err(Error::OtherFormat(
            "a SigMF recording with bytes that are no samples: write a conforming one",
        ));
    }
    if global["core:num_channels"].as_u64().is_some_and(|channels| channels != 1) {
        return Err(Error::OtherFormat(
            "a SigMF recording of several channels: write one for each transmission",
        ));
    }
    let datatype = global["core:datatype"].as_str().unwrap_or_default();
    let (name, order) = datatype.split_once('_').unwrap_or((datatype, "le"));
    let (kind, size) = match (name.split_at_checked(2), order) {
        _ if name.starts_with('c') => return Err(Error::Complex),
        (Some(("rf", bits @ ("32" | "64"))), "le" | "be") => (Kind::Float, bits),
        (Some(("ri", bits @ ("8" | "16" | "32"))), "le" | "be") => (Kind::Signed, bits),
        (Some(("ru", bits @ ("8" | "16" | "32"))), "le" | "be") => (Kind::Unsigned, bits),
        _ => return Err(Error::Type(format!("the SigMF datatype '{}'", excerpt(datatype)))),
    };
    let size = size.parse::<usize>().unwrap_or(8) / 8;
    array::count(&[data.len().div_ceil(size)])?;
    Element { kind, size, big_endian: order == "be" }.read_whole(data)
}
