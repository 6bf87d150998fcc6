//! The keys that a path can read of an enum, and what each leads to.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};

use crate::derive::variants::{EnumModel, FieldModel, Style, Tagging, VariantModel};
use crate::names;

/// A part of an enum that has keys. `src/typed/enums.rs` of the main crate has a type for each.
#[derive(Clone, Copy, PartialEq)]
pub enum ScopeModel<'m> {
    /// The enum itself.
    Whole,
    /// A tagged enum in the case of this variant.
    InCase(&'m str),
    /// The fields of this variant, under a key of their own.
    Content(&'m str),
    /// Its keys are the variants, for a `$is` on this tag.
    Cases {
        /// The key that holds the variant's name.
        tag: &'m str,
    },
}

/// A key that a path can read of an enum.
pub struct EnumKey<'m> {
    /// The part of the enum that has it.
    pub scope: ScopeModel<'m>,
    /// How a path spells it.
    pub name: String,
    /// What serde calls it.
    pub serde_name: &'m str,
    /// The Rust value that it leads to, in the variants that have one.
    pub target: Option<KeyTarget<'m>>,
    /// Whether some variant has a value there that only serde can give.
    pub needs_serde: bool,
}

/// What a key of an enum leads to.
pub enum KeyTarget<'m> {
    /// The name of the variant.
    Tag,
    /// A field of one type, in each of these variants.
    Field(Vec<(&'m VariantModel, &'m FieldModel)>),
    /// The keys of this variant, in this scope.
    View(&'m VariantModel, ScopeModel<'m>),
}

impl<'m> EnumKey<'m> {
    /// A key that leads to `target`, or that only serde can read if there is none.
    fn new(scope: ScopeModel<'m>, name: &'m str, target: Option<KeyTarget<'m>>) -> Self {
        Self {
            scope,
            name: name.to_owned(),
            serde_name: name,
            needs_serde: target.is_none(),
            target,
        }
    }
}

/// All keys of `model`, in all its scopes.
pub fn keys(model: &EnumModel) -> Vec<EnumKey<'_>> {
    let variants: Vec<_> = (model.written())
        .filter(|variant| variant.style != Style::Unit)
        .collect();
    let mut keys = Vec::new();
    match &model.tagging {
        Tagging::Unknown => {}
        Tagging::External => {
            for variant in variants {
                let content = content(variant, ScopeModel::Content(&variant.name), &mut keys);
                keys.push(EnumKey::new(ScopeModel::Whole, &variant.name, content));
            }
        }
        Tagging::Internal { tag } => {
            keys.push(EnumKey::new(ScopeModel::Whole, tag, Some(KeyTarget::Tag)));
            let (structs, others): (Vec<_>, Vec<_>) =
                (variants.iter()).partition(|variant| variant.style == Style::Struct);
            let fields = field_keys(ScopeModel::Whole, &structs).into_iter();
            keys.extend(fields.filter(|key| key.name != *tag).map(|key| EnumKey {
                needs_serde: key.needs_serde || !others.is_empty(),
                ..key
            }));
            for variant in variants {
                let content = content(variant, ScopeModel::InCase(&variant.name), &mut keys);
                keys.push(EnumKey::new(
                    ScopeModel::Cases { tag },
                    &variant.name,
                    content,
                ));
            }
        }
        Tagging::Adjacent { tag, content: key } => {
            let are_newtypes = variants.iter().all(|own| own.style == Style::Newtype);
            let fields = variants.iter().map(|own| (*own, &own.fields[0]));
            let shared = are_newtypes.then(|| shared_field(fields.collect()));
            keys.push(EnumKey::new(ScopeModel::Whole, tag, Some(KeyTarget::Tag)));
            keys.push(EnumKey::new(ScopeModel::Whole, key, shared.flatten()));
            for variant in variants {
                let case = ScopeModel::InCase(&variant.name);
                let content = content(variant, ScopeModel::Content(&variant.name), &mut keys);
                keys.push(EnumKey::new(case, key, content));
                let view = KeyTarget::View(variant, case);
                keys.push(EnumKey::new(
                    ScopeModel::Cases { tag },
                    &variant.name,
                    Some(view),
                ));
            }
        }
    }
    keys
}

/// What `variant` holds. If that is several fields, they are added to `keys` in `scope`.
fn content<'m>(
    variant: &'m VariantModel,
    scope: ScopeModel<'m>,
    keys: &mut Vec<EnumKey<'m>>,
) -> Option<KeyTarget<'m>> {
    match variant.style {
        Style::Unit | Style::Custom => None,
        Style::Newtype => Some(KeyTarget::Field(vec![(variant, &variant.fields[0])])),
        Style::Tuple | Style::Struct => {
            keys.extend(field_keys(scope, &[variant]));
            Some(KeyTarget::View(variant, scope))
        }
    }
}

/// A key for each field of `variants` under serde's name, and under its Rust name if that is free.
fn field_keys<'m>(scope: ScopeModel<'m>, variants: &[&'m VariantModel]) -> Vec<EnumKey<'m>> {
    let fields = variants.iter().flat_map(|variant| &variant.fields);
    let serde_names = fields.clone().map(|field| (field.name.clone(), field));
    let rust_names = fields.filter_map(|field| Some((field.rust_name()?, field)));
    let mut keys: Vec<EnumKey<'m>> = Vec::new();
    for (name, field) in serde_names.chain(rust_names) {
        let is_taken = |key: &EnumKey<'_>| match name == field.name {
            true => key.name == name,
            false => names::snake_hash(&key.name) == names::snake_hash(&name),
        };
        if keys.iter().any(is_taken) {
            continue;
        }
        let owners =
            (variants.iter()).filter_map(|variant| Some((*variant, variant.field(&name)?)));
        let target = shared_field(owners.collect());
        keys.push(EnumKey {
            name,
            ..EnumKey::new(scope, &field.name, target)
        });
    }
    keys
}

/// The fields of `owners` as one target, if they have one type and serde writes them as they are.
fn shared_field<'m>(owners: Vec<(&'m VariantModel, &'m FieldModel)>) -> Option<KeyTarget<'m>> {
    let spelling = |field: &FieldModel| field.ty.to_token_stream().to_string();
    let first = spelling(owners.first()?.1);
    let is_shared = (owners.iter()).all(|(_, field)| !field.is_custom && spelling(field) == first);
    is_shared.then_some(KeyTarget::Field(owners))
}

impl ToTokens for ScopeModel<'_> {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        let of_variant = |scope, name| {
            let hash = names::hash(name);
            quote!(__c::#scope<#hash>)
        };
        tokens.extend(match self {
            ScopeModel::Whole => quote!(__c::Whole),
            ScopeModel::InCase(name) => of_variant(quote!(InCase), name),
            ScopeModel::Content(name) => of_variant(quote!(Content), name),
            ScopeModel::Cases { .. } => quote!(__c::ByVariant),
        });
    }
}
