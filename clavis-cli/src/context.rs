//! A context from files, a pipe and shorthand.

use std::io::{self, IsTerminal, Read};
use std::path::Path;

use base64::prelude::{BASE64_STANDARD, Engine};
use clavis::{Context, ErrorKind, Format, Options};
use serde_json::Value;

use crate::args::ContextArgs;
use crate::data::Data;
use crate::failure::{Failure, Result};
use crate::{encoding, shorthand};

/// Reads text of no known format. It is YAML unless it is JSON, or looks as if it were meant to be.
fn unknown_format<'b>(bytes: &'b [u8], name: &str, options: &Options) -> Result<Context<'b>> {
    let first = bytes.iter().find(|byte| byte.is_ascii_graphic());
    Context::parse(bytes, options)
        .or_else(|error| {
            let yaml = Context::parse(bytes, &options.clone().format(Format::Yaml));
            yaml.map_err(|own| {
                if matches!(first, Some(b'{' | b'[')) {
                    error
                } else {
                    own
                }
            })
        })
        .map_err(|error| {
            Failure::Own(
                error.kind(),
                format!("{error:#}").replacen("<input>", name, 1),
            )
        })
}

fn owned(bytes: Vec<u8>, name: &str, options: &Options) -> Result<Option<Context<'static>>> {
    if bytes.trim_ascii().is_empty() {
        return Ok(None);
    }
    // The context borrows from its text, and is needed until the program ends.
    unknown_format(bytes.leak(), name, options).map(Some)
}

fn file(path: &Path, options: &Options) -> Result<Option<Context<'static>>> {
    if path == Path::new("-") {
        let mut bytes = Vec::new();
        io::stdin()
            .read_to_end(&mut bytes)
            .map_err(|cause| Failure::unreadable("standard input", &cause))?;
        return owned(bytes, "<stdin>", options);
    }
    if Format::of_path(path).is_some() {
        return Ok(Some(Context::from_path(path, options)?));
    }
    let name = path.display().to_string();
    owned(
        std::fs::read(path).map_err(|cause| Failure::unreadable(format!("`{name}`"), &cause))?,
        &name,
        options,
    )
}

/// The value of `@path`, `@~path` or `@%path` in shorthand.
fn embedded(path: &str, options: &Options) -> Result<Data> {
    let bytes = |path: &str| {
        std::fs::read(path).map_err(|cause| Failure::unreadable(format!("`{path}`"), &cause))
    };
    if let Some(path) = path.strip_prefix('%') {
        return Ok(Data::String(BASE64_STANDARD.encode(bytes(path)?)));
    }
    if !path.starts_with('~') && Format::of_path(path).is_some() {
        return Ok(Data::parse(&Context::from_path(path, options)?.to_string()));
    }
    let path = path.strip_prefix('~').unwrap_or(path);
    let mut text = String::new();
    let decoded =
        encoding::utf8(&bytes(path)?[..]).and_then(|mut reader| reader.read_to_string(&mut text));
    decoded.map_err(|_| {
        let help = format!("`@%{path}` gives it as base64");
        Failure::Own(
            ErrorKind::Syntax,
            format!("the encoding of `{path}` is neither UTF-8 nor UTF-16\n  = help: {help}"),
        )
    })?;
    Ok(Data::String(text.replace("\r\n", "\n").replace('\r', "\n")))
}

impl ContextArgs {
    /// The files of `-c`, merged.
    pub fn files(&self, options: &Options) -> Result<Option<Context<'static>>> {
        self.context
            .iter()
            .try_fold(None, |merged, path| Ok(merge(merged, file(path, options)?)))
    }

    /// Lays the shorthand over `context`. Its indexes and appends work on what is there.
    pub fn over<'c>(
        &self,
        context: Option<Context<'c>>,
        options: &Options,
    ) -> Result<Option<Context<'c>>> {
        if self.shorthand.is_empty() {
            return Ok(context);
        }
        let mut data = context.map_or_else(Data::null, |context| Data::parse(&context.to_string()));
        self.edits(options)?.apply(&mut data)?;
        owned(data.to_string().into_bytes(), "<shorthand>", options)
    }

    pub fn edits(&self, options: &Options) -> Result<shorthand::Edits> {
        shorthand::parse(&self.shorthand.join(" "), &|path| embedded(path, options))
    }

    /// The whole context, or `None` if nothing gave one.
    pub fn read(&self, options: &Options) -> Result<Option<Context<'static>>> {
        let piped = self.context.is_empty() && !io::stdin().is_terminal();
        self.over(
            if piped {
                file(Path::new("-"), options)?
            } else {
                self.files(options)?
            },
            options,
        )
    }
}

pub fn merge<'c>(earlier: Option<Context<'c>>, later: Option<Context<'c>>) -> Option<Context<'c>> {
    earlier.into_iter().chain(later).reduce(Context::merge)
}

type Found = std::result::Result<Option<Value>, Box<dyn std::error::Error + Send + Sync>>;

/// The function of `--lookup`. A key that the file lacks is missing.
pub fn lookup(path: &Path, options: &Options) -> Result<impl Fn(&[Value]) -> Found + use<>> {
    let table = file(path, options)?.map(|context| serde_json::from_str(&context.to_string()));
    let Some(Ok(Value::Object(table))) = table else {
        return Err(Failure::Own(
            ErrorKind::Type,
            format!("`{}` must hold an object, for `--lookup`", path.display()),
        ));
    };
    Ok(move |arguments: &[Value]| match arguments {
        [Value::String(key)] => Ok(table.get(key).cloned()),
        [key @ (Value::Number(_) | Value::Bool(_))] => Ok(table.get(&key.to_string()).cloned()),
        _ => Err("it takes one string or number".into()),
    })
}
