//! `name = value` in a macro's arguments.

use clavis_runtime::nearest;
use clavis_syntax::Config;
use quote::ToTokens;
use syn::ext::IdentExt;
use syn::parse::{Parse, ParseStream};
use syn::{Error, Ident, LitBool, LitInt, Path, Result, Token, parenthesized};

use super::{Arguments, Files, Text};

const NAMES: [&str; 18] = [
    "dialect",
    "format",
    "delimiters",
    "on_missing",
    "recursive",
    "escape",
    "focus",
    "input_schema",
    "output_schema",
    "allow_unknown_keys",
    "validate",
    "include_root",
    "max_depth",
    "max_source",
    "max_output",
    "max_steps",
    "functions",
    "crate",
];

impl Arguments {
    pub(super) fn option(&mut self, input: ParseStream<'_>, seen: &mut Vec<Ident>) -> Result<()> {
        let name = Ident::parse_any(input)
            .map_err(|fault| Error::new(fault.span(), "expected an option's name"))?;
        let spelling = name.to_string();
        if !NAMES.contains(&spelling.as_str()) {
            let help = match nearest(&spelling, NAMES) {
                Some(near) => format!("did you mean `{near}`?"),
                None => format!("the options are {}", NAMES.join(", ")),
            };
            return Err(Error::new(
                name.span(),
                format!("unknown option `{name}`; {help}"),
            ));
        }
        if seen.contains(&name) {
            return Err(Error::new(
                name.span(),
                format!("the option `{name}` is set twice"),
            ));
        }
        seen.push(name.clone());
        if spelling == "functions" {
            return self.host_functions(input);
        }
        input.parse::<Token![=]>()?;
        let config = &mut self.config;
        let flag = || input.parse::<LitBool>().map(|flag| flag.value);
        match spelling.as_str() {
            "recursive" => config.recursive = Some(flag()?),
            "escape" => config.escape = Some(flag()?),
            "allow_unknown_keys" => config.allow_unknown_keys = flag()?,
            "validate" => config.validate = flag()?,
            "max_depth" => config.limits.max_depth = input.parse::<LitInt>()?.base10_parse()?,
            "max_source" => config.limits.max_source = input.parse::<LitInt>()?.base10_parse()?,
            "max_output" => config.limits.max_output = input.parse::<LitInt>()?.base10_parse()?,
            "max_steps" => config.limits.max_steps = input.parse::<LitInt>()?.base10_parse()?,
            "crate" => self.krate = input.call(Path::parse_mod_style)?.into_token_stream(),
            "delimiters" => {
                let pair;
                let parentheses = parenthesized!(pair in input);
                let markers = Vec::from_iter(pair.parse_terminated(Text::parse, Token![,])?);
                if markers.len() != 2 {
                    return Err(Error::new(
                        parentheses.span.join(),
                        "expected two strings, as in `(\"<<\", \">>\")`",
                    ));
                }
                self.texts.push((name, markers));
            }
            _ => self.texts.push((name, vec![input.parse()?])),
        }
        Ok(())
    }

    fn host_functions(&mut self, input: ParseStream<'_>) -> Result<()> {
        let list;
        parenthesized!(list in input);
        let entry = |input: ParseStream<'_>| {
            let name = Ident::parse_any(input)?;
            input.parse::<Token![=]>()?;
            Ok((name.unraw().to_string(), input.parse::<Path>()?))
        };
        (self.config.functions, self.functions) =
            list.parse_terminated(entry, Token![,])?.into_iter().unzip();
        Ok(())
    }

    /// The options, with the values of those that are strings. Their faults go to `faults`.
    pub fn full_config(&self, files: &mut Files, faults: &mut Vec<Error>) -> Config {
        let mut config = self.config.clone();
        for (name, texts) in &self.texts {
            faults.extend(set(&mut config, name, texts, files).err());
        }
        config
    }
}

fn set(config: &mut Config, name: &Ident, texts: &[Text], files: &mut Files) -> Result<()> {
    let (text, value) = (&texts[0], texts[0].value(files)?);
    let here = |error: clavis_runtime::Error| Error::new(text.span(), error);
    match name.to_string().as_str() {
        "dialect" => config.dialect = Some(value.parse().map_err(here)?),
        "format" => config.format = Some(value.parse().map_err(here)?),
        "on_missing" => config.on_missing = Some(value.parse().map_err(here)?),
        "focus" => config.focus = Some(value),
        "include_root" => config.include_root = Some(text.locate(&value)),
        "input_schema" => config.input_schema = Some(reference(text, value)),
        "output_schema" => config.output_schema = Some(reference(text, value)),
        _ => {
            config.delimiters = (value, texts[1].value(files)?);
            config.check_delimiters().map_err(here)?;
        }
    }
    Ok(())
}

/// A schema's reference, with its path starting at the calling file.
fn reference(text: &Text, reference: String) -> String {
    if reference.contains("://") {
        return reference;
    }
    let (path, pointer) = reference.split_at(reference.find('#').unwrap_or(reference.len()));
    format!("{}{pointer}", text.locate(path).display())
}
