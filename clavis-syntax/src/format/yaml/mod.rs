//! The reader of YAML: events in, a document out, with aliases and merge keys resolved.

mod mask;
mod scalar;

use std::collections::{HashMap, HashSet};

use clavis_core::error::{Error, ErrorKind};
use clavis_core::suggest::truncate_for_error;
use clavis_core::value::Val;
use granit_parser::{Event, Parser, ScalarStyle, Tag};

use crate::fault::{Fault, Faults};
use crate::format::DocumentReader;
use crate::format::doc::{Body, Doc, QuoteStyle};
use crate::span::Span;
use mask::Masked;

/// A finished node, with the weight and depth that it has once its aliases are expanded.
#[derive(Clone)]
struct MeasuredDoc {
    doc: Doc,
    weight: usize,
    depth: usize,
}

/// A sequence or mapping that is being read.
struct OpenCollection {
    span: Span,
    anchor: usize,
    mapping: bool,
    members: Vec<Doc>,
    weight: usize,
    depth: usize,
}

/// Builds a document from the YAML parser's events.
struct Composer<'t> {
    input: DocumentReader<'t>,
    open: Vec<OpenCollection>,
    anchors: HashMap<usize, MeasuredDoc>,
    root: Option<Doc>,
}

impl DocumentReader<'_> {
    pub(super) fn yaml(self, faults: &mut Faults, size: &mut usize) -> Result<Doc, Fault> {
        let masked = Masked::new(without_last_marker(self.text), self.markers);
        // The composer checks the depth itself, so that the error can name `max_depth`.
        let options =
            granit_parser::options! { flow_nesting_limit: 1000, block_nesting_limit: 1000 };
        let mut composer = Composer {
            input: self,
            open: Vec::new(),
            anchors: HashMap::new(),
            root: None,
        };
        let mut events = Parser::new_from_str_with_options(&masked.text, options);
        let read = events.try_for_each(|event| {
            let (event, span) = event.map_err(|error| {
                let at = masked.original(error.marker().byte_offset().unwrap_or(0));
                let span = Span::new(self.file, at..at + 1);
                let reason = error.info().to_string();
                match reason.contains("recursion limit") {
                    true => composer.too_deep(span),
                    false => Fault::syntax(span, format!("bad YAML: {}", masked.restore(&reason))),
                }
            })?;
            let range = span.byte_range().unwrap_or_default();
            let span = Span::new(
                self.file,
                masked.original(range.start)..masked.original(range.end),
            );
            composer.handle_event(event, span, &masked, size)
        });
        if let Err(fault) = read {
            if fault.error.kind() == ErrorKind::Limit || self.markers.is_none() {
                return Err(fault);
            }
            // Keep the part of the template that was read, so that a partial tree still has its
            // names.
            let end = fault.span;
            faults.add_structural(self.with_help_for_tags(fault));
            while !composer.open.is_empty() {
                composer.close(end)?;
            }
        }
        Ok(composer.root.unwrap_or(Doc {
            span: Span::new(self.file, 0..0),
            body: Body::Scalar(Val::Null),
        }))
    }
}

impl Composer<'_> {
    fn handle_event(
        &mut self,
        event: Event<'_>,
        span: Span,
        masked: &Masked<'_>,
        size: &mut usize,
    ) -> Result<(), Fault> {
        let mapping = matches!(event, Event::MappingStart { .. });
        match event {
            Event::DocumentStart { .. } if self.root.is_some() => {
                Err(Fault::syntax(span, "the file holds several YAML documents")
                    .label("the second starts here")
                    .help("keep one document in each file"))
            }
            Event::Scalar {
                value,
                style,
                anchor_id,
                tag,
                ..
            } => {
                let doc = self.scalar(masked.restore(&value), style, tag.as_deref(), span)?;
                self.add(
                    MeasuredDoc {
                        weight: doc.weight(),
                        depth: 0,
                        doc,
                    },
                    anchor_id,
                )
            }
            Event::SequenceStart { anchor_id, tag, .. }
            | Event::MappingStart { anchor_id, tag, .. } => {
                core_tag(tag.as_deref(), span)?;
                if self.open.len() == self.input.limits.max_depth {
                    return Err(self.too_deep(span));
                }
                let members = Vec::new();
                let weight = Doc::NODE_WEIGHT;
                self.open.push(OpenCollection {
                    span,
                    anchor: anchor_id,
                    mapping,
                    members,
                    weight,
                    depth: 1,
                });
                Ok(())
            }
            Event::SequenceEnd { .. } | Event::MappingEnd { .. } => self.close(span),
            Event::Alias { anchor_id, .. } => self.alias(anchor_id, span, size),
            _ => Ok(()),
        }
    }

    fn too_deep(&self, span: Span) -> Fault {
        Fault::of(
            self.input.limits.too_deep("the nesting of the document"),
            span,
        )
    }

    fn expects_key(&self) -> bool {
        self.open
            .last()
            .is_some_and(|open| open.mapping && open.members.len() % 2 == 0)
    }

    fn scalar(
        &self,
        text: String,
        style: ScalarStyle,
        tag: Option<&Tag>,
        span: Span,
    ) -> Result<Doc, Fault> {
        let style = match style {
            ScalarStyle::Plain { .. } => QuoteStyle::Bare,
            ScalarStyle::DoubleQuoted { .. } => QuoteStyle::Escaped,
            _ => QuoteStyle::Verbatim,
        };
        let (typed, style) = match core_tag(tag, span)? {
            None => (style == QuoteStyle::Bare, style),
            Some("null" | "bool" | "int" | "float") => (true, style),
            Some(_) => (
                false,
                if style == QuoteStyle::Bare {
                    QuoteStyle::Verbatim
                } else {
                    style
                },
            ),
        };
        let value = if typed && !self.expects_key() {
            scalar::resolve(&text, span)?
        } else {
            None
        };
        Ok(Doc {
            span,
            body: value.map_or_else(|| Body::String(text.into(), style), Body::Scalar),
        })
    }

    fn alias(&mut self, anchor: usize, span: Span, size: &mut usize) -> Result<(), Fault> {
        let Some(node) = self.anchors.get(&anchor).cloned() else {
            let kind = ErrorKind::Cycle;
            return Err(Fault::new(
                kind,
                span,
                "an alias stands inside its own anchor",
            ));
        };
        let limits = self.input.limits;
        *size = size.saturating_add(node.weight);
        if *size > limits.max_source {
            let what = "the document with its aliases expanded";
            return Err(Fault::of(
                Error::limit("max_source", limits.max_source, what),
                span,
            ));
        }
        if self.open.len() + node.depth > limits.max_depth {
            return Err(self.too_deep(span));
        }
        self.add(node, 0)
    }

    fn close(&mut self, end: Span) -> Result<(), Fault> {
        let Some(OpenCollection {
            span,
            anchor,
            mapping,
            members,
            weight,
            depth,
        }) = self.open.pop()
        else {
            return Ok(());
        };
        let body = if mapping {
            Body::Object(merge_entries(&members)?.into())
        } else {
            Body::Array(members.into())
        };
        self.add(
            MeasuredDoc {
                doc: Doc {
                    span: Span {
                        end: end.end.max(span.end),
                        ..span
                    },
                    body,
                },
                weight,
                depth,
            },
            anchor,
        )
    }

    fn add(&mut self, mut node: MeasuredDoc, anchor: usize) -> Result<(), Fault> {
        if anchor != 0 {
            self.anchors.insert(anchor, node.clone());
        }
        if self.expects_key() {
            node.doc.body = match node.doc.body {
                Body::Scalar(value) => Body::String(value.to_string().into(), QuoteStyle::Bare),
                string @ Body::String(..) => string,
                _ => {
                    return Err(Fault::syntax(
                        node.doc.span,
                        "a key must be a scalar, since JSON keys are strings",
                    ));
                }
            };
        }
        match self.open.last_mut() {
            Some(open) => {
                open.weight += node.weight;
                open.depth = open.depth.max(node.depth + 1);
                open.members.push(node.doc);
            }
            None => self.root = Some(node.doc),
        }
        Ok(())
    }
}

/// The name of a tag such as `!!str`. An application's own tag has no meaning in JSON.
fn core_tag(tag: Option<&Tag>, span: Span) -> Result<Option<&str>, Fault> {
    let Some(tag) = tag else { return Ok(None) };
    match tag.original() {
        _ if tag.core_suffix().is_some() => Ok(tag.core_suffix()),
        name if matches!(name.as_str(), "!" | "!!binary" | "!!timestamp" | "!!merge") => {
            Ok(Some("str"))
        }
        name => Err(Fault::syntax(
            span,
            format!("unknown YAML tag `{}`", truncate_for_error(&name)),
        )
        .help("remove the tag, or put the text in quotes")),
    }
}

/// Pairs keys with values, and puts the entries of each `<<` in its place. A mapping's own keys
/// win over merged ones, and an earlier merge wins over a later.
fn merge_entries(members: &[Doc]) -> Result<Vec<(Doc, Doc)>, Fault> {
    let is_merge =
        |key: &Doc| matches!(&key.body, Body::String(text, QuoteStyle::Bare) if &**text == "<<");
    let mut taken = HashSet::new();
    let pairs = members.as_chunks::<2>().0;
    let mut entries = Vec::new();
    for [key, value] in pairs {
        if !is_merge(key) {
            entries.push((key.clone(), value.clone()));
            continue;
        }
        if taken.is_empty() {
            taken.extend(pairs.iter().map(|[key, _]| key.name()));
        }
        let sources = value.items().unwrap_or(std::slice::from_ref(value));
        for source in sources {
            let more = source.entries().ok_or_else(|| {
                Fault::syntax(key.span, "`<<` merges a mapping or a list of mappings")
                    .help("to add a value from the context, use `$spread`")
            })?;
            entries.extend(
                more.iter()
                    .filter(|(key, _)| taken.insert(key.name()))
                    .cloned(),
            );
        }
    }
    Ok(entries)
}

/// `text` without a lone `---` at its end, which some tools write after every document. One that
/// follows only directives and comments starts the first document, and stays.
fn without_last_marker(text: &str) -> &str {
    let is_content = |line: &str| {
        !line.starts_with('%') && !matches!(line.trim_start().chars().next(), None | Some('#'))
    };
    let before = text.trim_end().strip_suffix("---");
    before
        .filter(|before| before.ends_with(['\n', '\r']))
        .filter(|before| before.split(['\n', '\r']).any(is_content))
        .unwrap_or(text)
}
