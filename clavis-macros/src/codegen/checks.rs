//! The checks of a derive that only rustc can make, because they need the fields' types.
//!
//! Each passes a path's value through a rule of `src/typed/dispatch.rs`. What a rule refuses then
//! lacks a trait that is generated for that one place, and whose message names it.

use std::collections::BTreeSet;
use std::path::Path;

use clavis_core::dialect::OnMissing;
use clavis_core::suggest::truncate_for_error;
use clavis_core::value::kind::{Kind, Kinds};
use clavis_syntax::analysis::declaration::Allowed;
use clavis_syntax::plan::Cases;
use clavis_syntax::span::Span;
use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote, quote_spanned};

use crate::codegen::Generator;
use crate::codegen::path::Subject;
use crate::names;

/// The source of the expectation that an index has of what it applies to.
pub const INDEX: &str = "an index";

/// What a use demands of a value's type.
#[derive(Clone)]
pub struct Expectation {
    pub allowed: Allowed,
    /// Who demands it, as in "the output schema".
    pub source: String,
}

/// A place of the template, in the forms that generated code needs.
struct Place {
    /// Such as `chat.json:3:18`.
    text: String,
    /// Such as `chat_json_line_3_column_18`, which no other item has.
    name: Ident,
    /// The token that rustc points at.
    token: proc_macro2::Span,
}

/// `text` as a message of `on_unimplemented`, in which braces are special.
fn escaped(text: &str) -> String {
    text.replace('{', "{{").replace('}', "}}")
}

impl Generator<'_> {
    fn place_of(&mut self, span: Span) -> Place {
        let location = self.loaded.tree.sources.file(span).location(span);
        let file = location.file().unwrap_or_default();
        let base = Path::new(file)
            .file_name()
            .unwrap_or_default()
            .to_string_lossy();
        let words = format!(
            "{base} line {} column {}",
            location.line(),
            location.column()
        );
        let uses = self
            .place_uses
            .entry(words.clone())
            .and_modify(|uses| *uses += 1)
            .or_insert(0);
        Place {
            text: location.to_string(),
            name: format_ident!(
                "{}{}",
                names::snake(&[&words]),
                if *uses == 0 {
                    String::new()
                } else {
                    format!("_check_{uses}")
                }
            ),
            token: self.loaded.token_at(span),
        }
    }

    /// The text of the template at `span`, for a message.
    fn quote_at(&self, span: Span) -> String {
        truncate_for_error(
            self.loaded
                .tree
                .sources
                .file(span)
                .text
                .get(span.range())
                .unwrap_or_default(),
        )
    }

    /// `subject` after the choice for `purpose`. `adapter` is code that turns `choice` into an adapter.
    fn adapted(
        subject: &Subject,
        purpose: &TokenStream,
        adapter: &TokenStream,
        gate: Option<&Ident>,
    ) -> Subject {
        let adapted = quote!(#adapter.adapt(value));
        let passed = match gate {
            Some(gate) => quote_spanned!(gate.span()=> #gate::pass(adapted)),
            None => quote!(adapted.0),
        };
        let adapted_name = Ident::new(
            "adapted",
            gate.map_or_else(proc_macro2::Span::call_site, Ident::span),
        );
        subject.with_code(quote!(({
            let value = #subject;
            let choice = (&&&&&&&&__c::probe::<__c::dispatch::#purpose, _>(&value)).choose();
            let #adapted_name = #adapted;
            #passed
        })))
    }

    /// A trait that a refused value lacks. `{Self}` in the `message` is the value's type.
    fn gate(&mut self, span: Span, message: &str, note: &str) -> Ident {
        let Place {
            text,
            mut name,
            token,
        } = self.place_of(span);
        let message = format!("{}: {message}", escaped(&text));
        self.items.push(quote! {
    #[allow(non_camel_case_types)]
    #[diagnostic::on_unimplemented(message = #message, label = "in this template", note = #note)]
    trait #name {
        type Value;
        fn pass(self) -> Self::Value;
    }
    #[diagnostic::do_not_recommend]
    impl<S> #name for __c::Accepted<S> {
        type Value = S;
        #[inline(always)]
        fn pass(self) -> S {
            self.0
        }
    }
});
        name.set_span(token);
        name
    }

    fn gated(
        &mut self,
        subject: &Subject,
        purpose: &TokenStream,
        span: Span,
        message: &str,
        note: &str,
    ) -> Subject {
        let gate = self.gate(span, message, note);
        Self::adapted(subject, purpose, &quote!(choice), Some(&gate))
    }

    /// Reports `subject` if the choice for `purpose` is one of the `wrong` types, each with its message.
    /// That is an error under `strict`, and else a warning.
    fn flagged(
        &mut self,
        subject: &Subject,
        purpose: &TokenStream,
        span: Span,
        wrong: &[(TokenStream, String)],
        error: &str,
    ) -> Subject {
        let Place { text, name, token } = self.place_of(span);
        let strict = self.loaded.tree.settings.strict;
        let methods = wrong.iter().map(|(marker, message)| {
let note = format!("{text}: {message}");
let (attribute, adapter) = if strict { (quote!(), quote!(Refuse)) } else { (quote!(#[deprecated(note = #note)]), quote!(AsIs)) };
let generics = marker.to_string().contains("Item").then(|| quote!(<Item>));
quote!(#[allow(dead_code)] impl #generics #name<#marker> { #attribute #[inline(always)] fn check(self) -> __c::#adapter { __c::#adapter {} } })
});
        self.items.push(
            quote!(#[allow(non_camel_case_types, dead_code)] struct #name<T>(T); #(#methods)*),
        );
        let gate = strict.then(|| {
            self.gate(
                span,
                error,
                "under `strict`, what a type shows to be wrong does not compile",
            )
        });
        let check = Ident::new("check", token);
        Self::adapted(
            subject,
            purpose,
            &quote!(#name(choice).#check()),
            gate.as_ref(),
        )
    }

    /// `subject`, in a form that can be written or computed with.
    pub fn writable(&mut self, subject: Subject, span: Span) -> Subject {
        if !subject.needs_checks() || subject.is_scalar {
            return subject;
        }
        let path = self.quote_at(span);
        let warning = format!(
            "`{path}` derives both `Payload` and `Serialize`, so serde writes it and its template is not used; remove `Serialize` to use the template"
        );
        let subject = self.flagged(
            &subject,
            &quote!(Write),
            span,
            &[(quote!(__c::SerdeForm), warning.clone())],
            &escaped(&warning),
        );
        let message = format!(
            "`{}` is used as a whole value, but `{{Self}}` is neither `Serialize` nor a `Payload`",
            escaped(&path)
        );
        self.gated(
            &subject,
            &quote!(Write),
            span,
            &message,
            "derive one of them for it, or have the template read its fields",
        )
    }

    /// `subject`, in a form whose size and type can be known.
    pub fn measurable(&mut self, subject: Subject, span: Span) -> Subject {
        if !subject.needs_checks() {
            return subject;
        }
        let message = format!(
            "the size or type of `{}` is read, but `{{Self}}` is not `Serialize`",
            escaped(&self.quote_at(span))
        );
        self.gated(
            &subject,
            &quote!(Measure),
            span,
            &message,
            "only serde can tell what JSON it stands for",
        )
    }

    /// `subject`, in a form that can be looped over.
    pub fn iterable(&mut self, subject: Subject, span: Span) -> Subject {
        if !subject.needs_checks() {
            return subject;
        }
        let message = format!(
            "the template loops over `{}`, but `{{Self}}` is not a list or a map",
            escaped(&self.quote_at(span))
        );
        let note = "a loop takes a type whose reference is `IntoIterator`, or a newtype around one that is `Deref` or `Serialize`";
        self.gated(&subject, &quote!(Loop), span, &message, note)
    }

    /// Under `strict`, refuses an `Option` at a step of a path whose value is needed.
    pub fn present(&mut self, subject: Subject, span: Span) -> Subject {
        let settings = &self.loaded.tree.settings;
        self.paths_read.push(subject.path.clone());
        let is_needed = settings.strict
            && settings.on_missing == OnMissing::Error
            && !self.tolerates_missing
            && !self.guards.contains(&subject.path);
        if !is_needed || !subject.needs_checks() || subject.is_scalar {
            return subject;
        }
        let message = format!(
            "`{}` needs a value, but goes through `{{Self}}`, which may be `None`",
            escaped(&self.quote_at(span))
        );
        let gate = self.gate(
            span,
            &message,
            "end the placeholder with `?`, give it a default, or put it under a `$if` on it",
        );
        let alike = subject.with_code(quote!(__c::dispatch::alike(&value)));
        let check = Self::adapted(&alike, &quote!(Presence), &quote!(choice), Some(&gate));
        // The value goes around the check, so that it keeps its type and gives no second error.
        subject.with_code(quote!(({ let value = #subject; if false { let _ = #check; } value })))
    }

    /// Reports `subject` if its type can never meet the expectation.
    pub fn meeting(
        &mut self,
        subject: Subject,
        span: Span,
        Expectation { allowed, source }: &Expectation,
    ) -> Subject {
        if !subject.needs_checks() {
            return subject;
        }
        let path = self.quote_at(span);
        let needs = format!("{source} needs {}", phrase(allowed));
        // The span of an index covers its whole path.
        let path = match source.as_str() {
            INDEX => format!("the indexed part of `{path}`"),
            _ => format!("`{path}`"),
        };
        let wrong: Vec<_> = wrong_types(allowed)
            .into_iter()
            .map(|(marker, found)| (marker, format!("{path} is {found}, but {needs}")))
            .collect();
        let error = format!("{} is `{{Self}}`, but {}", escaped(&path), escaped(&needs));
        let subject = if wrong.is_empty() {
            subject
        } else {
            self.flagged(&subject, &quote!(TypeOf), span, &wrong, &error)
        };
        let Some(strings) = allowed.strings.as_ref().filter(|_| !subject.is_scalar) else {
            return subject;
        };
        let Place { name, .. } = self.place_of(span);
        let hashes: BTreeSet<_> = strings.iter().map(|text| names::hash(text)).collect();
        let hashes = hashes.iter();
        self.items.push(quote!(#[allow(non_camel_case_types, dead_code)] struct #name; #(impl __c::Lists<#hashes> for #name {})*));
        let shown: Vec<_> = strings
            .iter()
            .take(12)
            .map(|text| truncate_for_error(text))
            .collect();
        let message = format!(
            "{path} has a variant whose name {source} does not list; it takes `{}`",
            shown.join("`, `")
        );
        self.flagged(
            &subject,
            &quote!(Listed<#name>),
            span,
            &[(quote!(__c::json_type::UnlistedVariant), message.clone())],
            &escaped(&message),
        )
    }

    /// The `CaseKey` of the subject of `cases`. If that is an enum, its variants must match them.
    pub fn case_key(&mut self, mut subject: Subject, span: Span, cases: &Cases) -> TokenStream {
        let count = cases.names.len();
        if !subject.needs_checks() {
            let value = self.case_value(subject);
            return quote!(render.case_key(#value, #count)?);
        }
        // `null` is the case of a `None`.
        for (name, span) in cases
            .names
            .iter()
            .zip(&cases.spans)
            .filter(|(name, _)| *name != "null")
        {
            let hash = names::hash(name);
            let message = format!(
                "the case `{}` names no variant of `{{Self}}`",
                escaped(&truncate_for_error(name))
            );
            subject = self.gated(
                &subject,
                &quote!(Variant<#hash>),
                *span,
                &message,
                "a case has the name that serde gives the variant, with the same capitals",
            );
        }
        if !cases.has_else {
            subject = self.covered(&subject, span, cases);
        }
        let message = format!(
            "`$is` cannot choose by `{}`, which is `{{Self}}`",
            escaped(&self.quote_at(span))
        );
        let note = "derive `Variants` or `Serialize` for it; with `#[serde(tag = \"…\")]`, put `$if` on that key";
        self.gated(&subject, &quote!(Select), span, &message, note)
            .call(quote!(case_key(render, #count)))
    }

    /// Makes sure that each variant of `subject` has one of the `cases`.
    fn covered(&mut self, subject: &Subject, span: Span, cases: &Cases) -> Subject {
        let Place {
            text,
            name: has_case,
            token,
        } = self.place_of(span);
        let Place { name: covered, .. } = self.place_of(span);
        let message = format!(
            "{}: the variant `{{Self}}` has no case in this `$is`",
            escaped(&text)
        );
        let hashes = cases.names.iter().map(|name| names::hash(name));
        self.items.push(quote! {
    #[allow(non_camel_case_types)]
    #[diagnostic::on_unimplemented(message = #message, label = "in this template", note = "add a case for it, or an `$else`")]
    trait #has_case<const NAME: u64> {}
    #(#[diagnostic::do_not_recommend] impl<V> #has_case<#hashes> for V {})*
    #[allow(non_camel_case_types)]
    trait #covered: ::core::marker::Sized {
        #[inline(always)]
        fn check(self) {}
    }
    impl #covered for () {}
    impl<V: #has_case<NAME>, const NAME: u64, Rest: #covered> #covered for __c::Variants<V, NAME, Rest> {}
});
        let variants = Ident::new("variants", token);
        subject.with_code(quote!(({
            let value = #subject;
            let #variants = (&&__c::probe::<__c::dispatch::AllVariants, _>(&value)).choose();
            #covered::check(#variants);
            value
        })))
    }

    /// `subject` as the variant of the case that this is in, if it is a tagged enum and `key` is not
    /// its tag.
    pub fn narrowed(&mut self, subject: Subject, key: &str) -> Subject {
        let case = self.open_cases.iter().rev().find_map(|(path, name)| {
            let (Some(tag), owner) = path.split_last()? else {
                return None;
            };
            (owner == subject.path && tag != key).then(|| (names::hash(tag), names::hash(name)))
        });
        match case.filter(|_| subject.needs_checks()) {
            Some((tag, name)) => {
                Self::adapted(&subject, &quote!(Case<#tag, #name>), &quote!(choice), None).peeled()
            }
            None => subject,
        }
    }

    /// The closure that reads `field` of a value. If there is none, rustc's error names the place.
    pub fn accessor(&mut self, field: &Ident, span: Span) -> TokenStream {
        let Place { name, token, .. } = self.place_of(span);
        self.field_names.insert(field.clone());
        self.items
            .push(quote!(#[allow(non_camel_case_types)] enum #name {}));
        // With the user's own span, rustc offers a field with a similar name.
        let mut shown = field.clone();
        shown.set_span(token);
        quote!(|value| &__c::After::after(&__c::at::<#name, _>(value).#shown, value).#field)
    }
}

/// What `allowed` is, in a sentence.
fn phrase(allowed: &Allowed) -> String {
    let kinds = Kinds::of(
        allowed
            .kinds
            .iter()
            .filter(|kind| *kind != Kind::Null || allowed.kinds == Kinds::only(Kind::Null)),
    );
    let phrase = kinds.phrase().replace(
        "a number",
        if allowed.fractions {
            "a number"
        } else {
            "a whole number"
        },
    );
    match allowed
        .items
        .as_deref()
        .filter(|items| items.kinds != Kinds::ANY)
    {
        Some(items) => phrase.replace(
            "an array",
            &format!("an array whose items are each {}", self::phrase(items)),
        ),
        None => phrase,
    }
}

/// The marker of each type that `allowed` never takes, and what it is called.
fn wrong_types(allowed: &Allowed) -> Vec<(TokenStream, String)> {
    let has = |kind| allowed.kinds.has(kind);
    let types = [
        (has(Kind::String), quote!(Text), "a string"),
        (has(Kind::Number), quote!(Integer), "an integer"),
        (
            has(Kind::Number) && allowed.fractions,
            quote!(Float),
            "a float",
        ),
        (has(Kind::Boolean), quote!(Boolean), "a boolean"),
        (has(Kind::Object), quote!(Object), "a map"),
        (has(Kind::Array), quote!(List<Item>), "a list"),
    ];
    let own = types
        .into_iter()
        .filter(|(fits, ..)| !fits)
        .map(|(_, marker, name)| (quote!(__c::json_type::#marker), name.to_owned()));
    let items = allowed.items.iter().flat_map(|items| wrong_types(items));
    own.chain(items.map(|(marker, name)| {
        (
            quote!(__c::json_type::List<#marker>),
            format!("a list whose items are each {name}"),
        )
    }))
    .collect()
}
