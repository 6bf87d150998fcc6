//! The shape of the context that a reply's pattern fills: a tree with a node for each path.

use std::collections::HashMap;

use clavis_core::suggest::nearest;
use clavis_syntax::analysis::pattern::PartId;
use clavis_syntax::analysis::pattern::declared::ReplyType;
use syn::ext::IdentExt;

use crate::names;
use crate::reply::OwnType;

/// The variant that holds a value which fits no case.
pub const OTHER: &str = "Other";

/// The position of a node in its model.
pub type ValueId = usize;

/// The branches and loop bodies around a part, from the outermost.
pub type Branches = Vec<PartId>;

/// One value of the context.
#[derive(Default)]
pub struct ValueNode {
    /// Its key, or the name of its case. A loop's item has none.
    pub key: String,
    /// The node that holds it. The root has none.
    pub parent: Option<ValueId>,
    /// What it holds.
    pub shape: ValueShape,
    /// Its description in the reply schema.
    pub description: Option<String>,
    /// The type that `types(…)` gives it.
    pub own_type: Option<syn::Type>,
    /// Whether its placeholder ends in `??`.
    pub keeps_null: bool,
    /// The branches of each part that fills it or a key below it, and whether that part may find nothing.
    pub fillers: Vec<(Branches, bool)>,
    /// For the root, an item or a variant: the branches that each create one.
    pub creators: Vec<Branches>,
}

/// What a value of the context holds.
#[derive(Default)]
pub enum ValueShape {
    /// Nothing is read for it.
    #[default]
    Empty,
    /// The value of one placeholder.
    Leaf(ReplyType),
    /// An object, with its fields.
    Record(Vec<ValueId>),
    /// The list that a loop fills, with its item.
    List(ValueId),
    /// The variants, which end in [`OTHER`].
    Enum(Vec<ValueId>),
    /// The matcher assembles it from several parts, and it gets one type as a whole.
    Assembled,
}

/// The values that a reply's template reads.
pub struct ReplyModel {
    /// All values. The first is the root of the context.
    pub nodes: Vec<ValueNode>,
    /// The node of the type that the macro names.
    pub main: ValueId,
    /// The node that each placeholder, loop and `$is` fills.
    pub targets: HashMap<PartId, ValueId>,
}

impl ReplyModel {
    /// Whether the main type is an enum, as it is if the template's root is `$is`.
    pub fn is_enum(&self) -> bool {
        self.main != 0
    }

    /// `id`, and then each node that it is inside.
    pub fn lineage(&self, id: ValueId) -> impl Iterator<Item = ValueId> {
        std::iter::successors(Some(id), |id| self.nodes[*id].parent)
    }

    /// Whether `inner` is `outer`, or is inside it.
    pub fn is_within(&self, inner: ValueId, outer: ValueId) -> bool {
        self.lineage(inner).any(|id| id == outer)
    }

    /// Whether `id` is a field of a struct or of a struct variant.
    pub fn is_field(&self, id: ValueId) -> bool {
        id != self.main && self.nodes[id].creators.is_empty()
    }

    /// Whether a document that fits may give no value for `id`, although it gives the parent of `id`.
    pub fn is_optional(&self, id: ValueId) -> bool {
        let node = &self.nodes[id];
        let is_record = matches!(node.shape, ValueShape::Record(_));
        let certain = match node.parent.filter(|_| self.is_field(id)) {
            Some(parent) => self.creators(parent),
            None if id == self.main || is_record || node.fillers.is_empty() => return false,
            None => node.creators.clone(),
        };
        if is_record {
            return !self.creators(id).iter().all(|own| certain.contains(own));
        }
        let mut fillers = node.fillers.iter();
        !fillers.any(|(branches, may_find_nothing)| !may_find_nothing && certain.contains(branches))
    }

    /// The branches that create `id` when they are taken. A nested struct is created by the branches that
    /// all its fields share.
    fn creators(&self, id: ValueId) -> Vec<Branches> {
        let node = &self.nodes[id];
        if !node.creators.is_empty() {
            return node.creators.clone();
        }
        let all = node.fillers.iter().map(|(branches, _)| branches.clone());
        Vec::from_iter(all.reduce(|mut shared, other| {
            let same = shared.iter().zip(other).take_while(|(a, b)| *a == b);
            shared.truncate(same.count());
            shared
        }))
    }

    /// Applies one entry of `types(…)`.
    pub fn use_type(&mut self, OwnType { path, of }: &OwnType) -> syn::Result<()> {
        let mut id = self.main;
        for (name, span) in path {
            let children = match &self.nodes[id].shape {
                ValueShape::Record(children) | ValueShape::Enum(children) => &children[..],
                _ => &[],
            };
            let key = |child: &ValueId| &*self.nodes[*child].key;
            let is_field_name = |child: &&ValueId| names::snake(&[key(child)]).unraw() == name;
            let exact = children.iter().find(|child| key(child) == name);
            let Some(child) = exact.or_else(|| children.iter().find(is_field_name)) else {
                let near = nearest(name, children.iter().map(key));
                let help = near.map(|near| format!("; did you mean `{near}`?"));
                let help = help.unwrap_or_default();
                let message = format!("the template reads no `{name}` here{help}");
                return Err(syn::Error::new(*span, message));
            };
            id = *child;
            while let ValueShape::List(item) = self.nodes[id].shape {
                id = item;
            }
        }
        let node = &self.nodes[id];
        let problem = match node.shape {
            _ if node.own_type.is_some() => "this path has a type already",
            ValueShape::Empty => "the template reads no value for this path",
            _ if self.own_types_below(id).next().is_some() => {
                "a path below this one has a type already"
            }
            _ => {
                let node = &mut self.nodes[id];
                // An item or a variant with keys is there even if none of its keys is.
                if let ValueShape::Record(_) = node.shape {
                    node.fillers
                        .extend(node.creators.iter().map(|own| (own.clone(), false)));
                }
                if !matches!(node.shape, ValueShape::Leaf(_)) {
                    node.shape = ValueShape::Assembled;
                }
                node.own_type = Some(of.clone());
                return Ok(());
            }
        };
        Err(syn::Error::new_spanned(of, problem))
    }

    /// The types from `types(…)` that `id` holds, at any depth.
    pub fn own_types_below(&self, id: ValueId) -> impl Iterator<Item = &syn::Type> {
        let typed = (self.nodes.iter().enumerate())
            .filter_map(|(inner, node)| Some((inner, node.own_type.as_ref()?)));
        typed.filter_map(move |(inner, of)| self.is_within(inner, id).then_some(of))
    }
}
