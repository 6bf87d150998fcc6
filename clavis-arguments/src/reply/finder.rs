//! Finds the model of a reply from its pattern.

use std::collections::HashMap;

use clavis_core::error::Result;
use clavis_core::suggest::truncate_for_error;
use clavis_core::value::kind::Kind;
use clavis_core::value::path::PathSegment;
use clavis_syntax::analysis::pattern::declared::{PartDeclarations, ReplyType};
use clavis_syntax::analysis::pattern::{
    Destination, PartId, PatternCase, PatternPart, ReversedTemplate,
};
use clavis_syntax::fault::{Fault, Faults};
use clavis_syntax::tree::Tree;
use clavis_syntax::tree::expr::Slot;

use crate::reply::defaults::{default_of, type_of_default};
use crate::reply::model::{Branches, OTHER, ReplyModel, ValueId, ValueNode, ValueShape};

impl ReplyModel {
    /// The model of `pattern`, which is that of `tree`.
    pub fn new(
        tree: &Tree,
        pattern: &ReversedTemplate,
        declared: &PartDeclarations,
    ) -> Result<Self> {
        let context = ValueNode {
            shape: ValueShape::Record(Vec::new()),
            creators: vec![Vec::new()],
            ..ValueNode::default()
        };
        let mut finder = ModelFinder {
            model: Self {
                nodes: vec![context],
                main: 0,
                targets: HashMap::new(),
            },
            pattern,
            declared,
            branches: Vec::new(),
            items: HashMap::new(),
            faults: Faults::default(),
        };
        for (id, part) in pattern.parts.iter().enumerate() {
            if let PatternPart::Opaque(what) = part {
                finder.refuse(id, format!("{what} cannot be read backwards"), None);
            }
        }
        if finder.faults.errors().is_empty() {
            finder.part(pattern.root());
        }
        if let ValueShape::Assembled = finder.model.nodes[finder.model.main].shape {
            let message = "a reply is a struct or an enum, so it cannot also be read as one value";
            let help = "read into a field, or below the name of a case";
            finder.refuse(pattern.root(), message, Some(help.into()));
        }
        finder.faults.finish(&tree.sources)?;
        Ok(finder.model)
    }
}

/// Walks a pattern, and adds a node for each path.
struct ModelFinder<'p> {
    model: ReplyModel,
    pattern: &'p ReversedTemplate,
    declared: &'p PartDeclarations,
    branches: Branches,
    /// The node of each open loop's item.
    items: HashMap<Slot, ValueId>,
    faults: Faults,
}

impl ModelFinder<'_> {
    fn refuse(&mut self, id: PartId, message: impl Into<String>, help: Option<String>) {
        let fault = Fault::syntax(self.pattern.spans[id], message);
        self.faults.add(fault.map(|error| error.with_help(help)));
    }

    fn part(&mut self, id: PartId) {
        match &self.pattern.parts[id] {
            PatternPart::Opaque(_) | PatternPart::Fixed(_) => {}
            PatternPart::Capture(destination) => self.leaf(id, destination, false),
            PatternPart::Text(_, gaps) => {
                for (_, gap) in gaps.iter() {
                    if let PatternPart::Capture(destination) = &self.pattern.parts[*gap] {
                        self.leaf(*gap, destination, true);
                    }
                }
            }
            PatternPart::Items(items) => items.iter().for_each(|item| self.part(*item)),
            PatternPart::Entries { entries, .. } => {
                // Parts are numbered in the template's order, which the fields then have too.
                let mut values = Vec::from_iter(entries.iter().map(|(_, value)| *value));
                values.sort_unstable();
                values.into_iter().for_each(|value| self.part(value));
            }
            PatternPart::Condition(then, otherwise) => {
                for branch in [then].into_iter().chain(otherwise) {
                    self.branch(*branch, None);
                }
            }
            PatternPart::Cases(destination, cases, otherwise) => {
                self.cases(id, destination, cases, *otherwise)
            }
            PatternPart::Loop(destination, each) => {
                let Some(list) = self.target(id, destination) else {
                    return;
                };
                let item = match self.model.nodes[list].shape {
                    ValueShape::List(item) => item,
                    _ => {
                        let item = self.add(list, "");
                        self.set_shape(list, ValueShape::List(item));
                        item
                    }
                };
                self.items.insert(each.slot, item);
                let targets = self.model.targets.len();
                self.branch(each.body, Some(item));
                let is_unread = matches!(self.model.nodes[item].shape, ValueShape::Empty);
                if is_unread && self.model.targets.len() > targets {
                    let help = "start each path in its body with `item`, or with the name in `$as`";
                    self.refuse(
                        id,
                        "this loop reads nothing into its items",
                        Some(help.into()),
                    );
                }
            }
        }
    }

    /// Walks the branch or loop body `id`, which may create the node of a variant or an item.
    fn branch(&mut self, id: PartId, created: Option<ValueId>) {
        self.branches.push(id);
        if let Some(created) = created {
            self.model.nodes[created]
                .creators
                .push(self.branches.clone());
        }
        self.part(id);
        self.branches.pop();
    }

    fn leaf(&mut self, id: PartId, destination: &Destination, is_in_text: bool) {
        let Some(leaf) = self.target(id, destination) else {
            return;
        };
        let declared = self.declared.get(&id).and_then(|own| own.of.clone());
        let of = match declared.or_else(|| default_of(destination).as_ref().map(type_of_default)) {
            _ if destination.marks.is_json => ReplyType::Value,
            _ if is_in_text => ReplyType::String,
            of => of.unwrap_or(ReplyType::Value),
        };
        if destination.marks.keeps_null && !self.model.is_field(leaf) {
            let message = "only a field can tell null from an absent value";
            self.refuse(
                id,
                message,
                Some("add a name to this path, or write `?`".into()),
            );
        }
        let node = &mut self.model.nodes[leaf];
        node.keeps_null |= destination.marks.keeps_null;
        match &mut node.shape {
            // A case may read its subject too, which must then be the case's name.
            ValueShape::Enum(_) => {}
            ValueShape::Leaf(earlier) if *earlier != of => *earlier = ReplyType::Value,
            ValueShape::Leaf(_) => {}
            _ => self.set_shape(leaf, ValueShape::Leaf(of)),
        }
    }

    fn cases(
        &mut self,
        id: PartId,
        destination: &Destination,
        cases: &[PatternCase],
        otherwise: Option<PartId>,
    ) {
        let Some(subject) = self.target(id, destination) else {
            return;
        };
        if id == self.pattern.root() {
            self.model.main = subject;
        }
        let is_other = |part: &PatternPart| match (part, part.destination()) {
            (PatternPart::Capture(_), Some(own)) if own.slot == destination.slot => {
                let other = PathSegment::Key(OTHER.to_owned().into());
                !own.marks.is_json && own.path.split_last() == Some((&other, &destination.path))
            }
            _ => false,
        };
        if let Some(wrong) = otherwise.filter(|own| !is_other(&self.pattern.parts[*own])) {
            let help = format!("remove it, or read the subject's key `{OTHER}` and nothing else");
            let message = format!("in a reply, `$else` can only put the value in `{OTHER}`");
            self.refuse(wrong, message, Some(help));
        }
        if let Some(case) = cases.iter().find(|case| *case.name == *OTHER) {
            let message = format!("the variant `{OTHER}` is for the values that fit no case");
            return self.refuse(case.body, message, Some("rename this case".into()));
        }
        if !matches!(
            self.model.nodes[subject].shape,
            ValueShape::Empty | ValueShape::Leaf(_)
        ) {
            let message = "the subject of this `$is` is also filled elsewhere";
            return self.refuse(id, message, Some("give it a name of its own".into()));
        }
        let mut variants = Vec::from_iter(cases.iter().map(|case| self.add(subject, &case.name)));
        let other = self.add(subject, OTHER);
        self.model.nodes[other].shape = ValueShape::Leaf(ReplyType::Value);
        self.model.nodes[other].creators.push(Vec::new());
        variants.push(other);
        self.model.nodes[subject].shape = ValueShape::Enum(variants.clone());
        for (case, variant) in cases.iter().zip(variants) {
            self.branch(case.body, Some(variant));
        }
    }

    fn add(&mut self, parent: ValueId, key: &str) -> ValueId {
        self.model.nodes.push(ValueNode {
            key: key.to_owned(),
            parent: Some(parent),
            ..ValueNode::default()
        });
        self.model.nodes.len() - 1
    }

    /// Gives `id` this `shape`, unless another part has given it one.
    fn set_shape(&mut self, id: ValueId, shape: ValueShape) {
        let own = &mut self.model.nodes[id].shape;
        *own = match own {
            ValueShape::Empty => shape,
            _ => ValueShape::Assembled,
        };
    }

    /// The node that the part `id` fills. It is added if it is new.
    fn target(&mut self, id: PartId, destination: &Destination) -> Option<ValueId> {
        let default = default_of(destination).filter(|default| default.kind() != Kind::Null);
        let marks = destination.marks;
        let may_find_nothing = match marks.has_default {
            // With `?`, empty text in a `json(…)` gives nothing, and not the default.
            true => default.is_none() || (marks.is_optional && marks.is_json),
            false => marks.is_optional,
        };
        let filler = (self.branches.clone(), may_find_nothing);
        let mut node = destination
            .slot
            .map_or(Some(0), |slot| self.items.get(&slot).copied())?;
        for segment in destination.path.iter() {
            self.model.nodes[node].fillers.push(filler.clone());
            node = self.child(id, node, segment)?;
        }
        if self.model.is_enum() && !self.model.is_within(node, self.model.main) {
            let message = "the reply is an enum, so it has no field for this path";
            let help = "read it below the subject of `$is` and the name of its case";
            self.refuse(id, message, Some(help.into()));
        }
        let target = &mut self.model.nodes[node];
        target.fillers.push(filler);
        let declared = self
            .declared
            .get(&id)
            .and_then(|own| own.description.clone());
        target.description = target.description.take().or(declared);
        self.model.targets.insert(id, node);
        Some(node)
    }

    fn child(&mut self, id: PartId, parent: ValueId, segment: &PathSegment<'_>) -> Option<ValueId> {
        let nodes = &self.model.nodes;
        let key = match segment {
            PathSegment::Key(key) => Some(&**key),
            _ => None,
        };
        let named = |child: &ValueId| Some(&*nodes[*child].key) == key;
        match (&nodes[parent].shape, key) {
            (ValueShape::Enum(variants), _) => {
                let is_open = |own: &Branches| !own.is_empty() && self.branches.starts_with(own);
                let mut variants = variants.iter().copied();
                let open = variants.find(|variant| nodes[*variant].creators.iter().any(is_open));
                if !open.as_ref().is_some_and(named) {
                    let case = open.map(|open| truncate_for_error(&nodes[open].key));
                    let help =
                        case.map(|case| format!("go on with the name of this case, `{case}`"));
                    let message =
                        "below the subject of `$is`, only a case can read its own variant";
                    self.refuse(id, message, help);
                    return None;
                }
                open
            }
            (ValueShape::Record(fields), Some(_)) if fields.iter().any(named) => {
                fields.iter().copied().find(named)
            }
            _ => {
                let child = self.add(parent, key.unwrap_or_default());
                match (&mut self.model.nodes[parent].shape, key) {
                    (ValueShape::Record(fields), Some(_)) => fields.push(child),
                    (shape @ ValueShape::Empty, Some(_)) => {
                        *shape = ValueShape::Record(vec![child])
                    }
                    (_, None) if parent == 0 => {
                        self.refuse(id, "a path in a reply must start with a name", None)
                    }
                    (shape, _) => *shape = ValueShape::Assembled,
                }
                Some(child)
            }
        }
    }
}
