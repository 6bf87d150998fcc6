//! Finding the expressions that stay the same throughout a loop.

use clavis_core::language::property::Property;

use crate::parse::Parser;
use crate::tree::expr::{Expr, ExprKind, Invariant, Slot};

impl Parser<'_> {
    /// Marks the `list` of an `in` or a `contains`, if it is the same for every item of some loop around it.
    pub(super) fn mark_invariant(&mut self, list: &mut Expr) {
        if let Some(loop_slot) = self.invariant_loop(list) {
            self.invariants += 1;
            self.indexing_loops.insert(loop_slot);
            list.invariant = Some(Box::new(Invariant {
                loop_slot,
                number: self.invariants,
                outer_slots: self.slots,
            }));
        }
    }

    /// Notes whether a loop would repeat the work of `expr`, so that a `max_steps` error can say so.
    pub(super) fn note_repeated_work(&mut self, expr: &Expr) {
        let may_be_costly = matches!(
            expr.kind,
            ExprKind::Call(..) | ExprKind::Where { .. } | ExprKind::Project { .. }
        );
        if may_be_costly && !self.settings.repeats_work {
            self.settings.repeats_work = self.invariant_loop(expr).is_some();
        }
    }

    /// The slot of the outermost loop around `expr` for all of whose items `expr` is the same.
    fn invariant_loop(&self, expr: &Expr) -> Option<Slot> {
        if self.loops.is_empty() {
            return None;
        }
        // `expr` depends on no slot from this one on.
        let mut free_from = 0;
        for part in expr.descendants() {
            match part.kind {
                ExprKind::Host(..) => return None,
                // A bare name such as `length` can be a property of each item, and so differ from
                // item to item.
                ExprKind::Scoped { ref name, .. } if Property::named(name).is_some() => {
                    return None;
                }
                ExprKind::Local { slot, .. } | ExprKind::Loop(slot, _) if slot < self.slots => {
                    free_from = free_from.max(slot + 1)
                }
                _ => {}
            }
        }
        self.loops.iter().copied().find(|slot| *slot >= free_from)
    }
}
