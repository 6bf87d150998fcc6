//! The fields of a struct that derives `Payload`.

use std::collections::HashMap;

use clavis_core::error::ErrorKind;
use clavis_core::suggest::{nearest, truncate_for_error};
use clavis_syntax::fault::Fault;
use clavis_syntax::span::Span;
use syn::ext::IdentExt;
use syn::{Data, DeriveInput, Error, Fields, Ident, LitStr, Result};

use crate::model::serde::SerdeOptions;
use crate::names;

/// The struct's fields, by the names under which the template reads them.
pub struct StructFields {
    name: Ident,
    fields: Vec<StructField>,
    positions: HashMap<String, usize>,
}

pub struct StructField {
    key: String,
    pub ident: Ident,
    /// Whether its type is spelt as a string, a number or a boolean, and so can surely be written.
    pub is_scalar: bool,
    /// The option of serde by which it is skipped or written in a way of its own.
    pub serde_override: Option<Ident>,
}

fn is_scalar(written: &syn::Type) -> bool {
    const SCALARS: [&str; 16] = [
        "str", "String", "bool", "char", "f32", "f64", "i8", "i16", "i32", "i64", "isize", "u8",
        "u16", "u32", "u64", "usize",
    ];
    match written {
        syn::Type::Reference(reference) => is_scalar(&reference.elem),
        syn::Type::Path(path) => SCALARS.iter().any(|name| path.path.is_ident(name)),
        _ => false,
    }
}

impl StructFields {
    pub fn new(input: &DeriveInput) -> Result<Self> {
        let Data::Struct(syn::DataStruct {
            fields: fields @ (Fields::Named(_) | Fields::Unit),
            ..
        }) = &input.data
        else {
            return Err(Error::new(
                input.ident.span(),
                "`Payload` needs a struct with named fields",
            ));
        };
        let mut this = Self {
            name: input.ident.clone(),
            fields: Vec::new(),
            positions: HashMap::new(),
        };
        for (field, ident) in fields
            .iter()
            .filter_map(|field| Some((field, field.ident.clone()?)))
        {
            let mut key = ident.unraw().to_string();
            for attribute in field
                .attrs
                .iter()
                .filter(|attribute| attribute.path().is_ident("clavis"))
            {
                attribute.parse_nested_meta(|meta| match meta.path.is_ident("rename") {
                    true => meta.value()?.parse().map(|name: LitStr| key = name.value()),
                    false => Err(meta.error("the only option of a field is `rename = \"…\"`")),
                })?;
            }
            if this
                .positions
                .insert(key.clone(), this.fields.len())
                .is_some()
            {
                return Err(Error::new(
                    ident.span(),
                    format!("two fields have the name `{key}` in the template"),
                ));
            }
            // serde reports its own malformed attributes.
            let serde = SerdeOptions::of(&field.attrs).unwrap_or_default();
            this.fields.push(StructField {
                key,
                ident,
                is_scalar: is_scalar(&field.ty),
                serde_override: serde.skip.or(serde.custom),
            });
        }
        Ok(this)
    }

    /// The field that has `key` for its name, or else the Rust form of it.
    pub fn field(&self, key: &str) -> Option<&StructField> {
        let rust = || {
            self.positions
                .get(&names::snake(&[key]).unraw().to_string())
        };
        Some(&self.fields[*self.positions.get(key).or_else(rust)?])
    }

    pub fn lacks(&self, key: &str, span: Span) -> Fault {
        let message = format!("`{}` has no field `{}`", self.name, truncate_for_error(key));
        Fault::new(ErrorKind::MissingKey, span, message)
            .help(format!(
                "add the field `{}`, or rename one with `#[clavis(rename = \"…\")]`",
                names::snake(&[key])
            ))
            .suggest(
                key,
                nearest(key, self.fields.iter().map(|field| &field.key)),
            )
    }
}
