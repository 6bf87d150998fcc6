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
    /// Fails now, before any work is done, if neither `target` nor its folder can be written.
    pub fn new(target: PathBuf) -> io::Result<Self> {
        let content = match tempfile::tempfile_in(folder_of(&target).canonicalize()?) {
            // A file may be writable in a folder that is not.
            Err(_) if open_for_writing(&target).is_ok() => tempfile::tempfile()?,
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
        if !self.target.try_exists()? {
            let new = self.create_beside(File::options())?;
            return self.replace_with(new);
        }
        // A read-only file can still be replaced, and a write-only one cannot be opened for reading.
        let old = File::open(&self.target).or_else(|_| open_for_writing(&self.target))?;
        let new = self.create_beside(system::private_file()).ok();
        let new = new.filter(|new| system::make_alike(new.as_file(), &old));
        drop(old);
        match new {
            Some(new) => self.replace_with(new),
            None => self.overwrite(),
        }
    }

    fn create_beside(&self, mut options: OpenOptions) -> io::Result<NamedTempFile> {
        options.write(true).create_new(true);
        tempfile::Builder::new().make_in(folder_of(&self.target), |path| options.open(path))
    }

    fn replace_with(&mut self, mut new: NamedTempFile) -> io::Result<()> {
        self.content.rewind()?;
        io::copy(&mut self.content, new.as_file_mut())?;
        match new.persist(&self.target).map_err(|error| error.error) {
            // A file that is mounted by itself, as in a container, cannot be renamed over.
            Err(_) if self.target.exists() => self.overwrite(),
            persisted => persisted.map(drop),
        }
    }

    /// Writes the content into the target. The part past its end goes first, so that a full disk is found
    /// while the old content can still be restored.
    fn overwrite(&mut self) -> io::Result<()> {
        let mut old = open_for_writing(&self.target)?;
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

/// Opens `path` without changing it.
fn open_for_writing(path: &Path) -> io::Result<File> {
    File::options().write(true).open(path)
}
