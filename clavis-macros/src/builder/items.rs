//! The structs, builders and enums of a model, as Rust.

use proc_macro2::{Ident, Literal, TokenStream};
use quote::{format_ident, quote};
use syn::Visibility;
use syn::ext::IdentExt;

use crate::input::Header;
use crate::model::docs;
use crate::model::setters::{Accepts, Enum, Model, Record, Setter, Storage};

/// A record with more slots than this keeps them on the heap.
const MAX_INLINE_VALUES: usize = 32;

struct Items<'i> {
    visibility: &'i Visibility,
    krate: &'i TokenStream,
    private: TokenStream,
}

pub fn types(model: &Model, header: &Header, krate: &TokenStream) -> TokenStream {
    let items = Items {
        visibility: &header.visibility,
        krate,
        private: quote!(#krate::__private),
    };
    let attributes = &header.attributes;
    // The user's own doc comment comes first, as a paragraph of its own.
    let mut attributes = Some(quote!(#(#attributes)* #[doc = ""]));
    let records = model
        .records
        .iter()
        .map(|record| items.record(record, attributes.take()));
    records
        .chain(model.enums.iter().map(|each| items.enumeration(each)))
        .collect()
}

/// A balanced tree of pairs over the required setters, and the route to each of them.
fn state(
    leaves: &[&Ident],
    module: &Ident,
    private: &TokenStream,
) -> (TokenStream, Vec<TokenStream>) {
    match leaves {
        [] => (quote!(#private::Done), Vec::new()),
        [leaf] => (quote!(#module::#leaf), vec![quote!(__c::Here)]),
        _ => {
            let (left, right) = leaves.split_at(leaves.len() / 2);
            let (left, to_left) = state(left, module, private);
            let (right, to_right) = state(right, module, private);
            let to_left = to_left.into_iter().map(|route| quote!(__c::Left<#route>));
            let routes =
                to_left.chain(to_right.into_iter().map(|route| quote!(__c::Right<#route>)));
            (quote!((#left, #right)), routes.collect())
        }
    }
}

impl Items<'_> {
    fn record(&self, record: &Record, attributes: Option<TokenStream>) -> TokenStream {
        let Self {
            visibility,
            private,
            ..
        } = self;
        let Record {
            name,
            builder,
            doc,
            setters,
            ..
        } = record;
        let module = format_ident!("__{}", builder);
        let required: Vec<_> = setters
            .iter()
            .filter(|setter| setter.required)
            .map(|setter| &setter.name)
            .collect();
        let (unset, routes) = state(&required, &module, private);
        let (lists, items): (Vec<_>, Vec<_>) = setters.iter().filter_map(Setter::list).unzip();
        let slots = setters.len() - lists.len();
        let boxed = slots > MAX_INLINE_VALUES;
        let (slots_type, unset_slots) = if boxed {
            (
                quote!(::std::boxed::Box<[#private::SetterValue<'a>]>),
                quote!(__c::SetterValue::boxed(#slots)),
            )
        } else {
            let unset = (0..slots).map(|_| quote!(__c::SetterValue::Unset));
            (
                quote!([#private::SetterValue<'a>; #slots]),
                quote!([#(#unset),*]),
            )
        };
        let methods = setters
            .iter()
            .map(|setter| self.setter(setter, builder, &module, boxed));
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
        let builder_doc = format!(
            "Builds a [`{name}`]. `State` records which required setters have been called."
        );
        let debug = debug(record);
        let values = self.values(record);
        quote! {
            #attributes
            #[doc = #doc]
            #[derive(::core::clone::Clone)]
            #visibility struct #name<'a> {
                values: #slots_type,
                #(#lists: ::core::option::Option<::std::vec::Vec<#items<'a>>>,)*
            }

            #[doc = #builder_doc]
            #[derive(::core::clone::Clone, ::core::fmt::Debug)]
            #[must_use = "a builder does nothing until `build` is called"]
            #visibility struct #builder<'a, State = #unset> {
                record: #name<'a>,
                state: ::core::marker::PhantomData<State>,
            }

            #[doc(hidden)]
            #[allow(non_camel_case_types, non_snake_case, unreachable_pub)]
            mod #module {
                #(#[derive(Clone, Copy, Debug)] pub struct #required;)*
            }

            const _: () = {
                use #private as __c;

                #(impl __c::Required for #module::#required { type Route = #routes; })*

                impl<'a> #name<'a> {
                    /// Starts a builder with nothing set.
                    #[inline]
                    #visibility fn builder() -> #builder<'a> {
                        let record = #name { values: #unset_slots, #(#lists: __c::None,)* };
                        #builder { record, state: ::core::marker::PhantomData }
                    }
                }

                impl<'a, State> #builder<'a, State> {
                    #(#methods)*

                    /// Finishes. This only compiles once every required setter has been called.
                    #[inline]
                    #[must_use]
                    #visibility fn build(self) -> #name<'a>
                    where
                        State: __c::Complete,
                    {
                        #[allow(unused_mut)]
                        let mut record = self.record;
                        #(#defaults)*
                        record
                    }
                }

                #debug
                #values
            };
        }
    }

    fn setter(&self, setter: &Setter, builder: &Ident, module: &Ident, boxed: bool) -> TokenStream {
        let Self {
            visibility, krate, ..
        } = self;
        let Setter { name, doc, .. } = setter;
        let accepts = self.accepts(&setter.accepts);
        let fits = quote!(impl #krate::Fits<'a, #accepts>);
        let set = |number: &usize, slot: TokenStream| match boxed {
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
                quote!(value: #fits),
                set(number, quote!(#krate::Fits::into_value(value))),
            ),
        };
        let (result, built) = match setter.required {
            true => (
                quote!(#builder<'a, State::Next> where State: __c::Set<#module::#name>),
                quote!(#builder { record: self.record, state: ::core::marker::PhantomData }),
            ),
            false => (quote!(Self), quote!(self)),
        };
        quote! {
            #[doc = #doc]
            #[inline]
            #visibility fn #name(mut self, #parameter) -> #result {
                #store
                #built
            }
        }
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

    /// What a record holds as one object, for a setter that takes it and for the input schema.
    fn values(&self, record: &Record) -> TokenStream {
        let name = &record.name;
        let krate = self.krate;
        let routes = record
            .setters
            .iter()
            .map(|Setter { keys, .. }| quote!(&[#(#keys),*]));
        let slots = record.setters.iter().map(|setter| match &setter.storage {
            Storage::Setter(number) => quote!(self.values[#number].clone()),
            Storage::Records { field, .. } => quote! {
                self.#field.as_ref().map_or(__c::SetterValue::Unset, |items| __c::SetterValue::list(items.iter().map(|item| item.__values())))
            },
        });
        let slots = match record.setters.iter().any(|setter| setter.list().is_some()) {
            true => quote!([#(#slots),*].as_slice()),
            false => quote!(&self.values[..]),
        };
        let fits = record.is_value.then(|| {
            quote! {
                impl<'a, 'b: 'a> #krate::Fits<'a, #name<'static>> for #name<'b> {
                    fn into_value(self) -> __c::SetterValue<'a> {
                        self.__values()
                    }
                }

                impl __c::FitsBorrowed<#name<'static>> for #name<'_> {
                    fn borrow_value(&self) -> __c::SetterValue<'_> {
                        self.__values()
                    }
                }
            }
        });
        quote! {
            impl<'a> #name<'a> {
                #[allow(dead_code)]
                #[inline]
                fn __values(&self) -> __c::SetterValue<'a> {
                    __c::SetterValue::object(&[#(#routes),*], #slots)
                }
            }

            #fits
        }
    }

    fn enumeration(
        &self,
        Enum {
            name,
            doc,
            variants,
        }: &Enum,
    ) -> TokenStream {
        let Self {
            visibility,
            krate,
            private,
        } = self;
        let docs = variants.iter().map(|(_, text)| docs::code(text));
        let (variants, texts): (Vec<_>, Vec<_>) = variants.iter().cloned().unzip();
        quote! {
            #[doc = #doc]
            #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
            #[allow(non_camel_case_types, dead_code)]
            #visibility enum #name {
                #(#[doc = #docs] #variants,)*
            }

            impl #name {
                /// The string that stands for this value in the JSON.
                #[must_use]
                #visibility const fn as_str(self) -> &'static ::core::primitive::str {
                    match self {
                        #(Self::#variants => #texts,)*
                    }
                }
            }

            impl<'a> #krate::Fits<'a, #name> for #name {
                fn into_value(self) -> #private::SetterValue<'a> {
                    #private::SetterValue::Text(self.as_str())
                }
            }

            impl #private::FitsBorrowed<#name> for #name {
                fn borrow_value(&self) -> #private::SetterValue<'_> {
                    #krate::Fits::into_value(*self)
                }
            }
        }
    }
}

impl Setter {
    /// The field and the item's type, if the setter takes a list of records.
    fn list(&self) -> Option<(&Ident, &Ident)> {
        if let Storage::Records { field, of, .. } = &self.storage {
            Some((field, of))
        } else {
            None
        }
    }
}

fn debug(Record { name, setters, .. }: &Record) -> TokenStream {
    let title = name.unraw().to_string();
    let labels = setters.iter().map(|setter| setter.name.unraw().to_string());
    let values = setters.iter().map(|setter| match &setter.storage {
        Storage::Setter(number) => {
            let number = Literal::usize_unsuffixed(*number);
            quote!(&self.values[#number])
        }
        Storage::Records { field, .. } => quote!(&self.#field),
    });
    quote! {
        impl ::core::fmt::Debug for #name<'_> {
            #[inline]
            fn fmt(&self, f: &mut ::core::fmt::Formatter<'_>) -> ::core::fmt::Result {
                __c::debug(f, #title, &[#(#labels),*], &[#(#values),*])
            }
        }
    }
}
