//! `$is`, and the names that a template expects an enum to have.

use clavis_core::suggest::truncate_for_error;
use clavis_syntax::analysis::declaration::Allowed;
use clavis_syntax::plan::Cases;
use clavis_syntax::span::Span;
use proc_macro2::TokenStream;
use quote::quote;

use crate::codegen::checks::unchecked_advice;
use crate::codegen::diagnostics::TypeError;
use crate::codegen::path::setter_value;
use crate::codegen::subject::{ContextPath, SubjectCode, SubjectKind};
use crate::codegen::{Access, Generator};
use clavis_arguments::names;

/// A branch of a `$is` that encloses the code being generated.
pub struct OpenCase {
    /// The path of what the `$is` chooses by.
    pub subject: ContextPath,
    pub branch: Branch,
}

pub enum Branch {
    Case(String),
    /// `$else`, after the cases of these names.
    Else(Vec<String>),
}

impl Generator<'_> {
    pub fn match_cases(&mut self, cases: &Cases) -> TokenStream {
        let Cases { names, site, .. } = cases;
        let subject = |this: &mut Self| {
            this.chosen_by = Some(cases.subject.span());
            let (enter, subject) = this.operand(&cases.subject, false);
            let path = subject.path.clone();
            (enter, path, this.case_key(subject, cases))
        };
        let ((enter, _, key), (bodies, otherwise)) =
            self.guarded_by(subject, |this, (_, path, _)| {
                let mut body = |branch, ops| {
                    let subject = path.clone();
                    this.open_cases.push(OpenCase { subject, branch });
                    let body = this.writes(ops);
                    this.open_cases.pop();
                    body
                };
                let named = names.iter().zip(&cases.bodies);
                let bodies: Vec<_> = named
                    .map(|(name, ops)| body(Branch::Case(name.clone()), ops))
                    .collect();
                (bodies, body(Branch::Else(names.clone()), &cases.otherwise))
            });
        let optional = cases.subject.is_optional();
        let must_match = self.loaded.tree.settings.strict && !cases.has_else;
        let unmatched = must_match
            .then(|| quote!(render.at(#site); key.unmatched(&[#(#names),*], #optional)?;));
        quote! {
            #enter
            let key = #key;
            match key.name() {
                #(__c::Some(#names) => { #bodies })*
                _ => { #unmatched #otherwise }
            }
        }
    }

    /// The `CaseKey` of the subject of `cases`. If that is an enum, its variants must match them.
    fn case_key(&mut self, mut subject: SubjectCode, cases: &Cases) -> TokenStream {
        let count = cases.names.len();
        let span = cases.subject.span();
        if !subject.needs_checks() {
            let value = self.case_value(&subject);
            return quote!(render.case_key(#value, #count)?);
        }
        // `null` is the case of a `None`.
        let named = cases.names.iter().zip(&cases.spans);
        for (name, span) in named.filter(|(name, _)| *name != "null") {
            let hash = names::hash(name);
            let name = truncate_for_error(name);
            let error = TypeError {
                quality: "HasVariant",
                message: &format!("the case `{name}` names no variant of `{{Self}}`"),
                note: "a case has the name that serde gives the variant, with the same capitals",
            };
            let check = self.diagnostics.error(*span, &error);
            subject = subject.then(quote!(with(__c::CaseName::<#hash>).check_name(#check)));
        }
        if !cases.has_else {
            let error = TypeError {
                quality: "HasCase",
                message: "the variant `{Self}` has no case in this `$is`",
                note: "add a case for it, or an `$else`",
            };
            let check = self.diagnostics.error(span, &error);
            let set = self.diagnostics.name_set(&cases.names);
            let check = self.for_first_unlisted_variant(&check, span);
            subject = subject.then(quote!(with(__c::PhantomData::<#set>).check_cases(#check)));
        }
        let error = TypeError {
            quality: "Choosable",
            message: "`$is` cannot choose by `{path}`, which is `{Self}`",
            note: "derive `Variants` for an enum; with `#[serde(tag = \"…\")]`, put `$if` on that key",
        };
        let check = self.error_check(&subject, span, error);
        quote!(#subject.case_key(render, #count, #check)?)
    }

    /// `check`, applied to the first variant that is not listed, so that the error names that variant.
    fn for_first_unlisted_variant(&self, check: &TokenStream, span: Span) -> TokenStream {
        let token = self.loaded.token_at(span);
        let culprit = quote::quote_spanned!(token=> verdict.culprit());
        quote::quote_spanned!(token=> |verdict| #check(#culprit))
    }

    /// The value that `$is` chooses by, for a subject that needs no checks.
    fn case_value(&self, subject: &SubjectCode) -> TokenStream {
        match (subject.kind, self.access) {
            (SubjectKind::Record(id), Access::Setters(model)) => match model.case_value(id) {
                Some(number) => setter_value(subject, number).val(),
                None => SubjectCode::missing().val(),
            },
            _ => subject.val(),
        }
    }

    /// Reports an enum that is compared with a name that it never has.
    pub fn compared(&mut self, subject: SubjectCode, span: Span, names: &[String]) -> SubjectCode {
        self.compared_paths.insert(subject.path.clone());
        if !subject.needs_checks() {
            return subject;
        }
        names.iter().fold(subject, |subject, name| {
            let hash = names::hash(name);
            let message = format!(
                "`{{path}}` is an enum that never equals `{}`; compare it with the name that serde gives a unit variant, or choose with `$is`",
                truncate_for_error(name)
            );
            let check = self.warning_check(span, &message);
            subject.checked(quote!(with(__c::ComparedName::<#hash>).check_name(#check)))
        })
    }

    /// Reports an enum with a variant that can get here, and that is not among the `allowed` strings.
    pub fn check_listed_names(
        &mut self,
        subject: SubjectCode,
        span: Span,
        allowed: &Allowed,
        source: &str,
    ) -> SubjectCode {
        // After a comparison, any variant may have been ruled out. The render still checks it.
        let is_checked = subject.needs_checks() && !self.compared_paths.contains(&subject.path);
        let Some(strings) = allowed.strings.as_ref().filter(|_| is_checked) else {
            return subject;
        };
        let mut harmless: Vec<_> = strings.iter().collect();
        for case in (self.open_cases.iter()).filter(|case| case.subject == subject.path) {
            match &case.branch {
                Branch::Case(name) if strings.contains(name) => return subject,
                Branch::Case(_) => {}
                Branch::Else(handled) => harmless.extend(handled),
            }
        }
        let set = self.diagnostics.name_set(harmless);
        let shown: Vec<_> = (strings.iter().take(12))
            .map(|text| truncate_for_error(text))
            .collect();
        let path = self.diagnostics.quote(span);
        let unlisted = format!(
            "{source} does not list; it takes `{}`{}",
            shown.join("`, `"),
            unchecked_advice(allowed)
        );
        let error = format!("`{path}` has the variant `{{Self}}`, whose name {unlisted}");
        let warning = format!("`{path}` has a variant whose name {unlisted}");
        let mut check = (self.diagnostics).error_if_strict(span, "Listed", &error, &warning);
        if self.loaded.tree.settings.strict {
            check = self.for_first_unlisted_variant(&check, span);
        }
        subject.checked(quote!(with(__c::PhantomData::<#set>).check_listed(#check)))
    }

    /// `subject` as the variant of the case that this is in, if it is a tagged enum and `key` is not
    /// its tag.
    pub fn narrowed(&self, subject: SubjectCode, key: &str) -> SubjectCode {
        let case = self.open_cases.iter().rev().find_map(|case| {
            let (Branch::Case(name), (Some(tag), owner)) =
                (&case.branch, case.subject.split_last()?)
            else {
                return None;
            };
            (owner == subject.path && tag != key).then(|| (names::hash(tag), names::hash(name)))
        });
        match case.filter(|_| subject.needs_checks()) {
            Some((tag, name)) => {
                let case = quote!(__c::Narrowing::<__c::Name<#tag, #name>, _>(__c::PhantomData));
                subject.then(quote!(with(#case).narrow(render)?.peel()))
            }
            None => subject,
        }
    }

    /// Whether the template reads `key` of `owner` as it would that of an enum.
    pub fn is_like_enum_key(&self, owner: &SubjectCode, key: &str, span: Span) -> bool {
        let is_on_owner = |case: &OpenCase| {
            case.subject.starts_with(&owner.path) && case.subject.len() <= owner.path.len() + 1
        };
        self.chosen_by == Some(span)
            || key.starts_with(char::is_uppercase)
            || self.open_cases.iter().any(is_on_owner)
    }
}
