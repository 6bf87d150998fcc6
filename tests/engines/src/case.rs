//! One row of the table. The build script and the tests both read it.
//!
//! A row has an `id`; a `template` (JSON), a `source` (text) or a `path` under `cases/files`; a
//! `context`; `options`; and an `output` (a value), a `text` (exact bytes) or an `error` (a kind).
//! An error may also have a `message` that it contains, a place `at`, and a number of
//! `faults`. `warning` says that loading it warns. A row with a `document` extracts from that, and its
//! `output` is the context. If its template does not load, that error is its result. Such a row also runs
//! through `reply!`, unless it has `"reply": false` because that macro refuses its template. `mistyped` says
//! that the document does not suit the types that the macro gives.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use clavis::{Error, OnMissing, Options, Template};
use serde_json::Value;
use serde_json::value::RawValue;

type Failure = Box<dyn std::error::Error + Send + Sync>;

/// A row, with each field as its JSON text so that the order of keys and all digits are kept.
pub struct Case(BTreeMap<String, Box<RawValue>>);

fn folder() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("cases")
}

/// The host function `ci`, which knows one server.
pub fn ci(arguments: &[Value]) -> Result<Option<Value>, Failure> {
    match arguments {
        [id] if id == "broken" => Err("the inventory is down".into()),
        [id] => {
            Ok((id == 41)
                .then(|| serde_json::json!({"name": "edge", "ports": [80], "note": "${n}"})))
        }
        _ => Ok(Some(arguments.into())),
    }
}

impl Case {
    /// Every row of every table.
    pub fn all() -> Vec<Self> {
        let files = std::fs::read_dir(folder())
            .unwrap()
            .map(|entry| entry.unwrap().path());
        let mut tables: Vec<_> = files.filter(|path| path.is_file()).collect();
        tables.sort();
        let text: String = tables
            .iter()
            .map(|path| std::fs::read_to_string(path).unwrap())
            .collect();
        text.lines().map(Self::parse).collect()
    }

    /// Reads one row.
    pub fn parse(row: &str) -> Self {
        Self(serde_json::from_str(row).unwrap())
    }

    /// A field's JSON text.
    pub fn raw(&self, field: &str) -> Option<&str> {
        self.0.get(field).map(|raw| raw.get())
    }

    /// A field that is a string.
    pub fn text(&self, field: &str) -> Option<String> {
        self.raw(field)
            .map(|raw| serde_json::from_str(raw).unwrap())
    }

    /// The template's text, unless it is a file.
    pub fn source(&self) -> Option<String> {
        self.text("source")
            .or(self.raw("template").map(str::to_owned))
    }

    /// The template's file, if it is one.
    pub fn path(&self) -> Option<PathBuf> {
        self.text("path")
            .map(|path| folder().join("files").join(path))
    }

    /// The options, with each schema's path made absolute.
    pub fn settings(&self) -> BTreeMap<String, Value> {
        let mut settings: BTreeMap<String, Value> =
            serde_json::from_str(self.raw("options").unwrap_or("{}")).unwrap();
        for (_, value) in settings
            .iter_mut()
            .filter(|(name, _)| name.ends_with("_schema"))
        {
            *value = folder()
                .join("files")
                .join(value.as_str().unwrap())
                .to_str()
                .into();
        }
        settings
    }

    /// The options for the interpreter.
    pub fn options(&self) -> Options {
        self.settings().into_iter().fold(
            Options::new().function("ci", ci),
            |options, (name, value)| {
                let text = value.as_str().unwrap_or_default();
                let flag = value == true;
                let count = value.as_u64().unwrap_or_default();
                match name.as_str() {
                    "dialect" => options.dialect(text.parse().unwrap()),
                    "format" => options.format(text.parse().unwrap()),
                    "on_missing" => options.on_missing(text.parse().unwrap()),
                    "delimiters" => {
                        options.delimiters(value[0].as_str().unwrap(), value[1].as_str().unwrap())
                    }
                    "recursive" => options.recursive(flag),
                    "strict" => options.strict(flag),
                    "escape" => options.escape(flag),
                    "focus" => options.focus(text),
                    "input_schema" => options.input_schema(text),
                    "output_schema" => options.output_schema(text),
                    "reply_schema" => options.reply_schema(text),
                    "allow_unknown_keys" => options.allow_unknown_keys(flag),
                    "unchecked" => {
                        let entries = value.as_array().unwrap().iter();
                        options.unchecked(entries.filter_map(Value::as_str))
                    }
                    "validate" => options.validate(flag),
                    "check_formats" => options.check_formats(flag),
                    "max_depth" => options.max_depth(count as usize),
                    "max_source" => options.max_source(count as usize),
                    "max_output" => options.max_output(count as usize),
                    "max_steps" => options.max_steps(count),
                    _ => panic!("unknown option {name}"),
                }
            },
        )
    }

    /// The options under which the interpreter follows the rules of `reply!`.
    pub fn reply_options(&self) -> Options {
        let options = self.options().strict(true).on_missing(OnMissing::Error);
        match self.settings().contains_key("reply_schema") {
            true => options,
            false => options.reply_schema(folder().join("files/anything.json").to_str().unwrap()),
        }
    }

    /// The template, for the interpreter.
    pub fn load(&self, options: &Options) -> Result<Template, Error> {
        match self.path() {
            Some(path) => Template::from_path(path, options),
            None => Template::parse_with(&self.source().unwrap(), options),
        }
    }

    /// The arguments of a macro for this row, without the options in `skipped`.
    pub fn arguments(&self, skipped: &[&str]) -> String {
        let mut arguments = match self.path() {
            Some(path) => format!("include_str!({path:?})"),
            None => format!("{:?}", self.source().unwrap()),
        };
        for (name, value) in self
            .settings()
            .into_iter()
            .filter(|(name, _)| !skipped.contains(&name.as_str()))
        {
            arguments += &match value {
                Value::Array(pair) if name == "delimiters" => {
                    format!(", {name} = ({}, {})", pair[0], pair[1])
                }
                value => format!(", {name} = {value}"),
            };
        }
        arguments + ", functions(ci = ci)"
    }
}
