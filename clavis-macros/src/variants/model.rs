//! An enum's variants and fields, under the names that serde gives them.

use quote::format_ident;
use syn::{Data, DeriveInput, Error, Fields, Ident, Member, Result, Type};

use crate::model::serde::SerdeOptions;
use crate::names;

pub struct EnumModel {
    /// The key that holds the variant's name, with `#[serde(tag = "…")]`.
    pub tag: Option<String>,
    pub variants: Vec<VariantModel>,
}

pub struct VariantModel {
    pub ident: Ident,
    pub name: String,
    pub style: Style,
    pub fields: Vec<FieldModel>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Style {
    Unit,
    Newtype,
    Tuple,
    Struct,
}

pub struct FieldModel {
    pub member: Member,
    /// The field by which a path reads it.
    pub key: Ident,
    pub ty: Type,
}

/// The options of an item, which must leave it in a shape that paths can follow.
fn options(attributes: &[syn::Attribute]) -> Result<SerdeOptions> {
    let options = SerdeOptions::of(attributes)?;
    match &options.other_shape {
        Some(option) => Err(Error::new(
            option.span(),
            format!(
                "`Variants` cannot follow `#[serde({option})]`; derive only `Serialize`, and the template reads what serde writes"
            ),
        )),
        None => Ok(options),
    }
}

impl EnumModel {
    pub fn new(input: &DeriveInput) -> Result<Self> {
        let Data::Enum(data) = &input.data else {
            return Err(Error::new(
                input.ident.span(),
                "`Variants` is for enums; a path reads a struct's fields without a derive",
            ));
        };
        let outer = options(&input.attrs)?;
        let mut variants: Vec<VariantModel> = Vec::new();
        for variant in &data.variants {
            let own = options(&variant.attrs)?;
            let name = own.variant_name(&variant.ident, outer.rename_all.as_ref())?;
            let style = match &variant.fields {
                Fields::Unit => Style::Unit,
                Fields::Unnamed(fields) if fields.unnamed.len() == 1 => Style::Newtype,
                Fields::Unnamed(_) => Style::Tuple,
                Fields::Named(_) => Style::Struct,
            };
            if style == Style::Tuple && outer.tag.is_some() {
                return Err(Error::new(
                    variant.ident.span(),
                    "a tuple variant has no keys to stand beside a `tag`",
                ));
            }
            if variants
                .iter()
                .any(|known| names::snake(&[&known.name]) == names::snake(&[&name]))
            {
                return Err(Error::new(
                    variant.ident.span(),
                    format!("a path cannot tell `{name}` from an earlier variant; rename one"),
                ));
            }
            let rule = own.rename_all.as_ref().or(outer.rename_all_fields.as_ref());
            let mut fields = Vec::new();
            for (field, member) in variant.fields.iter().zip(variant.fields.members()) {
                let serde = options(&field.attrs)?;
                let key = match &field.ident {
                    Some(ident) => names::snake(&[&serde.field_name(ident, rule)?]),
                    None => format_ident!("_{}", fields.len()),
                };
                // A path would read the Rust value, which is not what serde writes for these.
                if (serde.skip.is_none() && serde.custom.is_none()) || style != Style::Struct {
                    fields.push(FieldModel {
                        member,
                        key,
                        ty: field.ty.clone(),
                    });
                }
            }
            variants.push(VariantModel {
                ident: variant.ident.clone(),
                name,
                style,
                fields,
            });
        }
        Ok(Self {
            tag: outer.tag.map(|tag| tag.value()),
            variants,
        })
    }
}
