//! Reading and writing files, with `-` for the standard streams.

use std::ffi::OsString;
use std::fs::{self, File};
use std::io::{self, ErrorKind, Read, Write};
use std::path::{Path, PathBuf};
use std::{fmt, process};

use anyhow::{Context as _, Result, ensure};

/// A file named on the command line, or `-`.
#[derive(Clone, Debug)]
pub struct Place(PathBuf);

impl Place {
    pub fn path(&self) -> &Path {
        &self.0
    }

    /// In lower case, or nothing.
    pub fn extension(&self) -> String {
        self.0.extension().unwrap_or_default().to_string_lossy().to_ascii_lowercase()
    }

    /// The file beside it with another extension.
    pub fn beside(&self, extension: &str) -> Self {
        Self(self.0.with_extension(extension))
    }

    pub fn is_stream(&self) -> bool {
        self.0.as_os_str() == "-"
    }

    pub fn is_standard_output(&self) -> bool {
        self.is_stream() || self.0 == Path::new("/dev/stdout")
    }

    /// The contents, unless they are longer than `limit` bytes.
    pub fn read(&self, limit: usize) -> Result<Vec<u8>> {
        let (mut bytes, limit) = (Vec::new(), limit as u64);
        let source: Box<dyn Read> = if self.is_stream() {
            Box::new(io::stdin())
        } else {
            let file = File::open(&self.0).context("cannot open the file")?;
            let metadata = file.metadata()?;
            ensure!(!metadata.is_dir(), "this is a directory, not a file");
            let len = metadata.len();
            ensure!(len <= limit, "the file has {len} bytes, but the limit is {limit}");
            bytes.reserve_exact(len as usize);
            Box::new(file)
        };
        source.take(limit + 1).read_to_end(&mut bytes).context("cannot read the file")?;
        ensure!(bytes.len() as u64 <= limit, "the input is over the limit of {limit} bytes");
        Ok(bytes)
    }

    /// Refuses now an output that would fail at the end of a long run.
    pub fn check(&self) -> Result<()> {
        let folder = self.0.parent().filter(|folder| !folder.as_os_str().is_empty());
        ensure!(folder.is_none_or(Path::is_dir), "the directory of {self} does not exist");
        ensure!(!self.0.is_dir(), "{self} is a directory");
        Ok(())
    }

    /// Writes `bytes`. A regular file gets them all or stays as it was.
    pub fn write(&self, bytes: &[u8]) -> Result<()> {
        if self.is_standard_output() {
            return write_stream(io::stdout(), bytes).context("cannot write to standard output");
        }
        write_file(&self.0, bytes).with_context(|| format!("cannot write {self}"))
    }
}

impl From<OsString> for Place {
    fn from(path: OsString) -> Self {
        Self(path.into())
    }
}

/// As a source: `-` is standard input.
impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.is_stream() { f.pad("standard input") } else { self.0.display().fmt(f) }
    }
}

/// Writes to a stream whose reader may leave early, as `head` does.
pub fn write_stream(mut stream: impl Write, bytes: &[u8]) -> io::Result<()> {
    match stream.write_all(bytes).and_then(|()| stream.flush()) {
        Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(()),
        result => result,
    }
}

fn write_file(path: &Path, bytes: &[u8]) -> io::Result<()> {
    match fs::metadata(path) {
        // A rename would put a regular file in the place of a pipe or a device.
        Ok(old) if !old.is_file() => write_stream(File::options().write(true).open(path)?, bytes),
        Ok(old) if old.permissions().readonly() => Err(ErrorKind::PermissionDenied.into()),
        Ok(old) => replace(&fs::canonicalize(path)?, bytes, Some(old.permissions())),
        Err(_) => replace(path, bytes, None),
    }
}

/// Writes a new file beside `path`, then renames it.
fn replace(path: &Path, bytes: &[u8], permissions: Option<fs::Permissions>) -> io::Result<()> {
    let temporary = path.with_file_name(format!(".softharq-{}.tmp", process::id()));
    let mut file = File::create_new(&temporary)?;
    permissions
        .map_or(Ok(()), |permissions| file.set_permissions(permissions))
        .and_then(|()| file.write_all(bytes))
        .and_then(|()| fs::rename(&temporary, path))
        .inspect_err(|_| drop(fs::remove_file(&temporary)))
}
