//! A path in a typed form: a chain of field accesses that rustc checks.
//!
//! `clavis_runtime::typed` has the methods that the chain calls.

use clavis_runtime::{Kind, Number, Step, Val, brief, is_property};
use clavis_syntax::tree::{Expr, ExprKind, Slot};
use clavis_syntax::usage::UseId;
use clavis_syntax::{Fault, Span as Place};
use proc_macro2::{Group, Literal, Span, TokenStream, TokenTree};
use quote::{ToTokens, quote};

use super::constants::literal;
use super::{Access, Generator, local};
use crate::builder::Storage;
use crate::names;

/// Code for whatever a path has led to.
#[derive(Clone)]
pub struct Subject {
    code: TokenStream,
    shape: Shape,
    /// Where rustc's own errors about it point: at the user's field, if it came from one.
    pub span: Span,
}

/// What the macro knows about a subject's type.
#[derive(Clone, Copy, PartialEq)]
enum Shape {
    /// A `Val`.
    Value,
    /// One of the user's types.
    Unknown,
    /// The slot of a setter.
    Slot,
    /// A generated struct, of which the part for this use is meant.
    Record(UseId),
    /// A list of generated structs.
    Records(UseId),
}

/// Enough to see through a type such as `&Option<Arc<Vec<T>>>`, with one to spare.
const WRAPPERS: usize = 5;

impl ToTokens for Subject {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        match self.shape {
            Shape::Slot => self.val().to_tokens(tokens),
            _ => self.code.to_tokens(tokens),
        }
    }
}

impl Subject {
    fn new(code: TokenStream, shape: Shape) -> Self {
        Self {
            code,
            shape,
            span: Span::call_site(),
        }
    }

    pub fn value(code: TokenStream) -> Self {
        Self::new(code, Shape::Value)
    }

    pub fn of(code: TokenStream, span: Span) -> Self {
        Self {
            code: spanned(code, span),
            shape: Shape::Unknown,
            span,
        }
    }

    /// Calls a method that can fail.
    pub fn call(&self, method: TokenStream) -> TokenStream {
        let (code, method) = (&self.code, spanned(quote!(.#method?), self.span));
        quote!(#code #method)
    }

    /// A slot as its value, which has all the methods. Any other subject as it is.
    fn opened(self) -> Self {
        if self.shape == Shape::Slot {
            Self::value(self.val())
        } else {
            self
        }
    }

    /// Calls a method that gives a subject of the same kind.
    pub fn then(self, method: TokenStream) -> Self {
        match self.shape {
            Shape::Record(_) => self,
            Shape::Slot => self.opened().then(method),
            _ => Self {
                code: self.call(method),
                ..self
            },
        }
    }

    pub fn val(&self) -> TokenStream {
        if self.shape == Shape::Value {
            self.code.clone()
        } else {
            self.call(quote!(val(render)))
        }
    }

    pub fn outline(&self) -> TokenStream {
        match self.shape {
            Shape::Value | Shape::Slot => self.val(),
            _ => self.call(quote!(outline(render))),
        }
    }

    /// The same subject, once it is in a local variable.
    pub fn named(&self, slot: Slot) -> Self {
        let (name, shape) = (
            local(slot),
            if self.shape == Shape::Slot {
                Shape::Value
            } else {
                self.shape
            },
        );
        Self {
            code: quote!(#name.clone()),
            shape,
            span: self.span,
        }
    }

    fn peeled(mut self) -> Self {
        if self.shape == Shape::Unknown {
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
            ExprKind::Read { steps, .. } => self.read(steps, expr.span),
            ExprKind::Local { slot, .. } => self.local(*slot),
            ExprKind::Scoped { slot, name, outer } => self.scoped(self.local(*slot), name, outer),
            ExprKind::Walk { base, steps, .. } => {
                let base = self.subject(base);
                self.walk(base, steps)
            }
            ExprKind::Index { base, key, .. } => {
                let (base, key) = (self.subject(base), self.value(key));
                index(base, &key)
            }
            ExprKind::Slice { base, bounds } => {
                let (base, bounds) = (self.subject(base), self.bounds(bounds));
                with_argument(base, quote!(slice), &bounds)
            }
            ExprKind::Where { source, slot, test } => {
                let source = self.subject(source).opened();
                self.locals[*slot] = Some(self.item_of(&source, *slot));
                let (items, item, test) = (
                    source.call(quote!(items(render))),
                    local(*slot),
                    self.subject(test).outline(),
                );
                Subject {
                    code: quote!(__c::pick(render, #items, |#item| render.test(#test))?),
                    ..source
                }
            }
            ExprKind::Required(value, placeholder) => self
                .subject(value)
                .then(quote!(required(render, #placeholder))),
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
        let shape = match list.shape {
            Shape::Records(items) => Shape::Record(items),
            Shape::Unknown => Shape::Unknown,
            _ => Shape::Value,
        };
        Subject {
            shape,
            ..list.named(slot)
        }
        .peeled()
    }

    fn read(&mut self, steps: &[Step<'_>], place: Place) -> Subject {
        let Some((Step::Key(key), rest)) = steps.split_first() else {
            return self.refuse(place, "in a typed payload, a path must start with a name");
        };
        let Access::Fields(fields) = self.access else {
            return self.walk(
                Subject::new(quote!(__c::Field::of(self)), Shape::Record(0)),
                steps,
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
                brief(first),
                brief(key)
            );
            self.faults.add(
                Fault::syntax(place, message).help("add a field with `#[clavis(rename = \"…\")]`"),
            );
        }
        let start = Subject {
            span: field.span(),
            ..Subject::new(quote!(__c::Field::of(&self.#field)), Shape::Unknown)
        };
        let subject = self.walk(start.peeled(), rest);
        self.with_schema_default(subject, steps)
    }

    fn with_schema_default(&self, subject: Subject, steps: &[Step<'_>]) -> Subject {
        let keys = steps.iter().map(|step| {
            if let Step::Key(key) = step {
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
            .and_then(|json| Val::of_trusted(&json).ok())
            .filter(|default| default.members().is_none())
        {
            Some(default) => {
                let (value, default) = (subject.val(), literal(&default));
                Subject::value(quote!(#value.or(#default)))
            }
            None => subject,
        }
    }

    /// A name inside `where`.
    fn scoped(&mut self, item: Subject, name: &str, outer: &Expr) -> Subject {
        let own = match item.shape {
            Shape::Record(_) => self.key(item, name).val(),
            Shape::Unknown if !self.is_known(outer) => return self.key(item, name),
            _ => {
                let item = item.call(quote!(visible(render)));
                quote!(#item.get(#name).unwrap_or(__c::Val::MISSING))
            }
        };
        let outer = self.is_known(outer).then(|| self.value(outer)).into_iter();
        Subject::value(quote!(#own #(.or(#outer))*))
    }

    /// Whether a name inside `where` also means something outside it.
    fn is_known(&self, outer: &Expr) -> bool {
        match (&outer.kind, self.access) {
            (ExprKind::Read { steps, .. }, Access::Fields(fields)) => {
                matches!(&steps[..], [Step::Key(key)] if fields.field(key).is_some())
            }
            (ExprKind::Scoped { outer, .. }, _) => self.is_known(outer),
            _ => true,
        }
    }

    fn walk(&mut self, from: Subject, steps: &[Step<'_>]) -> Subject {
        let mut subject = from;
        for (taken, step) in steps.iter().enumerate() {
            subject = match (step, subject.shape) {
                (_, Shape::Value | Shape::Slot) => {
                    let (value, rest) = (subject.val(), super::constants::steps(&steps[taken..]));
                    return Subject::value(quote!(render.walk(&#value, "", #rest)?));
                }
                (Step::Key(key), _) => self.key(subject, key),
                (Step::Index(at), _) => index(subject, &literal(&Val::Number(Number::Int(*at)))),
            };
        }
        subject
    }

    fn key(&mut self, subject: Subject, key: &str) -> Subject {
        if let (Shape::Record(parent), Access::Slots(model)) = (subject.shape, self.access) {
            let Some(id) = model.usage.key(parent, key) else {
                return Subject::value(quote!(__c::Val::MISSING));
            };
            return match model.storage(id) {
                None => Subject {
                    shape: Shape::Record(id),
                    ..subject
                },
                Some(Storage::Slot(number)) => {
                    let number = Literal::usize_unsuffixed(*number);
                    Subject::new(
                        quote!(#subject.field(|record| &record.slots[#number])),
                        Shape::Slot,
                    )
                }
                Some(Storage::Records { field, items, .. }) => Subject::new(
                    quote!(#subject.field(|record| &record.#field).peel().peel()),
                    Shape::Records(*items),
                ),
            };
        }
        let field = names::snake(&[key]);
        self.field_names.insert(field.clone());
        let method = if is_property(key) {
            quote!(property)
        } else {
            quote!(key)
        };
        let code = subject
            .call(quote!(#method(render, __c::Key::<__Names>::new(#key), |value| &value.#field)));
        Subject {
            code,
            shape: Shape::Unknown,
            span: subject.span,
        }
        .peeled()
    }
}

/// Calls a method with code that keeps its own spans.
fn with_argument(subject: Subject, method: TokenStream, argument: &TokenStream) -> Subject {
    let (method, subject) = (spanned(method, subject.span), subject.opened());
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
