//! `name = value` in a macro's arguments.

use clavis_core::dialect::OnMissing;
use clavis_core::suggest::nearest;
use clavis_syntax::config::{Config, OPTIONS, OptionKind};
use quote::ToTokens;
use syn::ext::IdentExt;
use syn::parse::{Parse, ParseStream};
use syn::{Error, Ident, LitBool, LitInt, Path, Result, Token, bracketed, parenthesized, token};

use crate::caller::Files;
use crate::reply::OwnType;
use crate::text::StringArgument;
use crate::{Arguments, Form};

/// The options that only a macro has.
const MACRO_OPTIONS: [&str; 2] = ["functions", "crate"];

impl Arguments {
    pub(crate) fn option(&mut self, input: ParseStream<'_>, seen: &mut Vec<Ident>) -> Result<()> {
        let name = Ident::parse_any(input)
            .map_err(|fault| Error::new(fault.span(), "expected an option's name"))?;
        let spelling = name.to_string();
        let names: Vec<_> = OPTIONS
            .iter()
            .map(|(name, _)| *name)
            .chain(MACRO_OPTIONS)
            .chain(self.config.is_typed_reply.then_some("types"))
            .collect();
        if !names.contains(&spelling.as_str()) {
            let help = match nearest(&spelling, &names) {
                Some(near) => format!("did you mean `{near}`?"),
                None => format!("the options are {}", names.join(", ")),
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
        if spelling == "types" {
            let list;
            parenthesized!(list in input);
            self.types
                .extend(list.parse_terminated(OwnType::parse, Token![,])?);
            return Ok(());
        }
        input.parse::<Token![=]>()?;
        let Some(&(_, kind)) = OPTIONS.iter().find(|(name, _)| *name == spelling) else {
            self.krate = input.call(Path::parse_mod_style)?.into_token_stream();
            return Ok(());
        };
        match kind {
            OptionKind::Flag(set) => set(&mut self.config, input.parse::<LitBool>()?.value),
            OptionKind::Count(set) => {
                set(&mut self.config, input.parse::<LitInt>()?.base10_parse()?)
            }
            OptionKind::Markers => {
                let pair;
                let parentheses = parenthesized!(pair in input);
                let markers =
                    Vec::from_iter(pair.parse_terminated(StringArgument::parse, Token![,])?);
                if markers.len() != 2 {
                    return Err(Error::new(
                        parentheses.span.join(),
                        "expected two strings, as in `(\"<<\", \">>\")`",
                    ));
                }
                self.texts.push((kind, markers));
            }
            OptionKind::Words(_) if !input.peek(token::Bracket) => {
                return Err(input.error("expected a list of strings, as in `[\"/a\", \"/b\"]`"));
            }
            OptionKind::Words(_) => {
                let list;
                bracketed!(list in input);
                let words = list.parse_terminated(StringArgument::parse, Token![,])?;
                self.texts
                    .extend(words.into_iter().map(|word| (kind, vec![word])));
            }
            OptionKind::Word(_) | OptionKind::Reference(_) => {
                self.texts.push((kind, vec![input.parse()?]))
            }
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

    /// Evaluates the string options and returns the full configuration. Errors are added to `faults`.
    pub fn config(&self, form: Form, files: &mut Files, faults: &mut Vec<Error>) -> Config {
        let mut config = self.config.clone();
        for (kind, texts) in &self.texts {
            faults.extend(set(&mut config, *kind, texts, files).err());
        }
        if form == Form::Typed {
            config.on_missing = config
                .on_missing
                .or((!config.strict).then_some(OnMissing::Omit));
            config.recursive = config.recursive.or(Some(false));
            config.is_typed = true;
        }
        config
    }
}

fn set(
    config: &mut Config,
    kind: OptionKind,
    texts: &[StringArgument],
    files: &mut Files,
) -> Result<()> {
    let text = &texts[0];
    let value = text.value(files)?;
    let here = |error| Error::new(text.span(), error);
    match kind {
        OptionKind::Word(set) | OptionKind::Words(set) => set(config, &value).map_err(here)?,
        OptionKind::Reference(set) => set(config, reference(text, value, files)),
        OptionKind::Markers => {
            config.delimiters = (value, texts[1].value(files)?);
            config.check_delimiters().map_err(here)?;
        }
        OptionKind::Flag(_) | OptionKind::Count(_) => {}
    }
    Ok(())
}

/// Resolves the path in a reference against the calling file. A URL is returned unchanged.
fn reference(text: &StringArgument, reference: String, files: &Files) -> String {
    if reference.contains("://") {
        return reference;
    }
    let (path, pointer) = reference.split_at(reference.find('#').unwrap_or(reference.len()));
    format!("{}{pointer}", text.locate(path, files).display())
}
