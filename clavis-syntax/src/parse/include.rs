//! `$include`: parses another file in place of the directive.

use std::path::Path;

use clavis_core::error::{Error, ErrorKind};
use clavis_core::suggest::{nearest, truncate_for_error};
use clavis_core::value::Val;
use clavis_core::value::path::pointer_keys;

use crate::fault::Fault;
use crate::files;
use crate::format::Format;
use crate::format::doc::{Body, Doc, QuoteStyle};
use crate::parse::{Parser, Position};
use crate::source::Source;
use crate::span::Span;
use crate::tree::{Node, NodeKind};

impl Parser<'_> {
    /// Parses the file that `directive` names. `raw` is the value of `$raw`, if there is one.
    pub(crate) fn include(
        &mut self,
        directive: &Doc,
        raw: Option<&Doc>,
        position: Position,
    ) -> Node {
        let is_raw = raw.is_some_and(|raw| self.raw_flag(raw));
        let kind = match self.enter_include(directive, is_raw) {
            Ok(Some(doc)) => {
                self.includes.links.push((directive.span, doc.span));
                // Raw data has no includes of its own, so the flag is never set twice.
                self.in_raw_include = is_raw;
                let node = self.node(&doc, position);
                self.in_raw_include = false;
                self.includes.chain.pop();
                return node;
            }
            Ok(None) => NodeKind::Nothing,
            Err(fault) => self.fail(fault),
        };
        Node {
            kind,
            span: directive.span,
        }
    }

    /// The value of `$raw`. An invalid one counts as `true`, so that the included file adds no
    /// faults of its own.
    fn raw_flag(&mut self, raw: &Doc) -> bool {
        if let Body::Scalar(Val::Bool(flag)) = raw.body {
            return flag;
        }
        let fault = Fault::syntax(raw.span, "`$raw` takes `true` or `false`");
        self.faults
            .add(fault.help("files are read before there is a context, so it cannot be computed"));
        true
    }

    /// Finds the included value and pushes it on the chain of includes. Returns `None` if the
    /// file's faults have already been reported.
    fn enter_include(&mut self, directive: &Doc, is_raw: bool) -> Result<Option<Doc>, Fault> {
        let span = directive.span;
        let Some(target) = directive
            .as_str()
            .filter(|target| !target.contains(&*self.settings.start))
        else {
            return Err(
                Fault::syntax(span, "`$include` takes a file's path as a plain string").help(
                    "files are read before there is a context; choose between them with `$if`",
                ),
            );
        };
        if target.is_empty() && !is_raw {
            return Err(Fault::syntax(span, "the path of `$include` is empty"));
        }
        let key = (span.file, target.to_owned());
        let found = match self.includes.targets.get(&key) {
            Some(known) => known.clone(),
            None => {
                let known_files = self.sources.0.len();
                let found = self
                    .find_included(target, span)?
                    .map(|doc| (doc.clone(), doc.weight()));
                self.includes.targets.insert(key, found.clone());
                // A file that was just opened already counts towards `max_source` by its length.
                let is_new_file = self.sources.0.len() > known_files;
                found.map(|(doc, weight)| (doc, if is_new_file { 0 } else { weight }))
            }
        };
        let Some((doc, weight)) = found else {
            return Ok(None);
        };
        let chain = &self.includes.chain;
        let root = self.sources.0[0].doc.as_ref();
        let starts_at = match doc.span == root.map_or(span, |root| root.span) {
            true => Some(0),
            false => chain.iter().position(|(outer, _)| *outer == doc.span),
        };
        if let Some(start) = starts_at.filter(|_| !is_raw) {
            let links: Vec<_> = chain[start..]
                .iter()
                .map(|(_, name)| truncate_for_error(name))
                .chain([truncate_for_error(target)])
                .collect();
            let message = format!("includes form a cycle: {}", links.join(" -> "));
            return Err(Fault::new(ErrorKind::Cycle, span, message));
        }
        self.add_to_size(weight, span)?;
        self.includes.chain.push((doc.span, target.to_owned()));
        Ok(Some(doc))
    }

    /// Counts `bytes` towards `max_source`, and fails if that is exceeded.
    fn add_to_size(&mut self, bytes: usize, span: Span) -> Result<(), Fault> {
        let max_source = self.settings.limits.max_source;
        self.size = self.size.saturating_add(bytes);
        if self.size > max_source {
            let error = Error::limit("max_source", max_source, "the template with its includes");
            return Err(Fault::of(error, span));
        }
        Ok(())
    }

    fn find_included(&mut self, target: &str, span: Span) -> Result<Option<Doc>, Fault> {
        let (path, pointer) = target.split_once('#').unwrap_or((target, ""));
        let file = if path.is_empty() {
            span.file
        } else {
            self.open_included_file(path, span)?
        };
        let root = self.sources.0[file as usize].doc.as_ref();
        let Some(root) = root.filter(|_| pointer.is_empty() || !self.faults.is_broken(file)) else {
            return Ok(None);
        };
        let mut doc = root;
        for key in pointer_keys(pointer) {
            doc = doc.child(&key).ok_or_else(|| {
                let keys = doc
                    .entries()
                    .unwrap_or_default()
                    .iter()
                    .map(|(key, _)| key.name());
                Fault::syntax(
                    span,
                    format!(
                        "the included file has nothing at `#{}`",
                        truncate_for_error(pointer)
                    ),
                )
                .suggest(&key, nearest(&key, keys))
            })?;
        }
        Ok(Some(doc.clone()))
    }

    fn open_included_file(&mut self, relative: &str, span: Span) -> Result<u32, Fault> {
        let from = self.sources.file(span);
        let Some(folder) = from.path.as_deref().map(files::folder_of) else {
            return Err(Fault::new(
                ErrorKind::Io,
                span,
                "`$include` needs a template that came from a file",
            )
            .help("load it with `Template::from_path`"));
        };
        let path = folder.join(relative);
        let name = files::normalize(&Path::new(&from.name).with_file_name("").join(relative))
            .display()
            .to_string();
        let here = |error| Fault::of(error, span);
        let real =
            files::resolve_file(&path, &name, self.includes.root.as_deref()).map_err(here)?;
        if let Some(file) = self.includes.files.get(&real) {
            return Ok(*file);
        }
        let text = self.config.read(&real, &name).map_err(|error| {
            let position = error
                .location()
                .map(|at| format!("{}, at {at}", error.message()));
            here(position.map_or(error.clone(), |message| {
                Error::new(error.kind(), message).with_help(error.help().map(str::to_owned))
            }))
        })?;
        self.add_to_size(text.len(), span)?;
        let format = Format::of_path(&path);
        let file = self.add_source(Source::new(name, Some(path), text));
        self.includes.files.insert(real, file);
        match format {
            Some(format) => drop(self.read(file, format)),
            None => drop(self.read_as_string(file)),
        }
        Ok(file)
    }

    /// Reads all of `file` as one string, in which each line ends in `\n`.
    pub(super) fn read_as_string(&mut self, file: u32) -> Doc {
        let source = &mut self.sources.0[file as usize];
        let text = files::normalize_line_breaks(&source.text);
        let doc = Doc {
            span: Span::new(file, 0..source.text.len()),
            body: Body::String(text.into(), QuoteStyle::Verbatim),
        };
        source.doc.insert(doc).clone()
    }
}
