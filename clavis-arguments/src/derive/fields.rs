//! The fields of a struct that derives `Payload`.

use std::collections::HashMap;

use clavis_core::error::ErrorKind;
use clavis_core::suggest::{nearest, truncate_for_error};
use clavis_core::value::kind::Kind;
use clavis_core::value::path::PathSegment;
use clavis_syntax::fault::Fault;
use clavis_syntax::span::Span;
use clavis_syntax::tree::expr::{Expr, ExprKind};
use syn::ext::IdentExt;
use syn::{
    Data, DeriveInput, Error, Fields, GenericArgument, Ident, LitStr, PathArguments, Result, Type,
};

use crate::derive::serde::SerdeOptions;
use crate::names;

/// The struct's fields, by the names under which the template reads them.
pub struct StructFields {
    name: Ident,
    fields: Vec<StructField>,
    positions: HashMap<String, usize>,
}

/// One field of the struct.
pub struct StructField {
    /// The name under which the template reads it.
    pub key: String,
    /// Its name in Rust.
    pub ident: Ident,
    /// Its type, if that is spelt as a scalar.
    pub scalar: Option<Scalar>,
    /// The option of serde by which it is skipped or written in a way of its own.
    pub serde_override: Option<Ident>,
    /// The name in its `#[serde(rename)]`.
    serde_name: Option<String>,
}

/// A type that is spelt as a string, a number or a boolean. The macro can check it without rustc.
#[derive(Clone, Copy)]
pub struct Scalar {
    /// Its JSON type.
    pub kind: Kind,
    /// Whether it is `f32` or `f64`.
    pub has_fractions: bool,
    /// How many `Option`s are around it.
    pub options: usize,
}

impl Scalar {
    fn of(written: &Type) -> Option<Self> {
        let path = match written {
            Type::Reference(reference) => return Self::of(&reference.elem),
            Type::Path(path) if path.qself.is_none() && path.path.segments.len() == 1 => &path.path,
            _ => return None,
        };
        let name = path.segments[0].ident.to_string();
        let kind = match (name.as_str(), &path.segments[0].arguments) {
            ("Option", PathArguments::AngleBracketed(arguments)) => {
                let Some(GenericArgument::Type(inner)) = arguments.args.first() else {
                    return None;
                };
                let inner = Self::of(inner)?;
                let options = inner.options + 1;
                return Some(Self { options, ..inner }).filter(|_| options <= 2);
            }
            (_, PathArguments::AngleBracketed(_)) => return None,
            ("str" | "String" | "char", _) => Kind::String,
            ("bool", _) => Kind::Boolean,
            ("f32" | "f64" | "i8" | "i16" | "i32" | "i64" | "isize", _) => Kind::Number,
            ("u8" | "u16" | "u32" | "u64" | "usize", _) => Kind::Number,
            _ => return None,
        };
        Some(Self {
            kind,
            has_fractions: matches!(name.as_str(), "f32" | "f64"),
            options: 0,
        })
    }
}

impl StructFields {
    /// Fails if `input` is no struct with named fields, or if two of them have one key.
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
                scalar: Scalar::of(&field.ty),
                serde_name: serde.rename.map(|name| name.value()),
                serde_override: serde.skip.or(serde.custom),
            });
        }
        Ok(this)
    }

    /// The fields, in the order of the source.
    pub fn all(&self) -> &[StructField] {
        &self.fields
    }

    /// Whether a bare name inside `where` also means something outside it, where it is `outer`.
    pub fn is_known(&self, outer: &Expr) -> bool {
        match &outer.kind {
            ExprKind::Read { segments, .. } => {
                matches!(&segments[..], [PathSegment::Key(key)] if self.field(key).is_some())
            }
            ExprKind::Scoped { outer, .. } => self.is_known(outer),
            _ => true,
        }
    }

    /// The field that has `key` for its name, or else the Rust form of it.
    pub fn field(&self, key: &str) -> Option<&StructField> {
        let rust = || {
            self.positions
                .get(&names::snake(&[key]).unraw().to_string())
        };
        Some(&self.fields[*self.positions.get(key).or_else(rust)?])
    }

    /// A warning if `key` reaches `field` only by its snake case, and probably means something else.
    pub fn mismatch(&self, key: &str, field: &StructField, span: Span) -> Option<Fault> {
        let is_serdes = |own: &&StructField| own.serde_name.as_deref() == Some(key);
        if field.key == key || is_serdes(&field) {
            return None;
        }
        let (shown, name) = (truncate_for_error(key), &field.ident);
        let help = match self.fields.iter().find(is_serdes) {
            Some(other) => format!(
                "add `#[clavis(rename = \"{shown}\")]` to `{}`, which serde gives that name",
                other.ident
            ),
            None if key.starts_with('-') => {
                format!("write `-({name})` for its negative, or `{name}` for the field")
            }
            None => return None,
        };
        let message = format!("the key `{shown}` reads the field `{name}`");
        Some(Fault::syntax(span, message).help(help))
    }

    /// The error for a `key` that names no field.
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
