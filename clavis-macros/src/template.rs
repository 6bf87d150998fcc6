//! `clavis!(…)`: an expression whose value is a `Template`.

use clavis_arguments::{Arguments, Form};
use clavis_syntax::analysis::pattern::ReversedTemplate;
use clavis_syntax::analysis::variables::variables;
use proc_macro2::TokenStream;
use quote::quote;

use crate::codegen::pattern::embedded_pattern;
use crate::codegen::{Access, Generator, constants};
use crate::load::Loader;

pub fn expand(arguments: &Arguments) -> TokenStream {
    let mut loader = Loader::new(arguments);
    let Some(loaded) = loader.load(Form::Dynamic) else {
        let errors = loader.errors();
        return quote!({ #(#errors);* });
    };
    let mut generator = Generator::new(&loaded, arguments, Access::Context);
    let (body, compiled) = generator.document();
    let reads = variables(&loaded.tree).into_iter().map(|variable| {
        let path = variable.path;
        let reads = variable.reads.into_iter().map(|(site, default)| {
            let default = constants::option(default);
            quote!((#site, #default))
        });
        quote!((#path, &[#(#reads),*]))
    });
    let example_contexts = loaded.example_contexts();
    let side_effects = loader.side_effects();
    let warnings = constants::warnings(&loaded.tree);
    let needs = constants::needs(&loaded.tree);
    let pattern = embedded_pattern(
        &loaded.tree,
        &ReversedTemplate::of(&loaded.tree),
        &loaded.tree.sites,
    );
    let krate = &arguments.krate;
    quote!({
        use #krate::__private as __c;
        #side_effects
        struct __ClavisTemplate;
        impl __c::WriteTemplate for __ClavisTemplate {
            fn write<Out: __c::Sink + ?::core::marker::Sized>(
                render: &__c::Render<'_>,
                out: &mut Out,
            ) -> __c::Result<()> {
                #body
            }
        }
        #warnings
        #needs
        static __CLAVIS: __c::Generated = __c::Generated {
            compiled: #compiled,
            writers: __c::Writers::of::<__ClavisTemplate>(),
            variables: &[#(#reads),*],
            needs: &__CLAVIS_NEEDS,
            example_contexts: &[#(#example_contexts),*],
            warnings: &__CLAVIS_WARNINGS,
            pattern: #pattern,
        };
        __CLAVIS.template()
    })
}
