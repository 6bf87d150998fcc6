//! What `#[serde(…)]` says about the names and the shape of an item.

use syn::ext::IdentExt;
use syn::meta::ParseNestedMeta;
use syn::{Attribute, Ident, LitStr, Result, Token, token};

/// The options of `#[serde(…)]` that bear on serializing.
#[derive(Default)]
pub struct SerdeOptions {
    pub rename: Option<LitStr>,
    pub rename_all: Option<LitStr>,
    pub rename_all_fields: Option<LitStr>,
    pub tag: Option<String>,
    pub content: Option<String>,
    /// `skip` or `skip_serializing`.
    pub skip: Option<Ident>,
    /// `with` or `serialize_with`.
    pub custom: Option<Ident>,
    /// `skip_serializing_if`.
    pub is_sometimes_skipped: bool,
    pub is_flattened: bool,
    /// `untagged` or `into`.
    pub hides_variant_name: bool,
}

impl SerdeOptions {
    pub fn of(attributes: &[Attribute]) -> Result<Self> {
        let mut options = Self::default();
        for attribute in attributes
            .iter()
            .filter(|attribute| attribute.path().is_ident("serde"))
        {
            attribute.parse_nested_meta(|meta| options.read(&meta))?;
        }
        Ok(options)
    }

    fn read(&mut self, meta: &ParseNestedMeta<'_>) -> Result<()> {
        let name = meta.path.require_ident()?.clone();
        let value = serializing_value(meta)?;
        match name.to_string().as_str() {
            "rename" => self.rename = value.or(self.rename.take()),
            "rename_all" => self.rename_all = value.or(self.rename_all.take()),
            "rename_all_fields" => self.rename_all_fields = value.or(self.rename_all_fields.take()),
            "tag" => self.tag = value.map(|tag| tag.value()),
            "content" => self.content = value.map(|content| content.value()),
            "skip" | "skip_serializing" => self.skip = Some(name),
            "with" | "serialize_with" => self.custom = Some(name),
            "skip_serializing_if" => self.is_sometimes_skipped = true,
            "flatten" => self.is_flattened = true,
            "untagged" | "into" => self.hides_variant_name = true,
            _ => {}
        }
        Ok(())
    }

    /// The name that serde gives the variant `ident`, under its enum's `rule`.
    pub fn variant_name(&self, ident: &Ident, rule: Option<&LitStr>) -> Result<String> {
        let name = ident.unraw().to_string();
        let mut snake = String::new();
        for (at, char) in name.char_indices() {
            snake.extend((at > 0 && char.is_uppercase()).then_some('_'));
            snake.push(char.to_ascii_lowercase());
        }
        match rule.map(LitStr::value).as_deref() {
            Some("lowercase") => self.named(name.to_ascii_lowercase(), None),
            Some("UPPERCASE") => self.named(name.to_ascii_uppercase(), None),
            Some("camelCase") => self.named(change_first(&name, char::to_ascii_lowercase), None),
            Some("PascalCase") | None => self.named(name, None),
            Some(_) => self.named(snake, rule),
        }
    }

    /// The same for a field.
    pub fn field_name(&self, ident: &Ident, rule: Option<&LitStr>) -> Result<String> {
        self.named(ident.unraw().to_string(), rule)
    }

    /// The `rename`, or else the name `snake` under `rule`.
    fn named(&self, snake: String, rule: Option<&LitStr>) -> Result<String> {
        let (None, Some(rule)) = (&self.rename, rule) else {
            return Ok(self.rename.as_ref().map_or(snake, LitStr::value));
        };
        let capitalize = |word| change_first(word, char::to_ascii_uppercase);
        let pascal = || snake.split('_').map(capitalize).collect::<String>();
        Ok(match rule.value().as_str() {
            "lowercase" | "snake_case" => snake,
            "UPPERCASE" | "SCREAMING_SNAKE_CASE" => snake.to_ascii_uppercase(),
            "PascalCase" => pascal(),
            "camelCase" => change_first(&pascal(), char::to_ascii_lowercase),
            "kebab-case" => snake.replace('_', "-"),
            "SCREAMING-KEBAB-CASE" => snake.replace('_', "-").to_ascii_uppercase(),
            _ => return Err(syn::Error::new(rule.span(), "unknown rule for renaming")),
        })
    }
}

/// `name` with `change` applied to its first character.
fn change_first(name: &str, change: fn(&char) -> char) -> String {
    let mut chars = name.chars();
    let first = chars.next().as_ref().map(change);
    first.into_iter().chain(chars).collect()
}

/// The string of `name = "…"` or of `name(serialize = "…")`. Anything else is passed over.
fn serializing_value(meta: &ParseNestedMeta<'_>) -> Result<Option<LitStr>> {
    let mut value = None;
    if meta.input.peek(Token![=]) {
        value = Some(meta.value()?.parse()?);
    } else if meta.input.peek(token::Paren) {
        meta.parse_nested_meta(|inner| {
            let own = serializing_value(&inner)?;
            value = own
                .filter(|_| inner.path.is_ident("serialize"))
                .or(value.take());
            Ok(())
        })?;
    }
    Ok(value)
}
