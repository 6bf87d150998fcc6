//! A path in a typed form: a chain of field accesses that rustc checks.
//!
//! `src/typed` of the main crate has the methods that the chain calls.

use clavis_core::language::property::Property;
use clavis_core::suggest::truncate_for_error;
use clavis_core::value::Val;
use clavis_core::value::kind::{Kind, Kinds};
use clavis_core::value::number::Number;
use clavis_core::value::path::PathSegment;
use clavis_syntax::analysis::declaration::{Allowed, Declaration};
use clavis_syntax::analysis::usage::{Usage, UseId};
use clavis_syntax::fault::Fault;
use clavis_syntax::span::Span as TemplateSpan;
use clavis_syntax::tree::expr::{Expr, ExprKind, OnNull, Slot};
use proc_macro2::{Group, Literal, Span, TokenStream, TokenTree};
use quote::{ToTokens, format_ident, quote};

use crate::codegen::checks::{Expectation, INDEX};
use crate::codegen::constants::literal;
use crate::codegen::{Access, Generator, local};
use crate::model::fields::StructField;
use crate::model::setters::Storage;
use crate::names;

/// Code for whatever a path has led to.
#[derive(Clone)]
pub struct Subject {
    code: TokenStream,
    kind: SubjectKind,
    /// Where rustc's own errors about it point: at the user's field, if it came from one.
    pub span: Span,
    /// How it was reached from the context.
    pub path: ContextPath,
    /// Whether its type is known to be a string, a number or a boolean.
    pub is_scalar: bool,
}

/// The keys that lead from the context to a value. `None` stands for an item of a list.
pub type ContextPath = Vec<Option<String>>;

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

/// The types that can have an index or a computed key.
const INDEXED: Kinds = Property::Length.owners();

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
            path: Vec::new(),
            is_scalar: false,
        }
    }

    pub fn value(code: TokenStream) -> Self {
        Self::new(code, SubjectKind::Value)
    }

    /// The same subject, reached by other code.
    pub fn with_code(&self, code: TokenStream) -> Self {
        Self {
            code,
            ..self.clone()
        }
    }

    /// Whether its type is one of the user's, which rustc must check.
    pub fn needs_checks(&self) -> bool {
        self.kind == SubjectKind::Unknown
    }

    /// The value of one of its keys, or of an item if there is no `key`.
    fn member(mut self, code: TokenStream, key: Option<&str>) -> Self {
        self.path.push(key.map(str::to_owned));
        Self {
            code,
            is_scalar: false,
            ..self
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
            ..self.clone()
        }
    }

    pub fn peeled(mut self) -> Self {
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
    /// The subject of `expr`, checked against what its use expects of it.
    pub fn subject(&mut self, expr: &Expr) -> Subject {
        let subject = self.unchecked_subject(expr);
        let own: Vec<_> = self
            .expected
            .extract_if(.., |(of, _)| std::ptr::eq(*of, expr))
            .collect();
        own.iter().fold(subject, |subject, (_, expectation)| {
            self.meeting(subject, expr.span, expectation)
        })
    }

    /// The subject of `expr`, in a form that can be written or computed with.
    pub fn written_subject(&mut self, expr: &Expr) -> Subject {
        let subject = self.subject(expr);
        self.writable(subject, expr.span)
    }

    /// The subject of the source of a `where` or a projection, with its item put in `slot`.
    pub fn loop_source(&mut self, source: &Expr, slot: Slot) -> Subject {
        let subject = self.subject(source).opened();
        let subject = self.iterable(subject, source.span);
        self.locals[slot] = Some(self.item_of(&subject, slot));
        subject
    }

    fn unchecked_subject(&mut self, expr: &Expr) -> Subject {
        match &expr.kind {
            _ if !self.typed() => Subject::value(self.value(expr)),
            ExprKind::Read { segments, .. } => self.read(segments, expr.span),
            ExprKind::Local { slot, .. } => self.present(self.local(*slot), expr.span).peeled(),
            ExprKind::Scoped { slot, name, outer } => {
                self.scoped(self.local(*slot).peeled(), name, outer)
            }
            ExprKind::Walk { base, segments, .. } => {
                let base = self.subject(base);
                self.walk(base, segments, expr.span)
            }
            ExprKind::Index { base, key, .. } => {
                self.expect(base, Allowed::of(INDEXED), "an index");
                let base = self.subject(base);
                let key = self.value(key);
                self.present(index(base, &key), expr.span).peeled()
            }
            ExprKind::Slice { base, bounds } => {
                self.expect(
                    base,
                    Allowed::of(Kinds::of([Kind::String, Kind::Array])),
                    "a slice",
                );
                let base = self.subject(base);
                let bounds = self.bounds(bounds);
                with_argument(base, quote!(slice), &bounds)
            }
            ExprKind::Where { source, slot, test } => {
                let source = self.tolerant(|this| this.loop_source(source, *slot));
                let items = source.call(quote!(items(render)));
                let item = local(*slot);
                let test = self.tolerant(|this| this.subject(test)).summary();
                let start = self.start_loop(*slot);
                Subject {
                    code: quote!(__c::filter(render, #items, { #start |#item| render.test(#test) })?),
                    ..source
                }
            }
            ExprKind::Required(value, spelling) => self
                .tolerant(|this| this.subject(value))
                .then(quote!(required(render, #spelling))),
            ExprKind::Optional(value, OnNull::Omit) => {
                self.tolerant(|this| this.subject(value)).optional()
            }
            ExprKind::Optional(value, OnNull::Keep) => self.tolerant(|this| this.subject(value)),
            ExprKind::Default(list, default) if is_empty_list(default) => self
                .tolerant(|this| this.subject(list))
                .then(quote!(or_empty(render))),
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
        let item = list.named(slot);
        Subject {
            kind,
            ..item.clone().member(item.code, None)
        }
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
                place,
            );
        };
        let Some(StructField {
            ident: field,
            is_scalar,
            serde_override,
            ..
        }) = fields.field(key)
        else {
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
        if let Some(option) = serde_override {
            let message = format!(
                "the template reads the field `{field}` as it is, although it has `#[serde({option})]`"
            );
            let fault = Fault::syntax(place, message).help(
                "a path is a Rust field access; give the field a type that serializes as it should",
            );
            self.faults.warn(fault, self.loaded.tree.settings.strict);
        }
        let start = Subject {
            span: field.span(),
            path: vec![Some(key.to_string())],
            is_scalar: *is_scalar,
            ..Subject::new(quote!(__c::Field::of(&self.#field)), SubjectKind::Unknown)
        };
        let default = self.schema_default(segments);
        let outer = self.tolerates_missing;
        self.tolerates_missing |= default.is_some();
        let start = self.present(start, place).peeled();
        let start = self.as_declared(start, place);
        let subject = self.walk(start, rest, place);
        self.tolerates_missing = outer;
        match default {
            Some(default) => {
                let value = self.writable(subject, place).val();
                Subject::value(quote!(#value.or(#default)))
            }
            None => subject,
        }
    }

    /// Checks the type of `subject` against the input schema.
    fn as_declared(&mut self, subject: Subject, span: TemplateSpan) -> Subject {
        let path: Vec<_> = subject.path.iter().map(Option::as_deref).collect();
        match self.loaded.declared(&path) {
            Some(Declaration { allowed, .. }) => self.meeting(
                subject,
                span,
                &Expectation {
                    allowed,
                    source: "the input schema".into(),
                },
            ),
            None => subject,
        }
    }

    /// The input schema's default for a path, if it is a scalar.
    fn schema_default(&self, segments: &[PathSegment<'_>]) -> Option<TokenStream> {
        let keys: Vec<_> = segments
            .iter()
            .map(|segment| {
                if let PathSegment::Key(key) = segment {
                    Some(&**key)
                } else {
                    None
                }
            })
            .collect();
        let default = Val::from_valid_json(&self.loaded.declared(&keys)?.default?).ok()?;
        default.members().is_none().then(|| literal(&default))
    }

    /// The value that `$is` chooses by, for a subject that is not of the user's types.
    pub fn case_value(&mut self, subject: Subject) -> TokenStream {
        match (subject.kind, self.access) {
            (SubjectKind::Record(id), Access::Setters(model)) => model
                .case_value(id)
                .map_or(quote!(__c::Val::MISSING), |number| {
                    setter_value(&subject, number).val()
                }),
            _ => subject.val(),
        }
    }

    /// A name inside `where`.
    fn scoped(&mut self, item: Subject, name: &str, outer: &Expr) -> Subject {
        let own = match item.kind {
            SubjectKind::Record(_) => self.key(item, name, outer.span).val(),
            SubjectKind::Unknown if !self.is_known(outer) => {
                return self.key(item, name, outer.span);
            }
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
        let item = self.local(*slot).peeled();
        match item.kind {
            SubjectKind::Record(_) => {
                let own = self.key(item, name, outer.span).val();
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

    fn walk(&mut self, from: Subject, segments: &[PathSegment<'_>], span: TemplateSpan) -> Subject {
        let mut subject = from;
        for (taken, segment) in segments.iter().enumerate() {
            subject = match (segment, subject.kind) {
                (_, SubjectKind::Value | SubjectKind::Setter) => {
                    let value = subject.val();
                    let rest = super::constants::segments(&segments[taken..]);
                    return Subject::value(quote!(render.walk(&#value, "", #rest)?));
                }
                (PathSegment::Key(key), _) => self.key(subject, key, span),
                (PathSegment::Numeral(number), _) => {
                    let list = self.indexable(subject, (*number).into(), span);
                    self.present(item(list, quote!(numeral), &quote!(#number)), span)
                        .peeled()
                }
                (PathSegment::Index(at), _) => {
                    let list = self.indexable(subject, *at, span);
                    self.present(index(list, &literal(&Val::Number(Number::Int(*at)))), span)
                        .peeled()
                }
            };
        }
        subject
    }

    /// `subject`, ready for the index `at`. If it is a tuple variant, its field is picked here.
    fn indexable(&mut self, subject: Subject, at: i64, span: TemplateSpan) -> Subject {
        let subject = self.meeting(
            subject,
            span,
            &Expectation {
                allowed: Allowed::of(INDEXED),
                source: INDEX.into(),
            },
        );
        if !subject.needs_checks() || at < 0 {
            return subject;
        }
        let field = self.accessor(&format_ident!("_{}", at.unsigned_abs()), span);
        subject.with_code(quote!(#subject.tuple_field(__c::Key::<__Names>::new(""), #field)))
    }

    fn key(&mut self, subject: Subject, key: &str, span: TemplateSpan) -> Subject {
        if let (SubjectKind::Record(parent), Access::Setters(model)) = (subject.kind, self.access) {
            let Some(id) = model.usage.key(parent, key) else {
                return Subject::value(quote!(__c::Val::MISSING));
            };
            return match model.storage(id) {
                None => Subject {
                    kind: SubjectKind::Record(id),
                    ..subject
                },
                Some(Storage::Setter(number)) => setter_value(&subject, *number),
                Some(Storage::Records { field, items, .. }) => Subject::new(
                    quote!(#subject.field(|record| &record.#field).peel().peel()),
                    SubjectKind::Records(*items),
                ),
            };
        }
        let subject = self.narrowed(subject, key);
        let field = self.accessor(&names::snake(&[key]), span);
        let method = if Property::named(key).is_some() {
            quote!(property)
        } else {
            quote!(key)
        };
        let code = quote!(#subject.#method(render, __c::Key::<__Names>::new(#key), #field)?);
        let member = Subject {
            kind: SubjectKind::Unknown,
            ..subject.member(code, Some(key))
        };
        let member = self.present(member, span).peeled();
        self.as_declared(member, span)
    }
}

/// The value with this `number` in a generated struct.
fn setter_value(record: &Subject, number: usize) -> Subject {
    let number = Literal::usize_unsuffixed(number);
    Subject::new(
        quote!(#record.field(|record| &record.values[#number])),
        SubjectKind::Setter,
    )
}

/// Calls a method with code that keeps its own spans.
fn with_argument(subject: Subject, method: TokenStream, argument: &TokenStream) -> Subject {
    let method = spanned(method, subject.span);
    let subject = subject.opened();
    Subject {
        is_scalar: false,
        code: quote!(#subject.#method(render, #argument)?),
        ..subject
    }
}

/// The item that `method` gives for `argument`.
fn item(list: Subject, method: TokenStream, argument: &TokenStream) -> Subject {
    let item = with_argument(list, method, argument);
    item.clone().member(item.code, None)
}

fn index(list: Subject, key: &TokenStream) -> Subject {
    item(list, quote!(index), key)
}

fn is_empty_list(default: &Expr) -> bool {
    default
        .as_const()
        .is_some_and(|value| value.kind() == Kind::Array && value.members() == Some(0))
}
