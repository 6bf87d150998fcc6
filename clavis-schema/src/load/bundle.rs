//! Collects every schema that a schema refers to, and rewrites them all as JSON Schema 2020-12.
//!
//! Dynamic references are resolved here, by copying a schema for each scope that it is reached in.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use clavis_core::error::Error;
use clavis_core::suggest::truncate_for_error;
use serde_json::{Map, Value, json};

use crate::constraint::SchemaView;
use crate::exact;
use crate::formats::ValueFormat;
use crate::keywords::{
    SCHEMA_LISTS, SCHEMA_MAPS, SINGLE_SCHEMAS, SUBTYPES, add_part, allow_overlap, reference_to,
    unlisted_key_schemas,
};
use crate::load::discriminator::Discriminator;
use crate::load::documents::Documents;
use crate::load::habits::{self, LoneNullable};
use crate::load::index::Keys;
use crate::load::inheritance::{SubtypeFinder, referent};
use crate::load::normalize;
use crate::load::pointer::Pointer;
use crate::load::read_only;
use crate::load::recognize;
use crate::load::scope::{BundleScope, ScopeKey};
use crate::pattern::SchemaPattern;
use crate::schema::{Schema, schema_error};
use crate::text::SchemaText;

/// What a schema describes.
#[derive(Clone, Copy, PartialEq)]
pub enum SchemaRole {
    /// The context. Its top level refuses keys that it does not list.
    Input,
    /// The output, which is a request.
    Output,
    /// A reply, which the template reads.
    Reply,
}

/// How a defect that bundling skips is reported.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum DefectSeverity {
    /// Only `clavis validate` mentions it, since the user cannot fix a vendor's file.
    Note,
    /// A warning, also under `strict`.
    Warning,
    /// A warning, or under `strict` an error.
    StrictError,
}

/// An error in a schema itself, with its position.
#[derive(Clone)]
pub struct SchemaDefect {
    pub error: Error,
    /// Its file, unless the schema stands in the template.
    pub text: Option<Arc<SchemaText>>,
    pub keys: Keys,
    pub severity: DefectSeverity,
}

impl SchemaDefect {
    fn new(error: Error, at: &Pointer) -> Box<Self> {
        Box::new(Self {
            error,
            text: at.document.text(),
            keys: at.keys.clone(),
            severity: match at.document.draft.is_vendor {
                true => DefectSeverity::Note,
                false => DefectSeverity::StrictError,
            },
        })
    }

    /// The error, with its location in the schema's file unless it already has one.
    pub fn located(&self) -> Error {
        match &self.text {
            Some(text) if self.error.location().is_none() => {
                text.locate(self.error.clone(), &self.keys)
            }
            _ => self.error.clone(),
        }
    }
}

type Bundled<T> = Result<T, Box<SchemaDefect>>;

/// Bundles the schema at `entry`. Malformed keywords that are skipped are added to `skipped`.
pub fn bundle(
    documents: &mut Documents<'_>,
    entry: &Pointer,
    role: SchemaRole,
    skipped: &mut Vec<SchemaDefect>,
) -> Bundled<Schema> {
    let mut bundler = Bundler {
        documents,
        role,
        targets: Vec::new(),
        numbers: HashMap::new(),
        nodes: 0,
        skipped,
        subtypes: SubtypeFinder::default(),
        has_read_only: false,
    };
    bundler.define(entry.clone(), BundleScope::default());
    let mut definitions = Vec::new();
    while let Some((pointer, scope)) = bundler.targets.get(definitions.len()).cloned() {
        let mut definition = bundler.schema(pointer.value(), &mut pointer.clone(), &scope)?;
        bundler.check_is_schema(&pointer, &definition, definitions.is_empty());
        // Errors call an alternative by this name.
        if let (Some(keywords), Some(name)) = (definition.as_object_mut(), pointer.keys.last()) {
            keywords.insert("title".into(), name.as_str().into());
        }
        definitions.push(definition);
    }
    if bundler.has_read_only && role == SchemaRole::Output {
        let is_condition = |number: usize| bundler.targets[number].1.is_condition;
        for original in read_only::drop_requirements(&mut definitions, is_condition) {
            bundler.targets.push(bundler.targets[original].clone());
        }
    }
    let mut schema =
        Schema::new(definitions, false).map_err(|error| SchemaDefect::new(error, entry))?;
    schema.closed = role == SchemaRole::Input && only_lists_keys(&schema);
    schema.is_vendor = entry.document.draft.is_vendor;
    schema.origins = bundler
        .targets
        .into_iter()
        .map(|(pointer, _)| (pointer.document.text(), pointer.keys))
        .collect();
    Ok(schema)
}

/// Whether the top level of `schema` lists some keys and says nothing about the others.
fn only_lists_keys(schema: &Schema) -> bool {
    let parts = SchemaView::new(schema).root().leaves();
    parts.iter().any(|part| part.contains_key("properties"))
        && parts
            .iter()
            .all(|part| unlisted_key_schemas(part).next().is_none())
}

struct Bundler<'b, 'c> {
    documents: &'b mut Documents<'c>,
    role: SchemaRole,
    /// The targets of references, in the order of their numbers.
    targets: Vec<(Pointer, BundleScope)>,
    numbers: HashMap<(*const Value, ScopeKey), usize>,
    nodes: usize,
    skipped: &'b mut Vec<SchemaDefect>,
    subtypes: SubtypeFinder,
    has_read_only: bool,
}

impl Bundler<'_, '_> {
    /// Queues the schema at `pointer` as a definition, unless it is one already, and returns a
    /// reference to it.
    fn define(&mut self, pointer: Pointer, mut scope: BundleScope) -> Value {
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

    /// Fails on a malformed keyword. In an OpenAPI file, it records the keyword as skipped instead.
    fn malformed(&mut self, at: &Pointer, problem: &str) -> Bundled<()> {
        let path: String = at
            .keys
            .iter()
            .map(|key| format!("/{}", truncate_for_error(key)))
            .collect();
        let defect = SchemaDefect::new(
            schema_error(format!("the schema is malformed at `#{path}`: {problem}")),
            at,
        );
        if !at.document.draft.is_vendor {
            return Err(defect);
        }
        self.skip(*defect);
        Ok(())
    }

    fn skip(&mut self, defect: SchemaDefect) {
        const MAX_SKIPPED: usize = 100;
        let peers = || {
            self.skipped
                .iter()
                .filter(|known| known.severity == defect.severity)
        };
        if peers().count() < MAX_SKIPPED && !peers().any(|known| known.keys == defect.keys) {
            self.skipped.push(defect);
        }
    }

    /// Records a defect if a whole file, or the part of a file that is the entry, is not a schema.
    fn check_is_schema(&mut self, at: &Pointer, bundled: &Value, is_entry: bool) {
        let is_named_by_user = is_entry && !at.document.draft.is_vendor;
        if at.document.text().is_some()
            && (at.keys.is_empty() || is_named_by_user)
            && let Some(kind) = recognize::other_document(at.value(), bundled)
        {
            let message = format!("the file has {kind} instead of a schema");
            self.skip(SchemaDefect {
                severity: DefectSeverity::StrictError,
                ..*SchemaDefect::new(schema_error(message), at)
            });
        }
    }

    /// Records that the schema at `owner` has a `keyword` which only a later draft knows.
    fn skip_later_keyword(&mut self, keyword: &str, owner: &Pointer) {
        let message = format!("the keyword `{keyword}` is newer than the schema's draft");
        let at = owner.child(keyword).unwrap_or(owner.clone());
        let mut defect = *SchemaDefect::new(schema_error(message), &at);
        defect.severity = defect.severity.min(DefectSeverity::Warning);
        self.skip(defect);
    }

    /// Whether `pattern` compiles. If not, it is recorded as skipped.
    fn accepts_pattern(&mut self, pattern: &str, at: &Pointer) -> bool {
        let is_valid = SchemaPattern::is_valid(pattern);
        if !is_valid {
            let message = format!(
                "the pattern `{}` is not a regular expression of ECMA-262",
                truncate_for_error(pattern)
            );
            self.skip(*SchemaDefect::new(schema_error(message), at));
        }
        is_valid
    }

    fn reference(
        &mut self,
        keyword: &str,
        reference: &str,
        from: &Pointer,
        scope: &BundleScope,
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
                self.define(scope.dynamic_target(reference, target), scope.clone()),
            )),
            Ok(target) => Ok(Some(self.define(target, scope.clone()))),
            Err(error) if from.document.draft.is_vendor && reference.starts_with('#') => {
                self.malformed(&at(), error.message()).map(|()| None)
            }
            Err(error) => Err(SchemaDefect::new(error, &at())),
        }
    }

    fn below(
        &mut self,
        value: &Value,
        pointer: &mut Pointer,
        key: &str,
        scope: &BundleScope,
    ) -> Bundled<Value> {
        pointer.keys.push(key.to_owned());
        let schema = self.schema(value, pointer, scope);
        pointer.keys.pop();
        schema
    }

    fn schema(
        &mut self,
        value: &Value,
        pointer: &mut Pointer,
        outer: &BundleScope,
    ) -> Bundled<Value> {
        const MIN_BYTES: usize = 1 << 20;
        const BYTES_PER_SCHEMA: usize = 128;
        // References into the middle of other schemas can copy a document many times over.
        self.nodes += 1;
        let max_source = self.documents.limits.max_source;
        if self.nodes > max_source.max(MIN_BYTES) / BYTES_PER_SCHEMA {
            return Err(SchemaDefect::new(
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
        let draft = pointer.draft();
        let mut scope = outer.clone();
        if draft.id_of(value).is_some() {
            scope.enter(pointer);
        }
        let discriminator = (draft.has_openapi_keywords && written.contains_key("discriminator"))
            .then(|| Discriminator::of(pointer, &self.targets[0].0, self.documents))
            .flatten();
        let is_chosen =
            discriminator.is_some() && scope.unions.contains(&std::ptr::from_ref(value));
        scope.is_under_discriminator |= discriminator.is_some();
        let only_refers = !draft.ref_siblings && written.contains_key("$ref");
        let mut schema = Map::new();
        let mut parts = Vec::new();
        for (keyword, member) in written {
            match (keyword.as_str(), member) {
                (name, _) if draft.predates(name) => self.skip_later_keyword(name, pointer),
                ("$ref" | "$dynamicRef" | "$recursiveRef", Value::String(to)) => {
                    parts.extend(self.reference(keyword, to, pointer, &scope)?)
                }
                ("writeOnly", Value::Bool(true)) if self.role == SchemaRole::Reply => {
                    schema.insert(keyword.clone(), member.clone());
                }
                ("contentSchema", Value::Object(_)) if self.role == SchemaRole::Reply => {
                    let content = self.below(member, pointer, keyword, &scope)?;
                    schema.insert(keyword.clone(), content);
                }
                (name, _)
                    if only_refers
                        && !matches!(
                            name,
                            "default" | "deprecated" | "description" | "readOnly"
                        ) => {}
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
        let exact_values: Vec<_> = schema
            .iter()
            .filter_map(|(keyword, held)| {
                let exact_name = exact::exact_name(keyword)?;
                let keys = [&pointer.keys[..], std::slice::from_ref(keyword)].concat();
                let json = pointer.document.unrounded_json(&keys, held)?;
                Some((exact_name.to_owned(), json.into()))
            })
            .collect();
        schema.extend(exact_values);
        let is_condition = scope.is_condition;
        if let Some(discriminator) = discriminator.filter(|_| !is_chosen && !only_refers) {
            let is_outermost = !outer.is_under_discriminator;
            self.discriminate(&discriminator, &mut schema, pointer, scope, is_outermost);
        }
        let lone_nullable = habits::take_lone_nullable(written, &mut schema, draft);
        // The alternatives in OpenAPI files often overlap, so `oneOf` is usually read as `anyOf`.
        if draft.is_vendor
            && !is_condition
            && schema.contains_key("oneOf")
            && !habits::chooses_among_keys(pointer, self.documents)
        {
            allow_overlap(&mut schema);
        }
        if lone_nullable == Some(LoneNullable::InUnion) {
            habits::keep_setter_untyped(&mut schema);
        }
        if draft.has_openapi_keywords && !only_refers {
            habits::expand_kubernetes(written, &mut schema);
        }
        if self.documents.checks_formats() {
            ValueFormat::assert_in(&mut schema);
        }
        normalize::modernize(&mut schema);
        self.has_read_only |= draft.is_vendor && schema.contains_key("readOnly");
        match &mut parts[..] {
            [Value::Object(only)] => schema.append(only),
            _ => parts
                .into_iter()
                .for_each(|part| add_part(&mut schema, part)),
        }
        if lone_nullable.is_some() || habits::is_nullable(written, draft) {
            return Ok(normalize::or_null(schema));
        }
        Ok(schema.into())
    }

    /// A keyword's value with its subschemas bundled, or `None` if the keyword is not needed.
    fn keyword(
        &mut self,
        keyword: &str,
        value: &Value,
        pointer: &mut Pointer,
        scope: &BundleScope,
    ) -> Bundled<Option<Value>> {
        let scope = &scope.under(keyword);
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
        scope: &BundleScope,
    ) -> Bundled<Value> {
        let mut schemas = Map::new();
        for (key, value) in entries {
            let (key, schema) = match value {
                Value::Array(_) if keyword == "dependencies" => {
                    (key.clone(), json!({"required": value}))
                }
                // The invalid pattern could have been meant for any key, so every key is allowed.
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
        mut scope: BundleScope,
        is_outermost: bool,
    ) {
        let union = if schema.contains_key("oneOf") {
            "oneOf"
        } else {
            "anyOf"
        };
        if let Some(Value::Array(bundled)) = schema.get_mut(union) {
            let tagged = |alternative| {
                let target = referent(&alternative, self.documents)?;
                Some(discriminator.tagged(target, self.documents))
            };
            let alternatives: Vec<_> = pointer.items_of(union).map(tagged).collect();
            let all: Vec<_> = alternatives.iter().flatten().collect();
            for (schema, alternative) in bundled.iter_mut().zip(&alternatives) {
                if let Some(alternative) = alternative {
                    *schema =
                        discriminator.restrict(schema.take(), alternative, &all, self.documents);
                }
            }
            return;
        }
        let extending = match is_outermost {
            true => self
                .subtypes
                .find(pointer, &self.targets[0].0, self.documents),
            false => Vec::new(),
        };
        scope.unions.push(pointer.identity());
        let mut seen = HashSet::new();
        let subtypes: Vec<_> = discriminator
            .mapped()
            .chain(extending)
            .filter(|subtype| seen.insert(subtype.identity()))
            .map(|subtype| discriminator.tagged(subtype, self.documents))
            .collect();
        let define = |subtype: &Pointer| self.define(subtype.clone(), scope.clone());
        if let Some(alternatives) = discriminator.subtypes(&subtypes, define) {
            schema.insert(SUBTYPES.into(), alternatives);
        }
    }
}
