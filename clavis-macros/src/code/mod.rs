//! The one generator of all three forms. They differ only in how a path reaches its value.
//!
//! Generated code has `render`, `out` and the module `__c` in scope.

mod constants;
mod expression;
mod path;
mod writes;

use std::collections::{BTreeMap, BTreeSet};

use clavis_runtime::Result;
use clavis_syntax::plan::{plan, size_hint};
use clavis_syntax::tree::Slot;
use clavis_syntax::{Faults, Span};
use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, format_ident, quote};

pub use constants::option;
use path::Subject;

use crate::builder::Model;
use crate::derive::Struct;
use crate::input::{Arguments, Files};
use crate::load::Loaded;

/// Where the values of paths come from.
#[derive(Clone, Copy)]
pub enum Access<'a> {
    /// A context that is looked up while rendering.
    Context,
    /// The slots of a generated struct.
    Slots(&'a Model),
    /// The fields of the user's struct.
    Fields(&'a Struct),
}

pub struct Generator<'a> {
    loaded: &'a Loaded,
    arguments: &'a Arguments,
    access: Access<'a>,
    /// What each slot of the tree holds, in a typed form.
    locals: Vec<Option<Subject>>,
    /// The slots whose values lie in a vector, and not in a variable of their own.
    pooled: BTreeMap<Slot, TokenStream>,
    /// For each slot: whether its `loop` is read, and whether that needs the key.
    turns: Vec<(bool, bool)>,
    /// The Rust fields that paths step through.
    field_names: BTreeSet<Ident>,
    /// The key by which each of the user's own fields was reached.
    reached: BTreeMap<Ident, String>,
    faults: Faults,
}

fn local(slot: Slot) -> Ident {
    format_ident!("_local{slot}")
}

fn turn(slot: Slot) -> Ident {
    format_ident!("_turn{slot}")
}

impl<'a> Generator<'a> {
    pub fn new(loaded: &'a Loaded, arguments: &'a Arguments, access: Access<'a>) -> Self {
        let (pooled, field_names, reached, faults) = Default::default();
        let (locals, turns) = (
            vec![None; loaded.tree.slots],
            vec![(false, false); loaded.tree.slots],
        );
        Self {
            loaded,
            arguments,
            access,
            locals,
            pooled,
            turns,
            field_names,
            reached,
            faults,
        }
    }

    /// Where the value of a slot is, in a dynamic template.
    fn place(&self, slot: Slot) -> TokenStream {
        self.pooled
            .get(&slot)
            .cloned()
            .unwrap_or_else(|| local(slot).into_token_stream())
    }

    fn typed(&self) -> bool {
        !matches!(self.access, Access::Context)
    }

    /// The body of the function that writes the document, and the value of its `Compiled`.
    pub fn document(&mut self) -> (TokenStream, TokenStream) {
        let ops = plan(&self.loaded.tree);
        let writes = self.writes(&ops);
        // Inlining the writer at each of hundreds of holes would cost more in the build than it gains.
        let shared = (self.loaded.tree.sites.len() > 256).then(|| quote!(let out = out.as_dyn();));
        (
            quote!(let _ = render; #shared #writes __c::Ok(())),
            constants::compiled(self.loaded, size_hint(&ops)),
        )
    }

    /// The members of an `impl Payload`.
    pub fn payload(&mut self, files: &Files) -> Result<TokenStream> {
        let (body, compiled) = self.document();
        let (context, tracking) = (self.context(), files.tracking());
        std::mem::take(&mut self.faults).finish(&self.loaded.tree.sources)?;
        let names = &self.field_names;
        Ok(quote! {
            #[inline]
            fn __compiled() -> &'static __c::Compiled {
                #tracking
                static __CLAVIS: __c::Compiled = #compiled;
                &__CLAVIS
            }

            fn __write<__Out: __c::Sink + ?::core::marker::Sized>(
                &self,
                render: &__c::Render<'_>,
                out: &mut __Out,
            ) -> __c::Result<()> {
                #[allow(unused_imports)]
                use __c::methods::*;
                #[allow(dead_code)]
                struct __Names { #(#names: ()),* }
                #body
            }

            #context
        })
    }

    /// The method that gives what the payload holds, for the input schema to validate.
    fn context(&self) -> Option<TokenStream> {
        self.loaded.schema_texts()[0].as_ref()?;
        let value = match self.access {
            Access::Fields(_) => {
                let entries = self.reached.iter().map(|(field, key)| {
                    quote!((__c::Lent(#key), __c::Field::of(&self.#field).visible(render)?))
                });
                quote!(__c::Ok(__c::Val::object([#(#entries),*].into())))
            }
            _ => quote!(
                __c::Field::of(&self.__values())
                    .val(render)
                    .map(|value| value.detached())
            ),
        };
        Some(quote! {
            fn __context(&self, render: &__c::Render<'_>) -> __c::Result<__c::Val<'_>> {
                #[allow(unused_imports)]
                use __c::methods::*;
                #value
            }
        })
    }

    fn refuse(&mut self, span: Span, message: &str) -> Subject {
        self.faults.add(clavis_syntax::Fault::syntax(span, message));
        Subject::value(quote!(__c::Val::MISSING))
    }
}

/// Members of an `impl Payload` that stand in for a faulty template's, so that code which uses
/// the type shows no errors of its own.
pub fn hollow_payload(errors: &[TokenStream]) -> TokenStream {
    quote! {
        fn __compiled() -> &'static __c::Compiled {
            #(#errors);*
        }

        fn __write<__Out: __c::Sink + ?::core::marker::Sized>(&self, _: &__c::Render<'_>, _: &mut __Out) -> __c::Result<()> {
            __c::Ok(())
        }
    }
}
