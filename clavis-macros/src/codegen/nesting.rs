//! The impls by which one type's JSON can stand inside a payload.

use proc_macro2::TokenStream;
use quote::{format_ident, quote};
use syn::{Generics, parse_quote};

/// `Templated` for `this` with these `members`, and `Fits` for the setters of these `kinds`.
pub fn impls(
    krate: &TokenStream,
    generics: &Generics,
    this: &TokenStream,
    members: &TokenStream,
    kinds: &[&str],
) -> TokenStream {
    let mut with_lifetime = generics.clone();
    with_lifetime.params.insert(0, parse_quote!('setter));
    let (with_lifetime, ..) = with_lifetime.split_for_impl();
    let (generics, _, bounds) = generics.split_for_impl();
    let kinds: Vec<_> = kinds.iter().map(|kind| format_ident!("{kind}")).collect();
    quote! {
        #[automatically_derived]
        impl #generics __c::Templated for #this #bounds {
            #members
        }
        #[diagnostic::do_not_recommend]
        impl #generics #krate::setters::NotOptional for #this #bounds {}
        #(
            #[diagnostic::do_not_recommend]
            impl #with_lifetime #krate::Fits<'setter, #krate::kind::#kinds> for #this #bounds {
                fn into_value(self) -> __c::SetterValue<'setter> {
                    __c::SetterValue::rendered(&self)
                }
            }
            impl #generics __c::FitsBorrowed<#krate::kind::#kinds> for #this #bounds {
                fn borrow_value(&self) -> __c::SetterValue<'_> {
                    __c::SetterValue::rendered(self)
                }
            }
        )*
    }
}

/// Those impls for a payload, whose `origin` is `Built` or `Derived`.
pub fn payload_impls(
    krate: &TokenStream,
    generics: &Generics,
    this: &TokenStream,
    origin: &str,
) -> TokenStream {
    let origin = format_ident!("{origin}");
    let members = quote! {
        type Origin = __c::#origin;

        #[inline]
        fn write_templated<__Out: __c::Sink + ?::core::marker::Sized>(
            &self,
            render: &__c::Render<'_>,
            out: &mut __Out,
        ) -> __c::Result<()> {
            __c::write_inside(self, render, out)
        }
    };
    impls(krate, generics, this, &members, &["Any"])
}
