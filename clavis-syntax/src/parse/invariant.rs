//! Finding the lists that `in` or `contains` searches and that stay the same throughout a loop.

use clavis_core::language::property::Property;

use crate::parse::Parser;
use crate::tree::expr::{Expr, ExprKind, Invariant};

impl Parser<'_> {
    /// Marks `list` if it is the same for every item of some loop around it.
    pub(super) fn mark_invariant(&mut self, list: &mut Expr) {
        if self.loops.is_empty() {
            return;
        }
        // The list depends on no slot from this one on.
        let mut free_from = 0;
        for expr in list.descendants() {
            match expr.kind {
                ExprKind::Host(..) => return,
                // A bare name such as `length` can be a property of each item, and so differ from
                // item to item.
                ExprKind::Scoped { ref name, .. } if Property::named(name).is_some() => return,
                ExprKind::Local { slot, .. } | ExprKind::Loop(slot, _) if slot < self.slots => {
                    free_from = free_from.max(slot + 1)
                }
                _ => {}
            }
        }
        if let Some(&loop_slot) = self.loops.iter().find(|slot| **slot >= free_from) {
            self.invariants += 1;
            self.indexing_loops.insert(loop_slot);
            list.invariant = Some(Box::new(Invariant {
                loop_slot,
                number: self.invariants,
                outer_slots: self.slots,
            }));
        }
    }
}
