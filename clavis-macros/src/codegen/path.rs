//! A path in a typed form: a chain of method calls that rustc checks.
//!
//! `src/typed` of the main crate has the methods.

use clavis_core::language::function::Function;
use clavis_core::language::operator::Operator;
use clavis_core::language::property::Property;
use clavis_core::suggest::truncate_for_error;
use clavis_core::value::Val;
use clavis_core::value::kind::{Kind, Kinds};
use clavis_core::value::number::Number;
use clavis_core::value::path::PathSegment;
use clavis_syntax::analysis::declaration::{Allowed, Declaration};
use clavis_syntax::analysis::usage::{Usage, Use};
use clavis_syntax::fault::Fault;
use clavis_syntax::span::Span;
use clavis_syntax::tree::expr::{Expr, ExprKind, OnNull, Slot};
use proc_macro2::{Ident, Literal, TokenStream};
use quote::{format_ident, quote};

use crate::codegen::checks::Expectation;
use crate::codegen::constants::{self, literal};
use crate::codegen::diagnostics::TypeError;
use crate::codegen::subject::{SubjectCode, SubjectKind, no_check};
use crate::codegen::{Access, Generator};
use crate::model::setters::Storage;
use clavis_arguments::derive::fields::StructFields;
use clavis_arguments::names;

impl Generator<'_> {
    /// The subject of `expr`, checked against what its use expects of it.
    pub fn subject(&mut self, expr: &Expr) -> SubjectCode {
        let subject = self.unchecked_subject(expr);
        let own: Vec<_> = self
            .expected
            .extract_if(.., |(of, _)| std::ptr::eq(*of, expr))
            .collect();
        own.iter().fold(subject, |subject, (_, expectation)| {
            self.check_expectation(subject, expr.span, expectation)
        })
    }

    /// The subject of `expr`, in a form that can be written or computed with.
    pub fn written_subject(&mut self, expr: &Expr) -> SubjectCode {
        let subject = self.subject(expr);
        self.writable(subject, expr.span)
    }

    /// The source of a `where` or a projection, and code for its items, which go in `slot`.
    pub fn loop_source(&mut self, source: &Expr, slot: Slot) -> (SubjectCode, TokenStream) {
        let list = self.subject(source).setter_as_value();
        let items = self.items(&list, source.span);
        self.locals[slot] = Some(list.item(slot));
        (list, items)
    }

    fn unchecked_subject(&mut self, expr: &Expr) -> SubjectCode {
        match &expr.kind {
            _ if !self.typed() => SubjectCode::value(self.value(expr)),
            ExprKind::Read { segments, .. } => self.read(segments, expr.span),
            ExprKind::Local { slot, .. } => self.unwrapped(self.local(*slot), expr.span),
            ExprKind::Scoped { .. } => self.scoped(expr),
            ExprKind::Walk { base, segments, .. } => {
                let base = self.subject(base);
                self.walk(base, segments, expr.span)
            }
            ExprKind::Index { base, key, .. } => {
                let base = self.subject(base);
                let key = self.value(key);
                let base = base.setter_as_value();
                if !self.is_derive() && base.kind == SubjectKind::Value {
                    return SubjectCode::value(quote!(render.index(#base, "", #key)?));
                }
                self.item(base, quote!(<__c::Computed, _>::new(#key)), expr.span)
            }
            ExprKind::Slice { base, bounds } => {
                let sliced = Allowed::of(Kinds::of([Kind::String, Kind::Array]));
                self.expect_type(base, sliced, "a slice");
                let list = self.subject(base);
                let bounds = self.bounds(bounds);
                let (list, check) = self.as_list(list, base.span);
                list.then(quote!(slice(render, #bounds, #check)?))
            }
            ExprKind::Where { source, slot, test } => self.filter(source, *slot, test),
            ExprKind::Required(value, spelling) => {
                self.tolerant(|this| this.subject(value)).required(spelling)
            }
            ExprKind::Optional(value, OnNull::Omit) => {
                let subject = self.tolerant(|this| this.subject(value));
                self.optional(subject, value.span)
            }
            ExprKind::Optional(value, OnNull::Keep) => self.tolerant(|this| this.subject(value)),
            ExprKind::Default(list, default) if default.is_empty_list() => {
                let subject = self.tolerant(|this| this.subject(list));
                let (subject, check) = self.as_list(subject, list.span);
                subject.then(quote!(or_empty(render, #check)?))
            }
            _ => self.computed(expr),
        }
    }

    /// The result of an operation. If that has the form of an operand, it keeps the operand's shape.
    fn computed(&mut self, expr: &Expr) -> SubjectCode {
        let (operand, shaped) = match &expr.kind {
            ExprKind::Project { rest, .. } => (&**rest, quote!(shaped_list)),
            ExprKind::Default(first, _) | ExprKind::Binary(first, Operator::Add, _) => {
                (&**first, quote!(shaped))
            }
            ExprKind::Call(Function::Unique | Function::Nvl | Function::Merge, arguments) => {
                (&arguments[0], quote!(shaped))
            }
            ExprKind::Call(Function::If, arguments) => (&arguments[1], quote!(shaped)),
            _ => return SubjectCode::value(self.value(expr)),
        };
        if !self.is_derive() {
            return SubjectCode::value(self.value(expr));
        }
        let shape = format_ident!("shape{}", self.expected.len());
        self.expected
            .push((operand, Expectation::Shape(shape.clone())));
        let value = self.value(expr);
        // If the expectation is still there, no `note_shape` was generated to infer the shape.
        if (self.expected.pop_if(|(of, _)| std::ptr::eq(*of, operand))).is_some() {
            return SubjectCode::value(value);
        }
        let code = quote!(({ let #shape = __c::PhantomData; __c::#shaped(#value, #shape) }));
        SubjectCode::new(code, SubjectKind::Dynamic { has_shape: true })
    }

    /// `subject`, ready for a slice or the default `[]`, and the check for that method.
    fn as_list(&mut self, subject: SubjectCode, span: Span) -> (SubjectCode, TokenStream) {
        let error = TypeError {
            quality: "List",
            message: "`{path}` is used as a list, but `{Self}` is neither a list nor `Serialize`",
            note: "a map takes `?` in place of the default `[]`",
        };
        let check = self.error_check(&subject, span, error);
        let mut list = subject.setter_as_value().ranked();
        list.scalar = None;
        (list, check)
    }

    pub fn local(&self, slot: Slot) -> SubjectCode {
        self.locals[slot]
            .clone()
            .unwrap_or_else(SubjectCode::missing)
    }

    /// What the whole template does with the value of `subject`.
    pub fn usage_of(&self, subject: &SubjectCode) -> Option<&Use> {
        let path = subject.path.iter().map(Option::as_deref);
        (subject.kind == SubjectKind::Typed).then(|| self.usage.find(path))?
    }

    fn read(&mut self, segments: &[PathSegment<'_>], span: Span) -> SubjectCode {
        let Some((PathSegment::Key(key), rest)) = segments.split_first() else {
            let message = "in a typed payload, a path must start with a name";
            self.faults.add(Fault::syntax(span, message));
            return SubjectCode::missing();
        };
        let Access::Fields(fields) = self.access else {
            let record = SubjectKind::Record(Usage::CONTEXT);
            return self.walk(
                SubjectCode::new(quote!(__c::field(self)), record),
                segments,
                span,
            );
        };
        let Some(start) = self.own_field(fields, key, span) else {
            return SubjectCode::missing();
        };
        let default = self.schema_default(segments);
        let outer = self.tolerates_missing;
        self.tolerates_missing |= default.is_some();
        let start = self.peel_and_check_input(start, span);
        let subject = self.walk(start, rest, span);
        self.tolerates_missing = outer;
        match default {
            Some(default) => {
                let value = self.writable(subject, span).val();
                SubjectCode::value(quote!(#value.or(#default)))
            }
            None => subject,
        }
    }

    /// The field of the payload itself that `key` names.
    fn own_field(&mut self, fields: &StructFields, key: &str, span: Span) -> Option<SubjectCode> {
        let Some(field) = fields.field(key) else {
            self.faults.add(fields.lacks(key, span));
            return None;
        };
        let name = &field.ident;
        let first = (self.reached.entry(name.clone())).or_insert_with(|| key.to_owned());
        if first != key {
            let message = format!(
                "`{}` and `{}` both have the Rust name `{name}`",
                truncate_for_error(first),
                truncate_for_error(key)
            );
            let help = "add a field with `#[clavis(rename = \"…\")]`";
            self.faults.add(Fault::syntax(span, message).help(help));
        }
        if let Some(warning) = fields.mismatch(key, field, span) {
            self.faults.warn_only(warning);
        }
        if let Some(option) = &field.serde_override {
            let message = format!(
                "the template reads the field `{name}` as it is, although it has `#[serde({option})]`"
            );
            let fault = Fault::syntax(span, message).help(
                "a path is a Rust field access; give the field a type that serializes as it should",
            );
            self.faults.warn(fault, self.loaded.tree.settings.strict);
        }
        let mut subject = SubjectCode::new(quote!(__c::field(&self.#name)), SubjectKind::Typed);
        subject.path = vec![Some(key.to_owned())];
        subject.scalar = field.scalar;
        Some(subject)
    }

    /// The value that a key has led to, without its wrappers and checked against the input schema.
    fn peel_and_check_input(&mut self, subject: SubjectCode, span: Span) -> SubjectCode {
        let subject = self.unwrapped(subject, span);
        let path: Vec<_> = subject.path.iter().map(Option::as_deref).collect();
        match self.loaded.declared(&path) {
            Some(Declaration { allowed, .. }) => {
                let declared = Expectation::Type(allowed, "the input schema".into());
                self.check_expectation(subject, span, &declared)
            }
            None => subject,
        }
    }

    /// The input schema's default for a path, if it is a scalar.
    fn schema_default(&self, segments: &[PathSegment<'_>]) -> Option<TokenStream> {
        let keys: Vec<_> = segments
            .iter()
            .map(|segment| match segment {
                PathSegment::Key(key) => Some(&**key),
                PathSegment::Index(_) | PathSegment::Numeral(_) => None,
            })
            .collect();
        let default = Val::from_valid_json(&self.loaded.declared(&keys)?.default?).ok()?;
        default.members().is_none().then(|| literal(&default))
    }

    fn walk(&mut self, from: SubjectCode, segments: &[PathSegment<'_>], span: Span) -> SubjectCode {
        let mut subject = from;
        for (taken, segment) in segments.iter().enumerate() {
            subject = subject.setter_as_value();
            if !self.is_derive() && subject.kind == SubjectKind::Value {
                let rest = constants::segments(&segments[taken..]);
                return SubjectCode::value(quote!(render.walk(&#subject, "", #rest)?));
            }
            subject = match segment {
                PathSegment::Key(key) => self.key(subject, key, span),
                PathSegment::Numeral(number) => {
                    let id = key_id(&number.to_string());
                    self.item(subject, quote!(<#id, _>::numeral(#number)), span)
                }
                PathSegment::Index(at) => {
                    let id = key_id(&at.to_string());
                    let at = literal(&Val::Number(Number::Int(*at)));
                    self.item(subject, quote!(<#id, _>::new(#at)), span)
                }
            };
        }
        subject
    }

    /// The item of `list` at the `Index` that `constructor` makes.
    fn item(&mut self, list: SubjectCode, constructor: TokenStream, span: Span) -> SubjectCode {
        let error = TypeError {
            quality: "Indexable",
            message: "`{path}` uses an index, but `{Self}` has no item there or cannot be indexed",
            note: "an index takes a list, a map, or a type that is `Serialize`; in a tuple variant it counts from 0, over the fields that serde writes",
        };
        let check = self.error_check(&list, span, error);
        let list = self
            .check_expectation(list, span, &Expectation::Indexed)
            .ranked();
        let step = quote!(step(__c::PathIndex::#constructor).item(render, #check)?);
        let mut item = list.member(step, None);
        if let SubjectKind::Records(items) = item.kind {
            item.kind = SubjectKind::Record(items);
        }
        self.unwrapped(item, span)
    }

    pub fn key(&mut self, owner: SubjectCode, key: &str, span: Span) -> SubjectCode {
        if let (SubjectKind::Record(parent), Access::Setters(model)) = (owner.kind, self.access) {
            let Some(id) = model.usage.key(parent, key) else {
                return SubjectCode::missing();
            };
            return match model.storage(id) {
                None => SubjectCode::new(quote!(#owner), SubjectKind::Record(id)),
                Some(Storage::Setter(number)) => setter_value(&owner, *number),
                Some(Storage::Records { field, items, .. }) => SubjectCode::new(
                    quote!(#owner.map(|record| &record.#field).peel()),
                    SubjectKind::Records(*items),
                ),
            };
        }
        let owner = self.narrowed(owner.ranked(), key);
        let field = self.field_closure(&owner, key, span);
        let check = self.key_check(&owner, span);
        let step = self.key_step(&owner, key);
        let prepare = self.prepare_key(&owner, key, span);
        // One version of the method is deprecated.
        let get = self.diagnostics.pointing_at(&format_ident!("get"), span);
        let mut member = owner.member(
            quote!(#step #prepare.#get(render, #field, #check)?),
            Some(key),
        );
        if let SubjectKind::Records(_) = member.kind {
            member.kind = SubjectKind::Dynamic { has_shape: false };
        }
        self.peel_and_check_input(member, span)
    }

    /// The call that pairs `owner` with `key`.
    pub fn key_step(&mut self, owner: &SubjectCode, key: &str) -> TokenStream {
        self.field_names.get_or_insert_default();
        let id = key_id(key);
        let mut member = owner.clone();
        member.path.push(Some(key.to_owned()));
        let none = match self.is_needed(&member) {
            true => quote!(Null),
            false => quote!(Missing),
        };
        let has_parts = |used: &Use| !used.keys.is_empty() || used.items.is_some();
        let fields = match self.usage_of(&member).is_some_and(has_parts) {
            true => quote!(__Fields),
            false => quote!(__c::Leaf<__Fields>),
        };
        quote!(step(__c::Key::<#fields, #id, _>::new(#key, __c::NoneIs::#none)))
    }

    /// The check that an enum has a key.
    fn key_check(&mut self, owner: &SubjectCode, span: Span) -> TokenStream {
        if owner.kind == (SubjectKind::Dynamic { has_shape: true }) {
            let message = "`{path}` reads a variant or a field that its enum does not have";
            return self.warning_check(span, message);
        }
        if !owner.needs_checks() {
            return no_check();
        }
        let error = TypeError {
            quality: "HasKey",
            message: "`{path}` reads a variant or a field that `{Self}` does not have",
            note: "an enum has the keys that serde writes for it. Those of one tagged variant are read in a case of `$is` on the tag, and `serialize_with`, `flatten`, `untagged` and `into` need `Serialize`.",
        };
        self.error_check(owner, span, error)
    }

    /// The calls that a key with a special spelling needs before it is read.
    fn prepare_key(&mut self, owner: &SubjectCode, key: &str, span: Span) -> TokenStream {
        if let Some(property) = Property::named(key) {
            let reads_other_keys = (self.usage_of(owner)).is_some_and(|used| {
                (used.keys.iter()).any(|(other, _)| Property::named(other).is_none())
            });
            let check = (property == Property::Length && reads_other_keys).then(|| {
                let message = "`{path}` gives the number of keys if the map has no key `length`; write `values(pick(…, 'length'))[0]` for that key, or `size(…)` for the number";
                let check = self.warning_check(span, message);
                quote!(.check_length(#check))
            });
            return quote!(#check.property(render)?);
        }
        if !owner.needs_checks() || names::with_underscores(key).is_none() {
            return quote!();
        }
        let check = match self.reads_both_spellings(owner, key) {
            true => no_check(),
            false => {
                let snake = names::snake(&[key]);
                let message = format!(
                    "`{{path}}` reads the field `{snake}`, even if the struct has a field `{key}` too; write `{snake}` if that is meant, or else rename the field `{key}`"
                );
                self.warning_check(span, &message)
            }
        };
        quote!(.by_exact_name(render, #check)?)
    }

    /// Whether the template also reads another key of `owner` with the snake case of `key`, such as
    /// `id` beside `_id`. The struct is then taken to have a field for each.
    fn reads_both_spellings(&self, owner: &SubjectCode, key: &str) -> bool {
        let is_twin = |other: &str| other != key && names::snake(&[other]) == names::snake(&[key]);
        (self.usage_of(owner)).is_some_and(|used| used.keys.iter().any(|(other, _)| is_twin(other)))
    }

    /// The closure that reads the Rust field for `key` of `owner`.
    pub fn field_closure(&mut self, owner: &SubjectCode, key: &str, span: Span) -> TokenStream {
        if owner.kind != SubjectKind::Typed {
            return quote!(|_| &());
        }
        let exact = names::with_underscores(key).filter(|_| self.reads_both_spellings(owner, key));
        let field = exact.unwrap_or_else(|| names::snake(&[key]));
        self.field_names
            .get_or_insert_default()
            .insert(field.clone());
        let shown = self.field_at(&field, span);
        if !self.is_like_enum_key(owner, key, span) {
            return quote!(|value| &value.#shown);
        }
        let advice = quote!(__c::maybe_enum(value));
        quote!(|value| &__c::After::after(&#advice.#shown, value).#field)
    }

    /// `field`, such that rustc points at the template if a struct lacks it.
    fn field_at(&self, field: &Ident, span: Span) -> Ident {
        let mut field = field.clone();
        field.set_span(proc_macro2::Span::call_site().located_at(self.loaded.token_at(span)));
        field
    }
}

/// The `Name` of a key.
fn key_id(key: &str) -> TokenStream {
    let (snake, exact) = (names::snake_hash(key), names::hash(key));
    quote!(__c::Name<#snake, #exact>)
}

/// The value with this `number` in a generated struct.
pub fn setter_value(record: &SubjectCode, number: usize) -> SubjectCode {
    let number = Literal::usize_unsuffixed(number);
    SubjectCode::new(
        quote!(#record.map(|record| &record.values[#number])),
        SubjectKind::Setter,
    )
}
