//! The types that a call of `reply!` generates, found by the macro's own code.

use clavis_arguments::reply::model::{ReplyModel, ValueId};
use clavis_arguments::reply::types::{ConstructorStyle, ReplyTypes};
use clavis_arguments::reply::{ReplyInvocation, ReplyMistakes};
use clavis_core::error::{Error, ErrorKind};
use clavis_schema::Schemas;
use clavis_syntax::analysis::pattern::ReversedTemplate;
use clavis_syntax::span::Span;
use clavis_syntax::tree::Tree;
use proc_macro2::TokenStream;
use quote::ToTokens;

use crate::project::template::ProjectTemplate;
use crate::project::tokens::{parse_invocation, with_tokens};

/// The field or the item that a part of a reply's template fills.
pub struct GeneratedValue {
    /// The placeholder, or the object of a `$for` or an `$is`.
    pub span: Span,
    /// The Rust for it, such as `Answer { text: Option<String> }`.
    pub code: String,
    /// The schema's description.
    pub description: Option<String>,
}

impl ProjectTemplate {
    /// The errors that `reply!` would give for `tree`. A template of any other macro has none.
    pub fn reply_errors(&self, tree: &Tree, schemas: &Schemas) -> Vec<Error> {
        let checked = self.with_reply_model(tree, schemas, |_, _, _| ());
        checked.and_then(Result::err).unwrap_or_default()
    }

    /// The values that `reply!` generates for `tree`, if this is a reply without errors.
    pub fn generated_values(&self, tree: &Tree, schemas: &Schemas) -> Option<Vec<GeneratedValue>> {
        self.with_reply_model(tree, schemas, values)?.ok()
    }

    /// Calls `read` with the macro's model of the reply, or gives the macro's errors. Returns `None`
    /// unless the template is that of a `reply!` call which parses.
    fn with_reply_model<T>(
        &self,
        tree: &Tree,
        schemas: &Schemas,
        read: impl FnOnce(&ReplyInvocation, &ReplyModel, &ReversedTemplate) -> T,
    ) -> Option<Result<T, Vec<Error>>> {
        let call = self.call.as_ref().filter(|_| self.config.is_typed_reply)?;
        with_tokens(&call.arguments, |tokens| {
            let invocation: ReplyInvocation = parse_invocation(tokens)?;
            let pattern = ReversedTemplate::of(tree);
            let model = invocation.model(tree, &pattern, &schemas.reply_declarations(&pattern));
            Some(match model {
                Ok(model) => Ok(read(&invocation, &model, &pattern)),
                Err(ReplyMistakes::InTemplate(error)) => Err(error.faults().collect()),
                Err(ReplyMistakes::InArguments(errors)) => {
                    let error = |own| Error::new(ErrorKind::Options, call.mistake(own));
                    Err(errors.iter().map(error).collect())
                }
            })
        })?
    }
}

fn values(
    invocation: &ReplyInvocation,
    model: &ReplyModel,
    pattern: &ReversedTemplate,
) -> Vec<GeneratedValue> {
    let types = ReplyTypes::new(model, &invocation.header.name, &TokenStream::new());
    let value = |(part, id): (&usize, &ValueId)| {
        // A value inside a type from `types(…)` has no field of its own.
        let typed = model.lineage(*id).find(|id| types.types.contains_key(id))?;
        let code = match typed == *id {
            true => code(&types, typed),
            false => format!("// A part of\n{}", code(&types, typed)),
        };
        Some(GeneratedValue {
            span: pattern.spans[*part],
            code,
            description: model.nodes[*id].description.clone(),
        })
    };
    model.targets.iter().filter_map(value).collect()
}

/// The type of `id`, inside the struct or the variant that holds it.
fn code(types: &ReplyTypes<'_>, id: ValueId) -> String {
    let of = short_name(&types.types[&id]);
    let in_owner = types
        .constructors
        .values()
        .find_map(|(owner, constructor)| {
            let field = constructor.fields.iter().find(|field| field.value == id)?;
            let variant =
                (constructor.variant.as_ref()).map_or(String::new(), |name| format!("::{name}"));
            Some(match constructor.style {
                ConstructorStyle::Named => format!(
                    "{owner}{variant} {{ {}: {of} }}",
                    field.member.to_token_stream()
                ),
                ConstructorStyle::Newtype | ConstructorStyle::Unit => {
                    format!("{owner}{variant}({of})")
                }
            })
        });
    in_owner.unwrap_or(of)
}

/// A generated type as a person would write it.
fn short_name(of: &TokenStream) -> String {
    const PATHS: [&str; 4] = [
        "::core::option::",
        "::core::primitive::",
        "::std::string::",
        "::std::vec::",
    ];
    let mut name = of.to_string();
    for sign in ["::", "<", ">", ","] {
        name = Vec::from_iter(name.split(sign).map(str::trim)).join(sign);
    }
    let name = name
        .replace("::__private::reply::", "serde_json::")
        .replace(',', ", ");
    PATHS.iter().fold(name, |name, path| name.replace(path, ""))
}
