//! The Rust types of a reply's values, and their names.

use std::collections::{HashMap, HashSet};

use clavis_syntax::analysis::pattern::declared::ReplyType;
use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, quote};
use syn::ext::IdentExt;

use crate::names::{self, NameKind};
use crate::reply::model::{OTHER, ReplyModel, ValueId, ValueShape};
use crate::rustdoc;

/// A struct or an enum to generate.
pub struct TypeDefinition {
    /// Its name in Rust.
    pub name: Ident,
    /// Its doc comment.
    pub doc: String,
    /// Whether it is an enum.
    pub is_enum: bool,
    /// Whether it is the main type, or a struct that the main type always holds.
    pub is_inline: bool,
    /// The variants, or for a struct its only constructor.
    pub constructors: Vec<Constructor>,
    /// The user's own types in it. Each trait is implemented only if they have it.
    pub own_types: Vec<syn::Type>,
}

/// A struct or a variant.
#[derive(Clone)]
pub struct Constructor {
    /// The name of the variant.
    pub variant: Option<Ident>,
    /// What serde calls it.
    pub key: String,
    /// The doc comment of the variant.
    pub doc: String,
    /// How its fields are written.
    pub style: ConstructorStyle,
    /// Its fields, in order.
    pub fields: Vec<ReplyField>,
}

/// How the fields of a struct or a variant are written.
#[derive(Clone, Copy, PartialEq)]
pub enum ConstructorStyle {
    /// No fields.
    Unit,
    /// One field in parentheses.
    Newtype,
    /// Named fields in braces.
    Named,
}

/// A field of a generated struct or variant.
#[derive(Clone)]
pub struct ReplyField {
    /// Its node in the model.
    pub value: ValueId,
    /// Its name or position in Rust.
    pub member: syn::Member,
    /// Its key in the context.
    pub key: String,
    /// Its doc comment.
    pub doc: String,
    /// Its type, with any `Option`s.
    pub of: TokenStream,
    /// What it is if the document gives nothing for it.
    pub presence: FieldPresence,
}

/// What a field is if the document gives nothing for it.
#[derive(Clone, Copy, PartialEq)]
pub enum FieldPresence {
    /// That is an error.
    Required,
    /// A struct whose own fields are absent.
    Nested,
    /// `None`, which null gives too.
    Optional,
    /// `None`, while null gives `Some(None)`.
    Nullable,
}

/// The types that one call of `reply!` generates.
pub struct ReplyTypes<'m> {
    /// The model that they are made from.
    pub model: &'m ReplyModel,
    /// The main type comes first.
    pub definitions: Vec<TypeDefinition>,
    /// The name of the type and the constructor of each struct and each variant.
    pub constructors: HashMap<ValueId, (Ident, Constructor)>,
    /// The type of each value, with its `Option`s.
    pub types: HashMap<ValueId, TokenStream>,
    main_name: String,
    taken: HashSet<String>,
    value_type: TokenStream,
}

impl<'m> ReplyTypes<'m> {
    /// Names the types of `model`. `name` is the main type, and `krate` is the path of the `clavis` crate.
    pub fn new(model: &'m ReplyModel, name: &Ident, krate: &TokenStream) -> Self {
        let main_name = name.unraw().to_string();
        let mut types = Self {
            model,
            definitions: Vec::new(),
            constructors: HashMap::new(),
            types: HashMap::new(),
            taken: HashSet::from([main_name.clone()]),
            main_name,
            value_type: quote!(#krate::__private::reply::Value),
        };
        types.define(model.main, name.clone(), "");
        types.types.insert(model.main, name.to_token_stream());
        types.definitions.rotate_right(1);
        types
    }

    /// What the field for `id` is if the document gives nothing for it.
    pub fn presence(&self, id: ValueId) -> FieldPresence {
        let node = &self.model.nodes[id];
        match (&node.shape, self.model.is_optional(id)) {
            (ValueShape::Leaf(_), true) if node.keeps_null => FieldPresence::Nullable,
            (_, true) => FieldPresence::Optional,
            (ValueShape::Record(_), false) => FieldPresence::Nested,
            (_, false) => FieldPresence::Required,
        }
    }

    /// The type of `id`, which is defined here if it is new. `words` are the keys that lead to it.
    fn type_of(&mut self, id: ValueId, words: &str) -> TokenStream {
        let node = &self.model.nodes[id];
        let plain = match (&node.own_type, &node.shape) {
            (Some(own), _) => own.to_token_stream(),
            (_, ValueShape::Empty) => quote!(()),
            (_, ValueShape::Assembled) => self.value_type.clone(),
            (_, ValueShape::Leaf(of)) => self.leaf_type(of),
            (_, ValueShape::List(item)) => {
                let item = self.type_of(*item, &format!("{words} item"));
                quote!(::std::vec::Vec<#item>)
            }
            (_, ValueShape::Record(_) | ValueShape::Enum(_)) => {
                let name = names::camel(&self.main_name, words, &mut self.taken);
                self.define(id, name.clone(), words);
                name.to_token_stream()
            }
        };
        let option = quote!(::core::option::Option);
        let full = match self.presence(id) {
            FieldPresence::Required | FieldPresence::Nested => plain,
            FieldPresence::Optional => quote!(#option<#plain>),
            FieldPresence::Nullable => quote!(#option<#option<#plain>>),
        };
        self.types.insert(id, full.clone());
        full
    }

    fn leaf_type(&self, of: &ReplyType) -> TokenStream {
        match of {
            ReplyType::String => quote!(::std::string::String),
            ReplyType::Bool => quote!(::core::primitive::bool),
            ReplyType::I64 => quote!(::core::primitive::i64),
            ReplyType::U64 => quote!(::core::primitive::u64),
            ReplyType::F32 => quote!(::core::primitive::f32),
            ReplyType::F64 => quote!(::core::primitive::f64),
            ReplyType::Vec(items) => {
                let items = self.leaf_type(items);
                quote!(::std::vec::Vec<#items>)
            }
            ReplyType::Value => self.value_type.clone(),
        }
    }

    fn define(&mut self, id: ValueId, name: Ident, words: &str) {
        let model = self.model;
        let (is_enum, members) = match &model.nodes[id].shape {
            ValueShape::Enum(variants) => (true, self.variant_names(variants)),
            _ => (false, vec![(id, None)]),
        };
        let mut constructors = Vec::new();
        for (member, variant) in members {
            let key = match is_enum {
                true => model.nodes[member].key.clone(),
                false => name.unraw().to_string(),
            };
            let words = if is_enum {
                &format!("{words} {key}")
            } else {
                words
            };
            let (style, fields) = self.fields(member, words);
            let doc = match &*key {
                OTHER => "A value that fits no case, whole.".into(),
                _ => format!("The case {}.", rustdoc::code(&key)),
            };
            let constructor = Constructor {
                variant,
                key,
                doc,
                style,
                fields,
            };
            self.constructors
                .insert(member, (name.clone(), constructor.clone()));
            constructors.push(constructor);
        }
        let is_nested = |own| {
            own == model.main
                || (model.is_field(own) && self.presence(own) == FieldPresence::Nested)
        };
        self.definitions.push(TypeDefinition {
            doc: match id == model.main {
                true => "The parts of a reply that its template reads.".into(),
                false => format!(
                    "The value at {} in [`{}`].",
                    rustdoc::code(words),
                    self.main_name
                ),
            },
            is_inline: model.lineage(id).all(is_nested),
            own_types: model.own_types_below(id).cloned().collect(),
            name,
            is_enum,
            constructors,
        });
    }

    fn variant_names(&self, variants: &[ValueId]) -> Vec<(ValueId, Option<Ident>)> {
        let keys = Vec::from_iter(variants.iter().map(|id| &*self.model.nodes[*id].key));
        let names = names::exact_first(NameKind::Variant, &keys).into_iter();
        variants.iter().copied().zip(names.map(Some)).collect()
    }

    /// The fields of the struct or variant `id`.
    fn fields(&mut self, id: ValueId, words: &str) -> (ConstructorStyle, Vec<ReplyField>) {
        let nodes = &self.model.nodes;
        let children = match &nodes[id].shape {
            ValueShape::Empty => return (ConstructorStyle::Unit, Vec::new()),
            ValueShape::Record(children) => children,
            _ => {
                let content = self.field(id, 0.into(), words);
                return (ConstructorStyle::Newtype, vec![content]);
            }
        };
        let keys = Vec::from_iter(children.iter().map(|child| &*nodes[*child].key));
        let names = names::exact_first(NameKind::Field, &keys);
        let fields = children
            .iter()
            .zip(keys)
            .zip(names)
            .map(|((child, key), own)| self.field(*child, own.into(), &format!("{words} {key}")));
        (ConstructorStyle::Named, fields.collect())
    }

    fn field(&mut self, id: ValueId, member: syn::Member, words: &str) -> ReplyField {
        let node = &self.model.nodes[id];
        let described = node.description.as_deref().map(rustdoc::prose);
        ReplyField {
            value: id,
            member,
            key: node.key.clone(),
            doc: (described.filter(|text| !text.is_empty()))
                .unwrap_or_else(|| format!("The value of {}.", rustdoc::code(&node.key))),
            of: self.type_of(id, words),
            presence: self.presence(id),
        }
    }
}

impl Constructor {
    /// `Self` or `Self::Variant`, with `values` as its fields. That is an expression or a pattern.
    pub fn with(
        &self,
        owner: impl ToTokens,
        values: impl IntoIterator<Item = impl ToTokens>,
    ) -> TokenStream {
        let variant = self.variant.iter();
        let members = self.fields.iter().map(|field| &field.member);
        let values = values.into_iter();
        match self.style {
            ConstructorStyle::Unit => quote!(#owner #(::#variant)*),
            ConstructorStyle::Newtype => quote!(#owner #(::#variant)* (#(#values)*)),
            ConstructorStyle::Named => quote!(#owner #(::#variant)* { #(#members: #values),* }),
        }
    }

    /// A variable for each field: `prefix` and a number.
    pub fn variables(&self, prefix: &str) -> Vec<Ident> {
        let numbers = 0..self.fields.len();
        numbers
            .map(|at| quote::format_ident!("{prefix}_{at}"))
            .collect()
    }
}

impl TypeDefinition {
    /// The impl of `of_trait`, which holds only if the user's own types have that trait too.
    pub fn implement(&self, of_trait: &TokenStream, members: &TokenStream) -> TokenStream {
        let Self {
            name, own_types, ..
        } = self;
        // Without the `for`, rustc would refuse a bound that does not hold.
        quote! {
            #[automatically_derived]
            impl #of_trait for #name where #(for<'__any> #own_types: #of_trait,)* {
                #members
            }
        }
    }
}
