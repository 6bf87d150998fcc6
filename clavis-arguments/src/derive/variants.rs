//! An enum's variants and fields, as serde writes them.

use syn::ext::IdentExt;
use syn::{Data, DeriveInput, Error, Fields, Ident, Member, Result, Type, Variant};

use crate::derive::serde::SerdeOptions;
use crate::names;

/// An enum that derives `Variants`.
pub struct EnumModel {
    /// Where serde writes the name of a variant.
    pub tagging: Tagging,
    /// All variants, including the skipped ones.
    pub variants: Vec<VariantModel>,
}

/// Where serde writes the name of a variant.
pub enum Tagging {
    /// As the only key of an object, or alone for a unit variant.
    External,
    /// Under the key `tag`, beside the variant's fields.
    Internal {
        /// The value of `#[serde(tag)]`.
        tag: String,
    },
    /// Under the key `tag`, with the variant's fields under the key `content`.
    Adjacent {
        /// The value of `#[serde(tag)]`.
        tag: String,
        /// The value of `#[serde(content)]`.
        content: String,
    },
    /// Nowhere that a path can rely on, because of `untagged` or `into`.
    Unknown,
}

/// One variant of an enum.
pub struct VariantModel {
    /// Its name in Rust.
    pub ident: Ident,
    /// serde's name for it.
    pub name: String,
    /// Whether it has `#[serde(skip)]`.
    pub is_skipped: bool,
    /// The form of its content.
    pub style: Style,
    /// The fields that serde writes.
    pub fields: Vec<FieldModel>,
}

/// The form in which serde writes a variant's content.
#[derive(Clone, Copy, PartialEq)]
pub enum Style {
    /// No content.
    Unit,
    /// The value of its only field.
    Newtype,
    /// An array.
    Tuple,
    /// An object.
    Struct,
    /// Only serde knows what it holds, because of `serialize_with` or `flatten`.
    Custom,
}

/// A field of a variant.
pub struct FieldModel {
    /// Its name or position in Rust.
    pub member: Member,
    /// serde's name for it, or its position among the fields that serde writes.
    pub name: String,
    /// Its type, as it is written.
    pub ty: Type,
    /// Whether serde may write something other than the Rust value under that name.
    pub is_custom: bool,
}

impl EnumModel {
    /// Fails if `input` is no enum, or if its serde attributes cannot work.
    pub fn new(input: &DeriveInput) -> Result<Self> {
        let Data::Enum(data) = &input.data else {
            return Err(Error::new(
                input.ident.span(),
                "`Variants` is for enums; a path reads a struct's fields without a derive",
            ));
        };
        let outer = SerdeOptions::of(&input.attrs)?;
        let mut hides_name = outer.hides_variant_name;
        let mut variants: Vec<VariantModel> = Vec::new();
        for variant in &data.variants {
            let own = SerdeOptions::of(&variant.attrs)?;
            hides_name |= own.hides_variant_name;
            variants.push(VariantModel::new(variant, &own, &outer)?);
        }
        let tagging = match (outer.tag, outer.content) {
            _ if hides_name => Tagging::Unknown,
            (Some(tag), Some(content)) => Tagging::Adjacent { tag, content },
            (Some(tag), None) => Tagging::Internal { tag },
            (None, _) => Tagging::External,
        };
        let model = Self { tagging, variants };
        model.check()?;
        Ok(model)
    }

    /// The variants that serde can write.
    pub fn written(&self) -> impl Iterator<Item = &VariantModel> + Clone {
        self.variants.iter().filter(|variant| !variant.is_skipped)
    }

    fn check(&self) -> Result<()> {
        for (at, variant) in self.written().enumerate() {
            let name = &variant.name;
            let is_repeated = self.written().take(at).any(|other| other.name == *name);
            let message = match self.tagging {
                Tagging::Unknown => continue,
                Tagging::Internal { .. } if variant.style == Style::Tuple => {
                    "a tuple variant has no keys to stand beside a `tag`; name its fields, or add `content = \"…\"`".into()
                }
                _ if is_repeated => {
                    format!("an earlier variant has the name `{name}` too; rename one of them")
                }
                _ => continue,
            };
            return Err(Error::new(variant.ident.span(), message));
        }
        Ok(())
    }
}

impl VariantModel {
    fn new(variant: &Variant, own: &SerdeOptions, outer: &SerdeOptions) -> Result<Self> {
        let rule = own.rename_all.as_ref().or(outer.rename_all_fields.as_ref());
        let mut is_custom = own.custom.is_some();
        // `skip_serializing_if` moves the later fields of a tuple for some values only.
        let mut may_have_moved = false;
        let mut fields = Vec::new();
        for (field, member) in variant.fields.iter().zip(variant.fields.members()) {
            let serde = SerdeOptions::of(&field.attrs)?;
            if serde.skip.is_some() {
                continue;
            }
            is_custom |= serde.is_flattened;
            may_have_moved |=
                serde.is_sometimes_skipped && field.ident.is_none() && variant.fields.len() > 1;
            fields.push(FieldModel {
                member,
                name: match &field.ident {
                    Some(ident) => serde.field_name(ident, rule)?,
                    None => fields.len().to_string(),
                },
                ty: field.ty.clone(),
                is_custom: serde.custom.is_some() || may_have_moved,
            });
        }
        let style = match (&variant.fields, &fields[..]) {
            _ if is_custom => Style::Custom,
            (Fields::Unit, _) => Style::Unit,
            (Fields::Named(_), _) => Style::Struct,
            (Fields::Unnamed(all), _) if all.unnamed.len() != 1 => Style::Tuple,
            (Fields::Unnamed(_), [field]) if field.is_custom => Style::Custom,
            (Fields::Unnamed(_), [_]) => Style::Newtype,
            (Fields::Unnamed(_), _) => Style::Unit,
        };
        Ok(Self {
            ident: variant.ident.clone(),
            name: own.variant_name(&variant.ident, outer.rename_all.as_ref())?,
            is_skipped: own.skip.is_some(),
            style,
            fields,
        })
    }

    /// The field that a path means by `key`: the one that serde calls that, or else one that serde
    /// or Rust spells alike.
    pub fn field(&self, key: &str) -> Option<&FieldModel> {
        let is_alike = |name: &str| names::snake_hash(name) == names::snake_hash(key);
        let find = |test: &dyn Fn(&FieldModel) -> bool| self.fields.iter().find(|own| test(own));
        find(&|field| field.name == key)
            .or_else(|| find(&|field| is_alike(&field.name)))
            .or_else(|| find(&|field| field.rust_name().is_some_and(|name| is_alike(&name))))
    }
}

impl FieldModel {
    /// Its name in Rust, which the field of a tuple variant does not have.
    pub fn rust_name(&self) -> Option<String> {
        match &self.member {
            Member::Named(ident) => Some(ident.unraw().to_string()),
            Member::Unnamed(_) => None,
        }
    }
}
