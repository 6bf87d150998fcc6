//! `where` in a typed form, and what its bare names mean.
//!
//! A bare name is the item's key if the item has it, and else the outer name. Code that names a Rust
//! field does not compile unless the field is there. So where both are possible, the item's fields
//! are those that serde shows, and those that the template reads of it elsewhere.

use clavis_core::language::property::Property;
use clavis_core::value::fields::has_same_words;
use clavis_core::value::path::PathSegment;
use clavis_syntax::fault::Fault;
use clavis_syntax::span::Span;
use clavis_syntax::tree::expr::{Expr, ExprKind, Slot};
use proc_macro2::TokenStream;
use quote::quote;

use crate::codegen::subject::{SubjectCode, SubjectKind, no_check};
use crate::codegen::{Access, Generator, local};

/// What one condition of a `where` reads. The conditions are what `and`, `or` and `not` join.
#[derive(Clone)]
pub struct Condition {
    slot: Slot,
    /// Its bare names.
    names: Vec<(*const Expr, String)>,
    /// The keys that it reads as `@.key`.
    item_keys: Vec<String>,
    /// Whether it reads `@`, or a name that can only be the item's.
    reads_item: bool,
}

impl Generator<'_> {
    /// `source where test`.
    pub fn filter(&mut self, source: &Expr, slot: Slot, test: &Expr) -> SubjectCode {
        let (list, items) = self.tolerant(|this| this.loop_source(source, slot));
        let outer = self.conditions.len();
        self.add_conditions(test, slot);
        let subject = self.tolerant(|this| this.subject(test));
        self.conditions.truncate(outer);
        let summary = self.summary(subject, test.span);
        let item = local(slot);
        let start = self.start_loop(slot);
        list.with_code(
            quote!(__c::filter(render, #items, { #start |#item| render.test(#summary) })?),
        )
    }

    fn add_conditions(&mut self, test: &Expr, slot: Slot) {
        if let ExprKind::And(..) | ExprKind::Or(..) | ExprKind::Not(_) = test.kind {
            return (test.children().into_iter()).for_each(|part| self.add_conditions(part, slot));
        }
        let is_item =
            |expr: &Expr| matches!(expr.kind, ExprKind::Local { slot: own, .. } if own == slot);
        let mut condition = Condition {
            slot,
            names: Vec::new(),
            item_keys: Vec::new(),
            reads_item: false,
        };
        for expr in test.descendants() {
            match &expr.kind {
                ExprKind::Scoped {
                    slot: own,
                    name,
                    outer,
                } if *own == slot => {
                    condition.names.push((expr, name.to_string()));
                    condition.reads_item |=
                        !self.is_known(outer) || self.is_read_elsewhere(slot, name);
                }
                ExprKind::Walk { base, segments, .. } if is_item(base) => {
                    if let Some(PathSegment::Key(key)) = segments.first() {
                        condition.item_keys.push(key.to_string());
                    }
                }
                _ => condition.reads_item |= is_item(expr),
            }
        }
        self.conditions.push(condition);
    }

    /// A bare name inside `where`.
    pub fn scoped(&mut self, expr: &Expr) -> SubjectCode {
        let ExprKind::Scoped { slot, name, outer } = &expr.kind else {
            return self.subject(expr);
        };
        let item = self.local(*slot).peeled();
        if self.is_only_the_items(outer) {
            let item = match Property::named(name) {
                Some(_) => {
                    let step = self.key_step(&item, name);
                    item.ranked().then(quote!(#step.without_key_count()))
                }
                None => item,
            };
            return self.key(item, name, outer.span);
        }
        let own = self.own_value(expr);
        let outer = self.value(outer);
        let value = quote!((match #own { __c::Some(own) => own, __c::None => #outer }));
        if Property::named(name).is_none() || matches!(item.kind, SubjectKind::Record(_)) {
            return SubjectCode::value(value);
        }
        let (item, name) = (item.ranked(), &**name);
        SubjectCode::value(
            quote!(render.or_item_property(#value, &#item.val_if_serialize(render)?, #name)?),
        )
    }

    /// Code that says whether the item of a `where` has the bare `name`, and so hides the outer one.
    pub fn is_hidden(&mut self, name: &Expr) -> TokenStream {
        match &name.kind {
            ExprKind::Scoped { outer, .. } if self.is_only_the_items(outer) => {
                quote!(true)
            }
            _ => {
                let own = self.own_value(name);
                quote!(#own.is_some())
            }
        }
    }

    /// The value that the item has for a bare name, as an `Option`.
    fn own_value(&mut self, expr: &Expr) -> TokenStream {
        let ExprKind::Scoped { slot, name, outer } = &expr.kind else {
            return quote!(__c::None::<__c::Val<'_>>);
        };
        let name = &**name;
        let item = self.local(*slot).peeled();
        if let SubjectKind::Record(_) = item.kind {
            let own = self.key(item, name, outer.span).val();
            return quote!(__c::Some(#own).filter(|own| !own.is_missing()));
        }
        if !self.is_derive() {
            let item = local(*slot);
            return quote!(#item.get(#name));
        }
        let is_own = |condition: &&Condition| {
            condition.slot == *slot
                && condition
                    .names
                    .iter()
                    .any(|(of, _)| std::ptr::eq(*of, expr))
        };
        let condition = self.conditions.iter().find(is_own).cloned();
        // In `@.id == id` and `userId == user_id`, the two sides cannot be meant as one field.
        let is_contrasted = condition.as_ref().is_some_and(|condition| {
            let others = condition.names.iter().map(|(_, other)| other);
            (others
                .filter(|other| *other != name)
                .chain(&condition.item_keys))
            .any(|other| has_same_words(other, name))
        });
        let item = item.ranked();
        let step = self.key_step(&item, name);
        let known_field = (!is_contrasted && self.is_read_elsewhere(*slot, name)).then(|| {
            let field = self.field_closure(&item, name, outer.span);
            quote!(.with_field(render, #field)?)
        });
        let spelling = if is_contrasted {
            quote!(Exact)
        } else {
            quote!(Any)
        };
        let is_ambiguous =
            known_field.is_some() || condition.is_some_and(|condition| !condition.reads_item);
        let check = match is_ambiguous {
            true => self.ambiguity_check(&item, outer.span),
            false => no_check(),
        };
        quote!(#item.#step #known_field.own(render, __c::Spelling::#spelling, #check)?)
    }

    /// Warns of the bare name at `span`, unless the type of `item` shows all its keys.
    fn ambiguity_check(&mut self, item: &SubjectCode, span: Span) -> TokenStream {
        let name = self.diagnostics.quote(span);
        let message = format!(
            "`{name}` is ambiguous in this `where`: it means the outer value, unless serde writes the item with that key; put `@.` before each name in this comparison that is the item's, and rename an outer value with `$let` if the item has its name too"
        );
        if item.kind == SubjectKind::Typed {
            return self.diagnostics.warning(span, &message);
        }
        self.faults.warn_only(Fault::syntax(span, message));
        no_check()
    }

    /// Whether some path of the template reads the key `name` of the items in `slot`.
    fn is_read_elsewhere(&self, slot: Slot, name: &str) -> bool {
        let mut field = self.local(slot);
        field.path.push(Some(name.to_owned()));
        Property::named(name).is_none() && self.usage_of(&field).is_some_and(|used| used.is_in_path)
    }

    /// Whether a bare name in a derive can only be the item's, since `outer` names nothing.
    fn is_only_the_items(&self, outer: &Expr) -> bool {
        self.is_derive() && !self.is_known(outer)
    }

    /// Whether a name inside `where` also means something outside it.
    fn is_known(&self, outer: &Expr) -> bool {
        match self.access {
            Access::Fields(fields) => fields.is_known(outer),
            _ => true,
        }
    }
}
