//! A plan's writes as Rust statements.

use clavis_core::dialect::OnMissing;
use clavis_core::language::function::Function;
use clavis_syntax::plan::{IfMissing, Loop, LoopOutput, ObjectOp, Op, Operand};
use clavis_syntax::span::Site;
use clavis_syntax::tree::expr::{Expr, ExprKind, OnNull, Placeholder, Slot};
use proc_macro2::{Literal, TokenStream};
use quote::{ToTokens, format_ident, quote};

use crate::codegen::constants::{option, segments};
use crate::codegen::subject::{SubjectCode, SubjectKind, Wrapped};
use crate::codegen::{Generator, LoopUse, local, loop_state};

/// The most writes in one function, since the optimizer's time grows faster than its length.
const MAX_WRITES: usize = 64;

/// The most `$let` values that get a variable each. rustc's time grows with the square of the
/// variables that a `?` must drop.
const MAX_VARIABLES: usize = 8;

/// Statements, split into functions if there are many.
fn in_runs(statements: &[TokenStream]) -> TokenStream {
    let run = |run: &[TokenStream]| match statements.len() {
        ..=MAX_WRITES => quote!(#(#run)*),
        _ => quote!(__c::outlined(&mut || { #(#run)* __c::Ok(()) })?;),
    };
    statements.chunks(MAX_WRITES).map(run).collect()
}

impl Generator<'_> {
    pub fn writes(&mut self, ops: &[Op]) -> TokenStream {
        in_runs(&ops.iter().map(|op| self.write(op)).collect::<Vec<_>>())
    }

    /// A closure that writes `ops` to a buffer of its own.
    pub fn block(&mut self, ops: &[Op]) -> TokenStream {
        let writes = self.writes(ops);
        quote!(|out| { let _ = &out; #writes __c::Ok(()) })
    }

    /// Moves to a site, and counts a step if the render counts them.
    pub fn enter(&self, site: Site) -> TokenStream {
        let site = Literal::u32_unsuffixed(site);
        if !self.loaded.counts_work {
            quote!(render.at(#site);)
        } else {
            quote!(render.enter(#site)?;)
        }
    }

    fn write(&mut self, op: &Op) -> TokenStream {
        match op {
            Op::Fixed(json) => quote!(out.fixed(#json);),
            Op::Constant(json, _) => quote!({
                static __CLAVIS_TREE: __c::TreeCache = __c::TreeCache::new();
                out.constant(#json, &__CLAVIS_TREE);
            }),
            Op::Guarded(guard, ops) => self.guarded(guard, ops),
            Op::Comma => quote!(out.comma();),
            Op::Retract(length) if !self.loaded.counts_work => quote!(out.retract(#length);),
            Op::Retract(length) => quote!(render.retract(out, #length)?;),
            Op::Value(placeholder, if_missing) => self.whole(placeholder, if_missing),
            Op::Piece(placeholder, if_missing) => self.piece(placeholder, if_missing),
            Op::Source(placeholder) => {
                let enter = self.enter(placeholder.site);
                let source = self.source(placeholder);
                let source = self.writable(source, placeholder.expr.span).ranked();
                quote!(#enter #source.put(render, out)?;)
            }
            Op::If(test, then, otherwise) => {
                let (test, [then, otherwise]) = self.guarded_by(
                    |this| this.test(test),
                    |this, _| [then, otherwise].map(|ops| this.writes(ops)),
                );
                quote!(let holds = #test; if holds { #then } else { #otherwise })
            }
            Op::Match(cases) => self.match_cases(cases),
            Op::For(each) => self.for_loop(each),
            Op::Let(bindings, body) if bindings.len() > MAX_VARIABLES && !self.typed() => {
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
                let source = self.block(source);
                let enter = self.enter(*site);
                quote!(let json = render.capture(out.size(), #source)?; #enter render.splice(out, &json)?;)
            }
            Op::Flatten(source, absent, site) => {
                let source = self.block(source);
                let absent = self.writes(absent);
                let enter = self.enter(*site);
                quote! {
                    let json = render.capture(out.size(), #source)?;
                    #enter
                    if !render.flatten(out, &json)? { #absent }
                }
            }
            Op::Object(entries, site) => self.object(entries, *site),
            Op::Calls(program) => {
                let json = program.value.to_string();
                let focus = self.loaded.config.focus.clone().unwrap_or_default();
                quote!({
                    static __CLAVIS_CALLS: __c::Calls = __c::Calls::new(#json, #focus);
                    __CLAVIS_CALLS.write(render, out.as_dyn())?;
                })
            }
        }
    }

    /// Whether placeholders are written by the runtime's methods for a `Val`, which follow every rule
    /// of a dialect, and not by the methods of `src/typed`.
    fn writes_by_runtime(&self) -> bool {
        !self.typed() || self.loaded.tree.settings.rules.null_is_missing
    }

    /// The start and the steps of a placeholder that is a plain path in a dynamic context.
    fn plain_path(&self, placeholder: &Placeholder) -> Option<TokenStream> {
        let (from, path) = placeholder.expr.as_path().filter(|_| !self.typed())?;
        let from = option(from.map(|(slot, name)| {
            let value = self.slot_value(slot);
            quote!((&#value, #name))
        }));
        let path = segments(path);
        Some(quote!(#from, #path))
    }

    /// Code that writes an expression of a typed form, and says whether it had a value.
    fn put(&mut self, expr: &Expr, is_in_text: bool) -> TokenStream {
        let writable = match &expr.kind {
            ExprKind::Default(value, default) => {
                let value = self.tolerant(|this| this.put(value, is_in_text));
                let default = self.put(default, is_in_text);
                return quote!((#value || #default));
            }
            // `base64` never gives null, so `?` has nothing to do.
            ExprKind::Optional(value, _)
                if matches!(value.kind, ExprKind::Call(Function::Base64, _)) =>
            {
                return self.tolerant(|this| this.put(value, is_in_text));
            }
            ExprKind::Call(Function::Base64, arguments) => self.base64(&arguments[0]),
            _ => {
                let subject = self.subject_keeping_null(expr);
                let subject = match is_in_text {
                    true => self.writable_in_text(subject, expr.span),
                    false => self.writable(subject, expr.span),
                };
                subject.ranked().into_token_stream()
            }
        };
        match is_in_text {
            true => quote!(#writable.put_text(render, out)?),
            false => quote!(#writable.put(render, out)?),
        }
    }

    /// The subject of `expr`, in which `??` gives null for `Some(None)`. A directive's source does not
    /// use this, and takes that as missing.
    fn subject_keeping_null(&mut self, expr: &Expr) -> SubjectCode {
        match expr.kind {
            ExprKind::Optional(_, OnNull::Keep) => SubjectCode::value(self.value(expr)),
            _ => self.subject(expr),
        }
    }

    fn whole(&mut self, placeholder: &Placeholder, if_missing: &IfMissing) -> TokenStream {
        let enter = self.enter(placeholder.site);
        let spelling = &placeholder.spelling;
        if let Some(declaration) = self.declarations.get(&placeholder.site) {
            self.expect_type(
                &placeholder.expr,
                declaration.allowed.clone(),
                "the output schema",
            );
        }
        let absent = match if_missing {
            IfMissing::Omit(ops) => self.writes(ops),
            // The runtime substitutes by itself.
            IfMissing::Substitute if self.writes_by_runtime() => quote!(),
            IfMissing::Substitute => {
                quote!(render.missing_value(out.as_dyn(), &__c::Val::MISSING, #spelling)?;)
            }
        };
        let written = if let Some(path) = self.plain_path(placeholder) {
            quote!(render.fill(out, #path, #spelling)?)
        } else if self.writes_by_runtime() {
            let value = self.value(&placeholder.expr);
            match placeholder.is_optional() {
                true => {
                    quote!((match #value { __c::Val::Missing(_) => false, value => render.value(out.as_dyn(), value, #spelling)? }))
                }
                false => quote!(render.value(out.as_dyn(), #value, #spelling)?),
            }
        } else {
            self.put(&placeholder.expr, false)
        };
        if absent.is_empty() {
            quote!(#enter let _ = #written;)
        } else {
            quote!(#enter if !#written { #absent })
        }
    }

    fn piece(&mut self, placeholder: &Placeholder, if_missing: &IfMissing) -> TokenStream {
        let enter = self.enter(placeholder.site);
        let spelling = &placeholder.spelling;
        if let Some(path) = self.plain_path(placeholder) {
            return quote!(#enter render.fill_text(out, #path, #spelling)?;);
        }
        if self.writes_by_runtime() {
            let value = self.value(&placeholder.expr);
            return match placeholder.is_optional() {
                true => {
                    quote!(#enter match #value { __c::Val::Missing(_) => {} value => render.piece(out.as_text(), value, #spelling)? })
                }
                false => quote!(#enter render.piece(out.as_text(), #value, #spelling)?;),
            };
        }
        let written = self.put(&placeholder.expr, true);
        match if_missing {
            IfMissing::Omit(_) => quote!(#enter let _ = #written;),
            IfMissing::Substitute => {
                quote!(#enter if !#written { render.missing_piece(out.as_text(), &__c::Val::MISSING, #spelling)?; })
            }
        }
    }

    /// A placeholder that a directive works on.
    fn source(&mut self, placeholder: &Placeholder) -> SubjectCode {
        let subject = self.subject(&placeholder.expr);
        let spelling = &placeholder.spelling;
        match self.loaded.tree.settings.on_missing {
            OnMissing::Error if !placeholder.is_optional() => subject.required(spelling),
            _ => subject,
        }
    }

    /// The statement that comes before an operand, and the operand.
    pub fn operand(&mut self, operand: &Operand, is_source: bool) -> (TokenStream, SubjectCode) {
        match operand {
            Operand::Placeholder(placeholder) if is_source => {
                (self.enter(placeholder.site), self.source(placeholder))
            }
            Operand::Placeholder(placeholder) => (
                self.enter(placeholder.site),
                self.subject(&placeholder.expr),
            ),
            Operand::Block(ops) => {
                let block = self.block(ops);
                (
                    quote!(),
                    SubjectCode::value(quote!(render.build(out.size(), #block)?)),
                )
            }
        }
    }

    fn test(&mut self, test: &Operand) -> TokenStream {
        let (enter, subject) = self.tolerant(|this| this.operand(test, false));
        let summary = self.summary(subject, test.span());
        quote!({ #enter render.test(#summary)? })
    }

    fn bind(&mut self, slot: Slot, value: &Operand) -> TokenStream {
        let name = local(slot);
        if let (Operand::Placeholder(placeholder), false) =
            (value, self.typed() || value.is_optional())
        {
            let enter = self.enter(placeholder.site);
            let value = self.value(&placeholder.expr);
            let spelling = &placeholder.spelling;
            return quote!(#enter let #name = render.bind(#value, #spelling)?;);
        }
        let (enter, subject) = match value {
            Operand::Placeholder(own) if self.typed() && own.is_optional() => {
                (self.enter(own.site), self.subject_keeping_null(&own.expr))
            }
            _ => self.operand(value, true),
        };
        let subject = subject.setter_as_value();
        self.locals[slot] = Some(subject.named(slot));
        // The value is bound before peeling, so that `??` still sees `Some(None)`. Under `strict`,
        // each use of it would then be refused as an `Option`.
        match &subject.wrapped {
            Some(Wrapped { code, checks }) if !self.loaded.tree.settings.strict => {
                quote!(#enter let #name = #code; #name.peel() #checks;)
            }
            _ => quote!(#enter let #name = #subject;),
        }
    }

    /// A `$let` of many names, which share one vector.
    fn pool(&mut self, bindings: &[(Slot, Operand)], body: &[Op]) -> TokenStream {
        let pool = format_ident!("_pool{}", bindings[0].0);
        let mut statements = Vec::new();
        for (position, (slot, value)) in bindings.iter().enumerate() {
            let binding = self.bind(*slot, value);
            let name = local(*slot);
            statements.push(quote!({ #binding #pool.push(#name); }));
            self.pooled.insert(*slot, quote!(#pool[#position]));
        }
        let statements = in_runs(&statements);
        let body = self.writes(body);
        self.pooled.retain(|slot, _| *slot < bindings[0].0);
        quote!({ let mut #pool = ::std::vec::Vec::<__c::Val<'_>>::new(); #statements #body })
    }

    fn for_loop(&mut self, each: &Loop) -> TokenStream {
        let (before, source) = self.operand(&each.source, true);
        let source = source.setter_as_value();
        let items = self.items(&source.with_code(quote!(source)), each.source.span());
        let item = local(each.slot);
        let enter = self.enter(each.site);
        let absent = self.writes(&each.absent);
        let reverse = each.reverse.as_ref().map(|reverse| self.test(reverse));
        let reverse = reverse.map(|test| quote!(let items = __c::reversed(items, #test);));
        self.locals[each.slot] = Some(source.item(each.slot));
        let sort = each.sort.as_ref().map(|sort| {
            let (enter, key) = self.operand(sort, true);
            let key = self.writable(key, sort.span()).val();
            quote!(let items = render.sort(items, |#item| { #enter let key = #key; __c::Ok(key) })?;)
        });
        self.loop_uses[each.slot] = LoopUse::None;
        let body = match &each.output {
            LoopOutput::Object(key) => self.entry(key, &each.body),
            LoopOutput::Array | LoopOutput::Inline => self.writes(&each.body),
        };
        let start = self.start_loop(each.slot);
        let name = loop_state(each.slot);
        let used = self.loop_uses[each.slot];
        let key = if used == LoopUse::Key {
            let key = SubjectCode::new(quote!(_key), source.item(each.slot).kind);
            match key.kind {
                SubjectKind::Typed => self.writable(key.peeled(), each.source.span()).val(),
                _ => key.val(),
            }
        } else {
            quote!(__c::Val::MISSING)
        };
        let loop_state = (used != LoopUse::None).then(
            || quote!(let #name = __c::LoopState { index: _index, length: _length, key: #key };),
        );
        let check = self.loaded.counts_work.then(|| quote!(render.check(out)?;));
        let [open, close] = match each.output {
            LoopOutput::Array => [quote!(out.fixed("[");), quote!(out.fixed("]");)],
            LoopOutput::Inline => [quote!(), quote!()],
            LoopOutput::Object(_) => [
                quote!(let mut entries = __c::ComputedObject::new(render, out.size());),
                quote!(entries.finish(out, false)?;),
            ],
        };
        let site = Literal::u32_unsuffixed(each.site);
        let otherwise = (!absent.is_empty()).then(|| quote!(else { #absent }));
        quote! {
            #before
            let source = #source;
            #start
            render.at(#site);
            if let __c::Some(items) = #items {
                #sort
                #reverse
                let _length = items.len();
                #open
                for (_index, (_key, #item)) in items.enumerate() {
                    #enter
                    #loop_state
                    #body
                    #check
                }
                #close
            } #otherwise
        }
    }

    /// Adds an entry with a computed key to `entries`.
    fn entry(&mut self, key: &Operand, value: &[Op]) -> TokenStream {
        let spelling = option(key.spelling());
        let span = key.span();
        let (enter, key) = self.operand(key, false);
        let key = self.writable(key, span).val();
        let value = self.block(value);
        quote!(#enter entries.entry(#key, #spelling, #value)?;)
    }

    fn object(&mut self, entries: &[ObjectOp], site: Site) -> TokenStream {
        let replaces = entries
            .iter()
            .any(|entry| matches!(entry, ObjectOp::Spread(..)));
        let mut entry = |entry: &ObjectOp| match entry {
            ObjectOp::Keyed(key, value) => self.entry(key, value),
            ObjectOp::Spread(source, site) => {
                let source = self.block(source);
                quote!(entries.spread(#site, #source)?;)
            }
        };
        let entries = in_runs(&entries.iter().map(&mut entry).collect::<Vec<_>>());
        quote!({
            let mut entries = __c::ComputedObject::new(render, out.size());
            #entries
            render.at(#site);
            entries.finish(out, #replaces)?;
        })
    }
}
