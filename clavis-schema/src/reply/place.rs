//! What a reply can have at one place: the alternatives of the schema that are still in play.

use clavis_core::value::Val;
use clavis_core::value::kind::{Kind, Kinds};
use serde_json::Value;

use crate::constraint::{Constraint, SchemaView};
use crate::keywords::{Keywords, required};
use crate::mismatch::MemberKey;

/// A place with more alternatives than this counts as allowing anything.
const MAX_ALTERNATIVES: usize = 4096;

/// One place of a reply.
#[derive(Clone)]
pub struct ReplyPlace<'s> {
    pub view: &'s SchemaView<'s>,
    /// The constraints of which the value meets one. None of them holds a union.
    pub alternatives: Vec<Constraint<'s>>,
    pub description: Option<&'s str>,
    /// The way from the root. A loop's item is [`MemberKey::Computed`].
    pub keys: Vec<MemberKey>,
    /// The outermost reason why a reply may have nothing here.
    pub absence: Option<Absence>,
    /// Whether the template deals with null before it gets here.
    is_non_null: bool,
}

/// Why a reply may have no value at a place.
#[derive(Clone, Copy)]
pub struct Absence {
    /// How many of the place's keys lead to the value that causes it.
    pub depth: usize,
    pub cause: AbsenceCause,
}

#[derive(Clone, Copy)]
pub enum AbsenceCause {
    Null,
    NotRequired,
    /// An alternative of the object lacks the key.
    OtherAlternative,
}

impl<'s> ReplyPlace<'s> {
    pub fn root(view: &'s SchemaView<'s>) -> Self {
        Self::new(view, &[view.root()], Vec::new())
    }

    fn new(view: &'s SchemaView<'s>, union: &[Constraint<'s>], keys: Vec<MemberKey>) -> Self {
        let description = |one: &Constraint<'s>| one.annotation("description")?.as_str();
        let alternatives = expand_union(view, union);
        Self {
            view,
            alternatives: alternatives.unwrap_or_else(|| vec![Constraint::Any]),
            description: union.iter().find_map(description),
            keys,
            absence: None,
            is_non_null: false,
        }
    }

    /// This place as if the schema said nothing about it.
    pub fn unchecked(self) -> Self {
        Self {
            alternatives: vec![Constraint::Any],
            absence: None,
            ..self
        }
    }

    /// This place with only these `alternatives`.
    pub fn with(&self, alternatives: Vec<Constraint<'s>>) -> Self {
        Self {
            alternatives,
            keys: self.keys.clone(),
            ..*self
        }
    }

    /// This place with only the alternatives that `keep` accepts.
    pub fn filtered(&self, keep: impl Fn(&Constraint<'s>) -> bool) -> Self {
        let kept = self.alternatives.iter().filter(|one| keep(one));
        self.with(kept.cloned().collect())
    }

    /// Like [`filtered`](Self::filtered), but all alternatives stay if `keep` accepts none.
    pub fn preferring(&self, keep: impl Fn(&Constraint<'s>) -> bool) -> Self {
        let kept = self.filtered(keep);
        match kept.alternatives.is_empty() {
            true => self.clone(),
            false => kept,
        }
    }

    /// This place where its value is of this `kind`. If it may be null, it now counts as maybe absent.
    pub fn of_kind(&self, kind: Kind) -> Self {
        Self {
            absence: self.absence_or_null(),
            is_non_null: true,
            ..self.filtered(|one| meant_kinds(one).has(kind))
        }
    }

    /// This place where the reply is known to have a value, which may be null.
    pub fn present(mut self) -> Self {
        self.absence = None;
        self
    }

    /// This place where the reply is known to have a value other than null.
    pub fn non_null(&self) -> Self {
        Self {
            absence: None,
            is_non_null: true,
            ..self.clone()
        }
    }

    pub fn kinds(&self) -> Kinds {
        let each = self.alternatives.iter().map(meant_kinds);
        each.fold(Kinds::NONE, |all, kinds| all | kinds)
    }

    /// Why a placeholder here may find nothing, or null.
    pub fn absence_or_null(&self) -> Option<Absence> {
        let null = Absence {
            depth: self.keys.len(),
            cause: AbsenceCause::Null,
        };
        let may_be_null = !self.is_non_null && self.alternatives.iter().any(is_nullable);
        self.absence.or(may_be_null.then_some(null))
    }

    /// Whether the scalar `value` can be here.
    pub fn allows(&self, value: &Val<'_>) -> bool {
        self.alternatives.iter().any(|one| {
            meant_kinds(one).has(value.kind()) && self.view.mismatches(one, value).is_empty()
        })
    }

    /// All values that can be here, if they can be listed.
    pub fn values(&self) -> Option<Vec<&'s Value>> {
        Constraint::either(self.alternatives.clone()).values()
    }

    /// This place with the `then` or `else` of each `if` that tests only keys of `known`, an object of
    /// values that the reply has here.
    pub fn deciding_conditions(&self, known: &Val<'_>) -> Self {
        let view = self.view;
        let branch = |schema: &'s Keywords| {
            let test = view.open(schema.get("if")?);
            let mut tested = test.keys();
            tested.extend(test.leaves().into_iter().flat_map(required));
            if tested.is_empty() || tested.iter().any(|key| known.get(key).is_none()) {
                return None;
            }
            let holds = view.mismatches(&test, known).is_empty();
            Some(view.open(schema.get(if holds { "then" } else { "else" })?))
        };
        let union = Vec::from_iter(self.alternatives.iter().map(|one| {
            let branches = one.leaves().into_iter().filter_map(branch);
            Constraint::all([one.clone()].into_iter().chain(branches).collect())
        }));
        expand_union(view, &union).map_or_else(|| self.clone(), |all| self.with(all))
    }

    /// The keys that an object here can have in a reply.
    pub fn listed_keys(&self) -> Vec<&'s str> {
        let mut keys = Constraint::either(self.alternatives.clone()).keys();
        keys.retain(|key| self.alternatives.iter().any(|one| self.lists(one, key)));
        keys
    }

    /// Whether `object` names `key` as one that a reply can have.
    pub fn lists(&self, object: &Constraint<'s>, key: &str) -> bool {
        (self.view.lists(object, key) || object.requires(key))
            && !matches!(self.view.property(object, key), Constraint::Never)
            && !self.view.is_write_only(object, key)
    }

    /// The place of a member of the container here. It has no alternatives if no reply has it.
    pub fn member(&self, key: &MemberKey) -> Self {
        let view = self.view;
        let items = |index| {
            let each = self.alternatives.iter().map(|one| view.item(one, index));
            (each.collect(), None)
        };
        let (union, cause): (Vec<_>, _) = match key {
            MemberKey::Key(key) => self.property(key),
            MemberKey::Item(index) => items(Some(*index)),
            MemberKey::Computed => items(None),
        };
        let keys = [&self.keys[..], std::slice::from_ref(key)].concat();
        let depth = keys.len();
        Self {
            absence: self.absence.or(cause.map(|cause| Absence { depth, cause })),
            ..Self::new(view, &union, keys)
        }
    }

    /// What each alternative that can have `key` says about its value, and why it may be absent.
    fn property(&self, key: &str) -> (Vec<Constraint<'s>>, Option<AbsenceCause>) {
        let view = self.view;
        let (listing, others): (Vec<_>, Vec<_>) =
            (self.alternatives.iter()).partition(|one| self.lists(one, key));
        let mut union = Vec::from_iter(listing.iter().map(|one| view.property(one, key)));
        let open =
            (others.iter()).filter(|one| one.allows_unlisted_keys() && !view.lists(one, key));
        // An alternative that says nothing of the key would hide what the others say.
        let is_telling = |one: &Constraint<'s>| listing.is_empty() || one.kinds() != Kinds::ANY;
        union.extend(open.map(|one| view.property(one, key)).filter(is_telling));
        let leaves_out = |one: &Constraint<'s>| {
            let schemas = one.leaves();
            schemas.iter().any(|own| own.contains_key("required"))
                && !(schemas.into_iter().flat_map(required)).any(|name| name == key)
        };
        let cause = if !listing.is_empty() && !others.is_empty() {
            Some(AbsenceCause::OtherAlternative)
        } else {
            (self.alternatives.iter().any(leaves_out)).then_some(AbsenceCause::NotRequired)
        };
        (union, cause)
    }
}

/// Whether `alternative` expressly allows null. One that names no type does not.
fn is_nullable(alternative: &Constraint<'_>) -> bool {
    let kinds = alternative.kinds();
    kinds != Kinds::ANY && kinds.has(Kind::Null)
}

/// The types of `alternative`. Files often leave `type` out beside `properties` or `items`.
pub fn meant_kinds(alternative: &Constraint<'_>) -> Kinds {
    let has = |keyword| (alternative.leaves().iter()).any(|one| one.contains_key(keyword));
    match alternative.kinds() {
        Kinds::ANY if has("properties") && !has("items") => Kinds::only(Kind::Object),
        Kinds::ANY if has("items") && !has("properties") => Kinds::only(Kind::Array),
        kinds => kinds,
    }
}

/// The alternatives of all of `union`, or `None` if there are too many.
fn expand_union<'s>(
    view: &SchemaView<'s>,
    union: &[Constraint<'s>],
) -> Option<Vec<Constraint<'s>>> {
    let mut all = Vec::new();
    for one in union {
        all.extend(expand(view, one)?);
    }
    all.retain(|one| one.kinds() != Kinds::NONE);
    (all.len() <= MAX_ALTERNATIVES).then_some(all)
}

/// Multiplies out the unions in `constraint`.
fn expand<'s>(view: &SchemaView<'s>, constraint: &Constraint<'s>) -> Option<Vec<Constraint<'s>>> {
    match constraint {
        Constraint::Either(parts) => expand_union(view, parts),
        Constraint::All(parts) => parts.iter().try_fold(vec![Constraint::Any], |left, part| {
            let right = expand(view, part)?;
            let count = left.len() * right.len();
            let pairs = left.iter().flat_map(|left| {
                let both =
                    |right: &Constraint<'s>| Constraint::all(vec![left.clone(), right.clone()]);
                right.iter().map(both)
            });
            (count <= MAX_ALTERNATIVES && view.spend(count)).then(|| pairs.collect())
        }),
        _ => Some(vec![constraint.clone()]),
    }
}
