//! A context from its layers: the environment, files or a pipe, and the arguments.

use std::fs::File;
use std::path::Path;

use base64::prelude::{BASE64_STANDARD, Engine};
use clavis::__private::cli::{context_of, reads_untraced, value_of};
use clavis::{Context, ErrorKind, Format, Options, Template};
use clavis_core::error::HostError;
use clavis_core::language::property::Property;
use clavis_core::value::Val;
use clavis_core::value::kind::Kind;
use clavis_syntax::files::{decode, normalize_line_breaks};
use serde_json::Value;

use crate::args::{ContextArgs, OptionArgs};
use crate::failure::{Failure, Result};
use crate::input::{formats, source};
use crate::shorthand::{self, Edits};
use crate::values::context_string;

/// The layers of a context. A piped context or a row overrides `base`, and `edits` override both.
pub struct Layers {
    base: Option<Val<'static>>,
    edits: Edits,
    /// Whether the template reads keys by name, so that each layer must be an object.
    needs_objects: bool,
}

impl Layers {
    pub fn new(template: &Template, args: &ContextArgs, options: &OptionArgs) -> Result<Self> {
        let is_name = |path: &&str| {
            Property::named(path).is_none()
                && path
                    .split('[')
                    .next()
                    .is_some_and(|key| !key.is_empty() || path.starts_with("['"))
        };
        let mut layers = Self {
            base: args.env.then(environment),
            edits: edits(args, &options.for_data())?,
            needs_objects: template.variables().iter().any(is_name),
        };
        for path in &args.context {
            layers.add(path, "the context", options)?;
        }
        Ok(layers)
    }

    /// Merges the context in `path` into the base.
    fn add(&mut self, path: &Path, awaited: &'static str, options: &OptionArgs) -> Result {
        if let Some(context) = formats::read(path, awaited, &options.for_data(), options.strict)? {
            let help = "a context is JSON, YAML, or a file named `*.toml` or `.env`";
            self.base = self.over_base(value_of(context)).map_err(|kind| {
                not_an_object(&format!("`{}`", source::name(path)), kind).help(help)
            })?;
        }
        Ok(())
    }

    fn over_base<'v>(&self, layer: Val<'v>) -> std::result::Result<Option<Val<'v>>, Kind> {
        match layer.kind() {
            // A YAML file that has only comments parses as null.
            Kind::Null if self.needs_objects => Ok(self.base.clone()),
            kind if self.needs_objects && kind != Kind::Object => Err(kind),
            _ => Ok(self
                .base
                .clone()
                .into_iter()
                .chain([layer])
                .reduce(Val::merge)),
        }
    }

    /// Prepares the layers for a batch, in which each row then costs the same however large they are.
    pub fn share(&mut self) {
        self.base.iter_mut().for_each(Val::share);
        self.edits.share();
    }

    /// The context of one row of a batch.
    pub fn with_row<'v>(&self, row: Context<'v>) -> Result<Context<'v>> {
        let merged = self.over_base(value_of(row)).map_err(|kind| match kind {
            Kind::Array => not_an_object("this row", kind)
                .help("`--rows FILE` renders each item of a JSON array"),
            _ => not_an_object("this row", kind),
        })?;
        Ok(self
            .edits
            .apply(merged)?
            .map(context_of)
            .unwrap_or_default())
    }

    /// Merges standard input into the base, if it is a pipe and no other argument reads it.
    pub fn add_pipe(&mut self, args: &ContextArgs, options: &OptionArgs) -> Result {
        if !args.takes_pipe() {
            return Ok(());
        }
        self.add(
            Path::new("-"),
            "a context; pass `-n` if there is none",
            options,
        )
    }

    /// Whether the arguments set everything that `template` reads, so that standard input cannot
    /// matter.
    pub fn arguments_suffice(&self, template: &Template) -> Result<bool> {
        let trace = template.trace(&self.edits.apply(None)?.map(context_of).unwrap_or_default());
        let replaced = self.edits.replaced_paths();
        let is_replaced = |path: &String| {
            path.match_indices(['.', '['])
                .map(|(end, _)| &path[..end])
                .chain([&**path])
                .any(|start| replaced.contains(start))
        };
        Ok(!reads_untraced(template)
            && trace.error.is_none()
            && trace.used.iter().chain(&trace.missing).all(is_replaced))
    }

    /// The whole context, or `None` if nothing gave one.
    pub fn context(&self) -> Result<Option<Context<'static>>> {
        Ok(self.edits.apply(self.base.clone())?.map(context_of))
    }
}

fn not_an_object(what: &str, kind: Kind) -> Failure {
    Failure::Command(
        ErrorKind::Type,
        format!(
            "{what} is {}, but the template reads the keys of an object",
            kind.phrase()
        ),
    )
}

fn environment() -> Val<'static> {
    let entries = std::env::vars_os().filter_map(|(name, value)| {
        Some((
            name.into_string().ok()?.into(),
            context_string(value.into_string().ok()?),
        ))
    });
    Val::object(entries.collect())
}

fn edits(args: &ContextArgs, options: &Options) -> Result<Edits> {
    let mut edits = shorthand::parse(&args.shorthand.join(" "), &|path| embedded(path, options))
        .map_err(|failure| {
            match args
                .shorthand
                .iter()
                .find(|word| Path::new(word).is_file() && !word.contains(':'))
            {
                Some(file) if args.shorthand[0] == *file => Failure::Command(
                    ErrorKind::Syntax,
                    format!("`{file}` is a file, and not shorthand"),
                )
                .help(&format!("write `-c {file}`")),
                _ => failure,
            }
        })?;
    for (path, json) in &args.set_json {
        let value = Context::parse(json.as_bytes(), options).map_err(|error| {
            Failure::Command(
                error.kind(),
                format!(
                    "the value of `--set-json {path}` is not JSON: {}",
                    error.message()
                ),
            )
            .help("`--set` takes text as it is")
        })?;
        edits.push(shorthand::parse_path(path)?, value_of(value).detached());
    }
    for (path, text) in &args.set {
        edits.push(shorthand::parse_path(path)?, Val::string(text.clone()));
    }
    Ok(edits)
}

/// The value of `@path`, `@~path` or `@%path` in shorthand. Here `-` is the name of a file, and not
/// standard input.
fn embedded(argument: &str, options: &Options) -> Result<Val<'static>> {
    let path = Path::new(argument.strip_prefix(['%', '~']).unwrap_or(argument));
    let bytes = || {
        let file = File::open(path).map_err(|cause| {
            Failure::unreadable(format!("`{}`", path.display()), &cause)
                .help("`@` names a file; for text, write `key:~ @…` or `--set key=@…`")
        })?;
        source::read_all(file, path)
    };
    if argument.starts_with('%') {
        return Ok(context_string(BASE64_STANDARD.encode(bytes()?)));
    }
    let format = Format::of_path(path);
    if !argument.starts_with('~') && format.is_some() {
        return Ok(value_of(formats::parse(&bytes()?, path, format, options, false)?).detached());
    }
    let bytes = bytes()?;
    let name = path.display().to_string();
    let help = format!("save the file as UTF-8, or write `@%{name}` to get it as base64");
    let text = decode(&bytes, &name).map_err(|error| error.with_help(help))?;
    Ok(context_string(normalize_line_breaks(&text)))
}

/// The function of `--lookup`. A key that the file lacks is missing.
pub fn lookup(
    path: &Path,
    options: &Options,
) -> Result<impl Fn(&[Value]) -> std::result::Result<Option<Value>, HostError> + use<>> {
    let table = formats::read(path, "the table of `--lookup`", options, false)?
        .map(|context| serde_json::from_str(&context.to_string()));
    let Some(Ok(Value::Object(table))) = table else {
        return Err(Failure::Command(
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

impl ContextArgs {
    /// Whether standard input may hold the context.
    pub fn takes_pipe(&self) -> bool {
        !self.no_stdin && self.context.is_empty() && source::is_piped()
    }
}
