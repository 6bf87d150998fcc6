//! What writing a file needs on Unix: descriptors, owners and signals.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::fs::{self, File, OpenOptions};
use std::io;
use std::os::fd::{BorrowedFd, RawFd};
use std::os::unix::fs::{MetadataExt, OpenOptionsExt, fchown};
use std::path::Path;

use clavis_syntax::files::folder_of;
use nix::sys::signal::{SIGHUP, SIGINT, SIGQUIT, SIGTERM, SigSet, SigmaskHow};
use xattr::FileExt;

/// The folders that list the open descriptors of this process.
const OWN_DESCRIPTORS: [&str; 3] = ["/dev/fd", "/proc/self/fd", "/proc/thread-self/fd"];

/// Opens the descriptor that `path` stands for, if it is a name such as `/dev/fd/3`.
pub fn open_descriptor(path: &Path) -> Option<io::Result<File>> {
    let number = path.file_name()?.to_str()?.parse().ok()?;
    let folder = folder_of(path).canonicalize().ok()?;
    let is_own = |own: &&str| fs::canonicalize(own).is_ok_and(|own| own == folder);
    if OWN_DESCRIPTORS.iter().any(is_own) {
        return Some(duplicate(number, path));
    }
    // Another process does not share its position in the file, so the result goes at the end.
    (folder.starts_with("/proc") && folder.ends_with("fd"))
        .then(|| File::options().append(true).open(path))
}

/// Duplicates the descriptor `number`, which is listed at `path`. Unlike opening `path`, this shares the
/// position with the shell that set the descriptor up, and it works for a socket. No portable safe call
/// takes a descriptor by its number.
#[allow(unsafe_code)]
fn duplicate(number: RawFd, path: &Path) -> io::Result<File> {
    fs::symlink_metadata(path)?;
    // SAFETY: the descriptor is listed, so it is open, and no other thread closes descriptors.
    let descriptor = unsafe { BorrowedFd::borrow_raw(number) };
    Ok(descriptor.try_clone_to_owned()?.into())
}

/// The options for a file that no one else can open before it gets its permissions.
pub fn private_file() -> OpenOptions {
    let mut options = File::options();
    options.mode(0o600);
    options
}

/// Gives `new` the owner, group and mode of `old`, and says whether it can then take the place of `old`
/// with nothing lost: no hard link, and no extended attribute such as an access list.
pub fn make_alike(new: &File, old: &File) -> bool {
    old.metadata().is_ok_and(|metadata| {
        metadata.nlink() == 1
            && fchown(new, Some(metadata.uid()), Some(metadata.gid())).is_ok()
            && new.set_permissions(metadata.permissions()).is_ok()
            && attributes(new) == attributes(old)
    })
}

fn attributes(file: &File) -> BTreeMap<OsString, Option<Vec<u8>>> {
    let with_value = |name: OsString| {
        let value = file.get_xattr(&name).ok().flatten();
        (name, value)
    };
    let names = file.list_xattr().into_iter().flatten();
    names.map(with_value).collect()
}

/// Holds back the signals that end a command, until it is dropped.
pub struct DeferredSignals {
    earlier_mask: SigSet,
}

impl DeferredSignals {
    pub fn new() -> io::Result<Self> {
        let deferred = SigSet::from_iter([SIGHUP, SIGINT, SIGQUIT, SIGTERM]);
        let earlier_mask = deferred.thread_swap_mask(SigmaskHow::SIG_BLOCK)?;
        Ok(Self { earlier_mask })
    }
}

impl Drop for DeferredSignals {
    fn drop(&mut self) {
        // This fails only for an invalid mask, and the system gave this one.
        let _ = self.earlier_mask.thread_set_mask();
    }
}
