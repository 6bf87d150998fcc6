//! Finding the lists of `in` that a loop does not change.

use clavis_core::language::property::Property;

use crate::parse::Parser;
use crate::tree::expr::{Expr, ExprKind, Invariant};

impl Parser<'_> {
    /// Marks `list` if it is the same for every item of some loop around it.
    pub(super) fn mark_invariant(&mut self, list: &mut Expr) {
        if self.loops.is_empty() {
            return;
        }
        // The first slot that the list does not depend on.
        let mut free_from = 0;
        for expr in list.descendants() {
            match expr.kind {
                ExprKind::Host(..) => return,
                // A bare `length` can be each item's own, although no item has that key.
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
