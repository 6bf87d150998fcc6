//! Code for whatever a path has led to, with what the macro knows about it.

use clavis_syntax::analysis::usage::UseId;
use clavis_syntax::tree::expr::Slot;
use proc_macro2::TokenStream;
use quote::{ToTokens, quote};

use crate::codegen::local;
use clavis_arguments::derive::fields::Scalar;

/// The keys that lead from the context to a value. `None` stands for an item of a list.
pub type ContextPath = Vec<Option<String>>;

#[derive(Clone)]
pub struct SubjectCode {
    code: TokenStream,
    pub kind: SubjectKind,
    /// How it was reached from the context.
    pub path: ContextPath,
    /// Its type, if it is a field that is declared as a scalar.
    pub scalar: Option<Scalar>,
    pub wrapped: Option<Wrapped>,
}

/// A subject before its wrappers were peeled off, where `Some(None)` still differs from `None`.
#[derive(Clone)]
pub struct Wrapped {
    pub code: TokenStream,
    /// The calls that have checked the subject since it was peeled.
    pub checks: TokenStream,
}

/// The type of a subject's code. All but `Value` are subjects of `src/typed` in the main crate.
#[derive(Clone, Copy, PartialEq)]
pub enum SubjectKind {
    /// A `Val`.
    Value,
    /// A `Dynamic`, which may have the shape of an enum.
    Dynamic { has_shape: bool },
    /// Any subject. It comes from the user's types, so only rustc knows which.
    Typed,
    /// The slot of a setter.
    Setter,
    /// A generated struct, of which the part for this use is meant.
    Record(UseId),
    /// A list of generated structs.
    Records(UseId),
}

impl ToTokens for SubjectCode {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        self.code.to_tokens(tokens);
    }
}

/// The `Check` for a subject whose type the macro knows to be right.
pub fn no_check() -> TokenStream {
    quote!(|_| ())
}

impl SubjectCode {
    pub fn new(code: TokenStream, kind: SubjectKind) -> Self {
        Self {
            code,
            kind,
            path: Vec::new(),
            scalar: None,
            wrapped: None,
        }
    }

    pub fn value(code: TokenStream) -> Self {
        Self::new(code, SubjectKind::Value)
    }

    pub fn missing() -> Self {
        Self::value(quote!(__c::Val::MISSING))
    }

    /// Whether rustc must check its type before it is used.
    pub fn needs_checks(&self) -> bool {
        self.kind == SubjectKind::Typed && self.scalar.is_none()
    }

    /// The same value, reached by other code.
    pub fn with_code(&self, code: TokenStream) -> Self {
        Self {
            code,
            wrapped: None,
            ..self.clone()
        }
    }

    /// The same value after a call of a method.
    pub fn then(&self, call: TokenStream) -> Self {
        self.with_code(quote!(#self.#call))
    }

    /// The same value after a call that only checks its type.
    pub fn checked(mut self, call: TokenStream) -> Self {
        let call = quote!(.#call);
        if let Some(wrapped) = &mut self.wrapped {
            wrapped.checks.extend(call.clone());
        }
        self.code.extend(call);
        self
    }

    /// The value of one of its keys, or of an item if there is no `key`, which `call` gives.
    pub fn member(&self, call: TokenStream, key: Option<&str>) -> Self {
        let mut member = self.then(call);
        member.path.push(key.map(str::to_owned));
        member.scalar = None;
        member
    }

    /// The value inside its wrappers.
    pub fn peeled(self) -> Self {
        if self.kind != SubjectKind::Typed {
            return self;
        }
        Self {
            wrapped: Some(Wrapped {
                code: self.code.clone(),
                checks: quote!(),
            }),
            ..self.then(quote!(peel()))
        }
    }

    /// The value behind a guard or a newtype, for a loop or a condition.
    pub fn through_deref(self) -> Self {
        match self.needs_checks() {
            true => self.then(quote!(through_deref().peel())),
            false => self,
        }
    }

    /// A setter's slot as its value, which has parts. Any other subject as it is.
    pub fn setter_as_value(self) -> Self {
        match self.kind {
            SubjectKind::Setter => Self::value(self.val()),
            _ => self,
        }
    }

    /// The subject in a form that has the methods of `src/typed`.
    pub fn ranked(self) -> Self {
        match self.kind {
            SubjectKind::Value => Self {
                kind: SubjectKind::Dynamic { has_shape: false },
                ..self.with_code(quote!(__c::dynamic(#self)))
            },
            _ => self,
        }
    }

    /// `+`: fails if the value is missing.
    pub fn required(self, spelling: &str) -> Self {
        let subject = self.setter_as_value();
        match subject.kind {
            SubjectKind::Record(_) => subject,
            SubjectKind::Value => subject.with_code(quote!(render.required(#subject, #spelling)?)),
            _ => subject.then(quote!(required(render, #spelling)?)),
        }
    }

    /// `?`: turns null into missing.
    pub fn optional(self) -> Self {
        match self.kind {
            SubjectKind::Record(_) => self,
            SubjectKind::Value => self.with_code(quote!(render.optional(#self)?)),
            _ if self.scalar.is_some() => self,
            _ => self.then(quote!(optional(render)?)),
        }
    }

    /// The `Val` that `value` is code for, or null if the subject is `Some(None)`.
    pub fn or_null_if_cleared(&self, value: TokenStream) -> TokenStream {
        let wrapped = match self.kind {
            SubjectKind::Setter => Some(&self.code),
            _ => self.wrapped.as_ref().map(|wrapped| &wrapped.code),
        };
        match wrapped {
            Some(wrapped) => quote!((if #wrapped.is_cleared() { __c::Val::Null } else { #value })),
            None => value,
        }
    }

    /// Its `Val`. It must be writable.
    pub fn val(&self) -> TokenStream {
        match self.kind {
            SubjectKind::Value => self.code.clone(),
            _ => quote!(#self.val(render)?),
        }
    }

    /// The same subject, once it is in the local variable of `slot`.
    pub fn named(&self, slot: Slot) -> Self {
        let name = local(slot);
        self.with_code(match self.kind {
            // `peel` always follows, and borrows it.
            SubjectKind::Typed => quote!(#name),
            _ => quote!(#name.clone()),
        })
    }

    /// The item of a loop or a `where` over this list, in the local variable of `slot`.
    pub fn item(&self, slot: Slot) -> Self {
        let mut item = Self {
            kind: match self.kind {
                SubjectKind::Records(items) => SubjectKind::Record(items),
                kind => kind,
            },
            scalar: None,
            ..self.clone()
        };
        item.path.push(None);
        item.named(slot)
    }
}
