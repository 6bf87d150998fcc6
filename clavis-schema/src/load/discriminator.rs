//! Rewrites OpenAPI's `discriminator` as ordinary JSON Schema keywords.

use clavis_core::value::kind::{Kind, Kinds};
use serde_json::{Value, json};

use crate::keywords::{own_kinds, own_values};
use crate::load::documents::Documents;
use crate::load::inheritance::{ReferenceReach, parts, referent, schema_sections, without_aliases};
use crate::load::pointer::Pointer;

/// The property that picks a schema, and the names that the mapping gives each schema.
pub struct Discriminator {
    /// The schema that has the discriminator.
    owner: Pointer,
    property: String,
    mapping: Vec<(String, Pointer)>,
    /// The schema for an absent or unknown tag, from `defaultMapping`.
    default: Option<Pointer>,
}

/// A schema that a discriminator can pick.
pub struct TaggedSchema {
    target: Pointer,
    /// The values of the property that pick it.
    tags: Vec<Value>,
    /// Whether it also takes the values that pick no other schema.
    takes_other_tags: bool,
    is_default: bool,
}

/// The values that an alternative's own keywords allow for the discriminator's property.
enum TagValues {
    Any,
    Only(Vec<Value>),
    /// The schema may restrict the values, with keywords that are not analysed here.
    Unknown,
}

impl Discriminator {
    /// The discriminator of the schema at `owner`. Entries of its mapping that do not resolve are
    /// skipped. A name is also looked up in the document of `entry`.
    pub fn of(owner: &Pointer, entry: &Pointer, documents: &mut Documents<'_>) -> Option<Self> {
        let written = owner.value().get("discriminator")?;
        // Swagger gives only the property's name.
        let property = written.get("propertyName").unwrap_or(written).as_str()?;
        let mut target = |to: &Value| {
            let target = mapping_target(to.as_str()?, owner, entry, documents)?;
            Some(without_aliases(target, documents))
        };
        let entries = written["mapping"].as_object().into_iter().flatten();
        Some(Self {
            owner: owner.clone(),
            property: property.to_owned(),
            mapping: entries
                .filter_map(|(name, to)| Some((name.clone(), target(to)?)))
                .collect(),
            default: target(&written["defaultMapping"]),
        })
    }

    /// The schemas that the mapping names.
    pub fn mapped(&self) -> impl Iterator<Item = Pointer> {
        self.mapping.iter().map(|(_, target)| target.clone())
    }

    /// Finds the tags of `target`: those of the mapping, or else the schema's own name.
    pub fn tagged(&self, target: Pointer, documents: &mut Documents<'_>) -> TaggedSchema {
        let identity = without_aliases(target.clone(), documents).identity();
        let is_target = |other: &Pointer| other.identity() == identity;
        let mapped = self.mapping.iter().filter(|(_, to)| is_target(to));
        let mut names: Vec<_> = mapped.map(|(name, _)| name.clone()).collect();
        let is_unnamed_file = names.is_empty() && target.keys.is_empty();
        if names.is_empty() {
            let is_free = |own: &String| self.mapping.iter().all(|(name, _)| name != own);
            names.extend(target.name().filter(is_free));
        }
        let kinds = self.tag_kinds(&target, documents);
        let tags: Vec<_> = names
            .iter()
            .flat_map(|name| tags_named(name, kinds))
            .collect();
        let is_default = self.default.as_ref().is_some_and(is_target);
        TaggedSchema {
            takes_other_tags: is_default || is_unnamed_file || tags.is_empty(),
            target,
            tags,
            is_default,
        }
    }

    /// The types that the owner and `target` allow for the property.
    fn tag_kinds(&self, target: &Pointer, documents: &mut Documents<'_>) -> Kinds {
        let mut parts = |pointer: &Pointer| parts(pointer, ReferenceReach::AnyFile, documents);
        let objects = [parts(&self.owner), parts(target)].concat();
        objects
            .iter()
            .filter_map(|object| object.child("properties")?.child(&self.property))
            .flat_map(|property| parts(&property))
            .filter_map(|part| part.value().as_object().map(own_kinds))
            .fold(Kinds::ANY, |both, kinds| both & kinds)
    }

    /// Restricts `schema`, the bundled `alternative`, to the values that pick no other one of `all`.
    pub fn restrict(
        &self,
        schema: Value,
        alternative: &TaggedSchema,
        all: &[&TaggedSchema],
        documents: &mut Documents<'_>,
    ) -> Value {
        let is_foreign = |tag: &&Value| !alternative.tags.contains(tag);
        let taken: Vec<_> = all
            .iter()
            .flat_map(|other| &other.tags)
            .filter(is_foreign)
            .collect();
        let excluding =
            |tags: Vec<&Value>| (!tags.is_empty()).then(|| json!({"not": {"enum": tags}}));
        let rule = match self.tag_values(&alternative.target, documents, 0) {
            TagValues::Only(values) => {
                let left: Vec<_> = values
                    .iter()
                    .filter(|value| !taken.contains(value))
                    .collect();
                (!left.is_empty() && left.len() < values.len()).then(|| json!({"enum": left}))
            }
            _ if alternative.takes_other_tags => excluding(taken),
            TagValues::Any => Some(json!({"enum": alternative.tags})),
            TagValues::Unknown => {
                let names = self.mapping.iter().map(|(name, _)| name);
                let mapped: Vec<_> = names
                    .flat_map(|name| tags_named(name, Kinds::ANY))
                    .collect();
                let is_own = |tag: &Value| {
                    alternative
                        .tags
                        .iter()
                        .any(|own| tag_name(own) == tag_name(tag))
                };
                excluding(mapped.iter().filter(|tag| !is_own(tag)).collect())
            }
        };
        // An object without a tag is for the default schema.
        let needs_tag = !alternative.is_default && all.iter().any(|other| other.is_default);
        if rule.is_none() && !needs_tag {
            return schema;
        }
        let mut restricted = json!({"allOf": [schema]});
        if let Some(rule) = rule {
            restricted["properties"] = json!({&self.property: rule});
        }
        if needs_tag {
            restricted["required"] = json!([&self.property]);
        }
        restricted
    }

    /// The alternatives of a parent: one for each of `subtypes`, and one for every other tag.
    /// `define` makes a reference to a schema.
    pub fn subtypes(
        &self,
        subtypes: &[TaggedSchema],
        mut define: impl FnMut(&Pointer) -> Value,
    ) -> Option<Value> {
        let mut alternatives = Vec::new();
        for subtype in subtypes.iter().filter(|subtype| !subtype.tags.is_empty()) {
            alternatives.push(json!({
                "allOf": [define(&subtype.target)],
                "required": [&self.property],
                "properties": {&self.property: {"enum": subtype.tags}},
            }));
        }
        let taken: Vec<_> = subtypes.iter().flat_map(|subtype| &subtype.tags).collect();
        let mut other = json!({"properties": {&self.property: {"not": {"enum": taken}}}});
        match &self.default {
            Some(default) => other["allOf"] = json!([define(default)]),
            None if alternatives.is_empty() => return None,
            None => {}
        }
        alternatives.push(other);
        Some(alternatives.into())
    }

    fn tag_values(
        &self,
        pointer: &Pointer,
        documents: &mut Documents<'_>,
        depth: usize,
    ) -> TagValues {
        const MAX_DEPTH: usize = 4;
        const MAX_PARTS: usize = 8;
        let schema = pointer.value();
        let has_any = |schema: &Value, keywords: &[&str]| {
            keywords.iter().any(|keyword| schema.get(keyword).is_some())
        };
        let mut own = pointer
            .child("properties")
            .and_then(|properties| properties.child(&self.property));
        if let Some(target) = own.as_ref().and_then(|own| referent(own, documents)) {
            own = Some(target);
        }
        if let Some(own) = own.as_ref().map(Pointer::value) {
            match own.as_object().and_then(own_values) {
                Some(values) => return TagValues::Only(values.into()),
                None if has_any(own, &["$ref", "allOf", "anyOf", "oneOf", "pattern"]) => {
                    return TagValues::Unknown;
                }
                None => {}
            }
        }
        // An alternative may extend the union that it belongs to. That union restricts nothing more.
        let is_extended_union = depth > 0 && schema.get("discriminator").is_some();
        if depth > MAX_DEPTH || (has_any(schema, &["oneOf", "anyOf"]) && !is_extended_union) {
            return TagValues::Unknown;
        }
        let parts = pointer.items_of("allOf").take(MAX_PARTS);
        let parts: Vec<_> = parts.chain(referent(pointer, documents)).collect();
        parts.iter().fold(TagValues::Any, |allowed, part| {
            match (allowed, self.tag_values(part, documents, depth + 1)) {
                (TagValues::Only(mut both), TagValues::Only(values)) => {
                    both.retain(|value| values.contains(value));
                    TagValues::Only(both)
                }
                (allowed @ TagValues::Only(_), _) | (allowed, TagValues::Any) | (_, allowed) => {
                    allowed
                }
            }
        })
    }
}

/// The values of these `kinds` that `name` stands for. A mapping's keys are strings, even where the
/// tags are numbers or booleans.
fn tags_named(name: &str, kinds: Kinds) -> impl Iterator<Item = Value> + use<> {
    let scalar = name.parse::<Value>().ok().filter(|value| match value {
        Value::Number(_) => kinds.has(Kind::Number),
        Value::Bool(_) => kinds.has(Kind::Boolean),
        _ => false,
    });
    kinds
        .has(Kind::String)
        .then(|| name.into())
        .into_iter()
        .chain(scalar)
}

/// How a mapping spells `tag`.
fn tag_name(tag: &Value) -> String {
    tag.as_str().map_or_else(|| tag.to_string(), str::to_owned)
}

/// The schema that `to` means in the mapping of the schema at `owner`. A name is also looked up in the
/// document of `entry`.
pub fn mapping_target(
    to: &str,
    owner: &Pointer,
    entry: &Pointer,
    documents: &mut Documents<'_>,
) -> Option<Pointer> {
    let mut sections = schema_sections(owner).chain(schema_sections(entry));
    // A text such as `van.json` is a name if a schema has that name, and otherwise a file.
    sections
        .find_map(|section| section.child(to))
        .or_else(|| {
            to.contains(['#', '/', '.', ':'])
                .then(|| documents.resolve(owner, to).ok())?
        })
        .or_else(|| entry.document_root().fragment(to.strip_prefix('#')?).ok())
}
