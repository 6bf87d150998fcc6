//! The options as they were given, and the settings that they come to.

use std::path::PathBuf;

use clavis_runtime::{
    Dialect, Error, ErrorKind, Grammar, Limits, OnMissing, Result, Rules, Settings,
};

use crate::Format;

/// The options of a template. `None` leaves the choice to the dialect or the file.
#[derive(Clone, Debug)]
#[allow(missing_docs, reason = "`clavis::Options` documents each")]
pub struct Config {
    pub dialect: Option<Dialect>,
    pub format: Option<Format>,
    pub delimiters: (String, String),
    pub on_missing: Option<OnMissing>,
    pub recursive: Option<bool>,
    pub escape: Option<bool>,
    pub focus: Option<String>,
    pub input_schema: Option<String>,
    pub output_schema: Option<String>,
    pub allow_unknown_keys: bool,
    pub validate: bool,
    pub include_root: Option<PathBuf>,
    pub limits: Limits,
    /// The names of the host's functions.
    pub functions: Vec<String>,
    /// Whether the template may read any file when there is no `include_root`, as in the macro.
    pub trusted: bool,
}

impl Default for Config {
    fn default() -> Self {
        Self {
            dialect: None,
            format: None,
            delimiters: ("${".into(), "}".into()),
            on_missing: None,
            recursive: None,
            escape: None,
            focus: None,
            input_schema: None,
            output_schema: None,
            allow_unknown_keys: false,
            validate: true,
            include_root: None,
            limits: Limits::DEFAULT,
            functions: Vec::new(),
            trusted: false,
        }
    }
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

    /// The limits that take effect.
    pub fn limits(&self) -> Limits {
        Limits {
            max_depth: self.limits.max_depth.min(Limits::DEEPEST),
            // Positions are kept in 32 bits.
            max_source: self.limits.max_source.min(i32::MAX as usize),
            ..self.limits
        }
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
        let on_missing = self.on_missing.unwrap_or(rules.on_missing);
        let preset_escape = if start == "${" {
            rules.escape
        } else {
            Some(false)
        };
        Ok(Settings {
            rules,
            on_missing,
            recursive: self.recursive.unwrap_or(rules.recursive) && rules.grammar != Grammar::Calls,
            escape: self.escape.or(preset_escape),
            start: start.into(),
            end: end.into(),
            explains: on_missing == OnMissing::Error,
            limits: self.limits(),
        })
    }
}
