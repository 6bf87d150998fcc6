//! The part of a schema's meaning that depends on the references through which it was reached.

use std::collections::BTreeMap;

use serde_json::Value;

use crate::load::pointer::Pointer;

/// A schema is bundled once for each scope that it is reached in.
#[derive(Clone, Default)]
pub struct BundleScope {
    /// For each dynamic anchor, the outermost schema that has it.
    anchors: BTreeMap<String, Pointer>,
    /// The unions that this schema is an alternative of. If it extends one, that union is not applied
    /// again.
    pub unions: Vec<*const Value>,
    /// Whether the schema is under `not` or `if`. A lenient reading there would refuse more values.
    pub is_condition: bool,
    /// Whether an outer schema of the same value has a discriminator. Only the outermost one looks for
    /// the schemas that extend it, or a deep hierarchy would be copied for each of its levels.
    pub is_under_discriminator: bool,
}

/// A scope in a form that can be compared and hashed.
pub type ScopeKey = (Vec<(String, *const Value)>, Vec<*const Value>, [bool; 2]);

impl BundleScope {
    pub fn key(&self) -> ScopeKey {
        let anchors = self
            .anchors
            .iter()
            .map(|(name, pointer)| (name.clone(), pointer.identity()));
        (
            anchors.collect(),
            self.unions.clone(),
            [self.is_condition, self.is_under_discriminator],
        )
    }

    /// Adds the dynamic anchors of the resource around `pointer`.
    pub fn enter(&mut self, pointer: &Pointer) {
        if !pointer.document.may_be_dynamic {
            return;
        }
        let anchors = pointer
            .document
            .index()
            .dynamic_anchors
            .get(&pointer.resource().keys);
        for (name, keys) in anchors.into_iter().flatten() {
            self.anchors
                .entry(name.clone())
                .or_insert_with(|| pointer.at(keys));
        }
    }

    /// The scope of the schemas under `keyword`.
    pub fn under(&self, keyword: &str) -> Self {
        let mut scope = self.clone();
        match keyword {
            "not" | "if" => scope.is_condition = true,
            "allOf" | "anyOf" | "oneOf" | "then" | "else" => {}
            _ => {
                scope.unions.clear();
                scope.is_under_discriminator = false;
            }
        }
        scope
    }

    /// The target of a `$dynamicRef`, given the `target` that it would have as a plain `$ref`.
    pub fn dynamic_target(&self, reference: &str, target: Pointer) -> Pointer {
        let name = reference.split_once('#').map(|(_, name)| name);
        let anchor = target.value().get("$dynamicAnchor").and_then(Value::as_str);
        anchor
            .filter(|_| anchor == name)
            .and_then(|name| self.anchors.get(name))
            .cloned()
            .unwrap_or(target)
    }

    /// Where a `$recursiveRef` to `#` leads from `from`.
    pub fn recursive_target(&self, from: &Pointer) -> Pointer {
        let is_anchor = |value: &Value| value.get("$recursiveAnchor") == Some(&Value::Bool(true));
        let resource = from.resource();
        if resource.keys.is_empty() && from.document.is_openapi() {
            // The root of an OpenAPI file is not a schema, so `#` must mean the enclosing schema.
            let depth = match from.keys.first().map(String::as_str) {
                Some("definitions") => 2,
                _ if from.keys.get(1).is_some_and(|key| key == "schemas") => 3,
                _ => from
                    .keys
                    .iter()
                    .position(|key| key == "schema")
                    .map_or(0, |at| at + 1),
            };
            return from
                .enclosing(is_anchor)
                .unwrap_or_else(|| from.at(&from.keys[..depth.min(from.keys.len())]));
        }
        self.anchors
            .get("")
            .filter(|_| is_anchor(resource.value()))
            .cloned()
            .unwrap_or(resource)
    }
}
