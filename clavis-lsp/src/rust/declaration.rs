//! One struct, enum or type alias, read with the code of the macros.

use std::collections::HashMap;
use std::rc::Rc;

use clavis_arguments::derive::fields::StructFields;
use clavis_arguments::derive::variants::EnumModel;
use proc_macro2::{Group, Punct, Spacing, Span, TokenStream, TokenTree};
use syn::ext::IdentExt;
use syn::parse::{ParseStream, Parser};
use syn::spanned::Spanned;
use syn::{Attribute, Data, DeriveInput, Fields, Generics, Ident, Member, Meta, Token, Type};

use crate::lines::Lines;
use crate::project::tokens::{is_safe_to_parse, mentions};

/// The attributes that are known to leave an item's fields and variants as they are written.
const PLAIN_ATTRIBUTES: [&str; 15] = [
    "allow",
    "cfg",
    "cfg_attr",
    "clavis",
    "deny",
    "deprecated",
    "derive",
    "doc",
    "expect",
    "must_use",
    "non_exhaustive",
    "repr",
    "schemars",
    "serde",
    "warn",
];

pub struct RustDeclaration {
    pub name: String,
    /// The names of its type and const parameters.
    pub parameters: Vec<String>,
    pub body: DeclaredBody,
    /// Whether it has exactly the names that its source shows.
    pub is_certain: bool,
    /// Whether it derives `Deref` or `IntoIterator`, which give it keys other than its fields.
    pub is_extended: bool,
    pub source: Rc<MemberSource>,
    /// Its fields and variants. A struct's field is keyed without a variant, and a variant without a field.
    pub members: HashMap<(Option<Ident>, Option<Member>), Rc<MemberSource>>,
}

pub enum DeclaredBody {
    Struct(StructFields),
    Enum(EnumModel),
    Alias(Box<Type>),
}

/// What the source says about a field, a variant or a whole type.
pub struct MemberSource {
    /// The place of its name.
    pub range: lsp_types::Range,
    /// A field's type, or a variant with its enum.
    pub detail: String,
    pub docs: Option<String>,
    /// The type of a field.
    pub ty: Option<Type>,
}

/// Whether `attributes` give serde or Clavis an option that depends on the build.
fn has_conditional_option(attributes: &[Attribute]) -> bool {
    attributes.iter().any(|attribute| match &attribute.meta {
        Meta::List(list) if list.path.is_ident("cfg_attr") => {
            let is_option =
                |own| matches!(own, TokenTree::Ident(name) if name == "serde" || name == "clavis");
            list.tokens.clone().into_iter().any(is_option)
        }
        _ => false,
    })
}

fn docs(attributes: &[Attribute]) -> Option<String> {
    let lines = attributes.iter().filter_map(|attribute| {
        let pair = attribute.meta.require_name_value().ok()?;
        match &pair.value {
            syn::Expr::Lit(syn::ExprLit {
                lit: syn::Lit::Str(text),
                ..
            }) if pair.path.is_ident("doc") => {
                let line = text.value();
                Some(line.strip_prefix(' ').unwrap_or(&line).to_owned())
            }
            _ => None,
        }
    });
    Some(Vec::from_iter(lines).join("\n").trim().to_owned()).filter(|text| !text.is_empty())
}

/// The source at `span`, on one line.
fn spelling(span: Span, lines: &Lines<'_>) -> String {
    Vec::from_iter(lines.text[span.byte_range()].split_whitespace()).join(" ")
}

impl RustDeclaration {
    /// Reads the item whose `tokens` start at its keyword. Returns `None` if a template cannot see into it.
    pub fn new(attributes: &[&Group], tokens: &[TokenTree], lines: &Lines<'_>) -> Option<Self> {
        let named = |attribute: &Group, names: &[&str]| {
            let first = attribute.stream().into_iter().next();
            matches!(first, Some(TokenTree::Ident(own)) if names.iter().any(|name| own == name))
        };
        let derives = |name| {
            (attributes.iter())
                .any(|own| named(own, &["derive", "cfg_attr"]) && mentions(own, &[name]))
        };
        // An inline template may be of any size, and is not needed here.
        let kept = attributes.iter().filter(|own| !named(own, &["clavis"]));
        let kept = kept.flat_map(|own| {
            [
                Punct::new('#', Spacing::Alone).into(),
                (*own).clone().into(),
            ]
        });
        let item: TokenStream = kept.chain(tokens.iter().cloned()).collect();
        if !is_safe_to_parse(item.clone()) {
            return None;
        }
        let alias = |input: ParseStream<'_>| {
            let attributes = input.call(Attribute::parse_outer)?;
            input.parse::<Token![type]>()?;
            let (name, generics) = (input.parse()?, input.parse()?);
            input.parse::<Token![=]>()?;
            let body = DeclaredBody::Alias(input.parse()?);
            input.parse::<Token![;]>()?;
            Ok(Self::without_members(
                &name,
                &generics,
                &attributes,
                body,
                lines,
            ))
        };
        let Ok(input) = syn::parse2::<DeriveInput>(item.clone()) else {
            return alias.parse2(item).ok();
        };
        let body = match &input.data {
            Data::Enum(_) if derives("Variants") => {
                DeclaredBody::Enum(EnumModel::new(&input).ok()?)
            }
            _ => DeclaredBody::Struct(StructFields::new(&input).ok()?),
        };
        let mut this =
            Self::without_members(&input.ident, &input.generics, &input.attrs, body, lines);
        this.is_certain &= attributes.iter().all(|own| named(own, &PLAIN_ATTRIBUTES));
        this.is_extended = derives("Deref") || derives("IntoIterator");
        match &input.data {
            Data::Struct(data) => this.add_fields(None, &data.fields, lines),
            Data::Enum(data) => (data.variants.iter()).for_each(|own| this.add_variant(own, lines)),
            Data::Union(_) => {}
        }
        Some(this)
    }

    fn without_members(
        ident: &Ident,
        generics: &Generics,
        attributes: &[Attribute],
        body: DeclaredBody,
        lines: &Lines<'_>,
    ) -> Self {
        let name = ident.unraw().to_string();
        let parameters = generics
            .params
            .iter()
            .filter_map(|parameter| match parameter {
                syn::GenericParam::Type(own) => Some(own.ident.unraw().to_string()),
                syn::GenericParam::Const(own) => Some(own.ident.unraw().to_string()),
                _ => None,
            });
        Self {
            source: Rc::new(MemberSource {
                range: lines.range(ident.span().byte_range()),
                detail: name.clone(),
                docs: docs(attributes),
                ty: None,
            }),
            name,
            parameters: parameters.collect(),
            body,
            is_certain: !has_conditional_option(attributes),
            is_extended: false,
            members: HashMap::new(),
        }
    }

    fn add_variant(&mut self, variant: &syn::Variant, lines: &Lines<'_>) {
        let content = match &variant.fields {
            Fields::Unit => String::new(),
            Fields::Named(_) => " { … }".to_owned(),
            Fields::Unnamed(fields) => spelling(fields.span(), lines),
        };
        let source = MemberSource {
            range: lines.range(variant.ident.span().byte_range()),
            detail: format!("{}::{}{content}", self.name, variant.ident),
            docs: docs(&variant.attrs),
            ty: None,
        };
        self.is_certain &= !has_conditional_option(&variant.attrs);
        self.members
            .insert((Some(variant.ident.clone()), None), Rc::new(source));
        self.add_fields(Some(&variant.ident), &variant.fields, lines);
    }

    fn add_fields(&mut self, variant: Option<&Ident>, fields: &Fields, lines: &Lines<'_>) {
        for (field, member) in fields.iter().zip(fields.members()) {
            let name = field.ident.as_ref().map_or(field.ty.span(), Ident::span);
            let source = MemberSource {
                range: lines.range(name.byte_range()),
                detail: spelling(field.ty.span(), lines),
                docs: docs(&field.attrs),
                ty: Some(field.ty.clone()),
            };
            // Under `cfg`, two fields can have one name, and the later fields of a tuple can move.
            let may_move =
                field.ident.is_none() && field.attrs.iter().any(|own| own.path().is_ident("cfg"));
            let twin = self
                .members
                .insert((variant.cloned(), Some(member)), Rc::new(source));
            self.is_certain &= twin.is_none() && !may_move && !has_conditional_option(&field.attrs);
        }
    }
}
