//! Removes from a bundled schema what it says about the place of one entry.
//!
//! A definition can apply at many places, so each one on the way to the entry's place is copied.

use std::collections::HashMap;

use clavis_core::error::{Error, ErrorKind, Result};
use clavis_syntax::tree::Node;
use clavis_syntax::unchecked::UncheckedEntry;
use serde_json::{Map, Value, json};

use crate::constraint::SchemaView;
use crate::keywords::{
    Keywords, SUBTYPES, UNCHECKED_TAG, add_part, allow_overlap, entries, list, own_values,
    reference_to, referenced_definition, set_reference, unchecked_tag, unlisted_key_schemas,
};
use crate::pattern::{Backtracks, SchemaPattern};
use crate::schema::Schema;

/// The keys that remain on the way to the entry's place.
type KeyRoute<'e> = &'e [Option<String>];

/// Points every reference to the root at a copy of it. The root then applies only to the top of the
/// document, and can be changed in place.
pub fn detach_root(schema: &mut Schema) {
    fn redirect(value: &mut Value, copy: usize) -> bool {
        let mut found = false;
        if let Value::Object(keywords) = value
            && referenced_definition(keywords) == Some(0)
        {
            set_reference(keywords, copy);
            found = true;
        }
        let mut visit = |member| found |= redirect(member, copy);
        match value {
            Value::Object(members) => members.values_mut().for_each(&mut visit),
            Value::Array(items) => items.iter_mut().for_each(&mut visit),
            _ => {}
        }
        found
    }
    let copy = schema.definitions.len();
    let mut is_recursive = false;
    for definition in &mut schema.definitions {
        is_recursive |= redirect(definition, copy);
    }
    if is_recursive {
        schema.define_variant(0, schema.root().clone());
    }
}

/// Applies `entry` to a schema whose root is detached.
pub fn apply(schema: &mut Schema, entry: &UncheckedEntry, template: &Node) -> Result<()> {
    let mut root = schema.root().clone();
    let mut lifter = Lifter {
        schema,
        exempt: exempt_objects(entry, template),
        copies: HashMap::new(),
    };
    lifter.lift(&mut root, &entry.keys)?;
    schema.replace_root(root);
    Ok(())
}

/// The schema of the objects that the tag of `entry` exempts, if it has a tag.
fn exempt_objects(entry: &UncheckedEntry, template: &Node) -> Option<Value> {
    let (key, text) = entry.tag.as_ref()?;
    let tag = match (entry.checked_tags(template), text.parse::<i64>()) {
        (Some(checked), _) => json!({"type": "string", "not": {"enum": checked}}),
        // `=3` also names the integer tag 3.
        (_, Ok(number)) => json!({"enum": [text, number]}),
        _ => json!({"enum": [text]}),
    };
    Some(json!({
        UNCHECKED_TAG: key,
        "type": "object",
        "required": [key],
        "properties": {key: tag},
    }))
}

struct Lifter<'l> {
    schema: &'l mut Schema,
    /// The schema of the objects that the entry exempts. `None` if it has no tag.
    exempt: Option<Value>,
    /// For a definition and the length of a route: the number of its copy, and what `lift` returned.
    copies: HashMap<(usize, usize), (usize, bool)>,
}

impl Lifter<'_> {
    /// Rewrites `schema`, and returns whether it now accepts more values.
    fn lift(&mut self, schema: &mut Value, route: KeyRoute<'_>) -> Result<bool> {
        let Some((step, rest)) = route.split_first() else {
            return Ok(self.lift_place(schema));
        };
        let Some(keywords) = schema.as_object_mut() else {
            return Ok(false);
        };
        if unchecked_tag(keywords).is_some() {
            return Ok(false);
        }
        spell_out_containers(keywords);
        let in_members = match step {
            Some(key) => {
                self.lift_key(keywords, key, rest)? | self.lift_item(keywords, key, rest)?
            }
            None => self.lift_every_member(keywords, rest)?,
        };
        Ok(in_members | self.lift_applied(keywords, route)?)
    }

    /// Rewrites the schema of the place itself.
    fn lift_place(&self, schema: &mut Value) -> bool {
        if *schema == true {
            return false;
        }
        let Some(exempt) = self.exempt.clone() else {
            *schema = true.into();
            return true;
        };
        // Many entries for one place share one union, so that they do not nest.
        let is_exemption = |last: &Value| last.as_object().and_then(unchecked_tag).is_some();
        match schema.get_mut("anyOf").and_then(Value::as_array_mut) {
            Some(union) if union.last().is_some_and(is_exemption) => union.push(exempt),
            _ => *schema = json!({"anyOf": [schema.take(), exempt]}),
        }
        true
    }

    /// Whether the member just before `rest` is the place of an entry without a tag. That member may be
    /// anything, or absent.
    fn is_free(&self, rest: KeyRoute<'_>) -> bool {
        rest.is_empty() && self.exempt.is_none()
    }

    /// Rewrites each schema in the value of `keyword`, which is a list or a map of them.
    fn lift_each(
        &mut self,
        keywords: &mut Keywords,
        keyword: &str,
        route: KeyRoute<'_>,
    ) -> Result<bool> {
        let schemas: Vec<_> = match keywords.get_mut(keyword) {
            Some(Value::Array(list)) => list.iter_mut().collect(),
            Some(Value::Object(map)) => map.values_mut().collect(),
            _ => Vec::new(),
        };
        let mut schemas = schemas.into_iter();
        schemas.try_fold(false, |any, schema| Ok(any | self.lift(schema, route)?))
    }

    /// Rewrites the schema in each of the keywords `names` that is present.
    fn lift_named(
        &mut self,
        keywords: &mut Keywords,
        names: &[&str],
        route: KeyRoute<'_>,
    ) -> Result<bool> {
        let mut schemas = (keywords.iter_mut()).filter(|(name, _)| names.contains(&name.as_str()));
        schemas.try_fold(
            false,
            |any, (_, schema)| Ok(any | self.lift(schema, route)?),
        )
    }

    /// Rewrites the other schemas that `keywords` applies to the same value.
    fn lift_applied(&mut self, keywords: &mut Keywords, route: KeyRoute<'_>) -> Result<bool> {
        let mut is_looser = self.lift_named(keywords, &["then", "else"], route)?;
        for keyword in ["allOf", "anyOf", SUBTYPES, "dependentSchemas"] {
            is_looser |= self.lift_each(keywords, keyword, route)?;
        }
        if let Some(number) = referenced_definition(keywords) {
            let (copy, is_copy_looser) = self.lift_definition(number, route)?;
            set_reference(keywords, copy);
            is_looser |= is_copy_looser;
        }
        // Looser alternatives may overlap.
        if self.lift_each(keywords, "oneOf", route)? {
            allow_overlap(keywords);
            is_looser = true;
        }
        // A test that depends on the place can no longer be decided.
        if self.depends_on(keywords.get("not"), route)? {
            keywords.remove("not");
            is_looser = true;
        }
        if self.depends_on(keywords.get("if"), route)? {
            keywords.remove("if");
            let branches =
                ["then", "else"].map(|name| keywords.remove(name).unwrap_or(true.into()));
            add_part(keywords, json!({"anyOf": branches}));
            is_looser = true;
        }
        Ok(is_looser)
    }

    /// Whether `test`, the schema of a `not` or an `if`, says anything about the place.
    fn depends_on(&mut self, test: Option<&Value>, route: KeyRoute<'_>) -> Result<bool> {
        test.map_or(Ok(false), |test| self.lift(&mut test.clone(), route))
    }

    fn lift_definition(&mut self, number: usize, route: KeyRoute<'_>) -> Result<(usize, bool)> {
        if let Some(known) = self.copies.get(&(number, route.len())) {
            return Ok(*known);
        }
        let mut definition = self.schema.definitions[number].clone();
        let is_looser = self.lift(&mut definition, route)?;
        let copy = match definition == self.schema.definitions[number] {
            true => number,
            false => self.schema.define_variant(number, definition),
        };
        self.copies.insert((number, route.len()), (copy, is_looser));
        Ok((copy, is_looser))
    }

    fn lift_every_member(&mut self, keywords: &mut Keywords, rest: KeyRoute<'_>) -> Result<bool> {
        const LISTS: [&str; 3] = ["properties", "patternProperties", "prefixItems"];
        const SINGLES: [&str; 5] = [
            "additionalProperties",
            "unevaluatedProperties",
            "items",
            "unevaluatedItems",
            "contains",
        ];
        const ABOUT_KEYS: [&str; 4] = [
            "required",
            "dependentRequired",
            "dependentSchemas",
            "propertyNames",
        ];
        if self.is_free(rest) {
            let count = keywords.len();
            let removed = [&LISTS[..], &SINGLES, &ABOUT_KEYS].concat();
            keywords.retain(|name, _| !removed.contains(&name.as_str()));
            return Ok(keywords.len() < count);
        }
        let mut is_looser = self.lift_named(keywords, &SINGLES, rest)?;
        for keyword in LISTS {
            is_looser |= self.lift_each(keywords, keyword, rest)?;
        }
        if is_looser {
            keywords.remove("maxContains");
        }
        Ok(is_looser)
    }

    fn lift_key(&mut self, keywords: &mut Keywords, key: &str, rest: KeyRoute<'_>) -> Result<bool> {
        let mut schemas = take_patterns(keywords, key);
        let named = keywords.get("properties").and_then(|named| named.get(key));
        schemas.extend(named.cloned());
        let is_listed = !schemas.is_empty();
        if !is_listed && (self.is_free(rest) || !self.is_evaluated_by_part(keywords, key)) {
            schemas.extend(unlisted_key_schemas(keywords).next().cloned());
        }
        let mut schema = match schemas.len() {
            0 | 1 => schemas.pop().unwrap_or(true.into()),
            _ => json!({"allOf": schemas}),
        };
        // A forbidden key has no members for the rest of the entry to name.
        let is_reached = rest.is_empty() || schema != false;
        let mut is_looser = is_reached && self.lift(&mut schema, rest)?;
        if self.is_free(rest) {
            is_looser |= drop_rules_on_presence(keywords, key);
        }
        // `properties` must not be added where it was absent: an object that lists some keys is
        // taken to have no others.
        let lists_keys = entries(keywords, "properties").next().is_some();
        if lists_keys && (is_listed || is_looser || self.is_free(rest)) {
            keywords["properties"][key] = schema;
        } else if is_listed || is_looser {
            let patterns = keywords.entry("patternProperties").or_insert(json!({}));
            patterns[format!("^{}$", literal_pattern(key))] = schema;
        }
        Ok(is_looser)
    }

    /// Whether a schema that `keywords` applies lists `key`, so that `unevaluatedProperties` does not
    /// cover it.
    fn is_evaluated_by_part(&self, keywords: &Keywords, key: &str) -> bool {
        let view = SchemaView::new(self.schema);
        keywords.contains_key("unevaluatedProperties")
            && !keywords.contains_key("additionalProperties")
            && view.lists(&view.open_keywords(keywords), key)
    }

    /// Rewrites the schema of an array's item, if `key` is a position.
    fn lift_item(
        &mut self,
        keywords: &mut Keywords,
        key: &str,
        rest: KeyRoute<'_>,
    ) -> Result<bool> {
        const MAX_INDEX: usize = 100;
        let items = keywords.get("items").cloned();
        let mut first = list(keywords, "prefixItems").unwrap_or_default().to_vec();
        let Ok(index) = key.parse::<usize>() else {
            return Ok(false);
        };
        if let Some(items) = items.filter(|_| index >= first.len()) {
            if index > MAX_INDEX {
                let message = format!("an entry of `unchecked` names an item after {MAX_INDEX}");
                let help = "write `*` for the position".to_owned();
                return Err(Error::new(ErrorKind::Options, message).with_help(help));
            }
            first.resize(index + 1, reference_to(self.schema.define(items)));
        }
        let Some(item) = first.get_mut(index) else {
            return Ok(false);
        };
        let is_looser = self.lift(item, rest)?;
        keywords.insert("prefixItems".into(), first.into());
        Ok(is_looser)
    }
}

/// Rewrites a `const` or an `enum` that lists containers as schemas for their members, so that an entry
/// can lift one member and keep the others.
fn spell_out_containers(keywords: &mut Keywords) {
    let is_container = |value: &Value| value.is_object() || value.is_array();
    let Some(values) = own_values(keywords).filter(|all| all.iter().any(is_container)) else {
        return;
    };
    let constant = |value: &Value| json!({"const": value});
    let schema = |value: &Value| match value {
        Value::Object(members) => json!({
            "type": "object",
            "required": Vec::from_iter(members.keys()),
            "properties": Map::from_iter(members.iter().map(|(key, own)| (key.clone(), constant(own)))),
            "additionalProperties": false,
        }),
        Value::Array(items) => json!({
            "type": "array",
            "minItems": items.len(),
            "maxItems": items.len(),
            "prefixItems": Vec::from_iter(items.iter().map(constant)),
        }),
        scalar => constant(scalar),
    };
    let union = json!({"anyOf": Vec::from_iter(values.iter().map(schema))});
    keywords.remove("const").or_else(|| keywords.remove("enum"));
    add_part(keywords, union);
}

/// Stops each of the `patternProperties` from matching `key`, and returns the schemas of those that did.
fn take_patterns(keywords: &mut Keywords, key: &str) -> Vec<Value> {
    let Some(Value::Object(patterns)) = keywords.get_mut("patternProperties") else {
        return Vec::new();
    };
    let mut schemas = Vec::new();
    let mut narrowed = Map::new();
    for (mut pattern, schema) in std::mem::take(patterns) {
        let is_match = SchemaPattern::new(&pattern).is_match(key, &mut Backtracks::default());
        if is_match.unwrap_or(false) {
            pattern = format!("^(?!{}$)[\\s\\S]*?(?:{pattern})", literal_pattern(key));
            schemas.push(schema.clone());
        }
        narrowed.insert(pattern, schema);
    }
    *patterns = narrowed;
    schemas
}

/// A pattern that matches `text` literally.
fn literal_pattern(text: &str) -> String {
    let escape = |char: char| match char.is_ascii_punctuation() {
        true => format!("\\x{:02x}", u32::from(char)),
        false => char.to_string(),
    };
    text.chars().map(escape).collect()
}

/// Removes the rules that depend on whether an object has `key`, and returns whether there were any.
fn drop_rules_on_presence(keywords: &mut Keywords, key: &str) -> bool {
    let drop_name = |names: &mut Value| {
        let names = names.as_array_mut();
        names.is_some_and(|names| names.extract_if(.., |name| name == key).count() > 0)
    };
    let mut found = keywords.get_mut("required").is_some_and(drop_name);
    for keyword in ["dependentRequired", "dependentSchemas"] {
        if let Some(Value::Object(dependents)) = keywords.get_mut(keyword) {
            found |= dependents.remove(key).is_some();
            dependents
                .values_mut()
                .for_each(|names| found |= drop_name(names));
        }
    }
    if let Some(names) = keywords.get_mut("propertyNames") {
        *names = json!({"anyOf": [names.take(), {"const": key}]});
        found = true;
    }
    found
}
