//! Where a result goes: standard output, or a file that is replaced only on success.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use clavis::ErrorKind;
use tempfile::NamedTempFile;

use crate::failure::{Failure, Result};

pub enum Destination {
    /// Standard output, a device or a pipe.
    Stream(Box<dyn Write>),
    /// A new file, and the one that it is to replace.
    Replacement(NamedTempFile, PathBuf),
}

impl Destination {
    pub fn open(path: Option<&Path>) -> Result<Self> {
        match path {
            None => Ok(Self::Stream(Box::new(io::stdout().lock()))),
            Some(path) => Self::file(path).map_err(|cause| {
                Failure::Command(
                    ErrorKind::Io,
                    format!("cannot write `{}`: {cause}", path.display()),
                )
            }),
        }
    }

    fn file(path: &Path) -> io::Result<Self> {
        let old = fs::metadata(path).ok();
        if old.as_ref().is_some_and(|old| !old.is_file()) {
            return Ok(Self::Stream(Box::new(File::create(path)?)));
        }
        // For a symbolic link, replace its target and keep the link.
        let path = fs::canonicalize(path).or_else(|_| std::path::absolute(path))?;
        let new = tempfile::Builder::new().make_in(path.parent().unwrap_or(&path), |path| {
            File::create_new(path)
        })?;
        old.map_or(Ok(()), |old| {
            new.as_file().set_permissions(old.permissions())
        })?;
        Ok(Self::Replacement(new, path))
    }

    pub fn writer(&mut self) -> &mut dyn Write {
        match self {
            Self::Stream(stream) => stream,
            Self::Replacement(new, _) => new,
        }
    }

    /// Flushes the stream, or moves the new file into place.
    pub fn finish(self) -> Result {
        match self {
            Self::Stream(mut stream) => Ok(stream.flush()?),
            Self::Replacement(new, path) => {
                Ok(new.persist(path).map(drop).map_err(|error| error.error)?)
            }
        }
    }
}
