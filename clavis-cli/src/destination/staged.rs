//! Collects a file's new content, and puts it in place at the end.
//!
//! Until then the content is in a file without a name, which the system frees however the process ends.
//! Only the last step makes a named temporary file, and signals wait until that step is done.

use std::fs::{File, OpenOptions};
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use clavis_syntax::files::folder_of;
use tempfile::NamedTempFile;

use crate::destination::system;

pub struct StagedFile {
    content: File,
    /// The path of the file, which is not a symbolic link. The file need not exist.
    target: PathBuf,
}

impl StagedFile {
    /// Fails now, before any work is done, if `target` cannot be written.
    pub fn new(target: PathBuf) -> io::Result<Self> {
        let exists = open_existing(&target)?.is_some();
        let content = match tempfile::tempfile_in(folder_of(&target).canonicalize()?) {
            // A file may be writable in a folder that is not.
            Err(_) if exists => tempfile::tempfile()?,
            // The error of tempfile names a path that the user has never seen.
            content => content.map_err(|cause| cause.kind())?,
        };
        Ok(Self { content, target })
    }

    pub fn writer(&mut self) -> &mut dyn Write {
        &mut self.content
    }

    /// Replaces the target in one step if that loses nothing, and else overwrites it.
    pub fn commit(mut self) -> io::Result<()> {
        let _until_done = system::DeferredSignals::new()?;
        let Some(old) = open_existing(&self.target)? else {
            let new = self.create_beside(File::options())?;
            return self.replace_with(new);
        };
        let new = self.create_beside(system::private_file());
        match new {
            Ok(new) if system::make_alike(new.as_file(), &old) => {
                drop(old);
                self.replace_with(new)
            }
            _ => {
                drop(new);
                self.overwrite(old)
            }
        }
    }

    fn create_beside(&self, mut options: OpenOptions) -> io::Result<NamedTempFile> {
        options.write(true).create_new(true);
        tempfile::Builder::new().make_in(folder_of(&self.target), |path| options.open(path))
    }

    fn replace_with(&mut self, mut new: NamedTempFile) -> io::Result<()> {
        self.content.rewind()?;
        io::copy(&mut self.content, new.as_file_mut())?;
        let Err(cause) = new.persist(&self.target).map_err(|error| error.error) else {
            return Ok(());
        };
        // A file that is mounted by itself, as in a container, cannot be renamed over.
        self.overwrite(open_existing(&self.target)?.ok_or(cause)?)
    }

    /// Writes the content into `old`. The part past its end goes first, so that a full disk is found
    /// while `old` can still be restored.
    fn overwrite(&mut self, mut old: File) -> io::Result<()> {
        let (old_length, length) = (old.metadata()?.len(), self.content.metadata()?.len());
        if let Err(cause) = self.copy_range(old_length, length, &mut old) {
            old.set_len(old_length)?;
            return Err(cause);
        }
        self.copy_range(0, old_length, &mut old)?;
        old.set_len(length)
    }

    /// Copies the content from `start` up to `end` to the same place in `to`.
    fn copy_range(&mut self, start: u64, end: u64, to: &mut File) -> io::Result<()> {
        self.content.seek(SeekFrom::Start(start))?;
        to.seek(SeekFrom::Start(start))?;
        io::copy(&mut (&self.content).take(end.saturating_sub(start)), to).map(drop)
    }
}

/// Opens `path` for writing without changing it, unless there is no such file.
fn open_existing(path: &Path) -> io::Result<Option<File>> {
    match File::options().write(true).open(path) {
        Err(cause) if cause.kind() == io::ErrorKind::NotFound => Ok(None),
        opened => opened.map(Some),
    }
}
