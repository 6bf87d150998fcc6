//! Splits the output schema over a template's nodes, so that a render checks only the values that come
//! from the context. See [`clavis_syntax::guard`].

mod exclusion;
mod plain;

use clavis_core::dialect::{Grammar, OnMissing};
use clavis_core::value::Val;
use clavis_core::value::kind::Kinds;
use clavis_syntax::fault::Faults;
use clavis_syntax::guard::{Guards, PlainStrings};
use clavis_syntax::tree::{Member, Node, NodeKind, Tree};
use serde_json::{Value, json};

use crate::check::fit::can_fit;
use crate::check::shape::{self, OutputShape};
use crate::constraint::SchemaView;
use crate::guard::exclusion::excludes;
use crate::keywords::{Keywords, SUBTYPES, count, list, required, typed_kinds};
use crate::schema::Schema;

/// Keywords that cannot be checked member by member. A container with one is checked as a whole.
const INDIVISIBLE: [&str; 14] = [
    "not",
    "if",
    "const",
    "enum",
    "dependentRequired",
    "dependentSchemas",
    "unevaluatedProperties",
    "minProperties",
    "maxProperties",
    "propertyNames",
    "prefixItems",
    "contains",
    "uniqueItems",
    "unevaluatedItems",
];

impl Schema {
    /// The guards of `tree`. The definitions that they name are added to this schema.
    pub fn guards(&mut self, tree: &Tree) -> Guards {
        let view = SchemaView::new(self);
        let mut planner = GuardPlanner {
            view: &view,
            tree,
            guards: Guards::default(),
            added: Vec::new(),
        };
        // In other modes and dialects, an unmarked placeholder can be left out, or become text or null.
        let is_exact = tree.settings.on_missing == OnMissing::Error
            && tree.settings.rules.grammar == Grammar::Full;
        match tree.root.kind {
            NodeKind::Object(..) | NodeKind::Array(_) if is_exact => {
                planner.node(&tree.root, &[self.root()], false)
            }
            _ => planner.whole(&tree.root, &[self.root()]),
        }
        let GuardPlanner { guards, added, .. } = planner;
        for definition in added {
            self.define(definition);
        }
        guards
    }
}

struct GuardPlanner<'p, 's> {
    view: &'p SchemaView<'s>,
    tree: &'p Tree,
    guards: Guards,
    added: Vec<Value>,
}

impl<'s> GuardPlanner<'_, 's> {
    /// Adds the guards that make everything that `node` writes fit all of `schemas`.
    fn node(&mut self, node: &Node, schemas: &[&'s Value], is_counted: bool) {
        if let Some(inner) = written_through(node) {
            return inner
                .into_iter()
                .for_each(|inner| self.node(inner, schemas, is_counted));
        }
        if is_counted {
            self.guards.of(node).is_counted = true;
        }
        if schemas.is_empty() {
            return;
        }
        let shape = shape::of_node(node, self.tree, None, &mut Faults::default());
        if shape
            .to_const()
            .is_some_and(|value| schemas.iter().all(|schema| self.allows(schema, &value)))
        {
            return;
        }
        let is_container = matches!(
            node.kind,
            NodeKind::Object(_, None) | NodeKind::Array(_) | NodeKind::For(_)
        );
        let parts = is_container
            .then(|| self.flatten(node, &shape, schemas))
            .flatten();
        let is_split = parts.is_some_and(|parts| match &node.kind {
            NodeKind::Object(members, _) => self.object(members, &parts),
            _ => self.array(node, &parts),
        });
        if !is_split {
            self.whole(node, schemas);
        }
    }

    fn allows(&self, schema: &'s Value, value: &Val<'_>) -> bool {
        let bundle = self.view.schema;
        schema.as_object().map_or(schema == true, |keywords| {
            bundle
                .node_of(keywords)
                .is_some_and(|node| bundle.accepts(node, value))
        })
    }

    /// Checks the JSON of `node` as one value.
    fn whole(&mut self, node: &Node, schemas: &[&'s Value]) {
        let plain = plain::of_all(self.view, schemas);
        if matches!(node.kind, NodeKind::Text(_)) && plain.string == Some(PlainStrings::ANY) {
            return;
        }
        self.guards.of(node).fits =
            Some((self.view.schema.definitions.len() + self.added.len(), plain));
        self.added.push(json!({"allOf": schemas}));
    }

    /// Expands `schemas` for the container `node`, choosing one alternative of each union. Returns
    /// `None` if the result cannot be checked member by member.
    fn flatten(
        &self,
        node: &Node,
        shape: &OutputShape,
        schemas: &[&'s Value],
    ) -> Option<Vec<&'s Keywords>> {
        let mut pending = schemas.to_vec();
        let mut parts = Vec::new();
        while let Some(schema) = pending.pop() {
            if schema == true {
                continue;
            }
            let keywords = schema.as_object().filter(|_| self.view.spend(1))?;
            if INDIVISIBLE
                .iter()
                .any(|keyword| keywords.contains_key(*keyword))
                || typed_kinds(keywords) & shape.kinds() == Kinds::NONE
            {
                return None;
            }
            pending.extend(self.view.schema.target(keywords));
            pending.extend(list(keywords, "allOf").into_iter().flatten());
            for (keyword, alternatives) in ["anyOf", "oneOf", SUBTYPES]
                .into_iter()
                .filter_map(|keyword| Some((keyword, list(keywords, keyword)?)))
            {
                // The choice is only a guess: if a guard fails, the validator tries the others.
                let chosen = alternatives
                    .iter()
                    .find(|alternative| can_fit(self.view, shape, &self.view.open(alternative)))?;
                // But no guard would notice that a second alternative fits, so that needs a proof.
                let is_ruled_out = |other: &'s Value| {
                    std::ptr::eq(other, chosen) || excludes(self.view, &self.view.open(other), node)
                };
                if keyword == "oneOf" && !alternatives.iter().all(is_ruled_out) {
                    return None;
                }
                pending.push(chosen);
            }
            parts.push(keywords);
        }
        Some(parts)
    }

    fn object(&mut self, members: &[Member], parts: &[&'s Keywords]) -> bool {
        let entries = fixed_entries(members);
        let needed: Vec<_> = parts
            .iter()
            .flat_map(|keywords| required(keywords))
            .collect();
        if !needed
            .iter()
            .all(|key| entries.iter().any(|(own, _)| own == key))
        {
            return false;
        }
        for (key, value) in entries {
            let schemas: Vec<_> = parts
                .iter()
                .flat_map(|keywords| self.view.schemas_of_key(keywords, key))
                .collect();
            self.node(value, &schemas, false);
            if needed.contains(&key) && may_be_left_out(value) {
                self.guards.of(value).is_required = true;
            }
        }
        true
    }

    fn array(&mut self, node: &Node, parts: &[&'s Keywords]) -> bool {
        let Some(items) = items_of(node) else {
            return false;
        };
        let fewest = parts
            .iter()
            .filter_map(|keywords| count(keywords, "minItems"))
            .max();
        let most = parts
            .iter()
            .filter_map(|keywords| count(keywords, "maxItems"))
            .min();
        let bounds = fewest.unwrap_or(0)..=most.unwrap_or(usize::MAX);
        let is_fixed = matches!(node.kind, NodeKind::Array(_))
            && !items.iter().any(|item| may_be_left_out(item));
        let counts =
            (fewest.is_some() || most.is_some()) && !(is_fixed && bounds.contains(&items.len()));
        if counts {
            self.guards.of(node).item_count = Some(bounds.into_inner());
        }
        let schemas: Vec<_> = parts
            .iter()
            .filter_map(|keywords| keywords.get("items"))
            .collect();
        items
            .into_iter()
            .for_each(|item| self.node(item, &schemas, counts));
        true
    }
}

/// The entries of an object whose keys are not computed.
fn fixed_entries(members: &[Member]) -> Vec<(&str, &Node)> {
    members
        .iter()
        .filter_map(|member| match member {
            Member::Entry(key, value) => Some((key.as_const()?.as_str()?, value)),
            Member::Spread(..) => None,
        })
        .collect()
}

/// The nodes that `node` delegates its output to, or `None` if it writes a value itself.
fn written_through(node: &Node) -> Option<Vec<&Node>> {
    match &node.kind {
        NodeKind::Nothing => Some(Vec::new()),
        NodeKind::If(parts) => Some(parts[1..].iter().collect()),
        NodeKind::Match(choice) => Some(choice.branches().collect()),
        NodeKind::Let(_, body) => Some(vec![body]),
        NodeKind::Spread(source, _) => items_of(source),
        NodeKind::Const(_)
        | NodeKind::Placeholder(_)
        | NodeKind::Text(_)
        | NodeKind::Array(_)
        | NodeKind::Object(..)
        | NodeKind::For(_)
        | NodeKind::Flatten(..)
        | NodeKind::Calls(_) => None,
    }
}

/// The nodes that write the items of the array `node`, unless some item has no node of its own.
fn items_of(node: &Node) -> Option<Vec<&Node>> {
    fn has_nodes(item: &Node) -> bool {
        written_through(item).map_or(!matches!(item.kind, NodeKind::Spread(..)), |inner| {
            inner.into_iter().all(has_nodes)
        })
    }
    let items = match &node.kind {
        NodeKind::Array(items) => items.iter().collect(),
        NodeKind::For(each) if each.key.is_none() => vec![&each.body],
        _ => return None,
    };
    items.iter().copied().all(has_nodes).then_some(items)
}

/// Whether `node` may write anything but exactly one value.
fn may_be_left_out(node: &Node) -> bool {
    match &node.kind {
        NodeKind::Const(_) | NodeKind::Text(_) | NodeKind::Array(_) | NodeKind::Object(..) => false,
        NodeKind::Placeholder(placeholder) => placeholder.is_optional(),
        NodeKind::Nothing
        | NodeKind::If(_)
        | NodeKind::Match(_)
        | NodeKind::For(_)
        | NodeKind::Flatten(..)
        | NodeKind::Spread(..)
        | NodeKind::Let(..)
        | NodeKind::Calls(_) => true,
    }
}
