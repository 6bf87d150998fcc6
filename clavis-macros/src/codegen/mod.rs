//! The one generator of all three forms. They differ only in how a path reaches its value.
//!
//! Generated code has `render`, `out` and the module `__c` in scope.

pub mod constants;
mod expression;
mod path;
mod writes;

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use clavis_core::error::Result;
use clavis_syntax::fault::{Fault, Faults};
use clavis_syntax::plan::Plan;
use clavis_syntax::span::Span;
use clavis_syntax::tree::expr::Slot;
use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, format_ident, quote};

use crate::input::Arguments;
use crate::load::Loaded;
use crate::model::fields::StructFields;
use crate::model::setters::Model;
use path::Subject;

/// Where the values of paths come from.
#[derive(Clone, Copy)]
pub enum Access<'a> {
    /// A context that is looked up while rendering.
    Context,
    /// The slots of a generated struct.
    Setters(&'a Model),
    /// The fields of the user's struct.
    Fields(&'a StructFields),
}

pub struct Generator<'a> {
    loaded: &'a Loaded,
    arguments: &'a Arguments,
    access: Access<'a>,
    plan: Rc<Plan>,
    /// What each slot of the tree holds, in a typed form.
    locals: Vec<Option<Subject>>,
    /// The slots whose values lie in a vector, and not in a variable of their own.
    pooled: BTreeMap<Slot, TokenStream>,
    /// How much of each slot's `loop` is read.
    loop_uses: Vec<LoopUse>,
    /// The Rust fields that paths step through.
    field_names: BTreeSet<Ident>,
    /// The key by which each of the user's own fields was reached.
    reached: BTreeMap<Ident, String>,
    faults: Faults,
}

/// How much of a loop's `loop` its body reads.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum LoopUse {
    None,
    Position,
    Key,
}

fn local(slot: Slot) -> Ident {
    format_ident!("_local{slot}")
}

fn loop_state(slot: Slot) -> Ident {
    format_ident!("_loop{slot}")
}

impl<'a> Generator<'a> {
    pub fn new(loaded: &'a Loaded, arguments: &'a Arguments, access: Access<'a>) -> Self {
        Self {
            loaded,
            arguments,
            access,
            plan: Rc::new(Plan::of(&loaded.tree)),
            locals: vec![None; loaded.tree.slots],
            pooled: BTreeMap::new(),
            loop_uses: vec![LoopUse::None; loaded.tree.slots],
            field_names: BTreeSet::new(),
            reached: BTreeMap::new(),
            faults: Faults::default(),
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
        let plan = self.plan.clone();
        let mut writes = self.writes(&plan.ops);
        if self.typed() && self.loaded.counts_work {
            writes = quote!(render.append_to(out.size()); #writes render.check(out)?;);
        }
        // Inlining the writer at hundreds of placeholders costs more in the build than it gains.
        let shared = (self.loaded.tree.sites.len() > 256).then(|| quote!(let out = out.as_dyn();));
        let body = quote!(let _ = render; #shared #writes __c::Ok(()));
        (body, constants::compiled(self.loaded, plan.size_hint()))
    }

    /// The members of an `impl Payload`.
    pub fn payload(&mut self, side_effects: &TokenStream) -> Result<TokenStream> {
        let (body, compiled) = self.document();
        let context = self.context();

        std::mem::take(&mut self.faults).finish(&self.loaded.tree.sources)?;
        let names = &self.field_names;
        Ok(quote! {
            #[inline]
            fn __compiled() -> &'static __c::Compiled {
                #side_effects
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
                    quote!((__c::Borrowed(#key), __c::Field::of(&self.#field).visible(render)?))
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
        self.faults.add(Fault::syntax(span, message));
        Subject::value(quote!(__c::Val::MISSING))
    }
}
