//! A plan's writes as Rust statements.

use clavis_runtime::OnMissing;
use clavis_syntax::plan::{Entry, Loop, Op, Operand};
use clavis_syntax::tree::{Expr, ExprKind, Hole, Site, Slot};
use proc_macro2::{Literal, TokenStream};
use quote::{format_ident, quote};

use super::constants::{option, steps};
use super::path::Subject;
use super::{Generator, local, turn};

/// The optimizer's time grows faster than a function, so longer runs are split.
const MOST_WRITES: usize = 64;

/// rustc's time grows with the square of the variables that a `?` must drop.
const MOST_VARIABLES: usize = 8;

/// Statements, split into functions if there are many.
fn in_runs(statements: &[TokenStream]) -> TokenStream {
    let run = |run: &[TokenStream]| match statements.len() {
        ..=MOST_WRITES => quote!(#(#run)*),
        _ => quote!(__c::apart(&mut || { #(#run)* __c::Ok(()) })?;),
    };
    statements.chunks(MOST_WRITES).map(run).collect()
}

impl Generator<'_> {
    pub fn writes(&mut self, ops: &[Op]) -> TokenStream {
        in_runs(&ops.iter().map(|op| self.write(op)).collect::<Vec<_>>())
    }

    /// A closure that writes `ops` to a buffer of its own.
    fn block(&mut self, ops: &[Op]) -> TokenStream {
        let writes = self.writes(ops);
        quote!(|out| { let _ = &out; #writes __c::Ok(()) })
    }

    /// Moves to a site. Only a dynamic render counts its steps.
    pub fn enter(&self, site: Site) -> TokenStream {
        let site = Literal::u32_unsuffixed(site);
        if self.typed() {
            quote!(render.at(#site);)
        } else {
            quote!(render.enter(#site)?;)
        }
    }

    fn write(&mut self, op: &Op) -> TokenStream {
        match op {
            Op::Fixed(json) => quote!(out.fixed(#json);),
            Op::Comma => quote!(out.comma();),
            Op::Retract(length) if self.typed() => quote!(out.retract(#length);),
            Op::Retract(length) => quote!(render.retract(out, #length)?;),
            Op::Value(hole, absent) => self.whole(hole, absent),
            Op::Piece(hole) => self.piece(hole),
            Op::Source(hole) => {
                let (enter, source) = (self.enter(hole.site), self.source(hole));
                quote!(#enter #source.put(render, out)?;)
            }
            Op::If(test, then, otherwise) => {
                let (test, then, otherwise) =
                    (self.test(test), self.writes(then), self.writes(otherwise));
                quote!(let holds = #test; if holds { #then } else { #otherwise })
            }
            Op::For(each) => self.repetition(each),
            Op::Let(bindings, body) if bindings.len() > MOST_VARIABLES && !self.typed() => {
                self.pool(bindings, body)
            }
            Op::Let(bindings, body) => {
                let bindings: TokenStream = bindings
                    .iter()
                    .map(|(slot, value)| self.bind(*slot, value))
                    .collect();
                let body = self.writes(body);
                quote!({ #bindings #body })
            }
            Op::Splice(source, site) => {
                let (source, enter) = (self.block(source), self.enter(*site));
                quote!(let json = render.capture(out.size(), #source)?; #enter render.splice(out, &json)?;)
            }
            Op::Flatten(source, absent, site) => {
                let (source, absent, enter) =
                    (self.block(source), self.writes(absent), self.enter(*site));
                quote! {
                    let json = render.capture(out.size(), #source)?;
                    #enter
                    if !render.flatten(out, &json)? { #absent }
                }
            }
            Op::Object(entries, site) => self.object(entries, *site),
            Op::Calls(program) => {
                let (json, focus) = (
                    format!("{:?}", program.value),
                    self.loaded.config.focus.clone().unwrap_or_default(),
                );
                quote!({
                    static __CLAVIS_CALLS: __c::Calls = __c::Calls::new(#json, #focus);
                    __CLAVIS_CALLS.write(render, out.as_dyn())?;
                })
            }
        }
    }

    /// Whether a hole goes through the runtime's general path, which knows every rule.
    fn general(&self) -> bool {
        !self.typed() || self.loaded.tree.settings.rules.null_is_missing
    }

    /// The start and the steps of a hole that is a plain path in a dynamic context.
    fn plain_path(&self, hole: &Hole) -> Option<TokenStream> {
        let (from, path) = hole.expr.as_path().filter(|_| !self.typed())?;
        let from = option(from.map(|(slot, name)| {
            let value = self.place(slot);
            quote!((&#value, #name))
        }));
        let path = steps(path);
        Some(quote!(#from, #path))
    }

    /// Code that writes a typed expression by `method`, and says whether it had a value.
    fn put(&mut self, expr: &Expr, method: &TokenStream) -> TokenStream {
        if let ExprKind::Default(value, default) = &expr.kind {
            let (value, default) = (self.put(value, method), self.put(default, method));
            return quote!((#value || #default));
        }
        self.subject(expr).call(quote!(#method(render, out)))
    }

    fn whole(&mut self, hole: &Hole, absent: &[Op]) -> TokenStream {
        let (enter, placeholder) = (self.enter(hole.site), &hole.placeholder);
        let mut absent = self.writes(absent);
        let written = if let Some(path) = self.plain_path(hole) {
            quote!(render.fill(out, #path, #placeholder)?)
        } else if self.general() {
            let value = self.value(&hole.expr);
            quote!(render.value(out.as_dyn(), #value, #placeholder)?)
        } else {
            if self.loaded.tree.settings.on_missing != OnMissing::Omit {
                absent =
                    quote!(render.missing_value(out.as_dyn(), &__c::Val::MISSING, #placeholder)?;);
            }
            self.put(&hole.expr, &quote!(put))
        };
        if absent.is_empty() {
            quote!(#enter let _ = #written;)
        } else {
            quote!(#enter if !#written { #absent })
        }
    }

    pub fn piece(&mut self, hole: &Hole) -> TokenStream {
        let (enter, placeholder) = (self.enter(hole.site), &hole.placeholder);
        if let Some(path) = self.plain_path(hole) {
            return quote!(#enter render.fill_text(out, #path, #placeholder)?;);
        }
        if self.general() {
            let value = self.value(&hole.expr);
            return quote!(#enter render.piece(out.as_text(), #value, #placeholder)?;);
        }
        let written = self.put(&hole.expr, &quote!(put_text));
        match self.loaded.tree.settings.on_missing {
            OnMissing::Omit | OnMissing::Empty => quote!(#enter let _ = #written;),
            _ => {
                quote!(#enter if !#written { render.missing_piece(out.as_text(), &__c::Val::MISSING, #placeholder)?; })
            }
        }
    }

    /// A placeholder that a directive works on.
    fn source(&mut self, hole: &Hole) -> Subject {
        let (subject, placeholder) = (self.subject(&hole.expr), &hole.placeholder);
        match self.loaded.tree.settings.on_missing {
            OnMissing::Error => subject.then(quote!(required(render, #placeholder))),
            _ => subject,
        }
    }

    /// The statement that comes before an operand, and the operand.
    fn operand(&mut self, operand: &Operand, is_source: bool) -> (TokenStream, Subject) {
        match operand {
            Operand::Hole(hole) if is_source => (self.enter(hole.site), self.source(hole)),
            Operand::Hole(hole) => (self.enter(hole.site), self.subject(&hole.expr)),
            Operand::Block(ops) => {
                let block = self.block(ops);
                (
                    quote!(),
                    Subject::value(quote!(render.build(out.size(), #block)?)),
                )
            }
        }
    }

    fn test(&mut self, test: &Operand) -> TokenStream {
        let (enter, subject) = self.operand(test, false);
        let outline = subject.outline();
        quote!({ #enter render.test(#outline)? })
    }

    fn bind(&mut self, slot: Slot, value: &Operand) -> TokenStream {
        let name = local(slot);
        if let (Operand::Hole(hole), false) = (value, self.typed()) {
            let (enter, value, placeholder) = (
                self.enter(hole.site),
                self.value(&hole.expr),
                &hole.placeholder,
            );
            return quote!(#enter let #name = render.bind(#value, #placeholder)?;);
        }
        let (enter, subject) = self.operand(value, true);
        self.locals[slot] = Some(subject.named(slot));
        quote!(#enter let #name = #subject;)
    }

    /// A `$let` of many names, which share one vector.
    fn pool(&mut self, bindings: &[(Slot, Operand)], body: &[Op]) -> TokenStream {
        let pool = format_ident!("_pool{}", bindings[0].0);
        let mut statements = Vec::new();
        for (position, (slot, value)) in bindings.iter().enumerate() {
            let (binding, name) = (self.bind(*slot, value), local(*slot));
            statements.push(quote!({ #binding #pool.push(#name); }));
            self.pooled.insert(*slot, quote!(#pool[#position]));
        }
        let (statements, body) = (in_runs(&statements), self.writes(body));
        self.pooled.retain(|slot, _| *slot < bindings[0].0);
        quote!({ let mut #pool = ::std::vec::Vec::<__c::Val<'_>>::new(); #statements #body })
    }

    fn repetition(&mut self, each: &Loop) -> TokenStream {
        let (before, source) = self.operand(&each.source, true);
        let (item, enter, absent) = (
            local(each.slot),
            self.enter(each.site),
            self.writes(&each.absent),
        );
        let reverse = each.reverse.as_ref().map(|reverse| self.test(reverse));
        let reverse = reverse.map(|test| quote!(let items = __c::reversed(items, #test);));
        self.locals[each.slot] = Some(self.item_of(&source, each.slot));
        let sort = each.sort.as_ref().map(|sort| {
            let (enter, key) = self.operand(sort, true);
            let key = key.val();
            quote!(let items = render.sort(items, |#item| { #enter let key = #key; __c::Ok(key) })?;)
        });
        self.turns[each.slot] = (false, false);
        let body = self.writes(&each.body);
        let (name, (counted, keyed)) = (turn(each.slot), self.turns[each.slot]);
        let key = if keyed {
            quote!(_key.peel().peel().val(render)?)
        } else {
            quote!(__c::Val::MISSING)
        };
        let turn = counted
            .then(|| quote!(let #name = __c::Turn { index: _index, length: _length, key: #key };));
        let check = (!self.typed()).then(|| quote!(render.check(out)?;));
        let [open, close] =
            ["[", "]"].map(|bracket| each.brackets.then(|| quote!(out.fixed(#bracket);)));
        let (items, site) = (
            Subject::of(quote!(source), source.span).call(quote!(items(render))),
            each.site,
        );
        quote! {
            #before
            let source = #source;
            render.at(#site);
            if let __c::Some(items) = #items {
                #sort
                #reverse
                let _length = items.len();
                #open
                for (_index, (_key, #item)) in items.enumerate() {
                    #enter
                    #turn
                    out.comma();
                    #body
                    #check
                }
                #close
            } else {
                #absent
            }
        }
    }

    fn object(&mut self, entries: &[Entry], site: Site) -> TokenStream {
        let replaces = entries
            .iter()
            .any(|entry| matches!(entry, Entry::Spread(..)));
        let mut entry = |entry: &Entry| match entry {
            Entry::Keyed(key, value) => {
                let (enter, placeholder) = (self.enter(key.site), &key.placeholder);
                let (key, value) = (self.value(&key.expr), self.block(value));
                quote!(#enter entries.entry(#key, #placeholder, #value)?;)
            }
            Entry::Spread(source, site) => {
                let source = self.block(source);
                quote!(entries.spread(#site, #source)?;)
            }
        };
        let entries = in_runs(&entries.iter().map(&mut entry).collect::<Vec<_>>());
        quote!({
            let mut entries = __c::Entries::new(render, out.size());
            #entries
            render.at(#site);
            entries.finish(out, #replaces)?;
        })
    }
}
