//! An expression as Rust code whose value is a `Val`.

use clavis_core::language::function::{Function, Passing};
use clavis_core::language::loops::LoopField;
use clavis_core::language::operator::Operator;
use clavis_core::value::Val;
use clavis_core::value::kind::{Kind, Kinds};
use clavis_syntax::analysis::declaration::Allowed;
use clavis_syntax::analysis::types;
use clavis_syntax::tree::expr::{Expr, ExprKind, Invariant, OnNull, Slot};
use proc_macro2::TokenStream;
use quote::quote;

use crate::codegen::checks::Expectation;
use crate::codegen::constants::{literal, option, segments, variant};
use crate::codegen::{Generator, LoopUse, local, loop_state};

impl Generator<'_> {
    pub fn value(&mut self, expr: &Expr) -> TokenStream {
        match &expr.kind {
            ExprKind::Const(value) => literal(value),
            ExprKind::Loop(slot, field) => {
                let name = loop_state(*slot);
                let needed = match field {
                    None | Some(LoopField::Key) => LoopUse::Key,
                    Some(_) => LoopUse::Position,
                };
                self.loop_uses[*slot] = needed.max(self.loop_uses[*slot]);
                match field.map(variant) {
                    Some(field) => quote!(#name.field(__c::LoopField::#field)),
                    None => quote!(#name.whole(render)?),
                }
            }
            ExprKind::Sign(sign, operand) => {
                self.expect_type(operand, Allowed::of(Kinds::only(Kind::Number)), "a sign");
                let sign = variant(*sign);
                let operand = self.value(operand);
                quote!(render.sign(__c::Operator::#sign, #operand)?)
            }
            ExprKind::Not(_) | ExprKind::And(..) | ExprKind::Or(..) => {
                let truth = self.tolerant(|this| this.truth(expr));
                quote!(__c::Val::Bool(#truth))
            }
            ExprKind::List(items) => {
                let items = items.iter().map(|item| self.value(item));
                quote!(render.list(::std::vec![#(#items),*])?)
            }
            ExprKind::Project { source, slot, rest } => {
                let (_, items) = self.loop_source(source, *slot);
                let start = self.start_loop(*slot);
                let item = local(*slot);
                let rest = self.tolerant(|this| this.value(rest));
                quote!(render.project(#items, { #start |#item| { let rest = #rest; __c::Ok(rest) } })?)
            }
            ExprKind::Binary(left, operator, right) => {
                self.expect_operands(left, *operator, right);
                self.expect_names(left, *operator, right);
                if let Some((item, list, invariant)) = expr.as_indexed_search() {
                    return self.search(item, list, invariant, *operator);
                }
                let is_equality = matches!(operator, Operator::Equal | Operator::NotEqual);
                // Comparing with null needs no more of a value than that it is there.
                let is_null = |side: &Expr| matches!(side.as_const(), Some(Val::Null));
                let shallow = is_equality && (is_null(left) || is_null(right));
                let [left, right] = [left, right].map(|side| match is_equality {
                    true => self.tolerant(|this| this.part(side, shallow)),
                    false => self.part(side, shallow),
                });
                let operator = variant(*operator);
                quote!(render.operate(#left, __c::Operator::#operator, #right)?)
            }
            ExprKind::Call(Function::Base64, arguments) if self.typed() => {
                let encoded = self.base64(&arguments[0]);
                quote!(#encoded.val(render)?)
            }
            ExprKind::Call(function, arguments) => self.call(*function, arguments),
            ExprKind::Host(number, arguments) => {
                let name = &self.loaded.config.functions[*number];
                let function = &self.arguments.functions[*number];
                let arguments = arguments.iter().map(|argument| self.value(argument));
                quote!(render.call_host(#name, #function, [#(#arguments),*])?)
            }
            ExprKind::Default(value, default) => {
                let value = self.tolerant(|this| this.value(value));
                let default = self.value(default);
                quote!((match #value { __c::Val::Missing(_) => #default, value => value }))
            }
            ExprKind::Text(number, _) => {
                let block = self.block(&self.plan.clone().texts[*number]);
                quote!(render.build(0, #block)?)
            }
            ExprKind::Optional(value, OnNull::Keep) if self.typed() => {
                let outer = std::mem::replace(&mut self.keeps_null, true);
                let value = self.tolerant(|this| this.value_or_null(value));
                self.keeps_null = outer;
                value
            }
            ExprKind::Read { .. }
            | ExprKind::Local { .. }
            | ExprKind::Scoped { .. }
            | ExprKind::Walk { .. }
            | ExprKind::Index { .. }
            | ExprKind::Slice { .. }
            | ExprKind::Where { .. }
            | ExprKind::Optional(..)
            | ExprKind::Required(..) => match self.typed() {
                true => self.written_subject(expr).val(),
                false => self.lookup(expr),
            },
        }
    }

    /// `in` or `contains`, on a list that can be indexed.
    fn search(
        &mut self,
        item: &Expr,
        list: &Expr,
        invariant: Invariant,
        operator: Operator,
    ) -> TokenStream {
        let Invariant {
            loop_slot, number, ..
        } = invariant;
        let hidden: Vec<_> = list
            .hideable_names()
            .into_iter()
            .map(|name| self.is_hidden(name))
            .collect();
        let item = self.value(item);
        let list = self.value(list);
        let operator = variant(operator);
        quote!({
            let item = #item;
            let list = || -> __c::Result<__c::Val<'_>> { let list = #list; __c::Ok(list) };
            let found = match #(#hidden ||)* false {
                true => __c::None,
                false => render.search_index(#loop_slot, #number, &item, &list)?,
            };
            match found {
                __c::Some(found) => __c::Val::Bool(found),
                __c::None => render.search(item, __c::Operator::#operator, list()?)?,
            }
        })
    }

    /// The statement that starts the loop with this slot, if that has lists to index.
    pub fn start_loop(&self, slot: Slot) -> Option<TokenStream> {
        self.loaded
            .tree
            .indexing_loops
            .contains(&slot)
            .then(|| quote!(render.start_loop(#slot);))
    }

    fn call(&mut self, function: Function, arguments: &[Expr]) -> TokenStream {
        let descriptor = function.descriptor();
        let numbered: Vec<_> = arguments.iter().enumerate().collect();
        let (eager, lazy) = numbered.split_at(descriptor.eager_count());
        let each = |this: &mut Self, arguments: &[(usize, &Expr)]| -> Vec<_> {
            arguments
                .iter()
                .map(|(position, argument)| this.argument(function, *position, argument))
                .collect()
        };
        let (mut eager, lazy) = match function {
            Function::If => self.guarded_by(|this| each(this, eager), |this, _| each(this, lazy)),
            _ => (each(self, eager), each(self, lazy)),
        };
        if let (Function::Pick | Function::Omit, [object, ..], true) =
            (function, &mut eager[..], self.is_derive())
            && let Some(keys) = literal_strings(&arguments[1])
            && arguments
                .get(2)
                .is_none_or(|deep| matches!(deep.as_const(), Some(Val::Bool(false))))
        {
            *object = quote!(__c::with_fields(#object, &[#(#keys),*])?);
        }
        let function = variant(function);
        let Some((last, lazy)) = lazy.split_last() else {
            return quote!(render.call(__c::Function::#function, [#(#eager),*])?);
        };
        let positions = eager.len()..;
        let lazy = positions
            .zip(lazy)
            .map(|(position, lazy)| quote!(__c::Choice::Argument(#position) => #lazy,));
        quote!((match render.choose(__c::Function::#function, &[#(#eager),*])? {
            __c::Choice::Value(value) => value,
            #(#lazy)*
            __c::Choice::Argument(_) => #last,
        }))
    }

    /// Notes the types that `function` takes at `position`.
    pub fn expect_argument(&mut self, function: Function, position: usize, argument: &Expr) {
        let descriptor = function.descriptor();
        if !self.loaded.tree.settings.rules.scalars_are_text {
            let allowed = Allowed::of(descriptor.parameters[position].kinds);
            self.expect_type(argument, allowed, format!("`{}`", descriptor.name));
        }
    }

    fn argument(&mut self, function: Function, position: usize, argument: &Expr) -> TokenStream {
        self.expect_argument(function, position, argument);
        match function.descriptor().parameters[position].passing {
            Passing::Condition => {
                let subject = self.tolerant(|this| this.subject(argument));
                let summary = self.summary(subject.clone(), argument.span);
                subject.or_null_if_cleared(summary)
            }
            Passing::MaybeMissing => self.tolerant(|this| this.value(argument)),
            Passing::Summary => {
                let subject = self.subject(argument);
                self.measure(subject, argument.span)
            }
            Passing::Lazy if self.keeps_null => self.value_or_null(argument),
            Passing::Value | Passing::Lazy => self.value(argument),
        }
    }

    /// The value of `expr`, which is null if `expr` is a path to a `Some(None)`.
    fn value_or_null(&mut self, expr: &Expr) -> TokenStream {
        let subject = self.subject(expr);
        let written = self.writable(subject.clone(), expr.span).val();
        subject.or_null_if_cleared(written)
    }

    /// Notes the literal strings that `operator` compares a path with.
    fn expect_names(&mut self, left: &Expr, operator: Operator, right: &Expr) {
        let is_list = |side: &Expr| matches!(side.kind, ExprKind::List(_));
        let sides = match operator {
            Operator::Equal | Operator::NotEqual if !is_list(left) && !is_list(right) => {
                vec![(left, right), (right, left)]
            }
            Operator::In if is_list(right) => vec![(left, right)],
            Operator::Contains if is_list(left) => vec![(right, left)],
            _ => Vec::new(),
        };
        for (path, literal) in sides {
            if let Some(names) = literal_strings(literal) {
                self.expect(path, Expectation::Names(names));
            }
        }
    }

    /// Notes the types that `operator` can take on each side, given what is known of the other.
    fn expect_operands(&mut self, left: &Expr, operator: Operator, right: &Expr) {
        let kinds = types::operands(left, operator, right, Kinds::ANY);
        for (side, kinds) in [left, right].into_iter().zip(kinds) {
            self.expect_type(
                side,
                Allowed::of(kinds.or_any()),
                format!("`{}`", operator.symbol()),
            );
        }
    }

    /// An operand, or only its summary if that is enough.
    fn part(&mut self, expr: &Expr, shallow: bool) -> TokenStream {
        if shallow {
            let subject = self.subject(expr);
            self.summary(subject, expr.span)
        } else {
            self.value(expr)
        }
    }

    /// An operand of `and`, `or` or `not`, as a `bool`.
    fn truth(&mut self, expr: &Expr) -> TokenStream {
        let mut side = |side: &Expr| {
            let summary = self.part(side, true);
            quote!(render.logic(#summary)?)
        };
        let sides: Vec<_> = expr.children().into_iter().map(&mut side).collect();
        match expr.kind {
            ExprKind::And(..) => quote!(#(#sides)&&*),
            ExprKind::Or(..) => quote!(#(#sides)||*),
            _ => quote!(!#(#sides)*),
        }
    }

    pub fn bounds(&mut self, bounds: &[Option<Box<Expr>>; 2]) -> TokenStream {
        let [start, end] = bounds
            .each_ref()
            .map(|bound| option(bound.as_ref().map(|bound| self.value(bound))));
        quote!([#start, #end])
    }

    /// A name inside `where` in a dynamic context, as a key of the items or else as the outer name.
    fn key_in_scope(&mut self, expr: &Expr) -> TokenStream {
        let ExprKind::Scoped { slot, name, outer } = &expr.kind else {
            return self.value(expr);
        };
        let item = local(*slot);
        let name = &**name;
        let outer = self.key_in_scope(outer);
        quote!(match #item.get(#name) { __c::Some(own) => own, __c::None => #outer })
    }

    /// A path in a dynamic context.
    fn lookup(&mut self, expr: &Expr) -> TokenStream {
        match &expr.kind {
            ExprKind::Read {
                segments: path,
                raw,
            } => {
                let path = segments(path);
                let read = if *raw { quote!(read_raw) } else { quote!(read) };
                quote!(render.#read(#path)?)
            }
            ExprKind::Local { slot, raw } => {
                let name = self.slot_value(*slot);
                let verbatim = raw.then(|| quote!(.verbatim()));
                quote!(#name.clone() #verbatim)
            }
            ExprKind::Scoped { slot, name, .. } => {
                let item = local(*slot);
                let name = &**name;
                let value = self.key_in_scope(expr);
                quote!(render.or_item_property(#value, &#item, #name)?)
            }
            ExprKind::Walk {
                base,
                label,
                segments: path,
            } => {
                let base = match base.kind {
                    ExprKind::Local { slot, raw: false } => self.slot_value(slot),
                    _ => self.value(base),
                };
                let path = segments(path);
                quote!(render.walk(&#base, #label, #path)?)
            }
            ExprKind::Index { base, label, key } => {
                let base = self.value(base);
                let key = self.value(key);
                match label.is_empty() {
                    true => quote!(render.index_context(#base, #key)?),
                    false => quote!(render.index(#base, #label, #key)?),
                }
            }
            ExprKind::Slice { base, bounds } => {
                let base = self.value(base);
                let bounds = self.bounds(bounds);
                quote!(render.slice(#base, #bounds)?)
            }
            ExprKind::Where { source, slot, test } => {
                let source = self.value(source);
                let item = local(*slot);
                let test = self.value(test);
                let start = self.start_loop(*slot);
                quote!(render.filter(#source, { #start |#item| render.test(#test) })?)
            }
            ExprKind::Optional(value, OnNull::Keep) => self.value(value),
            ExprKind::Optional(value, OnNull::Omit) => {
                let value = self.value(value);
                quote!(render.optional(#value)?)
            }
            ExprKind::Required(value, spelling) => {
                let value = self.value(value);
                quote!(render.required(#value, #spelling)?)
            }
            _ => self.value(expr),
        }
    }
}

/// The string or the list of strings that `expr` is written as.
fn literal_strings(expr: &Expr) -> Option<Vec<String>> {
    let string = |expr: &Expr| expr.as_const()?.as_str().map(str::to_owned);
    match &expr.kind {
        ExprKind::List(items) => items.iter().map(string).collect(),
        _ => Some(vec![string(expr)?]),
    }
}
