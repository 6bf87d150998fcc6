//! The server sets a `readOnly` property, so a request is not required to have it.

use std::collections::{BTreeSet, HashMap, HashSet};

use serde_json::Value;

use crate::keywords::{
    Keywords, SCHEMA_LISTS, SCHEMA_MAPS, SINGLE_SCHEMAS, SUBTYPES, allow_overlap, entries, list,
    referenced_definition, required, set_reference,
};

/// The keywords whose schemas apply to the same value, apart from the conditions `not` and `if`.
const IN_PLACE: [&str; 7] = [
    "allOf",
    "anyOf",
    "oneOf",
    SUBTYPES,
    "then",
    "else",
    "dependentSchemas",
];

type KeySet = BTreeSet<String>;

/// Removes the read-only properties from what the bundled `definitions` require.
/// The definitions for which `is_condition` holds are left alone.
///
/// A definition may require a key that is read-only for only some of its users. They get a copy of it,
/// which is added to `definitions`. Returns the number of each copy's original.
pub fn drop_requirements(
    definitions: &mut Vec<Value>,
    is_condition: impl Fn(usize) -> bool,
) -> Vec<usize> {
    let originals = definitions.clone();
    let mut dropper = RequirementDropper {
        originals: &originals,
        copies: Vec::new(),
        numbers: HashMap::new(),
    };
    for (number, definition) in definitions.iter_mut().enumerate() {
        if !is_condition(number) {
            dropper.visit(definition, &KeySet::new());
        }
    }
    while let Some((number, keys)) = dropper
        .copies
        .get(definitions.len() - originals.len())
        .cloned()
    {
        let mut copy = originals[number].clone();
        dropper.visit(&mut copy, &keys);
        definitions.push(copy);
    }
    dropper
        .copies
        .into_iter()
        .map(|(number, _)| number)
        .collect()
}

struct RequirementDropper<'d> {
    originals: &'d [Value],
    /// For each copy, its original and the further keys that it does not require.
    copies: Vec<(usize, KeySet)>,
    numbers: HashMap<(usize, KeySet), usize>,
}

impl RequirementDropper<'_> {
    /// `outer` are the read-only keys of the other schemas that apply to the same value.
    fn visit(&mut self, schema: &mut Value, outer: &KeySet) {
        let keys = outer | &self.read_only_keys(schema);
        let Value::Object(keywords) = schema else {
            return;
        };
        // An alternative that loses a required key may overlap with another.
        let alternatives = list(keywords, "oneOf").unwrap_or_default();
        if !keys.is_empty()
            && alternatives
                .iter()
                .any(|one| !self.required_keys(one).is_disjoint(&keys))
        {
            allow_overlap(keywords);
        }
        if let Some(number) =
            referenced_definition(keywords).and_then(|number| self.copy(number, &keys))
        {
            set_reference(keywords, number);
        }
        let drop_from = |required: &mut Value| {
            if let Value::Array(required) = required {
                required.retain(|key| !key.as_str().is_some_and(|key| keys.contains(key)));
            }
        };
        let none = KeySet::new();
        for (keyword, value) in keywords {
            let keyword = keyword.as_str();
            let inner = if IN_PLACE.contains(&keyword) {
                &keys
            } else {
                &none
            };
            match (keyword, value) {
                ("not" | "if", _) => {}
                ("required", required) => drop_from(required),
                ("dependentRequired", Value::Object(lists)) => {
                    lists.values_mut().for_each(drop_from)
                }
                (_, Value::Array(list))
                    if SCHEMA_LISTS.contains(&keyword) || keyword == SUBTYPES =>
                {
                    list.iter_mut().for_each(|part| self.visit(part, inner))
                }
                (_, Value::Object(map)) if SCHEMA_MAPS.contains(&keyword) => {
                    map.values_mut().for_each(|part| self.visit(part, inner))
                }
                (_, part) if SINGLE_SCHEMAS.contains(&keyword) => self.visit(part, inner),
                _ => {}
            }
        }
    }

    /// The number of a copy of the definition `number` that does not require `keys`, if it needs one.
    fn copy(&mut self, number: usize, keys: &KeySet) -> Option<usize> {
        /// Nested references can combine their keys in exponentially many ways.
        const MAX_COPIES: usize = 4096;
        let original = self.originals.get(number).filter(|_| !keys.is_empty())?;
        let dropped = &(keys & &self.required_keys(original)) - &self.read_only_keys(original);
        if dropped.is_empty() {
            return None;
        }
        let copy = (number, dropped);
        if !self.numbers.contains_key(&copy) && self.copies.len() < MAX_COPIES {
            self.numbers
                .insert(copy.clone(), self.originals.len() + self.copies.len());
            self.copies.push(copy.clone());
        }
        self.numbers.get(&copy).copied()
    }

    /// The properties of `schema` that are read-only, whichever alternative is taken.
    fn read_only_keys(&self, schema: &Value) -> KeySet {
        let is_read_only = |property: &Value| {
            let parts = self.reachable(property, unconditional_parts);
            parts.iter().any(|part| part.contains_key("readOnly"))
        };
        self.reachable(schema, unconditional_parts)
            .into_iter()
            .flat_map(|part| entries(part, "properties"))
            .filter(|(_, property)| is_read_only(property))
            .map(|(key, _)| key.clone())
            .collect()
    }

    /// The keys that `schema` requires in any of its alternatives and branches.
    fn required_keys(&self, schema: &Value) -> KeySet {
        let mut keys = KeySet::new();
        for part in self.reachable(schema, possible_parts) {
            let lists = entries(part, "dependentRequired").filter_map(|(_, list)| list.as_array());
            let dependents = lists.flatten().filter_map(Value::as_str);
            keys.extend(required(part).chain(dependents).map(str::to_owned));
        }
        keys
    }

    /// `schema`, and the schemas that it leads to through `$ref` and `parts`.
    fn reachable<'s>(
        &'s self,
        schema: &'s Value,
        parts: fn(&Keywords) -> Vec<&Value>,
    ) -> Vec<&'s Keywords> {
        let mut seen = HashSet::new();
        let mut pending = vec![schema];
        let mut found = Vec::new();
        while let Some(next) = pending.pop() {
            if let Value::Object(keywords) = next {
                let target = referenced_definition(keywords).filter(|number| seen.insert(*number));
                pending.extend(target.and_then(|number| self.originals.get(number)));
                pending.extend(parts(keywords));
                found.push(keywords);
            }
        }
        found
    }
}

/// The schemas that always apply with `keywords`, unless the value is null.
fn unconditional_parts(keywords: &Keywords) -> Vec<&Value> {
    let mut parts = Vec::from_iter(list(keywords, "allOf").unwrap_or_default());
    for alternatives in ["anyOf", SUBTYPES]
        .into_iter()
        .filter_map(|union| list(keywords, union))
    {
        let non_null: Vec<_> = alternatives
            .iter()
            .filter(|one| one["type"] != "null")
            .collect();
        if let [only] = non_null[..] {
            parts.push(only);
        }
    }
    parts
}

/// The schemas that may apply to the same value as `keywords`.
fn possible_parts(keywords: &Keywords) -> Vec<&Value> {
    let mut parts = Vec::new();
    for keyword in IN_PLACE {
        match keywords.get(keyword) {
            Some(Value::Array(list)) => parts.extend(list),
            Some(Value::Object(map)) if SCHEMA_MAPS.contains(&keyword) => {
                parts.extend(map.values())
            }
            single => parts.extend(single),
        }
    }
    parts
}
