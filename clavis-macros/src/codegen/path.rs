//! A path in a typed form: a chain of field accesses that rustc checks.
//!
//! `src/typed` of the main crate has the methods that the chain calls.

use clavis_core::language::property::Property;
use clavis_core::suggest::truncate_for_error;
use clavis_core::value::Val;
use clavis_core::value::kind::Kind;
use clavis_core::value::number::Number;
use clavis_core::value::path::PathSegment;
use clavis_syntax::analysis::usage::{Usage, UseId};
use clavis_syntax::fault::Fault;
use clavis_syntax::span::Span as TemplateSpan;
use clavis_syntax::tree::expr::{Expr, ExprKind, Slot};
use proc_macro2::{Group, Literal, Span, TokenStream, TokenTree};
use quote::{ToTokens, quote};

use crate::codegen::constants::literal;
use crate::codegen::{Access, Generator, local};
use crate::model::setters::Storage;
use crate::names;

/// Code for whatever a path has led to.
#[derive(Clone)]
pub struct Subject {
    code: TokenStream,
    kind: SubjectKind,
    /// Where rustc's own errors about it point: at the user's field, if it came from one.
    pub span: Span,
}

/// What the macro knows about a subject's type.
#[derive(Clone, Copy, PartialEq)]
enum SubjectKind {
    /// A `Val`.
    Value,
    /// One of the user's types.
    Unknown,
    /// The slot of a setter.
    Setter,
    /// A generated struct, of which the part for this use is meant.
    Record(UseId),
    /// A list of generated structs.
    Records(UseId),
}

/// Enough to see through a type such as `&Option<Arc<Vec<T>>>`, with one to spare.
const WRAPPERS: usize = 5;

impl ToTokens for Subject {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        match self.kind {
            SubjectKind::Setter => self.val().to_tokens(tokens),
            _ => self.code.to_tokens(tokens),
        }
    }
}

impl Subject {
    fn new(code: TokenStream, kind: SubjectKind) -> Self {
        Self {
            code,
            kind,
            span: Span::call_site(),
        }
    }

    pub fn value(code: TokenStream) -> Self {
        Self::new(code, SubjectKind::Value)
    }

    pub fn of(code: TokenStream, span: Span) -> Self {
        Self {
            code: spanned(code, span),
            kind: SubjectKind::Unknown,
            span,
        }
    }

    /// Calls a method that can fail.
    pub fn call(&self, method: TokenStream) -> TokenStream {
        let code = &self.code;
        let method = spanned(quote!(.#method?), self.span);
        quote!(#code #method)
    }

    /// A slot as its value, which has all the methods. Any other subject as it is.
    pub fn opened(self) -> Self {
        if self.kind == SubjectKind::Setter {
            Self::value(self.val())
        } else {
            self
        }
    }

    /// Calls a method that gives a subject of the same kind.
    pub fn then(self, method: TokenStream) -> Self {
        match self.kind {
            SubjectKind::Record(_) => self,
            SubjectKind::Setter => self.opened().then(method),
            _ => Self {
                code: self.call(method),
                ..self
            },
        }
    }

    /// The subject with null turned into missing.
    fn optional(self) -> Self {
        match self.kind {
            SubjectKind::Record(_) => self,
            _ => Self {
                code: self.call(quote!(optional(render))),
                ..self
            },
        }
    }

    pub fn val(&self) -> TokenStream {
        if self.kind == SubjectKind::Value {
            self.code.clone()
        } else {
            self.call(quote!(val(render)))
        }
    }

    pub fn summary(&self) -> TokenStream {
        match self.kind {
            SubjectKind::Value | SubjectKind::Setter => self.val(),
            _ => self.call(quote!(summary(render))),
        }
    }

    /// The same subject, once it is in a local variable.
    pub fn named(&self, slot: Slot) -> Self {
        let name = local(slot);
        let kind = if self.kind == SubjectKind::Setter {
            SubjectKind::Value
        } else {
            self.kind
        };
        Self {
            code: quote!(#name.clone()),
            kind,
            span: self.span,
        }
    }

    fn peeled(mut self) -> Self {
        if self.kind == SubjectKind::Unknown {
            self.code.extend((0..WRAPPERS).map(|_| quote!(.peel())));
        }
        self
    }
}

/// Moves where `code` is reported, and leaves how its names resolve.
fn spanned(code: TokenStream, span: Span) -> TokenStream {
    let moved = |mut tree: TokenTree| {
        if let TokenTree::Group(group) = &tree {
            tree = Group::new(group.delimiter(), spanned(group.stream(), span)).into();
        }
        tree.set_span(Span::call_site().located_at(span));
        tree
    };
    code.into_iter().map(moved).collect()
}

impl Generator<'_> {
    pub fn subject(&mut self, expr: &Expr) -> Subject {
        match &expr.kind {
            _ if !self.typed() => Subject::value(self.value(expr)),
            ExprKind::Read { segments, .. } => self.read(segments, expr.span),
            ExprKind::Local { slot, .. } => self.local(*slot),
            ExprKind::Scoped { slot, name, outer } => self.scoped(self.local(*slot), name, outer),
            ExprKind::Walk { base, segments, .. } => {
                let base = self.subject(base);
                self.walk(base, segments)
            }
            ExprKind::Index { base, key, .. } => {
                let base = self.subject(base);
                let key = self.value(key);
                index(base, &key)
            }
            ExprKind::Slice { base, bounds } => {
                let base = self.subject(base);
                let bounds = self.bounds(bounds);
                with_argument(base, quote!(slice), &bounds)
            }
            ExprKind::Where { source, slot, test } => {
                let source = self.subject(source).opened();
                self.locals[*slot] = Some(self.item_of(&source, *slot));
                let items = source.call(quote!(items(render)));
                let item = local(*slot);
                let test = self.subject(test).summary();
                let start = self.start_loop(*slot);
                Subject {
                    code: quote!(__c::filter(render, #items, { #start |#item| render.test(#test) })?),
                    ..source
                }
            }
            ExprKind::Required(value, spelling) => self
                .subject(value)
                .then(quote!(required(render, #spelling))),
            ExprKind::Optional(value) => self.subject(value).optional(),
            ExprKind::Default(list, default) if is_empty_list(default) => {
                self.subject(list).then(quote!(or_empty(render)))
            }
            _ => Subject::value(self.value(expr)),
        }
    }

    fn local(&self, slot: Slot) -> Subject {
        self.locals[slot]
            .clone()
            .unwrap_or_else(|| Subject::value(quote!(__c::Val::MISSING)))
    }

    /// The item of a loop or a `where` over `list`.
    pub fn item_of(&self, list: &Subject, slot: Slot) -> Subject {
        let kind = match list.kind {
            SubjectKind::Records(items) => SubjectKind::Record(items),
            SubjectKind::Unknown => SubjectKind::Unknown,
            _ => SubjectKind::Value,
        };
        Subject {
            kind,
            ..list.named(slot)
        }
        .peeled()
    }

    fn read(&mut self, segments: &[PathSegment<'_>], place: TemplateSpan) -> Subject {
        let Some((PathSegment::Key(key), rest)) = segments.split_first() else {
            return self.refuse(place, "in a typed payload, a path must start with a name");
        };
        let Access::Fields(fields) = self.access else {
            return self.walk(
                Subject::new(
                    quote!(__c::Field::of(self)),
                    SubjectKind::Record(Usage::CONTEXT),
                ),
                segments,
            );
        };
        let Some(field) = fields.field(key) else {
            self.faults.add(fields.lacks(key, place));
            return Subject::value(quote!(__c::Val::MISSING));
        };
        let first = self
            .reached
            .entry(field.clone())
            .or_insert_with(|| key.to_string());
        if first != &**key {
            let message = format!(
                "`{}` and `{}` both have the Rust name `{field}`",
                truncate_for_error(first),
                truncate_for_error(key)
            );
            self.faults.add(
                Fault::syntax(place, message).help("add a field with `#[clavis(rename = \"…\")]`"),
            );
        }
        let start = Subject {
            span: field.span(),
            ..Subject::new(quote!(__c::Field::of(&self.#field)), SubjectKind::Unknown)
        };
        let subject = self.walk(start.peeled(), rest);
        self.with_schema_default(subject, segments)
    }

    fn with_schema_default(&self, subject: Subject, segments: &[PathSegment<'_>]) -> Subject {
        let keys = segments.iter().map(|segment| {
            if let PathSegment::Key(key) = segment {
                Some(&**key)
            } else {
                None
            }
        });
        let default = self
            .loaded
            .declared(&keys.collect::<Vec<_>>())
            .and_then(|declared| declared.default);
        match default
            .and_then(|json| Val::from_valid_json(&json).ok())
            .filter(|default| default.members().is_none())
        {
            Some(default) => {
                let value = subject.val();
                let default = literal(&default);
                Subject::value(quote!(#value.or(#default)))
            }
            None => subject,
        }
    }

    /// A name inside `where`.
    fn scoped(&mut self, item: Subject, name: &str, outer: &Expr) -> Subject {
        let own = match item.kind {
            SubjectKind::Record(_) => self.key(item, name).val(),
            SubjectKind::Unknown if !self.is_known(outer) => return self.key(item, name),
            _ => {
                let item = item.call(quote!(visible(render)));
                quote!(#item.get(#name).unwrap_or(__c::Val::MISSING))
            }
        };
        let outer = self.is_known(outer).then(|| self.value(outer)).into_iter();
        Subject::value(quote!(#own #(.or(#outer))*))
    }

    /// Code that says whether the item of a `where` has the `name` that it could hide.
    pub fn is_hidden(&mut self, name: &Expr) -> TokenStream {
        let ExprKind::Scoped { slot, name, outer } = &name.kind else {
            return quote!(false);
        };
        let name = &**name;
        if !self.typed() {
            let item = local(*slot);
            return quote!(#item.get(#name).is_some());
        }
        let item = self.local(*slot);
        match item.kind {
            SubjectKind::Record(_) => {
                let own = self.key(item, name).val();
                quote!(!#own.is_missing())
            }
            SubjectKind::Unknown if !self.is_known(outer) => quote!(true),
            _ => {
                let item = item.call(quote!(visible(render)));
                quote!(#item.get(#name).is_some())
            }
        }
    }

    /// Whether a name inside `where` also means something outside it.
    fn is_known(&self, outer: &Expr) -> bool {
        match (&outer.kind, self.access) {
            (ExprKind::Read { segments, .. }, Access::Fields(fields)) => {
                matches!(&segments[..], [PathSegment::Key(key)] if fields.field(key).is_some())
            }
            (ExprKind::Scoped { outer, .. }, _) => self.is_known(outer),
            _ => true,
        }
    }

    fn walk(&mut self, from: Subject, segments: &[PathSegment<'_>]) -> Subject {
        let mut subject = from;
        for (taken, segment) in segments.iter().enumerate() {
            subject = match (segment, subject.kind) {
                (_, SubjectKind::Value | SubjectKind::Setter) => {
                    let value = subject.val();
                    let rest = super::constants::segments(&segments[taken..]);
                    return Subject::value(quote!(render.walk(&#value, "", #rest)?));
                }
                (PathSegment::Key(key), _) => self.key(subject, key),
                (PathSegment::Numeral(number), _) => {
                    with_argument(subject, quote!(numeral), &quote!(#number)).peeled()
                }
                (PathSegment::Index(at), _) => {
                    index(subject, &literal(&Val::Number(Number::Int(*at))))
                }
            };
        }
        subject
    }

    fn key(&mut self, subject: Subject, key: &str) -> Subject {
        if let (SubjectKind::Record(parent), Access::Setters(model)) = (subject.kind, self.access) {
            let Some(id) = model.usage.key(parent, key) else {
                return Subject::value(quote!(__c::Val::MISSING));
            };
            return match model.storage(id) {
                None => Subject {
                    kind: SubjectKind::Record(id),
                    ..subject
                },
                Some(Storage::Setter(number)) => {
                    let number = Literal::usize_unsuffixed(*number);
                    Subject::new(
                        quote!(#subject.field(|record| &record.values[#number])),
                        SubjectKind::Setter,
                    )
                }
                Some(Storage::Records { field, items, .. }) => Subject::new(
                    quote!(#subject.field(|record| &record.#field).peel().peel()),
                    SubjectKind::Records(*items),
                ),
            };
        }
        let field = names::snake(&[key]);
        self.field_names.insert(field.clone());
        let method = if Property::named(key).is_some() {
            quote!(property)
        } else {
            quote!(key)
        };
        let code = subject
            .call(quote!(#method(render, __c::Key::<__Names>::new(#key), |value| &value.#field)));
        Subject {
            code,
            kind: SubjectKind::Unknown,
            span: subject.span,
        }
        .peeled()
    }
}

/// Calls a method with code that keeps its own spans.
fn with_argument(subject: Subject, method: TokenStream, argument: &TokenStream) -> Subject {
    let method = spanned(method, subject.span);
    let subject = subject.opened();
    Subject {
        code: quote!(#subject.#method(render, #argument)?),
        ..subject
    }
}

fn index(subject: Subject, key: &TokenStream) -> Subject {
    with_argument(subject, quote!(index), key).peeled()
}

fn is_empty_list(default: &Expr) -> bool {
    default
        .as_const()
        .is_some_and(|value| value.kind() == Kind::Array && value.members() == Some(0))
}
