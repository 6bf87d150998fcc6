//! The one generator of all three forms. They differ only in how a path reaches its value.
//!
//! Generated code has `render`, `out` and the module `__c` in scope.

mod cases;
mod checks;
pub mod constants;
mod diagnostics;
mod expression;
mod filter;
mod guard;
pub mod nesting;
mod path;
pub mod pattern;
mod subject;
mod writes;

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::rc::Rc;

use clavis_arguments::Arguments;
use clavis_core::error::Result;
use clavis_syntax::analysis::declaration::{Allowed, Declaration};
use clavis_syntax::analysis::usage::Usage;
use clavis_syntax::fault::{Fault, Faults};
use clavis_syntax::guard::Guards;
use clavis_syntax::plan::Plan;
use clavis_syntax::span::{Site, Span};
use clavis_syntax::tree::expr::{Expr, ExprKind, Slot};
use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, format_ident, quote};

use crate::codegen::cases::OpenCase;
use crate::codegen::checks::Expectation;
use crate::codegen::diagnostics::Diagnostics;
use crate::codegen::filter::Condition;
use crate::codegen::subject::{ContextPath, SubjectCode};
use crate::load::Loaded;
use crate::model::setters::Model;
use clavis_arguments::derive::fields::StructFields;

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
    locals: Vec<Option<SubjectCode>>,
    /// The slots whose values lie in a vector, and not in a variable of their own.
    pooled: BTreeMap<Slot, TokenStream>,
    /// How much of each slot's `loop` is read.
    loop_uses: Vec<LoopUse>,
    /// The Rust fields that paths step through, or `None` if no path takes a step by a key.
    field_names: Option<BTreeSet<Ident>>,
    /// The key by which each of the user's own fields was reached.
    reached: BTreeMap<Ident, String>,
    faults: Faults,
    diagnostics: Diagnostics<'a>,
    /// How the template of a derive uses each path.
    usage: Usage,
    /// What the output schema says about the place of each whole placeholder.
    declarations: HashMap<Site, Declaration>,
    /// What the use of a path demands of its type, until that path is generated.
    expected: Vec<(*const Expr, Expectation)>,
    /// Whether the current expression copes with a missing value.
    tolerates_missing: bool,
    /// Whether the current expression is under `??`, in a typed form.
    keeps_null: bool,
    /// Every path read so far. A condition's paths are those added while its test was generated.
    paths_read: Vec<ContextPath>,
    /// The paths that the enclosing conditions read.
    guards: Vec<ContextPath>,
    open_cases: Vec<OpenCase>,
    /// Where the subject of the last `$is` stands.
    chosen_by: Option<Span>,
    /// The paths that have been compared with a string so far.
    compared_paths: BTreeSet<ContextPath>,
    /// The conditions of each enclosing `where`.
    conditions: Vec<Condition>,
}

/// The code of a typed payload.
pub struct PayloadCode {
    /// The members of its `impl Payload`.
    pub members: TokenStream,
    /// The items that they need.
    pub items: TokenStream,
    /// The warnings that come from the struct, and not from the template alone.
    pub warnings: Vec<Fault>,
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
        let (usage, declarations) = match access {
            Access::Fields(_) => (Usage::of(&loaded.tree), loaded.declarations()),
            Access::Context | Access::Setters(_) => Default::default(),
        };
        Self {
            loaded,
            arguments,
            access,
            plan: Rc::new(Plan::of(
                &loaded.tree,
                loaded.guards.as_ref().unwrap_or(&Guards::default()),
            )),
            locals: vec![None; loaded.tree.slots],
            pooled: BTreeMap::new(),
            loop_uses: vec![LoopUse::None; loaded.tree.slots],
            field_names: None,
            reached: BTreeMap::new(),
            faults: Faults::default(),
            diagnostics: Diagnostics::new(loaded),
            usage,
            declarations,
            expected: Vec::new(),
            tolerates_missing: false,
            keeps_null: false,
            paths_read: Vec::new(),
            guards: Vec::new(),
            open_cases: Vec::new(),
            chosen_by: None,
            compared_paths: BTreeSet::new(),
            conditions: Vec::new(),
        }
    }

    /// The variable or the vector's item that holds the value of a slot, in a dynamic template.
    fn slot_value(&self, slot: Slot) -> TokenStream {
        self.pooled
            .get(&slot)
            .cloned()
            .unwrap_or_else(|| local(slot).into_token_stream())
    }

    /// Runs `inner` on an expression that copes with a missing value.
    fn tolerant<T>(&mut self, inner: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.tolerates_missing, true);
        let result = inner(self);
        self.tolerates_missing = outer;
        result
    }

    /// Runs `test`, and then `inner` under a condition on the paths that `test` read.
    fn guarded_by<A, B>(
        &mut self,
        test: impl FnOnce(&mut Self) -> A,
        inner: impl FnOnce(&mut Self, &A) -> B,
    ) -> (A, B) {
        let first = self.paths_read.len();
        let outer = self.guards.len();
        let test = self.tolerant(test);
        self.guards.extend(self.paths_read.drain(first..));
        let inner = inner(self, &test);
        self.guards.truncate(outer);
        (test, inner)
    }

    /// Notes what a use demands of the path that `expr` stands for.
    fn expect(&mut self, mut expr: &Expr, expectation: Expectation) {
        while let ExprKind::Optional(inner, _)
        | ExprKind::Required(inner, _)
        | ExprKind::Default(inner, _) = &expr.kind
        {
            expr = inner;
        }
        if self.is_derive() && expr.is_path() {
            self.expected.push((expr, expectation));
        }
    }

    /// Notes that `source` needs the path that `expr` stands for to be `allowed`.
    fn expect_type(&mut self, expr: &Expr, allowed: Allowed, source: impl Into<String>) {
        if allowed != Allowed::default() {
            self.expect(expr, Expectation::Type(allowed, source.into()));
        }
    }

    fn is_derive(&self) -> bool {
        matches!(self.access, Access::Fields(_))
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
        // With hundreds of placeholders, inlining the sink adds much build time and little speed.
        let shared = (self.loaded.tree.sites.len() > 256).then(|| quote!(let out = out.as_dyn();));
        let body = quote! {
            #[allow(unused_imports)]
            use __c::{Sink as _, TextSink as _};
            let _ = render;
            #shared
            #writes
            __c::Ok(())
        };
        (body, constants::compiled(self.loaded, plan.size_hint()))
    }

    pub fn payload(&mut self) -> Result<PayloadCode> {
        let (body, compiled) = self.document();
        let context = self.context();

        let warnings = self.faults.take_warnings();
        let is_guarded = (self.loaded.guards.is_some()).then(|| {
            quote!(
                const __GUARDED: bool = true;
            )
        });
        std::mem::take(&mut self.faults).finish(&self.loaded.tree.sources)?;
        let fields = self
            .field_names
            .as_ref()
            .map(|names| quote!(#[allow(dead_code)] struct __Fields { #(#names: ()),* }));
        let members = quote! {
            #is_guarded

            #[inline]
            fn __compiled() -> &'static __c::Compiled {
                static __CLAVIS: __c::Compiled = #compiled;
                &__CLAVIS
            }

            fn __write<__Out: __c::Sink + ?::core::marker::Sized>(
                &self,
                render: &__c::Render<'_>,
                out: &mut __Out,
            ) -> __c::Result<()> {
                #fields
                #body
            }

            #context
        };
        Ok(PayloadCode {
            members,
            items: self.diagnostics.take_items(),
            warnings,
        })
    }

    /// The method that gives what the payload holds, for the input schema to validate.
    fn context(&self) -> Option<TokenStream> {
        self.loaded.schema_texts()[0].as_ref()?;
        let value = match self.access {
            Access::Fields(_) => {
                let entries = self.reached.iter().map(|(field, key)| {
                    quote!((__c::Borrowed(#key), __c::field(&self.#field).val_if_serialize(render)?))
                });
                quote!(__c::Ok(__c::Val::object([#(#entries),*].into())))
            }
            _ => quote!(
                __c::field(&self.__values())
                    .val(render)
                    .map(|value| value.detached())
            ),
        };
        Some(quote! {
            fn __context(&self, render: &__c::Render<'_>) -> __c::Result<__c::Val<'_>> {
                #value
            }
        })
    }
}
