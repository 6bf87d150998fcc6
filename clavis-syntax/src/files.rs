//! Reading files: their encodings, and which of them a template may reach.

use std::borrow::Cow;
use std::io::Read;
use std::path::{Component, Path, PathBuf};

use clavis_core::encoding::Encoding;
use clavis_core::error::{Error, ErrorKind, Result};
use clavis_core::json::utf8::as_text;

use crate::source::Source;

/// The most bytes that are read of a context, so that an endless input ends in an error.
pub const MAX_CONTEXT: usize = u32::MAX as usize;

/// Reads a text file, and fails if it has more than `max_source` bytes. `name` is its name in error
/// messages.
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

/// Decodes UTF-8 or UTF-16, with or without a byte-order mark. `name` is the text's name in error
/// messages.
pub fn decode<'b>(bytes: &'b [u8], name: &str) -> Result<Cow<'b, str>> {
    let (encoding, mark_length) = Encoding::detect(bytes);
    let bytes = &bytes[mark_length..];
    let from_bytes = match encoding {
        Encoding::Utf16Le => u16::from_le_bytes,
        Encoding::Utf16Be => u16::from_be_bytes,
        Encoding::Utf32 => return Err(misencoded(name, "")),
        Encoding::Utf8 => {
            let valid_start = || bytes.utf8_chunks().next().map_or("", |chunk| chunk.valid());
            return as_text(bytes)
                .map(Cow::Borrowed)
                .ok_or_else(|| misencoded(name, valid_start()));
        }
    };
    let (pairs, odd) = bytes.as_chunks();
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
    .at(Source::location_after(name, before), None)
}

/// `text` with LF in place of each CRLF and each lone CR.
pub fn normalize_line_breaks(text: &str) -> String {
    text.replace("\r\n", "\n").replace('\r', "\n")
}

/// `path` without its `.` steps, and without the `..` steps that it can cancel.
pub fn normalize(path: &Path) -> PathBuf {
    let mut normalized = PathBuf::new();
    for part in path.components() {
        match (part, normalized.components().next_back()) {
            (Component::CurDir, _) => {}
            (Component::ParentDir, Some(Component::Normal(_))) => drop(normalized.pop()),
            _ => normalized.push(part),
        }
    }
    normalized
}

/// The canonical path of a file, even if the file has not been saved yet.
pub fn real_path(path: &Path) -> PathBuf {
    let in_real_folder = || Some(folder_of(path).canonicalize().ok()?.join(path.file_name()?));
    path.canonicalize()
        .ok()
        .or_else(in_real_folder)
        .unwrap_or_else(|| normalize(path))
}

/// The folder of a file, which is never the empty path.
pub fn folder_of(file: &Path) -> &Path {
    file.parent()
        .filter(|folder| !folder.as_os_str().is_empty())
        .unwrap_or(Path::new("."))
}

/// The real path of a plain file that a template names, which must lie under `root` if given.
pub fn resolve_file(path: &Path, name: &str, root: Option<&Path>) -> Result<PathBuf> {
    let real = path.canonicalize();
    if let Some(root) = root {
        let root = root
            .canonicalize()
            .map_err(|cause| unreadable("include_root", cause))?;
        // A missing file is judged by its nearest existing folder, so that the error does not
        // reveal which files exist outside the root.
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
