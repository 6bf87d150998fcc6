//! The items of `unix.rs` for other systems, where only permissions carry over to a new file.

use std::fs::{File, OpenOptions};
use std::io;
use std::path::Path;

pub fn open_descriptor(_: &Path) -> Option<io::Result<File>> {
    None
}

pub fn private_file() -> OpenOptions {
    File::options()
}

pub fn make_alike(new: &File, old: &File) -> bool {
    (old.metadata()).is_ok_and(|metadata| new.set_permissions(metadata.permissions()).is_ok())
}

pub struct DeferredSignals;

impl DeferredSignals {
    pub fn new() -> io::Result<Self> {
        Ok(Self)
    }
}
