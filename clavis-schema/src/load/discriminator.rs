//! Rewrites OpenAPI's `discriminator` as ordinary JSON Schema keywords.

use serde_json::{Value, json};

use crate::keywords::own_values;
use crate::load::documents::Documents;
use crate::load::pointer::Pointer;

/// The property that picks an alternative, and the names that the mapping gives each.
pub struct Discriminator {
    property: String,
    pub mapping: Vec<(String, Pointer)>,
}

/// The values that an alternative's own keywords allow for the discriminator's property.
enum TagValues {
    Any,
    Only(Vec<Value>),
    /// The schema may restrict the values, with keywords that are not analysed here.
    Unknown,
}

impl Discriminator {
    /// The discriminator of the schema at `pointer`. Entries of its mapping that do not resolve are
    /// skipped.
    pub fn of(pointer: &Pointer, documents: &mut Documents<'_>) -> Option<Self> {
        let written = pointer.value().get("discriminator")?;
        let property = written.get("propertyName")?.as_str()?.to_owned();
        let entries = written
            .get("mapping")
            .and_then(Value::as_object)
            .into_iter()
            .flatten();
        let target = |(name, to): (&String, &Value)| {
            let to = to.as_str()?;
            let sections = ["components/schemas", "definitions", "$defs"];
            let target = match to.contains(['#', '/']) {
                true => documents.resolve(pointer, to).ok(),
                false => sections
                    .iter()
                    .find_map(|section| pointer.at(&[]).fragment(section).ok()?.child(to)),
            };
            Some((name.clone(), target?))
        };
        Some(Self {
            property,
            mapping: entries.filter_map(target).collect(),
        })
    }

    /// The values that select `alternative`: those of the mapping, or else the schema's own name.
    fn names<'n>(&'n self, alternative: &'n Pointer) -> Vec<&'n str> {
        let mapped = self
            .mapping
            .iter()
            .filter(|(_, to)| to.identity() == alternative.identity());
        let names: Vec<_> = mapped.map(|(name, _)| name.as_str()).collect();
        if names.is_empty() {
            alternative
                .keys
                .last()
                .map(String::as_str)
                .into_iter()
                .collect()
        } else {
            names
        }
    }

    /// Restricts `schema`, the bundled `alternative`, to the values that select no other one of `all`.
    pub fn restrict(
        &self,
        schema: Value,
        alternative: &Pointer,
        all: &[Pointer],
        documents: &mut Documents<'_>,
    ) -> Value {
        let own = self.names(alternative);
        let others = || {
            all.iter()
                .flat_map(|other| self.names(other))
                .filter(|name| !own.contains(name))
        };
        let rule = match self.tag_values(alternative, documents, 0) {
            TagValues::Any => json!({"enum": own}),
            TagValues::Only(values) => {
                let left: Vec<_> = values
                    .iter()
                    .filter(|value| !others().any(|name| *value == name))
                    .collect();
                if left.is_empty() || left.len() == values.len() {
                    return schema;
                }
                json!({"enum": left})
            }
            TagValues::Unknown => {
                let mapped = self.mapping.iter().map(|(name, _)| name.as_str());
                let taken: Vec<_> = mapped.filter(|name| !own.contains(name)).collect();
                if taken.is_empty() {
                    return schema;
                }
                json!({"not": {"enum": taken}})
            }
        };
        json!({"allOf": [schema], "properties": {&self.property: rule}})
    }

    /// Restricts `schema` to the values that the mapping gives to `subtype`.
    pub fn subtype(&self, schema: Value, subtype: &Pointer) -> Value {
        json!({"allOf": [schema], "required": [&self.property], "properties": {&self.property: {"enum": self.names(subtype)}}})
    }

    /// A schema for the values that the mapping does not name.
    pub fn unmapped(&self) -> Value {
        let names: Vec<_> = self.mapping.iter().map(|(name, _)| name).collect();
        json!({"properties": {&self.property: {"not": {"enum": names}}}})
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
        let parts = pointer.child("allOf").into_iter().flat_map(|list| {
            (0..MAX_PARTS).map_while(move |at: usize| list.child(&at.to_string()))
        });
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

/// What the `$ref` of the schema at `pointer` leads to.
pub fn referent(pointer: &Pointer, documents: &mut Documents<'_>) -> Option<Pointer> {
    documents
        .resolve(pointer, pointer.value().get("$ref")?.as_str()?)
        .ok()
}
