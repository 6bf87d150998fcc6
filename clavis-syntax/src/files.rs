//! Reading files: their encodings, and which of them a template may reach.

use std::borrow::Cow;
use std::io::Read;
use std::path::{Component, Path, PathBuf};

use clavis_runtime::{Error, ErrorKind, Location, Result};

use crate::{Source, Span};

/// The text of a file of at most `max_source` bytes. Errors call it `name`.
pub fn read(path: &Path, name: &str, max_source: usize) -> Result<String> {
    let mut bytes = Vec::new();
    std::fs::File::open(path)
        .and_then(|file| {
            file.take((max_source as u64).saturating_add(1))
                .read_to_end(&mut bytes)
        })
        .map_err(|cause| unreadable(name, cause))?;
    if bytes.len() > max_source {
        return Err(Error::limit(
            "max_source",
            max_source,
            &format!("the size of `{name}`"),
        ));
    }
    decode(&bytes, name).map(Cow::into_owned)
}

fn unreadable(name: &str, cause: std::io::Error) -> Error {
    Error::new(ErrorKind::Io, format!("cannot read `{name}`: {cause}")).with_source(cause.into())
}

/// Reads UTF-8 or UTF-16, with or without a byte-order mark. Errors call the text `name`.
pub fn decode<'b>(bytes: &'b [u8], name: &str) -> Result<Cow<'b, str>> {
    let (units, from_bytes): (_, fn([u8; 2]) -> u16) = match bytes {
        [0xff, 0xfe, 0, 0, ..] | [0, 0, ..] | [_, 0, 0, 0, ..] => return Err(misencoded(name, "")),
        [0xff, 0xfe, rest @ ..] => (rest, u16::from_le_bytes),
        [0xfe, 0xff, rest @ ..] => (rest, u16::from_be_bytes),
        // Without a mark, the zero half of a first ASCII character gives UTF-16 away.
        [_, 0, ..] => (bytes, u16::from_le_bytes),
        [0, _, ..] => (bytes, u16::from_be_bytes),
        _ => {
            let bytes = bytes.strip_prefix(b"\xef\xbb\xbf").unwrap_or(bytes);
            return str::from_utf8(bytes).map(Cow::Borrowed).map_err(|bad| {
                misencoded(name, &String::from_utf8_lossy(&bytes[..bad.valid_up_to()]))
            });
        }
    };
    let (pairs, odd) = units.as_chunks();
    let mut text = String::with_capacity(pairs.len());
    for char in char::decode_utf16(pairs.iter().copied().map(from_bytes)) {
        text.push(char.map_err(|_| misencoded(name, &text))?);
    }
    if odd.is_empty() {
        Ok(text.into())
    } else {
        Err(misencoded(name, &text))
    }
}

fn misencoded(name: &str, before: &str) -> Error {
    Error::new(
        ErrorKind::Syntax,
        "the encoding is neither UTF-8 nor UTF-16",
    )
    .with_help("save the file as UTF-8".to_owned())
    .at(end_of(name, before), None)
}

/// The place that comes after the text `before`.
pub(crate) fn end_of(name: &str, before: &str) -> Location {
    let source = Source::new(name.to_owned(), None, before.to_owned());
    source.location(Span::new(0, before.len()..before.len()))
}

/// `path` without its `.` steps, and without the `..` steps that it can cancel.
pub fn tidy(path: &Path) -> PathBuf {
    let mut tidy = PathBuf::new();
    for part in path.components() {
        match (part, tidy.components().next_back()) {
            (Component::CurDir, _) => {}
            (Component::ParentDir, Some(Component::Normal(_))) => drop(tidy.pop()),
            _ => tidy.push(part),
        }
    }
    tidy
}

/// The folder of a file, which is never the empty path.
pub fn folder_of(file: &Path) -> &Path {
    file.parent()
        .filter(|folder| !folder.as_os_str().is_empty())
        .unwrap_or(Path::new("."))
}

/// The real path of a plain file that a template names, which must lie under `root` if given.
pub fn reach(path: &Path, name: &str, root: Option<&Path>) -> Result<PathBuf> {
    let real = path.canonicalize();
    if let Some(root) = root {
        let root = root
            .canonicalize()
            .map_err(|cause| unreadable("include_root", cause))?;
        // A file that is not there is judged by its nearest folder, so the answer does not tell
        // what exists outside the root.
        let nearest = path.ancestors().find_map(|above| above.canonicalize().ok());
        if !nearest.is_some_and(|nearest| nearest.starts_with(root)) {
            let help = "move the file into the template's folder, or set `include_root`";
            return Err(Error::new(
                ErrorKind::Io,
                format!("`{name}` is outside the include root"),
            )
            .with_help(help.to_owned()));
        }
    }
    let real = real.map_err(|cause| unreadable(name, cause))?;
    // Opening a pipe or a device could wait for ever.
    if !real.is_file() {
        return Err(Error::new(
            ErrorKind::Io,
            format!("`{name}` is not a plain file"),
        ));
    }
    Ok(real)
}

/// The keys of a JSON pointer. Its first slash may be left out.
pub fn pointer_keys(pointer: &str) -> impl Iterator<Item = String> {
    let keys =
        (!pointer.is_empty()).then(|| pointer.strip_prefix('/').unwrap_or(pointer).split('/'));
    keys.into_iter()
        .flatten()
        .map(|key| key.replace("~1", "/").replace("~0", "~"))
}
