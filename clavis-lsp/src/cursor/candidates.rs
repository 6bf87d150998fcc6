//! Completion candidates, from the schemas, the sample context and the language itself.

use std::collections::HashSet;
use std::path::PathBuf;

use clavis_core::dialect::Grammar;
use clavis_core::language::function::Function;
use clavis_core::language::loops::LoopField;
use clavis_core::value::kind::{Kind, Kinds};
use clavis_core::value::{Expansion, Val};
use clavis_schema::Schemas;
use clavis_schema::place::{SchemaPlace, Step};
use clavis_syntax::parse::directive::keys_beside;
use clavis_syntax::span::Span;
use clavis_syntax::tree::{Binding, Tree};
use serde_json::Value;

use crate::cursor::help;
use crate::cursor::probe::PROBE;
use crate::cursor::search::{CursorTarget, LocalName, Route};

/// The most values to read from the sample context at one route.
const MAX_SAMPLES: usize = 64;
/// How many characters of a sample's value are shown.
const MAX_SHOWN: usize = 300;

/// What kind of word a candidate is. Completion lists candidates in the order of these variants.
#[derive(Clone, Copy, PartialEq)]
pub enum CandidateRole {
    Local,
    RequiredKey,
    Key,
    Path,
    /// A string.
    Text,
    /// Any other JSON value.
    Literal,
    Directive,
    Function,
    Tag,
}

/// Where "go to definition" leads for a candidate.
pub enum DefinedAt {
    InTemplate(Span),
    InRust(PathBuf, lsp_types::Range),
    /// In the output or reply schema, as a key of the object at this route.
    Output(Route),
    /// In the input schema, as a key of the object at this route.
    Input(Route),
}

/// A word that could be written at the cursor.
pub struct Candidate {
    pub name: String,
    pub role: CandidateRole,
    /// The type of a value, or the signature of a function.
    pub detail: Option<String>,
    /// Documentation, as paragraphs of Markdown.
    pub notes: Vec<String>,
    pub definition: Option<DefinedAt>,
    pub is_deprecated: bool,
}

impl Candidate {
    pub(super) fn new(name: &str, role: CandidateRole) -> Self {
        Self {
            name: name.to_owned(),
            role,
            detail: None,
            notes: Vec::new(),
            definition: None,
            is_deprecated: false,
        }
    }

    fn with_note<'n>(mut self, note: impl Into<Option<&'n str>>) -> Self {
        self.notes.extend(note.into().map(str::to_owned));
        self
    }

    fn with_detail(self, detail: impl Into<Option<String>>) -> Self {
        Self {
            detail: self.detail.or(detail.into()),
            ..self
        }
    }

    fn described(mut self, place: &SchemaPlace<'_>) -> Self {
        self.is_deprecated = place.is_deprecated();
        let default = place
            .note("default")
            .map(|default| format!("Default: `{default}`"));
        self.with_detail(place.type_name())
            .with_note(description(place))
            .with_note(default.as_deref())
    }

    pub fn is_function(&self) -> bool {
        self.role == CandidateRole::Function
    }

    pub fn move_definition(&mut self, moved: impl Fn(Span) -> Span) {
        if let Some(DefinedAt::InTemplate(span)) = &mut self.definition {
            *span = moved(*span);
        }
    }
}

fn description<'s>(place: &SchemaPlace<'s>) -> Option<&'s str> {
    place
        .note("description")
        .and_then(Value::as_str)
        .map(str::trim)
}

/// The built-in properties of a value that `can_be` a string or an array.
pub(super) fn properties(can_be: impl Fn(Kind) -> bool) -> impl Iterator<Item = Candidate> {
    let kinds = Kinds::of(
        [Kind::String, Kind::Array]
            .into_iter()
            .filter(|kind| can_be(*kind)),
    );
    (help::PROPERTIES.into_iter())
        .filter(move |(_, property, _)| property.owners() & kinds != Kinds::NONE)
        .map(|(name, property, help)| {
            Candidate::new(name, CandidateRole::Path)
                .with_detail(property.kind().name().to_owned())
                .with_note(help)
        })
}

fn below(route: &[Step], key: &str) -> Route {
    [route, &[Step::Key(key.to_owned())]].concat()
}

/// Everything that candidates are drawn from.
pub struct CandidateSources<'k> {
    pub tree: &'k Tree,
    pub schemas: Option<&'k Schemas>,
    pub sample: Option<&'k Val<'static>>,
    pub host_functions: &'k [String],
}

impl CandidateSources<'_> {
    pub fn candidates(&self, found: CursorTarget) -> Vec<Candidate> {
        let mut candidates =
            match found {
                CursorTarget::Key {
                    others,
                    route,
                    literal,
                } => self.keys(&others, route, literal),
                CursorTarget::Case { others, subject } => self.cases(&others, &subject),
                CursorTarget::Value(route) => self.values(&route),
                CursorTarget::LoopField => LoopField::ALL
                    .iter()
                    .map(|(name, field)| {
                        let (kind, help) = help::loop_field(*field);
                        Candidate::new(name, CandidateRole::Path)
                            .with_detail(kind.to_owned())
                            .with_note(help)
                    })
                    .collect(),
                CursorTarget::Path {
                    parents,
                    locals,
                    starts_placeholder,
                    read,
                } => {
                    let mut candidates: Vec<_> = locals
                        .iter()
                        .flatten()
                        .rev()
                        .flat_map(|local| self.names(local))
                        .collect();
                    candidates.extend(parents.iter().flat_map(|parent| self.paths(parent, &read)));
                    candidates.extend(locals.iter().flat_map(|_| self.functions()));
                    let has_tags =
                        starts_placeholder && self.tree.settings.rules.grammar == Grammar::Full;
                    candidates.extend(help::TAGS.iter().filter(|_| has_tags).map(|(tag, help)| {
                        Candidate::new(tag, CandidateRole::Tag).with_note(*help)
                    }));
                    candidates
                }
            };
        // Keep the first of each name: inner names shadow outer ones, and host functions shadow built-ins.
        let mut seen = HashSet::new();
        candidates.retain(|candidate| {
            candidate.name != PROBE
                && seen.insert((candidate.name.clone(), candidate.is_function()))
        });
        candidates
    }

    fn output(&self, route: &[Step]) -> Option<SchemaPlace<'_>> {
        Some(self.schemas?.document()?.place(route))
    }

    fn input(&self, route: &[Step]) -> Option<SchemaPlace<'_>> {
        Some(self.schemas?.input.as_ref()?.place(route))
    }

    fn keys(
        &self,
        others: &[String],
        route: Option<Route>,
        literal: Option<Value>,
    ) -> Vec<Candidate> {
        let others: Vec<_> = others.iter().map(String::as_str).collect();
        let (directives, takes_data) = keys_beside(self.tree.settings.rules.directives, &others);
        let mut candidates: Vec<_> = directives
            .into_iter()
            .map(|key| {
                Candidate::new(key, CandidateRole::Directive).with_note(help::directive(key))
            })
            .collect();
        if let Some(route) = route.filter(|_| takes_data)
            && let Some(object) = self.output(&route)
        {
            candidates.extend(object.keys().into_iter().map(|key| {
                let entry = literal.clone().map(|value| (key.to_owned(), Some(value)));
                let having = Step::Having(entry.into_iter().collect());
                let object = object.step(&having);
                let role = if object.requires(key) {
                    CandidateRole::RequiredKey
                } else {
                    CandidateRole::Key
                };
                let candidate =
                    Candidate::new(key, role).described(&object.step(&Step::Key(key.to_owned())));
                Candidate {
                    definition: Some(DefinedAt::Output([&route[..], &[having]].concat())),
                    ..candidate
                }
            }));
        }
        candidates.retain(|candidate| !others.contains(&&*candidate.name));
        candidates
    }

    fn values(&self, route: &[Step]) -> Vec<Candidate> {
        let Some(place) = self.output(route) else {
            return Vec::new();
        };
        let candidate = |value: &Value| match value {
            Value::String(text) => Candidate::new(text, CandidateRole::Text),
            _ => Candidate::new(&value.to_string(), CandidateRole::Literal),
        };
        place
            .values()
            .into_iter()
            .map(|value| {
                let place = place.with_value(value);
                let candidate = candidate(value).with_note(description(&place));
                Candidate {
                    is_deprecated: place.is_deprecated(),
                    ..candidate
                }
            })
            .collect()
    }

    fn cases(&self, others: &[String], subject: &[Route]) -> Vec<Candidate> {
        let listed = subject
            .iter()
            .filter_map(|route| self.input(route))
            .flat_map(|place| place.values())
            .map(|value| Val::from_json(value, Expansion::Off));
        let sampled = subject
            .iter()
            .flat_map(|route| self.samples(route))
            .filter(|value| value.members().is_none());
        let names = listed
            .chain(sampled)
            .map(|value| value.plain_text().into_owned());
        names
            .filter(|name| !others.contains(name))
            .map(|name| Candidate::new(&name, CandidateRole::Key))
            .collect()
    }

    /// The sample's values at `route`.
    fn samples<'v>(&self, route: &[Step]) -> Vec<Val<'v>> {
        route
            .iter()
            .fold(Vec::from_iter(self.sample.cloned()), |values, step| {
                let members = |value: &Val<'v>| match step {
                    Step::Key(key) => Vec::from_iter(value.get(key)),
                    Step::Item(Some(index)) => Vec::from_iter(value.item(*index)),
                    _ => value
                        .iter()
                        .map(|(_, member)| member)
                        .take(MAX_SAMPLES)
                        .collect(),
                };
                values.iter().flat_map(members).take(MAX_SAMPLES).collect()
            })
    }

    /// Adds the type and notes that the input schema and the sample have for `route`.
    fn in_context(&self, mut candidate: Candidate, route: &[Step]) -> Candidate {
        if let Some(place) = self.input(route) {
            candidate = candidate.described(&place);
        }
        let Some(value) = self.samples(route).into_iter().next() else {
            return candidate;
        };
        let json = value.to_string();
        let shown = json
            .char_indices()
            .nth(MAX_SHOWN)
            .map_or(json.clone(), |(cut, _)| format!("{}…", &json[..cut]));
        candidate
            .with_detail(value.kind().name().to_owned())
            .with_note(&*format!("In the sample:\n```json\n{shown}\n```"))
    }

    /// The keys of the context's value at `parent`, and its properties.
    fn paths(&self, parent: &[Step], read: &[Route]) -> Vec<Candidate> {
        let place = self.input(parent);
        let samples = self.samples(parent);
        let mut keys: Vec<String> = place
            .iter()
            .flat_map(SchemaPlace::keys)
            .map(str::to_owned)
            .collect();
        keys.extend(
            samples
                .iter()
                .flat_map(Val::entries)
                .map(|(key, _)| key.to_string()),
        );
        // Offer the template's other paths only without an input schema. With one, a path that the
        // schema lacks is a mistake.
        if place.is_none() {
            keys.extend(
                read.iter()
                    .filter_map(|route| match route.strip_prefix(parent)? {
                        [Step::Key(key), ..] => Some(key.clone()),
                        _ => None,
                    }),
            );
        }
        let mut seen = HashSet::new();
        keys.retain(|key| seen.insert(key.clone()));
        let mut candidates: Vec<_> = keys
            .iter()
            .map(|key| Candidate {
                definition: Some(DefinedAt::Input(parent.to_vec())),
                ..self.in_context(
                    Candidate::new(key, CandidateRole::Path),
                    &below(parent, key),
                )
            })
            .collect();
        let can_be = |kind: Kind| {
            samples.iter().any(|value| value.kind() == kind)
                || place.iter().any(|place| place.is_typed(kind))
        };
        if self.tree.settings.rules.properties {
            candidates.extend(properties(can_be));
        }
        candidates
    }

    fn names(&self, local: &LocalName) -> Vec<Candidate> {
        let definitions = self
            .tree
            .definitions
            .iter()
            .filter(|definition| definition.source == local.source);
        definitions
            .map(|definition| {
                let candidate = Candidate {
                    definition: Some(DefinedAt::InTemplate(definition.span)),
                    ..Candidate::new(&definition.name, CandidateRole::Local)
                };
                match (definition.binding, local.routes.first()) {
                    (Binding::Loop(_), _) => {
                        candidate.with_note("The loop's `index`, `first`, `last` and `key`.")
                    }
                    (_, Some(route)) => self.in_context(candidate, route),
                    _ => candidate,
                }
            })
            .collect()
    }

    fn functions(&self) -> Vec<Candidate> {
        let rules = self.tree.settings.rules;
        if !matches!(
            rules.grammar,
            Grammar::Full | Grammar::Expression | Grammar::Clarive
        ) {
            return Vec::new();
        }
        let hosts = self.host_functions.iter().map(|name| {
            Candidate::new(name, CandidateRole::Function)
                .with_detail(format!("{name}(…)"))
                .with_note("A host function, defined by your program.")
        });
        let built_in = Function::ALL
            .iter()
            .filter(|function| rules.all_functions || function.is_basic())
            .map(|function| {
                let descriptor = function.descriptor();
                Candidate::new(descriptor.name, CandidateRole::Function)
                    .with_detail(descriptor.signature())
                    .with_note(descriptor.help)
            });
        hosts.chain(built_in).collect()
    }
}
