//! The structs and enums of a model, as Rust.

use clavis_arguments::Header;
use proc_macro2::{Ident, Literal, TokenStream};
use quote::quote;
use syn::Visibility;
use syn::ext::IdentExt;

use crate::builder::setters;
use crate::model::docs;
use crate::model::setters::{Model, Record, SchemaEnum, Setter, Storage};
use clavis_arguments::names::Distinct;

struct TypePrinter<'i> {
    visibility: &'i Visibility,
    krate: &'i TokenStream,
    private: TokenStream,
    strict: bool,
}

pub fn types(model: &Model, header: &Header, krate: &TokenStream, strict: bool) -> TokenStream {
    let items = TypePrinter {
        visibility: &header.visibility,
        krate,
        private: quote!(#krate::__private),
        strict,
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

impl TypePrinter<'_> {
    fn record(&self, record: &Record, attributes: Option<TokenStream>) -> TokenStream {
        let Self {
            visibility,
            krate,
            private,
            ..
        } = self;
        let Record {
            name,
            builder,
            doc,
            setters,
            values: count,
            ..
        } = record;
        let (lists, items): (Vec<_>, Vec<_>) = setters.iter().filter_map(Setter::list).unzip();
        let (values_type, unset, owned) = if record.is_boxed() {
            (
                quote!(::std::boxed::Box<[#private::SetterValue<'a>]>),
                quote!(__c::SetterValue::boxed(#count)),
                quote!(
                    self.values
                        .into_vec()
                        .into_iter()
                        .map(__c::SetterValue::into_owned)
                        .collect()
                ),
            )
        } else {
            let unset = (0..*count).map(|_| quote!(__c::SetterValue::Unset));
            (
                quote!([#private::SetterValue<'a>; #count]),
                quote!([#(#unset),*]),
                quote!(self.values.map(__c::SetterValue::into_owned)),
            )
        };
        let empty = quote!(#name { values: #unset, #(#lists: __c::None,)* });
        let builders = setters::Builders {
            record,
            visibility,
            krate,
            strict: self.strict,
        }
        .all(&empty);
        let debug = debug(record);
        let values = self.values(record);
        quote! {
            #attributes
            #[doc = #doc]
            #[derive(::core::clone::Clone, ::core::cmp::PartialEq)]
            #visibility struct #name<'a> {
                values: #values_type,
                #(#lists: ::core::option::Option<::std::vec::Vec<#items<'a>>>,)*
            }

            #builders

            const _: () = {
                use #private as __c;

                #[allow(dead_code)]
                impl<'a> #name<'a> {
                    /// A builder that starts with these values, to change some of them.
                    #visibility fn to_builder(&self) -> #builder<'a, #krate::setters::Called> {
                        #builder { record: ::core::clone::Clone::clone(self), state: ::core::marker::PhantomData }
                    }

                    /// The same values, with copies of the text that they borrow.
                    #[must_use]
                    #visibility fn into_owned(self) -> #name<'static> {
                        #name {
                            values: #owned,
                            #(#lists: self.#lists.map(|items| items.into_iter().map(#items::into_owned).collect()),)*
                        }
                    }
                }


                #debug
                #values
            };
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
                #[diagnostic::do_not_recommend]
                impl #krate::setters::NotOptional for #name<'_> {}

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
        SchemaEnum {
            name,
            doc,
            variants,
        }: &SchemaEnum,
    ) -> TokenStream {
        let Self {
            visibility,
            krate,
            private,
            ..
        } = self;
        let docs = variants.iter().map(|(_, text)| docs::code(text));
        let aliases = variants.iter().filter_map(|(Distinct { name, alias }, _)| {
            let alias = alias.as_ref()?;
            let attributes = setters::alias_attributes(name);
            Some(quote! {
                #attributes
                #[allow(non_upper_case_globals, dead_code)]
                #visibility const #alias: Self = Self::#name;
            })
        });
        let (variants, texts): (Vec<_>, Vec<_>) =
            variants.iter().map(|(own, text)| (&own.name, text)).unzip();
        quote! {
            #[doc = #doc]
            #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
            #[allow(non_camel_case_types, dead_code)]
            #visibility enum #name {
                #(#[doc = #docs] #variants,)*
            }

            impl #name {
                #(#aliases)*

                /// The string that stands for this value in the JSON.
                #[must_use]
                #visibility const fn as_str(self) -> &'static ::core::primitive::str {
                    match self {
                        #(Self::#variants => #texts,)*
                    }
                }
            }

            #[diagnostic::do_not_recommend]
            impl #krate::setters::NotOptional for #name {}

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
