//! `reply!`: the types of a reply, and the code that reads them.
//!
//! `clavis_arguments::reply` makes a model of the context that the pattern fills, and names its types.
//! `items.rs` and `serde.rs` print those, and `reader.rs` prints the function that fills them.

mod items;
mod pattern;
mod reader;
mod selection;
mod serde;

use clavis_arguments::Form;
use clavis_arguments::reply::{ReplyInvocation, ReplyMistakes};
use clavis_core::error::Result;
use clavis_core::limits::Limits;
use clavis_syntax::analysis::pattern::ReversedTemplate;
use proc_macro2::TokenStream;
use quote::quote;

use crate::codegen::constants;
use crate::codegen::pattern::embedded_pattern;
use crate::fallback;
use crate::load::{Loaded, Loader};
use clavis_arguments::reply::types::ReplyTypes;

pub fn expand(invocation: &ReplyInvocation) -> TokenStream {
    let mut loader = Loader::new(&invocation.arguments);
    let code = loader.load(Form::Reply).and_then(|loaded| {
        let code = generate(invocation, &loaded, &mut loader);
        code.map_err(|error| loader.report(&error)).ok()?
    });
    match code {
        Some(code) => code.into_iter().chain(loader.side_effects()).collect(),
        None => fallback::reply_types(&invocation.header, &loader.usage(), &loader.errors()),
    }
}

/// The code of a reply. It is `None` if `loader` was given an error in the macro's arguments.
fn generate(
    invocation: &ReplyInvocation,
    loaded: &Loaded,
    loader: &mut Loader<'_>,
) -> Result<Option<TokenStream>> {
    let tree = &loaded.tree;
    let mut pattern = ReversedTemplate::of(tree);
    let model = match invocation.model(tree, &pattern, &loaded.reply_declarations(&pattern)) {
        Ok(model) => model,
        Err(ReplyMistakes::InTemplate(error)) => return Err(error),
        Err(ReplyMistakes::InArguments(errors)) => {
            loader.add_errors(errors);
            return Ok(None);
        }
    };
    let ReplyInvocation {
        header, arguments, ..
    } = invocation;
    let krate = &arguments.krate;
    let types = ReplyTypes::new(&model, &header.name, krate);
    let declarations = items::declarations(&types, header);
    let impls = (types.definitions.iter())
        .flat_map(|definition| [items::impls(definition, krate), serde::impls(definition)]);
    // The reader counts less work than the matcher does, so it must not run under tighter limits.
    let (limits, usual) = (&tree.settings.limits, Limits::DEFAULT);
    let reader = (limits.max_steps >= usual.max_steps && limits.max_depth >= usual.max_depth)
        .then(|| reader::function(&types, &pattern));
    pattern::adapt(&mut pattern, &model);
    let pattern = embedded_pattern(tree, &pattern, &[]);
    let settings = constants::settings(&tree.settings, tree.dialect);
    let name = &header.name;
    let conditions = header
        .attributes
        .iter()
        .filter(|own| own.path().is_ident("cfg"));
    Ok(Some(quote! {
        #declarations

        #(#conditions)*
        #[allow(unreachable_code, unreachable_patterns, unused, clippy::all, clippy::pedantic)]
        const _: () = {
            use #krate::__private::{self as __c, reply as __r};
            #(#impls)*

            #[automatically_derived]
            impl #krate::Reply for #name {
                fn __reply() -> &'static __r::CompiledReply {
                    static REPLY: __r::CompiledReply = __r::CompiledReply {
                        settings: #settings,
                        pattern: #pattern,
                    };
                    &REPLY
                }

                #reader
            }
        };
    }))
}
