//! The uses of a subject that only suit some types, each with its message.

use clavis_core::dialect::OnMissing;
use clavis_core::error::Error;
use clavis_core::language::function::Function;
use clavis_core::value::kind::{Kind, Kinds};
use clavis_syntax::analysis::declaration::Allowed;
use clavis_syntax::span::Span;
use clavis_syntax::tree::expr::Expr;
use proc_macro2::TokenStream;
use quote::{format_ident, quote};

use crate::codegen::Generator;
use crate::codegen::diagnostics::TypeError;
use crate::codegen::subject::{SubjectCode, SubjectKind, Wrapped, no_check};

/// What a use demands of a value's type.
#[derive(Clone)]
pub enum Expectation {
    /// That it is `Allowed`. The text says who demands it, as in "the output schema".
    Type(Allowed, String),
    /// That it can have an index.
    Indexed,
    /// That it can equal each of these strings.
    Names(Vec<String>),
    /// Nothing, but its shape is to be noted in this variable.
    Shape(proc_macro2::Ident),
}

impl Generator<'_> {
    /// The check for an error about `subject`, in whose `message` `{path}` is the text at `span`.
    pub fn error_check(
        &mut self,
        subject: &SubjectCode,
        span: Span,
        error: TypeError<'_>,
    ) -> TokenStream {
        if subject.kind != SubjectKind::Typed {
            return no_check();
        }
        let path = self.diagnostics.quote(span);
        let message = &error.message.replace("{path}", &path);
        self.diagnostics
            .error(span, &TypeError { message, ..error })
    }

    /// The same for a warning.
    pub fn warning_check(&mut self, span: Span, message: &str) -> TokenStream {
        let path = self.diagnostics.quote(span);
        let message = message.replace("{path}", &path);
        self.diagnostics.warning(span, &message)
    }

    /// `subject`, in a form that can be written or computed with.
    pub fn writable(&mut self, subject: SubjectCode, span: Span) -> SubjectCode {
        if !subject.needs_checks() {
            return subject;
        }
        let nested = self.warning_check(
            span,
            "`{path}` holds a type that derives both `Payload` and `Serialize`, so serde writes it and its template is not used; loop over the container to write each payload, and remove `Serialize` from the payload",
        );
        let path = self.diagnostics.quote(span);
        let message = format!(
            "`{path}` derives both `Payload` and `Serialize`, so serde writes it and its template is not used; remove `Serialize` to use the template"
        );
        let direct = (self.diagnostics).error_if_strict(span, "OnlyPayload", &message, &message);
        let error = TypeError {
            quality: "Writable",
            message: "`{path}` is used as a whole value, but `{Self}` is neither `Serialize` nor a `Payload`",
            note: "derive one of them for it, or have the template read its fields; an enum of names can derive `Variants`",
        };
        let check = self.error_check(&subject, span, error);
        subject.then(quote!(check_serde_form(#direct, #nested).writable(#check)))
    }

    /// The same for a value inside text.
    pub fn writable_in_text(&mut self, subject: SubjectCode, span: Span) -> SubjectCode {
        if !subject.needs_checks() {
            return subject;
        }
        let check = self.warning_check(
            span,
            "`{path}` is bytes, which come out as a list of numbers inside text; write `base64({path})`, or `json({path})` if the list is meant",
        );
        self.writable(subject.then(quote!(check_not_bytes(#check))), span)
    }

    /// `base64(data)`, as something that can only be written.
    pub fn base64(&mut self, data: &Expr) -> TokenStream {
        self.expect_argument(Function::Base64, 0, data);
        let subject = self.subject(data);
        let error = TypeError {
            quality: "Bytes",
            message: "`base64` needs text or bytes, but `{path}` is `{Self}`",
            note: "it takes a type that is `AsRef<[u8]>` or `Serialize`",
        };
        let check = self.error_check(&subject, data.span, error);
        let subject = subject.ranked();
        quote!(#subject.base64(render, #check)?)
    }

    /// The summary of `subject`, for a condition.
    pub fn summary(&mut self, subject: SubjectCode, span: Span) -> TokenStream {
        if subject.kind == SubjectKind::Value {
            return subject.val();
        }
        let subject = subject.through_deref();
        // One version of the method is deprecated.
        let summary = self
            .diagnostics
            .pointing_at(&format_ident!("summary"), span);
        quote!(#subject.#summary(render)?)
    }

    /// The summary of `subject`, for `size` and `type`.
    pub fn measure(&mut self, subject: SubjectCode, span: Span) -> TokenStream {
        let error = TypeError {
            quality: "Measurable",
            message: "the size or type of `{path}` is read, but `{Self}` is neither a collection nor `Serialize`",
            note: "only serde can tell what JSON it stands for",
        };
        let check = self.error_check(&subject, span, error);
        let subject = subject.ranked();
        quote!(#subject.measure(render, #check)?)
    }

    /// The keys and items for a loop over `subject`, as an `Option` of an iterator.
    pub fn items(&mut self, subject: &SubjectCode, span: Span) -> TokenStream {
        if subject.kind == SubjectKind::Value {
            return quote!(render.items(#subject)?);
        }
        let error = TypeError {
            quality: "Iterable",
            message: "the template loops over `{path}`, but `{Self}` is not a list or a map",
            note: "a loop takes a type whose reference is `IntoIterator`, or a guard or newtype around one; a `Result` must be unwrapped first",
        };
        let check = self.error_check(subject, span, error);
        let subject = subject.clone().through_deref();
        quote!(#subject.items(render, #check)?)
    }

    /// Whether a missing value at `subject` would be an error.
    pub fn is_needed(&self, subject: &SubjectCode) -> bool {
        self.loaded.tree.settings.on_missing == OnMissing::Error
            && !self.tolerates_missing
            && !self.guards.contains(&subject.path)
    }

    /// `subject` inside its wrappers. Under `strict`, it must be no `Option` if its value is needed.
    pub fn unwrapped(&mut self, subject: SubjectCode, span: Span) -> SubjectCode {
        self.paths_read.push(subject.path.clone());
        let may_be_option = subject.scalar.is_none_or(|scalar| scalar.options > 0);
        let is_checked = self.loaded.tree.settings.strict && subject.kind == SubjectKind::Typed;
        if !is_checked || !may_be_option || !self.is_needed(&subject) {
            return subject.peeled();
        }
        let error = TypeError {
            quality: "Present",
            message: "`{path}` needs a value, but goes through `{Self}`, which may be `None`",
            note: "end the placeholder with `?`, give it a default, or put it under a `$if` on it",
        };
        let check = self.error_check(&subject, span, error);
        subject.then(quote!(check_present(#check))).peeled()
    }

    /// `subject` under a single `?`.
    pub fn optional(&mut self, subject: SubjectCode, span: Span) -> SubjectCode {
        let may_be_double = subject.scalar.is_none_or(|scalar| scalar.options > 1);
        let Some(Wrapped { code, checks }) = subject.wrapped.as_ref().filter(|_| may_be_double)
        else {
            return subject.optional();
        };
        let check = self.warning_check(
            span,
            "`{path}` is an `Option<Option<_>>`, and `?` leaves out both `None` and `Some(None)`; end the placeholder with `??` to write null for `Some(None)`",
        );
        let checked = quote!(#code.check_single_option(#check).peel() #checks);
        subject.with_code(checked).optional()
    }

    /// Reports `subject` if its type can never meet the expectation.
    pub fn check_expectation(
        &mut self,
        subject: SubjectCode,
        span: Span,
        expectation: &Expectation,
    ) -> SubjectCode {
        let path = self.diagnostics.quote(span);
        match expectation {
            Expectation::Shape(shape) => subject.ranked().checked(quote!(note_shape(#shape))),
            _ if subject.kind != SubjectKind::Typed => subject,
            Expectation::Type(allowed, source) => {
                let subject =
                    self.check_json_type(subject, span, &format!("`{path}`"), allowed, source);
                self.check_listed_names(subject, span, allowed, source)
            }
            Expectation::Indexed => {
                let allowed = Allowed::of(Kinds::of([Kind::String, Kind::Array, Kind::Object]));
                // The span of an index covers its whole path.
                let part = format!("the indexed part of `{path}`");
                self.check_json_type(subject, span, &part, &allowed, "an index")
            }
            Expectation::Names(names) => self.compared(subject, span, names),
        }
    }

    /// Reports a JSON type that is not `allowed`. The messages call the subject `what`.
    fn check_json_type(
        &mut self,
        subject: SubjectCode,
        span: Span,
        what: &str,
        allowed: &Allowed,
        source: &str,
    ) -> SubjectCode {
        let is_right = match subject.scalar {
            Some(scalar) => allowed.takes(scalar.kind, scalar.has_fractions),
            None => takes_everything(allowed),
        };
        if is_right {
            return subject;
        }
        let needs = format!(
            "{source} needs {}{}",
            phrase(allowed),
            unchecked_advice(allowed)
        );
        let error = format!("{what} is `{{Self}}`, but {needs}");
        let warning = format!("the type of {what} can never fit, since {needs}");
        let check = (self.diagnostics).error_if_strict(span, "Fitting", &error, &warning);
        let takes = takes(allowed);
        subject.checked(quote!(with(__c::PhantomData::<#takes>).check_type(#check)))
    }
}

/// The end of a message about `allowed`: the entry of `unchecked` that would lift it, if there is one.
pub fn unchecked_advice(allowed: &Allowed) -> String {
    let advice = allowed.unchecked.as_deref().map(Error::unchecked_advice);
    // rustc reads braces in the message as format arguments.
    advice.map_or_else(String::new, |advice| {
        format!("; {}", advice.replace('{', "{{").replace('}', "}}"))
    })
}

/// What `allowed` is, in a sentence.
fn phrase(allowed: &Allowed) -> String {
    let kinds = Kinds::of(
        allowed
            .kinds
            .iter()
            .filter(|kind| *kind != Kind::Null || allowed.kinds == Kinds::only(Kind::Null)),
    );
    let mut phrase = kinds.phrase();
    if !allowed.fractions {
        phrase = phrase.replace("a number", "a whole number");
    }
    match allowed.items.as_deref() {
        Some(items) if items.kinds != Kinds::ANY => phrase.replace(
            "an array",
            &format!("an array whose items are each {}", self::phrase(items)),
        ),
        _ => phrase,
    }
}

/// Whether `allowed` takes text, integers, floats, booleans and objects, in that order.
fn flags(allowed: &Allowed) -> [bool; 5] {
    [
        (Kind::String, false),
        (Kind::Number, false),
        (Kind::Number, true),
        (Kind::Boolean, false),
        (Kind::Object, false),
    ]
    .map(|(kind, has_fractions)| allowed.takes(kind, has_fractions))
}

fn takes_everything(allowed: &Allowed) -> bool {
    flags(allowed) == [true; 5]
        && allowed.kinds.has(Kind::Array)
        && allowed.items.as_deref().is_none_or(takes_everything)
}

/// `allowed` as a `Takes`.
fn takes(allowed: &Allowed) -> TokenStream {
    let flags = flags(allowed);
    let items = match &allowed.items {
        _ if !allowed.kinds.has(Kind::Array) => quote!(__c::NoArray),
        Some(items) => takes(items),
        None => quote!(__c::AnyArray),
    };
    quote!(__c::Takes<#(#flags,)* #items>)
}
