//! The options as the user gave them, and how they resolve to [`Settings`].
//!
//! To add an option, give it a field of [`Config`] and a row of [`OPTIONS`].

use std::path::{Path, PathBuf};
use std::sync::Arc;

use clavis_core::dialect::{Dialect, Grammar, OnMissing, Rules};
use clavis_core::error::{Error, ErrorKind, Result};
use clavis_core::limits::Limits;
use clavis_core::settings::Settings;

use crate::files;
use crate::format::Format;
use crate::source::Source;
use crate::unchecked::UncheckedEntry;

/// The options of a template. `None` leaves the choice to the dialect or the file.
#[derive(Clone, Debug)]
#[allow(missing_docs, reason = "`clavis::Options` documents each")]
pub struct Config {
    pub dialect: Option<Dialect>,
    pub format: Option<Format>,
    pub delimiters: (String, String),
    pub on_missing: Option<OnMissing>,
    pub recursive: Option<bool>,
    pub strict: bool,
    pub escape: Option<bool>,
    pub focus: Option<String>,
    pub input_schema: Option<String>,
    pub output_schema: Option<String>,
    pub reply_schema: Option<String>,
    pub allow_unknown_keys: bool,
    pub unchecked: Vec<String>,
    pub validate: bool,
    pub check_formats: bool,
    pub include_root: Option<PathBuf>,
    pub max_depth: Option<usize>,
    pub max_source: Option<usize>,
    pub max_output: Option<usize>,
    pub max_steps: Option<u64>,
    /// The names of the host's functions.
    pub functions: Vec<String>,
    /// Whether the template may read any file when there is no `include_root`, as in the macro.
    pub reads_any_file: bool,
    /// Whether parsed schema files are kept for the process's later templates.
    pub keeps_schema_files: bool,
    /// Whether the template is for a typed payload, which validates nothing unless it is `strict`.
    pub is_typed: bool,
    /// Whether the template is one of `reply!`.
    pub is_typed_reply: bool,
    /// The text of the files that are open in an editor, by real path. It is used instead of the
    /// file on disk.
    pub open_files: Vec<(PathBuf, Arc<str>)>,
}

impl Default for Config {
    fn default() -> Self {
        Self {
            dialect: None,
            format: None,
            delimiters: ("${".into(), "}".into()),
            on_missing: None,
            recursive: None,
            strict: false,
            escape: None,
            focus: None,
            input_schema: None,
            output_schema: None,
            reply_schema: None,
            allow_unknown_keys: false,
            unchecked: Vec::new(),
            validate: true,
            check_formats: false,
            include_root: None,
            max_depth: None,
            max_source: None,
            max_output: None,
            max_steps: None,
            functions: Vec::new(),
            reads_any_file: false,
            keeps_schema_files: false,
            is_typed: false,
            is_typed_reply: false,
            open_files: Vec::new(),
        }
    }
}

/// The kind of value that an option takes, with the function that stores it.
#[derive(Clone, Copy)]
pub enum OptionKind {
    /// `true` or `false`.
    Flag(fn(&mut Config, bool)),
    /// A whole number.
    Count(fn(&mut Config, u64)),
    /// A string. The function fails if it is not a valid value.
    Word(fn(&mut Config, &str) -> Result<()>),
    /// A list of strings. The function adds one, and fails if it is not valid.
    Words(fn(&mut Config, &str) -> Result<()>),
    /// A path with an optional `#` fragment. In a macro it is relative to the calling file.
    Reference(fn(&mut Config, String)),
    /// The start and the end marker.
    Markers,
}

/// Every option that is set by name, as in a macro's arguments.
#[rustfmt::skip]
pub const OPTIONS: &[(&str, OptionKind)] = &[
    ("dialect", OptionKind::Word(|config, name| parse_into(&mut config.dialect, name))),
    ("strict", OptionKind::Flag(|config, on| config.strict = on)),
    ("format", OptionKind::Word(|config, name| parse_into(&mut config.format, name))),
    ("delimiters", OptionKind::Markers),
    ("on_missing", OptionKind::Word(|config, name| parse_into(&mut config.on_missing, name))),
    ("recursive", OptionKind::Flag(|config, on| config.recursive = Some(on))),
    ("escape", OptionKind::Flag(|config, on| config.escape = Some(on))),
    ("focus", OptionKind::Word(|config, pointer| { config.focus = Some(pointer.into()); Ok(()) })),
    ("input_schema", OptionKind::Reference(|config, path| config.input_schema = Some(path))),
    ("output_schema", OptionKind::Reference(|config, path| config.output_schema = Some(path))),
    ("reply_schema", OptionKind::Reference(|config, path| config.reply_schema = Some(path))),
    ("allow_unknown_keys", OptionKind::Flag(|config, on| config.allow_unknown_keys = on)),
    ("unchecked", OptionKind::Words(add_unchecked)),
    ("validate", OptionKind::Flag(|config, on| config.validate = on)),
    ("check_formats", OptionKind::Flag(|config, on| config.check_formats = on)),
    ("include_root", OptionKind::Reference(|config, path| config.include_root = Some(path.into()))),
    ("max_depth", OptionKind::Count(|config, limit| config.max_depth = Some(size(limit)))),
    ("max_source", OptionKind::Count(|config, limit| config.max_source = Some(size(limit)))),
    ("max_output", OptionKind::Count(|config, limit| config.max_output = Some(size(limit)))),
    ("max_steps", OptionKind::Count(|config, limit| config.max_steps = Some(limit))),
];

fn parse_into<T: std::str::FromStr<Err = Error>>(option: &mut Option<T>, name: &str) -> Result<()> {
    *option = Some(name.parse()?);
    Ok(())
}

fn add_unchecked(config: &mut Config, entry: &str) -> Result<()> {
    entry.parse::<UncheckedEntry>()?;
    config.unchecked.push(entry.into());
    Ok(())
}

fn size(count: u64) -> usize {
    usize::try_from(count).unwrap_or(usize::MAX)
}

fn refuse(message: &str, help: &str) -> Result<()> {
    Err(Error::new(ErrorKind::Options, message).with_help(help.to_owned()))
}

impl Config {
    /// Refuses delimiters that cannot mark a placeholder.
    pub fn check_delimiters(&self) -> Result<()> {
        let help = "give a start and an end marker that differ, such as `<<` and `>>`";
        match &self.delimiters {
            (start, end) if start.trim().is_empty() || end.trim().is_empty() => {
                refuse("a delimiter is empty", help)
            }
            (start, end) if start == end => refuse("the two delimiters are the same", help),
            _ => Ok(()),
        }
    }

    /// The entries of `unchecked`. They are an error if there is no schema for them to change.
    pub fn unchecked_entries(&self, has_schema: bool) -> Result<Vec<UncheckedEntry>> {
        let entries = self.unchecked.iter().map(|entry| entry.parse());
        let entries = entries.collect::<Result<Vec<_>>>()?;
        if !has_schema && !entries.is_empty() {
            refuse(
                "`unchecked` makes exceptions to the output schema, and there is none",
                "set `output_schema` or `reply_schema`, or drop `unchecked`",
            )?;
        }
        Ok(entries)
    }

    /// The limits that take effect.
    pub fn limits(&self) -> Limits {
        let default = Limits::DEFAULT;
        Limits {
            max_depth: self
                .max_depth
                .unwrap_or(default.max_depth)
                .min(Limits::MAX_DEPTH),
            // Positions are kept in 32 bits.
            max_source: self
                .max_source
                .unwrap_or(default.max_source)
                .min(i32::MAX as usize),
            max_output: self.max_output.unwrap_or(default.max_output),
            max_steps: self.max_steps.unwrap_or(default.max_steps),
        }
    }

    /// Reads one of the template's files. `name` is its name in error messages.
    pub fn read(&self, path: &Path, name: &str) -> Result<String> {
        let real = (!self.open_files.is_empty()).then(|| files::real_path(path));
        match self
            .open_files
            .iter()
            .find(|(open, _)| Some(open) == real.as_ref())
        {
            Some((_, text)) => Ok(text.to_string()),
            None => files::read(path, name, self.limits().max_source),
        }
    }

    /// The folder that the files named by `template` must lie under, if there is one.
    pub fn root_for(&self, template: &Source) -> Option<PathBuf> {
        let folder = template
            .path
            .as_deref()
            .filter(|_| !self.reads_any_file)
            .map(files::folder_of);
        self.include_root
            .as_deref()
            .or(folder)
            .map(Path::to_path_buf)
    }

    pub(crate) fn settings(&self, dialect: Dialect) -> Result<Settings> {
        let rules = Rules::of(dialect);
        match self.focus.as_deref() {
            None | Some("") => {}
            Some(_) if rules.grammar != Grammar::Calls => {
                refuse(
                    "only the `calls` dialect has a `focus`",
                    "set `dialect`, or drop `focus`",
                )?;
            }
            Some(focus) if !focus.starts_with('/') => {
                refuse(
                    "`focus` is not a JSON pointer",
                    "start it with `/`, as in `/order/lines`",
                )?;
            }
            Some(_) => {}
        }
        let (start, end) = self.delimiters.clone();
        let on_missing = match self.on_missing.unwrap_or(if self.strict {
            OnMissing::Error
        } else {
            rules.on_missing
        }) {
            // `ignore` keeps the text of a placeholder, and a call has no such text.
            OnMissing::Ignore if rules.grammar == Grammar::Calls => OnMissing::Omit,
            mode => mode,
        };
        let preset_escape = if start == "${" {
            rules.escape
        } else {
            Some(false)
        };
        Ok(Settings {
            rules,
            on_missing,
            recursive: self.recursive.unwrap_or(rules.recursive && !self.strict)
                && rules.grammar != Grammar::Calls,
            strict: self.strict,
            escape: self.escape.or(preset_escape),
            start: start.into(),
            end: end.into(),
            records_causes: on_missing == OnMissing::Error,
            is_reply: self.is_typed_reply || self.reply_schema.is_some(),
            repeats_work: false,
            limits: self.limits(),
        })
    }
}
