//! The builders of one generated struct, with their setters.

use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};
use syn::Visibility;

use crate::model::docs;
use crate::model::setters::{Accepts, CaseBuilder, Record, Setter, Storage};

pub struct Builders<'b> {
    pub record: &'b Record,
    pub visibility: &'b Visibility,
    pub krate: &'b TokenStream,
    pub strict: bool,
}

/// Up to this many required setters, rustc's errors show the whole state.
const MAX_UNFOLDED: usize = 16;

/// A balanced tree of pairs over the required setters, and the route to each of them. The pair of
/// each part that is folded goes to `folded`.
fn state(
    leaves: &[&Ident],
    krate: &TokenStream,
    folded: &mut Vec<TokenStream>,
) -> (TokenStream, Vec<TokenStream>) {
    match leaves {
        [] => (quote!(#krate::setters::Called), Vec::new()),
        [leaf] => (quote!(setter::#leaf), vec![quote!(__c::Here)]),
        _ => {
            let (left, right) = leaves.split_at(leaves.len() / 2);
            let (left, to_left) = state(left, krate, folded);
            let (right, to_right) = state(right, krate, folded);
            let to_left = to_left.into_iter().map(|route| quote!(__c::Left<#route>));
            let routes =
                to_left.chain(to_right.into_iter().map(|route| quote!(__c::Right<#route>)));
            let mut tree = quote!((#left, #right));
            if leaves.len() > MAX_UNFOLDED {
                let number = folded.len();
                folded.push(std::mem::replace(
                    &mut tree,
                    quote!(__c::Folded<setter::Subtree<#number>>),
                ));
            }
            (tree, routes.collect())
        }
    }
}

impl Builders<'_> {
    /// The struct's own builder, and one for each of its cases. `empty` makes it with nothing set.
    pub fn all(&self, empty: &TokenStream) -> TokenStream {
        let Record {
            builder,
            setters,
            cases,
            ..
        } = self.record;
        let own = self.builder(
            0,
            builder,
            setters,
            &quote!(builder),
            "Starts a builder with nothing set.",
            empty,
        );
        let cases = (1..).zip(cases).map(|(number, case)| {
            let CaseBuilder {
                constructor,
                case: name,
                case_value,
                ..
            } = case;
            let doc = format!("Starts a builder for the case {}.", docs::code(name));
            let start = quote!({
                let mut record = #empty;
                record.values[#case_value] = __c::SetterValue::Text(#name);
                record
            });
            self.builder(
                number,
                &case.builder,
                &case.setters,
                &quote!(#constructor),
                &doc,
                &start,
            )
        });
        std::iter::once(own).chain(cases).collect()
    }

    /// The builder of this `number`, whose `constructor` gives it the record `start`.
    fn builder(
        &self,
        number: usize,
        builder: &Ident,
        setters: &[Setter],
        constructor: &TokenStream,
        constructor_doc: &str,
        start: &TokenStream,
    ) -> TokenStream {
        let Self {
            visibility,
            krate,
            record,
            ..
        } = self;
        let name = &record.name;
        let required: Vec<_> = setters
            .iter()
            .filter(|setter| setter.required)
            .map(|setter| &setter.name)
            .collect();
        let mut folded = Vec::new();
        let (unset, routes) = state(&required, krate, &mut folded);
        let parts = 0..folded.len();
        let part = (!folded.is_empty()).then(|| {
            quote!(
                #[derive(Clone, Copy, Debug)]
                pub struct Subtree<const NUMBER: usize>;
            )
        });
        let methods = setters.iter().map(|setter| self.setter(setter, builder));
        let defaults =
            setters
                .iter()
                .filter_map(|setter| match (&setter.storage, &setter.default) {
                    (Storage::Setter(number), Some(json)) => {
                        Some(quote!(record.values[#number].default_to(#json);))
                    }
                    (Storage::Records { field, .. }, Some(json)) if json == "[]" => {
                        Some(quote!(record.#field.get_or_insert_default();))
                    }
                    _ => None,
                });
        let doc = format!(
            "Builds a [`{name}`]. `State` records which required setters have been called."
        );
        quote! {
            #[doc = #doc]
            #[derive(::core::clone::Clone, ::core::fmt::Debug)]
            #[must_use = "a builder does nothing until `build` is called"]
            #visibility struct #builder<'a, State = <#name<'static> as #krate::__private::Initial<#number>>::State> {
                record: #name<'a>,
                state: ::core::marker::PhantomData<State>,
            }

            const _: () = {
                use #krate::__private as __c;

                #[allow(non_camel_case_types, unreachable_pub)]
                mod setter {
                    #(#[derive(Clone, Copy, Debug)] pub struct #required;)*
                    #part
                }
                #(impl __c::Unfold for setter::Subtree<#parts> { type Pair = #folded; })*
                #(impl __c::Required for setter::#required { type Route = #routes; })*

                impl __c::Initial<#number> for #name<'static> {
                    type State = #unset;
                }

                #[allow(dead_code)]
                impl<'a> #name<'a> {
                    #[doc = #constructor_doc]
                    #[inline]
                    #visibility fn #constructor() -> #builder<'a> {
                        #builder { record: #start, state: ::core::marker::PhantomData }
                    }
                }

                #[allow(dead_code, non_snake_case)]
                impl<'a, State> #builder<'a, State> {
                    #(#methods)*

                    /// Finishes. This only compiles once every required setter has been called.
                    #[inline]
                    #[must_use]
                    #visibility fn build(self) -> #name<'a>
                    where
                        State: #krate::setters::Complete,
                    {
                        #[allow(unused_mut)]
                        let mut record = self.record;
                        #(#defaults)*
                        record
                    }
                }
            };
        }
    }

    fn setter(&self, setter: &Setter, builder: &Ident) -> TokenStream {
        let Self {
            visibility, krate, ..
        } = self;
        let Setter { name, doc, .. } = setter;
        let accepts = self.accepts(&setter.accepts);
        let fits = quote!(impl #krate::Fits<'a, #accepts>);
        let set = |number: &usize, slot: TokenStream| match self.record.is_boxed() {
            true => quote!(__c::SetterValue::set_boxed(&mut self.record.values, #number, #slot);),
            false => quote!(self.record.values[#number].set(#slot);),
        };
        let (parameter, store) = match &setter.storage {
            Storage::Records { field, of, .. } => (
                quote!(items: impl ::core::iter::IntoIterator<Item = #of<'a>>),
                quote!(self.record.#field = __c::Some(items.into_iter().collect());),
            ),
            Storage::Setter(number) if setter.iterates => (
                quote!(items: impl ::core::iter::IntoIterator<Item = #fits>),
                set(
                    number,
                    quote!(__c::SetterValue::list(items.into_iter().map(#krate::Fits::into_value))),
                ),
            ),
            Storage::Setter(number) => (
                if self.strict && setter.required {
                    quote!(value: #fits + #krate::setters::NotOptional)
                } else {
                    quote!(value: #fits)
                },
                set(number, quote!(#krate::Fits::into_value(value))),
            ),
        };
        let (result, built) = match setter.required {
            true => (
                quote!(#builder<'a, State::Next> where State: __c::Set<setter::#name>),
                quote!(#builder { record: self.record, state: ::core::marker::PhantomData }),
            ),
            false => (quote!(Self), quote!(self)),
        };
        let method = |name| quote!(#[inline] #visibility fn #name(mut self, #parameter) -> #result { #store #built });
        let own = method(name);
        let alias = setter.alias.as_ref().map(|alias| {
            let (attributes, method) = (alias_attributes(name), method(alias));
            quote!(#attributes #method)
        });
        quote!(#[doc = #doc] #own #alias)
    }

    fn accepts(&self, accepts: &Accepts) -> TokenStream {
        let krate = self.krate;
        match accepts {
            Accepts::Kind(kind) => {
                let kind = format_ident!("{kind}");
                quote!(#krate::kind::#kind)
            }
            Accepts::List(items) => {
                let items = self.accepts(items);
                quote!(#krate::kind::List<#items>)
            }
            Accepts::Enum(name) => quote!(#name),
            Accepts::Record(name) => quote!(#name<'static>),
        }
    }
}

/// The attributes of a numbered name that released programs use for the item `name`. Such a program may
/// also use a plain name whose meaning has changed, so it gets a warning.
pub fn alias_attributes(name: &Ident) -> TokenStream {
    let note = format!(
        "use `{name}`, and check your use of similar names: a key `_id` has the setter `_id`, and a value `-age` the variant `MinusAge`"
    );
    quote!(#[doc(hidden)] #[deprecated = #note])
}
