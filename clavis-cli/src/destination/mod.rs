//! Where a result goes: a stream, or a plain file that changes only on success.

mod staged;
#[cfg_attr(unix, path = "unix.rs")]
#[cfg_attr(not(unix), path = "portable.rs")]
mod system;

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use clavis::ErrorKind;
use clavis_syntax::files::folder_of;

use crate::destination::staged::StagedFile;
use crate::failure::{Failure, Result};

/// More links than any system follows in one path.
const MAX_LINKS: usize = 256;

pub enum Destination {
    /// Standard output, another open descriptor, a device or a pipe.
    Stream(Box<dyn Write>),
    /// A plain file, and the path by which the user named it.
    File(StagedFile, PathBuf),
}

impl Destination {
    pub fn open(path: Option<&Path>) -> Result<Self> {
        match path {
            None => Ok(Self::Stream(Box::new(io::stdout().lock()))),
            Some(path) => Self::at(path).map_err(|cause| unwritable(path, &cause)),
        }
    }

    fn at(path: &Path) -> io::Result<Self> {
        // Links are followed one by one, since the last may dangle, and any may name a descriptor.
        let links = std::iter::successors(Some(path.to_owned()), |link| {
            Some(folder_of(link).join(fs::read_link(link).ok()?))
        });
        let mut target = PathBuf::new();
        for link in links.take(MAX_LINKS) {
            if let Some(descriptor) = system::open_descriptor(&link) {
                return Ok(Self::Stream(Box::new(descriptor?)));
            }
            target = link;
        }
        let is_plain = fs::metadata(path).map_or_else(
            |cause| cause.kind() == io::ErrorKind::NotFound,
            |old| old.is_file(),
        );
        Ok(match is_plain {
            true => Self::File(StagedFile::new(target)?, path.to_owned()),
            false => Self::Stream(Box::new(File::options().write(true).open(path)?)),
        })
    }

    /// The path of the plain file, which gets nothing before [`finish`](Self::finish).
    pub fn file(&self) -> Option<&Path> {
        match self {
            Self::Stream(_) => None,
            Self::File(_, path) => Some(path),
        }
    }

    pub fn writer(&mut self) -> &mut dyn Write {
        match self {
            Self::Stream(stream) => stream,
            Self::File(staged, _) => staged.writer(),
        }
    }

    /// Flushes the stream, or gives the file its new content.
    pub fn finish(self) -> Result {
        match self {
            Self::Stream(mut stream) => Ok(stream.flush()?),
            Self::File(staged, path) => staged.commit().map_err(|cause| unwritable(&path, &cause)),
        }
    }
}

fn unwritable(path: &Path, cause: &io::Error) -> Failure {
    let message = format!("cannot write `{}`: {cause}", path.display());
    Failure::Command(ErrorKind::Io, message)
}
