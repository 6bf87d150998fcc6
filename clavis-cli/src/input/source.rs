//! A file or standard input, as bytes, text or a template.

use std::fs::File;
use std::io::{self, IsTerminal, Read};
use std::path::Path;
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::time::Duration;

use clavis::{Format, Template};
use clavis_core::limits::Limits;
use clavis_syntax::files;
use clavis_syntax::format::template_format;

use crate::args::OptionArgs;
use crate::failure::{self, Failure, Result, with_warnings};
use crate::input::hints;

/// The most bytes of one line, one row or one file that is read whole.
pub const MAX_INPUT: usize = 256 << 20;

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

pub fn bytes(path: &Path, awaited: &'static str) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    open(path, awaited)?
        .read_to_end(&mut bytes)
        .map_err(|cause| unreadable(path, &cause))?;
    Ok(bytes)
}

/// The `bytes` of `path` as text.
pub fn text(bytes: &[u8], path: &Path) -> Result<String> {
    Ok(files::decode(bytes, &name(path))?.into_owned())
}

/// Loads a template, and prints its warnings.
pub fn template(path: &Path, args: &OptionArgs) -> Result<Template> {
    let options = args.for_template()?;
    let piped = is_stdin(path)
        .then(|| text(&bytes(path, "the template")?, path))
        .transpose()?;
    let loaded = match &piped {
        Some(text) => Template::parse_with(text, &options),
        None => Template::from_path(path, &options),
    };
    // A pipe such as `<(…)` can be read only once, so it gets no hints.
    let read_again = || {
        path.is_file()
            .then(|| files::read(path, "", Limits::DEFAULT.max_source).ok())?
    };
    let text = || piped.clone().or_else(read_again).unwrap_or_default();
    if args.format.or(template_format(path)) == Some(Format::Yaml) {
        hints::check_spaces(&text(), &name(path), args.strict)?;
    }
    match loaded {
        Err(_) if hints::is_fenced(&text()) => Err(hints::fence(&name(path))),
        loaded => Ok(with_warnings(loaded?)),
    }
}
