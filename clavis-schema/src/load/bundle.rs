//! Gathers all that a schema refers to, and rewrites it in the one dialect that the rest reads.
//!
//! Dynamic references are settled here: a schema is copied for each scope that it is reached in.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use clavis_core::error::Error;
use clavis_core::suggest::truncate_for_error;
use serde_json::{Map, Value, json};

use crate::constraint::View;
use crate::exact;
use crate::keywords::{
    SCHEMA_LISTS, SCHEMA_MAPS, SINGLE_SCHEMAS, SUBTYPES, reference_to, unlisted_key_schemas,
};
use crate::load::discriminator::{self, Discriminator};
use crate::load::documents::Documents;
use crate::load::index::Keys;
use crate::load::normalize;
use crate::load::pointer::Pointer;
use crate::load::read_only;
use crate::load::scope::{Scope, ScopeKey};
use crate::pattern::Pattern;
use crate::schema::{Schema, faulty};
use crate::text::SchemaText;

/// What a schema describes.
#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    /// The context. Its top level refuses keys that it does not list.
    Input,
    /// The output, which is a request.
    Output,
}

/// A fault at a place in a schema.
#[derive(Clone)]
pub struct Flaw {
    pub error: Error,
    /// Its file, unless the schema stands in the template.
    pub text: Option<Arc<SchemaText>>,
    pub keys: Keys,
    pub is_vendor: bool,
}

impl Flaw {
    fn new(error: Error, at: &Pointer) -> Box<Self> {
        Box::new(Self {
            error,
            text: at.document.text(),
            keys: at.keys.clone(),
            is_vendor: at.document.draft.is_vendor,
        })
    }

    /// The error, at its line if it has a file and no place yet.
    pub fn located(&self) -> Error {
        match &self.text {
            Some(text) if self.error.location().is_none() => {
                text.locate(self.error.clone(), &self.keys)
            }
            _ => self.error.clone(),
        }
    }
}

type Bundled<T> = Result<T, Box<Flaw>>;

/// The schema at `entry`. The keywords that had to be passed over are added to `skipped`.
pub fn bundle(
    documents: &mut Documents<'_>,
    entry: &Pointer,
    role: Role,
    skipped: &mut Vec<Flaw>,
) -> Bundled<Schema> {
    let mut bundler = Bundler {
        documents,
        targets: Vec::new(),
        numbers: HashMap::new(),
        nodes: 0,
        skipped,
        has_read_only: false,
    };
    bundler.number(entry.clone(), Scope::default());
    let mut definitions = Vec::new();
    while let Some((pointer, scope)) = bundler.targets.get(definitions.len()).cloned() {
        let mut definition = bundler.schema(pointer.value(), &mut pointer.clone(), &scope)?;
        // Errors call an alternative by this name.
        if let (Some(keywords), Some(name)) = (definition.as_object_mut(), pointer.keys.last()) {
            keywords.insert("title".into(), name.as_str().into());
        }
        definitions.push(definition);
    }
    if bundler.has_read_only && role == Role::Output {
        read_only::drop_requirements(&mut definitions);
    }
    let mut schema = Schema::new(definitions, false).map_err(|error| Flaw::new(error, entry))?;
    schema.closed = role == Role::Input && only_lists_keys(&schema);
    schema.origins = bundler
        .targets
        .into_iter()
        .map(|(pointer, _)| (pointer.document.text(), pointer.keys))
        .collect();
    Ok(schema)
}

/// Whether the top level of `schema` lists some keys and says nothing about the others.
fn only_lists_keys(schema: &Schema) -> bool {
    let parts = View::new(schema).root().leaves();
    parts.iter().any(|part| part.contains_key("properties"))
        && parts
            .iter()
            .all(|part| unlisted_key_schemas(part).next().is_none())
}

struct Bundler<'b, 'c> {
    documents: &'b mut Documents<'c>,
    /// The targets of references, in the order of their numbers.
    targets: Vec<(Pointer, Scope)>,
    numbers: HashMap<(*const Value, ScopeKey), usize>,
    nodes: usize,
    skipped: &'b mut Vec<Flaw>,
    has_read_only: bool,
}

impl Bundler<'_, '_> {
    /// A bundled reference to the schema at `pointer`.
    fn number(&mut self, pointer: Pointer, mut scope: Scope) -> Value {
        scope.enter(&pointer);
        let number = *self
            .numbers
            .entry((pointer.identity(), scope.key()))
            .or_insert(self.targets.len());
        if number == self.targets.len() {
            self.targets.push((pointer, scope));
        }
        reference_to(number)
    }

    /// Fails on a malformed keyword, unless it is a vendor's: that is only noted.
    fn malformed(&mut self, at: &Pointer, problem: &str) -> Bundled<()> {
        let path: String = at
            .keys
            .iter()
            .map(|key| format!("/{}", truncate_for_error(key)))
            .collect();
        let flaw = Flaw::new(
            faulty(format!("the schema is malformed at `#{path}`: {problem}")),
            at,
        );
        if !flaw.is_vendor {
            return Err(flaw);
        }
        self.skip(*flaw);
        Ok(())
    }

    fn skip(&mut self, flaw: Flaw) {
        const MAX_SKIPPED: usize = 100;
        if self.skipped.len() < MAX_SKIPPED
            && !self.skipped.iter().any(|known| known.keys == flaw.keys)
        {
            self.skipped.push(flaw);
        }
    }

    /// Whether `pattern` can be checked. One that cannot is noted.
    fn accepts_pattern(&mut self, pattern: &str, at: &Pointer) -> bool {
        let is_valid = Pattern::is_valid(pattern);
        if !is_valid {
            let message = format!(
                "the pattern `{}` is not a regular expression of ECMA-262",
                truncate_for_error(pattern)
            );
            self.skip(*Flaw::new(faulty(message), at));
        }
        is_valid
    }

    fn reference(
        &mut self,
        keyword: &str,
        reference: &str,
        from: &Pointer,
        scope: &Scope,
    ) -> Bundled<Option<Value>> {
        let target = match (keyword, reference) {
            ("$recursiveRef", "#") => Ok(scope.recursive_target(from)),
            _ => self.documents.resolve(from, reference).or_else(|error| {
                // A schema that was picked out of a larger file may mean its own root by `#`.
                let own = reference
                    .strip_prefix('#')
                    .and_then(|fragment| self.targets[0].0.fragment(fragment).ok());
                own.ok_or(error)
            }),
        };
        let at = || from.child(keyword).unwrap_or(from.clone());
        match target {
            Ok(target) if keyword == "$dynamicRef" => Ok(Some(
                self.number(scope.dynamic_target(reference, target), scope.clone()),
            )),
            Ok(target) => Ok(Some(self.number(target, scope.clone()))),
            Err(error) if from.document.draft.is_vendor && reference.starts_with('#') => {
                self.malformed(&at(), error.message()).map(|()| None)
            }
            Err(error) => Err(Flaw::new(error, &at())),
        }
    }

    fn below(
        &mut self,
        value: &Value,
        pointer: &mut Pointer,
        key: &str,
        scope: &Scope,
    ) -> Bundled<Value> {
        pointer.keys.push(key.to_owned());
        let schema = self.schema(value, pointer, scope);
        pointer.keys.pop();
        schema
    }

    fn schema(&mut self, value: &Value, pointer: &mut Pointer, outer: &Scope) -> Bundled<Value> {
        // References into one another's insides can copy a document many times over.
        self.nodes += 1;
        let max_source = self.documents.limits.max_source;
        if self.nodes > max_source.max(1 << 20) / 128 {
            return Err(Flaw::new(
                Error::limit("max_source", max_source, "the size of the schema"),
                pointer,
            ));
        }
        let written = match value {
            Value::Object(written) => written,
            Value::Bool(_) => return Ok(value.clone()),
            _ => {
                return self
                    .malformed(pointer, "a schema must be an object or a boolean")
                    .map(|()| true.into());
            }
        };
        let draft = pointer.document.draft;
        let mut scope = outer.clone();
        if draft.id_of(value).is_some() {
            scope.enter(pointer);
        }
        let discriminator = written
            .contains_key("discriminator")
            .then(|| Discriminator::of(pointer, self.documents))
            .flatten();
        let is_chosen =
            discriminator.is_some() && scope.unions.contains(&std::ptr::from_ref(value));
        let only_refers = !draft.ref_siblings && written.contains_key("$ref");
        let mut schema = Map::new();
        let mut parts = Vec::new();
        for (keyword, member) in written {
            match (keyword.as_str(), member) {
                ("$ref" | "$dynamicRef" | "$recursiveRef", Value::String(to)) => {
                    parts.extend(self.reference(keyword, to, pointer, &scope)?)
                }
                (name, _)
                    if only_refers && !matches!(name, "default" | "description" | "readOnly") => {}
                ("oneOf" | "anyOf", _) if is_chosen => {}
                ("oneOf" | "anyOf", _) if discriminator.is_some() => {
                    let mut inside = scope.clone();
                    inside.unions.push(value);
                    schema.extend(
                        self.keyword(keyword, member, pointer, &inside)?
                            .map(|list| (keyword.clone(), list)),
                    );
                }
                _ => schema.extend(
                    self.keyword(keyword, member, pointer, &scope)?
                        .map(|kept| (keyword.clone(), kept)),
                ),
            }
        }
        let twins: Vec<_> = schema
            .iter()
            .filter_map(|(keyword, held)| {
                let twin = exact::twin(keyword)?;
                let keys = [&pointer.keys[..], std::slice::from_ref(keyword)].concat();
                let json = pointer.document.unrounded_json(&keys, held)?;
                Some((twin.to_owned(), json.into()))
            })
            .collect();
        schema.extend(twins);
        if let Some(discriminator) = discriminator.filter(|_| !is_chosen && !only_refers) {
            self.discriminate(&discriminator, &mut schema, pointer, scope);
        }
        // A vendor's alternatives overlap all the time, so one that fits is enough.
        if let Some(list) = draft.is_vendor.then(|| schema.remove("oneOf")).flatten() {
            match schema.contains_key("anyOf") {
                true => parts.push(json!({"anyOf": list})),
                false => drop(schema.insert("anyOf".into(), list)),
            }
        }
        normalize::modernize(&mut schema);
        self.has_read_only |= draft.is_vendor && schema.contains_key("readOnly");
        match (&mut parts[..], schema.get_mut("allOf")) {
            ([], _) => {}
            ([Value::Object(only)], _) if only.contains_key("$ref") => schema.append(only),
            (_, Some(Value::Array(all))) => all.extend(parts),
            _ => drop(schema.insert("allOf".into(), parts.into())),
        }
        let is_set = |keyword: &str| written.get(keyword) == Some(&Value::Bool(true));
        let nullable =
            (draft.nullable && is_set("nullable")) || (draft.is_vendor && is_set("x-nullable"));
        Ok(if nullable {
            normalize::or_null(schema)
        } else {
            schema.into()
        })
    }

    /// A keyword's value with its subschemas rewritten, or `None` if it says nothing of use.
    fn keyword(
        &mut self,
        keyword: &str,
        value: &Value,
        pointer: &mut Pointer,
        scope: &Scope,
    ) -> Bundled<Option<Value>> {
        let member_scope;
        let scope = match keyword {
            "allOf" | "anyOf" | "oneOf" | "not" | "if" | "then" | "else" => scope,
            _ => {
                member_scope = scope.for_member();
                &member_scope
            }
        };
        pointer.keys.push(keyword.to_owned());
        let rewritten = match value {
            Value::Array(items) if SCHEMA_LISTS.contains(&keyword) => {
                let items = items
                    .iter()
                    .enumerate()
                    .map(|(at, item)| self.below(item, pointer, &at.to_string(), scope));
                let items = items.collect::<Bundled<Vec<_>>>()?;
                (!items.is_empty() || keyword == "items").then_some(Value::Array(items))
            }
            Value::Object(entries) if SCHEMA_MAPS.contains(&keyword) => {
                Some(self.schema_map(keyword, entries, pointer, scope)?)
            }
            _ if SINGLE_SCHEMAS.contains(&keyword) => {
                let schema = self.schema(value, pointer, scope)?;
                (value.is_object() || value.is_boolean()).then_some(schema)
            }
            _ if SCHEMA_LISTS.contains(&keyword) => self
                .malformed(pointer, "expected an array of schemas")
                .map(|()| None)?,
            _ if SCHEMA_MAPS.contains(&keyword) => self
                .malformed(pointer, "expected an object of schemas")
                .map(|()| None)?,
            Value::String(pattern) if keyword == "pattern" => self
                .accepts_pattern(pattern, pointer)
                .then(|| value.clone()),
            // Swagger's type for an upload, which has no form in JSON.
            _ if keyword == "type" && value == "file" && pointer.document.draft.is_vendor => None,
            _ => normalize::checked_value(keyword, value)
                .or_else(|expected| self.malformed(pointer, expected).map(|()| None))?,
        };
        pointer.keys.pop();
        Ok(rewritten)
    }

    fn schema_map(
        &mut self,
        keyword: &str,
        entries: &Map<String, Value>,
        pointer: &mut Pointer,
        scope: &Scope,
    ) -> Bundled<Value> {
        let mut schemas = Map::new();
        for (key, value) in entries {
            let (key, schema) = match value {
                Value::Array(_) if keyword == "dependencies" => {
                    (key.clone(), json!({"required": value}))
                }
                // Any key may be one that the pattern was meant to allow.
                _ if keyword == "patternProperties" && !self.accepts_pattern(key, pointer) => {
                    (String::new(), true.into())
                }
                _ => (key.clone(), self.below(value, pointer, key, scope)?),
            };
            schemas.insert(key, schema);
        }
        Ok(schemas.into())
    }

    /// Makes the discriminator of the schema at `pointer` pick among its alternatives or subtypes.
    fn discriminate(
        &mut self,
        discriminator: &Discriminator,
        schema: &mut Map<String, Value>,
        pointer: &Pointer,
        mut scope: Scope,
    ) {
        let union = if schema.contains_key("oneOf") {
            "oneOf"
        } else {
            "anyOf"
        };
        if let (Some(Value::Array(rewritten)), Some(list)) =
            (schema.get_mut(union), pointer.child(union))
        {
            let target =
                |at: usize| discriminator::referent(&list.child(&at.to_string())?, self.documents);
            let targets: Vec<_> = (0..rewritten.len()).map(target).collect();
            let all: Vec<_> = targets.iter().flatten().cloned().collect();
            for (alternative, target) in rewritten.iter_mut().zip(&targets) {
                if let Some(target) = target {
                    *alternative =
                        discriminator.restrict(alternative.take(), target, &all, self.documents);
                }
            }
        } else if !discriminator.mapping.is_empty() {
            scope.unions.push(pointer.identity());
            let mut seen = HashSet::new();
            let subtypes = discriminator
                .mapping
                .iter()
                .filter(|(_, subtype)| seen.insert(subtype.identity()));
            let subtypes = subtypes.map(|(_, subtype)| {
                discriminator.subtype(self.number(subtype.clone(), scope.clone()), subtype)
            });
            schema.insert(
                SUBTYPES.into(),
                subtypes.chain([discriminator.unmapped()]).collect(),
            );
        }
    }
}
