//! The fields of a struct that derives `Payload`.

use std::collections::HashMap;

use clavis_core::error::ErrorKind;
use clavis_core::suggest::{nearest, truncate_for_error};
use clavis_syntax::fault::Fault;
use clavis_syntax::span::Span;
use syn::ext::IdentExt;
use syn::{Data, DeriveInput, Error, Fields, Ident, LitStr, Result};

use crate::names;

/// The struct's fields, by the names under which the template reads them.
pub struct StructFields {
    name: Ident,
    fields: Vec<(String, Ident)>,
    positions: HashMap<String, usize>,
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
            this.fields.push((key, ident));
        }
        Ok(this)
    }

    /// The field that has `key` for its name, or else the Rust form of it.
    pub fn field(&self, key: &str) -> Option<&Ident> {
        let rust = || {
            self.positions
                .get(&names::snake(&[key]).unraw().to_string())
        };
        Some(&self.fields[*self.positions.get(key).or_else(rust)?].1)
    }

    pub fn lacks(&self, key: &str, span: Span) -> Fault {
        let message = format!("`{}` has no field `{}`", self.name, truncate_for_error(key));
        Fault::new(ErrorKind::MissingKey, span, message)
            .help(format!(
                "add the field `{}`, or rename one with `#[clavis(rename = \"…\")]`",
                names::snake(&[key])
            ))
            .suggest(nearest(key, self.fields.iter().map(|(key, _)| key)))
    }
}
