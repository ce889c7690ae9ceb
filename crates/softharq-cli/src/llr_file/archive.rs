//! Files that hold other files: gzip, and NumPy's `.npz`.

use std::io::{Cursor, Read};

use super::{Error, MAX_FILE_BYTES, Reading, array, npy};

pub(super) const ZIP: &[u8] = b"PK\x03\x04";
pub(super) const GZIP: &[u8] = b"\x1f\x8b\x08";

/// Enough for the header of any NumPy array of numbers.
const HEADER_BYTES: u64 = 1 << 12;

/// The most arrays that are looked at.
const MAX_ARRAYS: usize = 1000;

/// All that `source` holds, unless that is over `limit` bytes.
pub(super) fn inflate(source: impl Read, limit: usize) -> Result<Vec<u8>, Error> {
    let mut bytes = Vec::new();
    source
        .take(limit as u64 + 1)
        .read_to_end(&mut bytes)
        .map_err(|_| Error::Damaged("its compressed data is"))?;
    if bytes.len() > limit { Err(Error::Inflates(limit)) } else { Ok(bytes) }
}

/// The contents of a gzip file.
pub fn gunzip(bytes: &[u8], limit: usize) -> Result<Vec<u8>, Error> {
    // It ends in its size, which refuses most large files at once.
    match bytes.last_chunk().map(|&size| u32::from_le_bytes(size) as usize) {
        Some(size) if size > limit && size / 1100 < bytes.len() => Err(Error::Inflates(limit)),
        _ => inflate(flate2::read::MultiGzDecoder::new(bytes), limit),
    }
}

/// The `.npy` file of the array to read.
pub(super) fn npz(bytes: &[u8], reading: &Reading) -> Result<Vec<u8>, Error> {
    let damaged = |_| Error::Damaged("this .npz or zip archive is");
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?;
    if archive.len() > MAX_ARRAYS {
        return Err(Error::OtherFormat("an archive of over 1000 files"));
    }
    let mut arrays = Vec::new();
    for index in 0..archive.len() {
        let mut file = archive.by_index(index).map_err(damaged)?;
        let Some(name) = file.name().strip_suffix(".npy").map(str::to_owned) else {
            return Err(Error::OtherFormat(
                "a zip archive other than .npz, such as .xlsx: save .npy or .csv",
            ));
        };
        let header = inflate(file.by_ref().take(HEADER_BYTES), MAX_FILE_BYTES)?;
        let len = npy::len(&header)?;
        arrays.push((name, len, (index, len)));
    }
    let (index, len) = array::choose(arrays, reading.variable.as_deref())?;
    array::count(&[len])?;
    let file = archive.by_index(index).map_err(damaged)?;
    match usize::try_from(file.size()) {
        Ok(size @ ..=MAX_FILE_BYTES) => inflate(file, size),
        _ => Err(Error::Inflates(MAX_FILE_BYTES)),
    }
}
