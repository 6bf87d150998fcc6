//! An expression as Rust code whose value is a `Val`.

use clavis_runtime::{Function, LoopField, Operator, Val};
use clavis_syntax::tree::{Expr, ExprKind, Part};
use proc_macro2::TokenStream;
use quote::quote;

use super::constants::{literal, option, steps, variant};
use super::{Generator, local, turn};

impl Generator<'_> {
    pub fn value(&mut self, expr: &Expr) -> TokenStream {
        match &expr.kind {
            ExprKind::Const(value) => literal(value),
            ExprKind::Loop(slot, field) => {
                let (name, used) = (turn(*slot), &mut self.turns[*slot]);
                *used = (true, used.1 || matches!(field, None | Some(LoopField::Key)));
                match field.map(variant) {
                    Some(field) => quote!(#name.field(__c::LoopField::#field)),
                    None => quote!(#name.whole(render)?),
                }
            }
            ExprKind::Sign(sign, operand) => {
                let (sign, operand) = (variant(sign), self.value(operand));
                quote!(render.sign(__c::Operator::#sign, #operand)?)
            }
            ExprKind::Not(_) | ExprKind::And(..) | ExprKind::Or(..) => {
                let truth = self.truth(expr);
                quote!(__c::Val::Bool(#truth))
            }
            ExprKind::Binary(left, operator, right) => {
                // Comparing with null needs no more of a value than that it is there.
                let is_null = |side: &Expr| matches!(side.as_const(), Some(Val::Null));
                let shallow = matches!(operator, Operator::Equal | Operator::NotEqual)
                    && (is_null(left) || is_null(right));
                let ([left, right], operator) = (
                    [left, right].map(|side| self.part(side, shallow)),
                    variant(operator),
                );
                quote!(render.operate(#left, __c::Operator::#operator, #right)?)
            }
            ExprKind::Call(function, arguments) => {
                let shallow =
                    matches!(function, Function::Exists | Function::Size | Function::Type);
                let (function, arguments) = (
                    variant(function),
                    arguments.iter().map(|each| self.part(each, shallow)),
                );
                quote!(render.call(__c::Function::#function, [#(#arguments),*])?)
            }
            ExprKind::Host(number, arguments) => {
                let (name, function) = (
                    &self.loaded.config.functions[*number],
                    &self.arguments.functions[*number],
                );
                let arguments = arguments.iter().map(|argument| self.value(argument));
                quote!(render.call_host(#name, #function, [#(#arguments),*])?)
            }
            ExprKind::Default(value, default) => {
                let (value, default) = (self.value(value), self.value(default));
                quote!((match #value { __c::Val::Missing(_) => #default, value => value }))
            }
            ExprKind::Text(parts) => {
                let parts = parts.iter().map(|part| match part {
                    Part::Fixed(text) => quote!(out.piece(#text);),
                    Part::Hole(hole) => self.piece(hole),
                });
                quote!(render.text(|out| { #(#parts)* __c::Ok(()) })?)
            }
            _ if self.typed() => self.subject(expr).val(),
            _ => self.lookup(expr),
        }
    }

    /// An operand, or only its outline if that is enough.
    fn part(&mut self, expr: &Expr, shallow: bool) -> TokenStream {
        if shallow {
            self.subject(expr).outline()
        } else {
            self.value(expr)
        }
    }

    /// An operand of `and`, `or` or `not`, as a `bool`.
    fn truth(&mut self, expr: &Expr) -> TokenStream {
        let mut side = |side: &Expr| {
            let outline = self.part(side, true);
            quote!(render.logic(#outline)?)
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

    /// A path in a dynamic context.
    fn lookup(&mut self, expr: &Expr) -> TokenStream {
        match &expr.kind {
            ExprKind::Read { steps: path, raw } => {
                let (path, read) = (
                    steps(path),
                    if *raw { quote!(read_raw) } else { quote!(read) },
                );
                quote!(render.#read(#path)?)
            }
            ExprKind::Local { slot, raw } => {
                let (name, frozen) = (self.place(*slot), raw.then(|| quote!(.frozen())));
                quote!(#name.clone() #frozen)
            }
            ExprKind::Scoped { slot, name, outer } => {
                let (item, name, outer) = (local(*slot), &**name, self.value(outer));
                quote!((match #item.get(#name) { __c::Some(own) => own, __c::None => #outer }))
            }
            ExprKind::Walk {
                base,
                label,
                steps: path,
            } => {
                let base = match base.kind {
                    ExprKind::Local { slot, raw: false } => self.place(slot),
                    _ => self.value(base),
                };
                let path = steps(path);
                quote!(render.walk(&#base, #label, #path)?)
            }
            ExprKind::Index { base, label, key } => {
                let (base, key) = (self.value(base), self.value(key));
                quote!(render.index(#base, #label, #key)?)
            }
            ExprKind::Slice { base, bounds } => {
                let (base, bounds) = (self.value(base), self.bounds(bounds));
                quote!(render.slice(#base, #bounds)?)
            }
            ExprKind::Where { source, slot, test } => {
                let (source, item, test) = (self.value(source), local(*slot), self.value(test));
                quote!(render.filter(#source, |#item| render.test(#test))?)
            }
            ExprKind::Required(value, placeholder) => {
                let value = self.value(value);
                quote!(render.required(#value, #placeholder)?)
            }
            _ => self.value(expr),
        }
    }
}
