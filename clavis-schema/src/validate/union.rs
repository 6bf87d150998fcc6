//! Validates a value against `anyOf` and `oneOf`.
//!
//! Tags are compared first. Otherwise each alternative of a recursive union would descend into the
//! value before it came to a tag that stands last, and the work would multiply at every level.

use clavis_core::value::Val;
use clavis_core::value::kind::Kind;

use crate::closest::FailedUnion;
use crate::mismatch::{BrokenRule, MemberKey};
use crate::rules::{CompiledSchema, NodeId, Rule, TagRule};
use crate::validate::run::{Evaluated, Stop, Validator, Verdict};

impl<'s> Validator<'s> {
    pub fn union(
        &mut self,
        ids: &[NodeId],
        is_exclusive: bool,
        value: &Val<'_>,
        evaluated: &mut Evaluated,
    ) -> Verdict {
        let mut fitting = 0;
        for id in ids {
            let fits =
                self.wrong_tags(*id, value)?.is_empty() && self.probe(*id, value, evaluated)?;
            fitting += usize::from(fits);
            if fitting > 0 && !is_exclusive && evaluated.is_empty() {
                break;
            }
        }
        if fitting > 0 {
            return self.expect(fitting == 1 || !is_exclusive, || BrokenRule::OneOf);
        }
        if self.mismatches.is_some() {
            self.explain_union(ids, value)?;
        }
        Ok(false)
    }

    /// The tags of the node `id` for which `value` has a scalar that is not listed.
    #[inline(never)]
    fn wrong_tags(&mut self, id: NodeId, value: &Val<'_>) -> Result<Vec<&'s TagRule>, Stop> {
        let mut wrong = Vec::new();
        if value.kind() != Kind::Object {
            return Ok(wrong);
        }
        for tag in self.nodes.tags(id) {
            self.spend(1)?;
            if let Some(member) = value
                .get(&tag.key)
                .filter(|member| member.members().is_none())
                && !self.probe(tag.node, &member, &mut Vec::new())?
            {
                wrong.push(tag);
            }
        }
        Ok(wrong)
    }

    /// Records the mismatches of the closest of the alternatives `ids`, none of which `value` fits.
    #[inline(never)]
    fn explain_union(&mut self, ids: &[NodeId], value: &Val<'_>) -> Result<(), Stop> {
        let nodes = self.nodes;
        let own = ids.iter().filter(|id| !nodes.list[**id].is_unchecked_kind);
        let alternatives = own
            .map(|id| Ok((*id, self.wrong_tags(*id, value)?)))
            .collect::<Result<Vec<_>, Stop>>()?;
        let picks_another = |tag: &&TagRule| {
            let mut matching = alternatives.iter().filter(|(_, wrong)| wrong.is_empty());
            matching.any(|(id, _)| nodes.tags(*id).iter().any(|other| other.key == tag.key))
        };
        let mut outer = self.mismatches.take().unwrap_or_default();
        let mut each = Vec::new();
        for (id, wrong) in &alternatives {
            self.mismatches = Some(Vec::new());
            // An alternative that a tag rules out reports only its tags, and is not descended into.
            if wrong
                .iter()
                .any(|tag| tag.is_constant || picks_another(tag))
            {
                for TagRule { key, node, .. } in wrong {
                    let member = value.get(key).unwrap_or(Val::Null);
                    self.member_fits(*node, &member, || MemberKey::Key(key.clone()))?;
                }
            } else {
                self.fits(*id, value)?;
            }
            each.extend(self.mismatches.take());
        }
        let union = FailedUnion {
            alternatives: &each,
            keys: value.entries().map(|(key, _)| key.to_string()).collect(),
            lists_key: &|at, key| lists_key(nodes, alternatives[at].0, key),
        };
        outer.extend(union.closest().1);
        self.mismatches = Some(outer);
        Ok(())
    }
}

/// Whether the node `id`, or any that it may apply to the same value, lists `key`.
fn lists_key(nodes: &CompiledSchema, id: NodeId, key: &str) -> bool {
    let inner = |id: &NodeId| lists_key(nodes, *id, key);
    nodes.list[id].rules.iter().any(|rule| match rule {
        Rule::Properties(properties) => properties.named.contains_key(key),
        Rule::All(id) => inner(id),
        Rule::Any(ids) | Rule::One(ids) => ids.iter().any(inner),
        _ => false,
    })
}
