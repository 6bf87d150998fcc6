//! A file or standard input, as bytes, text or a template.

use std::fs::File;
use std::io::{self, IsTerminal, Read};
use std::path::Path;
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::time::Duration;

use clavis::__private::cli::{limits, prose_template};
use clavis::{Error, ErrorKind, Format, Options, Template};
use clavis_syntax::files;
use clavis_syntax::format::template_format;

use crate::args::OptionArgs;
use crate::failure::{self, Failure, Result, with_warnings};
use crate::input::{hints, prose};

/// The most bytes that are held of a document for `extract`, or of one line or row of a batch, unless
/// `--max-output` is larger. A buffer that doubles on its way to this size still fits in 1 GiB.
const MAX_INPUT: usize = 256 << 20;

/// The limit on a document, a line or a row under `options`. A small `--max-output` does not lower it,
/// since a small result may come from a large input.
pub fn max_input(options: &Options) -> usize {
    MAX_INPUT.max(limits(options).max_output)
}

/// The error for an input, named by `what`, that has more than `max_input` bytes.
pub fn too_large(what: &str, max_input: usize) -> Failure {
    let message = format!("{what} exceeds the limit on input ({max_input} bytes)");
    Failure::Command(ErrorKind::Limit, message)
        .help("if that is intended, give `--max-output` a larger number of bytes")
}

/// Standard input. If nothing arrives within a second, it prints a note that names what is `awaited`.
struct Stdin {
    awaited: Option<&'static str>,
}

impl Read for Stdin {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let _until_read = self.awaited.take().map(announce_later);
        io::stdin().read(buffer)
    }
}

/// Prints the note after a second, unless the returned sender is dropped first.
fn announce_later(awaited: &'static str) -> Sender<()> {
    let (sender, receiver) = mpsc::channel();
    // If no thread can be started, only the note is lost.
    let _ = std::thread::Builder::new().spawn(move || {
        if receiver.recv_timeout(Duration::from_secs(1)) == Err(RecvTimeoutError::Timeout) {
            failure::note(&format!("waiting on standard input for {awaited}"));
        }
    });
    sender
}

pub fn is_stdin(path: &Path) -> bool {
    path == Path::new("-")
}

pub fn is_piped() -> bool {
    !io::stdin().is_terminal()
}

/// The name of `path` in messages.
pub fn name(path: &Path) -> String {
    if is_stdin(path) {
        "<stdin>".into()
    } else {
        path.display().to_string()
    }
}

pub fn unreadable(path: &Path, cause: &io::Error) -> Failure {
    Failure::unreadable(format!("`{}`", name(path)), cause)
}

/// Opens `path`, or standard input for `-`. `awaited` describes the input in the note about waiting.
pub fn open(path: &Path, awaited: &'static str) -> Result<Box<dyn Read>> {
    if is_stdin(path) {
        return Ok(Box::new(Stdin {
            awaited: Some(awaited),
        }));
    }
    Ok(Box::new(
        File::open(path).map_err(|cause| unreadable(path, &cause))?,
    ))
}

/// All of `input`, which errors call `path`. It fails past [`files::MAX_CONTEXT`], or if memory runs out.
pub fn read_all(input: impl Read, path: &Path) -> Result<Vec<u8>> {
    read_within(input, path, files::MAX_CONTEXT)?.ok_or_else(|| {
        let message = format!("`{}` exceeds the limit on a context (4 GiB)", name(path));
        Failure::Command(ErrorKind::Limit, message)
    })
}

/// All of `input`, or `None` if it has more than `limit` bytes.
fn read_within(input: impl Read, path: &Path, limit: usize) -> Result<Option<Vec<u8>>> {
    let mut bytes = Vec::new();
    input
        .take((limit as u64).saturating_add(1))
        .read_to_end(&mut bytes)
        .map_err(|cause| unreadable(path, &cause))?;
    bytes.shrink_to_fit();
    Ok((bytes.len() <= limit).then_some(bytes))
}

/// The document for `extract` in `path`. It fails past [`max_input`].
pub fn document(path: &Path, options: &Options) -> Result<Vec<u8>> {
    let limit = max_input(options);
    read_within(open(path, "the document")?, path, limit)?
        .ok_or_else(|| too_large(&format!("`{}`", name(path)), limit))
}

/// The `bytes` of `path` as text.
pub fn text(bytes: &[u8], path: &Path) -> Result<String> {
    Ok(files::decode(bytes, &name(path))?.into_owned())
}

/// The text of a template on standard input.
fn piped_template(path: &Path, max_source: usize) -> Result<String> {
    // The parser applies `max_source` to UTF-8. UTF-16 may take twice that, and a byte-order mark.
    let limit = max_source.saturating_mul(2).saturating_add(3);
    let bytes = read_within(open(path, "the template")?, path, limit)?
        .ok_or_else(|| Error::limit("max_source", max_source, "the size of the template"))?;
    text(&bytes, path)
}

/// Loads a template, and prints its warnings.
pub fn template(path: &Path, args: &OptionArgs) -> Result<Template> {
    let options = args.for_template()?;
    let max_source = limits(&options).max_source;
    let format = args.format.or(template_format(path));
    let piped = is_stdin(path)
        .then(|| piped_template(path, max_source))
        .transpose()?;
    // A pipe such as `<(…)` can be read only once, so it is never prose, and gets no hints.
    let read_file = || {
        path.is_file()
            .then(|| files::read(path, "", max_source).ok())?
    };
    if format.is_none()
        && prose::has_extension(path)
        && let Some(text) = read_file().filter(|text| !prose::resembles_json(text))
    {
        return Ok(with_warnings(prose_template(path, text, &options)?));
    }
    let loaded = match &piped {
        Some(text) => Template::parse_with(text, &options),
        None => Template::from_path(path, &options),
    };
    let text = || piped.clone().or_else(read_file).unwrap_or_default();
    if format == Some(Format::Yaml) {
        hints::check_spaces(&text(), &name(path), args.strict)?;
    }
    match loaded {
        Ok(template) => Ok(with_warnings(template)),
        Err(_) if !prose::has_extension(path) && hints::is_fenced(&text()) => {
            Err(hints::fence(&name(path)))
        }
        Err(error) if format.is_none() => Err(prose::explain(error, path, &text())),
        Err(error) => Err(error.into()),
    }
}
