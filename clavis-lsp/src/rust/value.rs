//! The Rust value that a template's path leads to, and the names that it has.

use std::path::PathBuf;
use std::rc::Rc;

use clavis_arguments::derive::fields::StructFields;
use clavis_arguments::derive::keys::{EnumKey, KeyTarget, ScopeModel, keys};
use clavis_arguments::derive::variants::{EnumModel, Style, Tagging};
use clavis_arguments::names;
use clavis_core::error::ErrorKind;
use clavis_core::language::property::Property;
use clavis_core::suggest::{nearest, truncate_for_error};
use clavis_core::value::kind::Kind;
use clavis_schema::place::Step;
use clavis_syntax::fault::Fault;
use clavis_syntax::span::Span;
use syn::Ident;
use syn::ext::IdentExt;

use crate::project::template::ProjectTemplate;
use crate::rust::crates::Namespace;
use crate::rust::declaration::{DeclaredBody, MemberSource};
use crate::rust::file::parsed;
use crate::rust::names::Resolver;
use crate::rust::types::{Instance, SeenType};

/// The most steps that are followed. A generic type can grow at each.
const MAX_STEPS: usize = 32;

#[derive(Clone)]
pub struct RustValue {
    ty: SeenType,
    visible_keys: VisibleKeys,
    /// Whether rustc is sure to see the same names here, and on the way here.
    is_certain: bool,
    steps: usize,
}

/// Which keys of its type a value has.
#[derive(Clone, PartialEq)]
enum VisibleKeys {
    Whole,
    /// The keys of the payload itself, for which `#[clavis(rename)]` counts.
    Payload,
    /// The keys of [`ScopeModel::InCase`] for this variant.
    InCase(String),
    /// The keys of [`ScopeModel::Content`] for this variant.
    Content(String),
    /// No keys, since the value is the name of the enum's variant.
    Tag,
}

/// A key or a case that a value has.
pub struct RustMember {
    pub name: String,
    pub file: PathBuf,
    pub source: Rc<MemberSource>,
}

impl Instance {
    /// The member `name`, declared at the `variant` or the `field`. With neither, it is declared at the type.
    fn member(
        &self,
        name: &str,
        variant: Option<&Ident>,
        field: Option<syn::Member>,
    ) -> RustMember {
        let source = self.declaration.members.get(&(variant.cloned(), field));
        RustMember {
            name: name.to_owned(),
            file: self.namespace.file.clone(),
            source: source.unwrap_or(&self.declaration.source).clone(),
        }
    }
}

impl Resolver<'_> {
    /// The structs that derive `template`. Several in one file can have the same attribute.
    pub fn payloads(&self, template: &ProjectTemplate) -> Vec<RustValue> {
        let Some(derive) = template.derive() else {
            return Vec::new();
        };
        let Some(file) = parsed(self.project, &derive.file) else {
            return Vec::new();
        };
        let module = Namespace::of_file(self.project, &derive.file);
        let items = (file.payloads.iter()).filter(|item| item.arguments == derive.arguments);
        let payloads = items.map(|item| {
            let outward = std::iter::successors(Some(item.scope), |own| file.scopes[*own].parent);
            let inward = Vec::from_iter(outward).into_iter().rev().skip(1);
            let namespace = inward.fold(module.clone(), |outer, own| {
                outer.inner(own, file.scopes[own].module.as_deref())
            });
            RustValue {
                ty: SeenType::Declared(Rc::new(Instance {
                    declaration: item.declaration.clone(),
                    namespace,
                    arguments: Vec::new(),
                })),
                visible_keys: VisibleKeys::Payload,
                is_certain: item.declaration.is_certain,
                steps: 0,
            }
        });
        payloads.collect()
    }

    pub fn follow(&self, from: &RustValue, route: &[Step]) -> RustValue {
        (route.iter()).fold(from.clone(), |owner, step| self.step(&owner, step))
    }

    pub fn step(&self, owner: &RustValue, step: &Step) -> RustValue {
        let next = match (&owner.ty, step) {
            _ if owner.steps >= MAX_STEPS => None,
            (_, Step::Having(tags)) => {
                let (tag, case) = &tags[0];
                let case = case.as_ref().and_then(|case| case.as_str());
                let is_it = |key: &EnumKey<'_>| {
                    key.scope == ScopeModel::Cases { tag } && Some(&*key.name) == case
                };
                let model = owner
                    .model()
                    .filter(|_| owner.visible_keys == VisibleKeys::Whole);
                match model.and_then(|model| keys(model).into_iter().find(is_it)) {
                    Some(key) => self.target(owner, &key),
                    None => Some(owner.clone()),
                }
            }
            (SeenType::Map(_), Step::Key(key)) if Property::named(key).is_some() => None,
            (SeenType::List(members), Step::Item(_) | Step::Member)
            | (SeenType::Map(members), _) => {
                let mut member = self.value_below(owner, members.ty.clone());
                // A route does not tell a loop from a computed index.
                member.is_certain &= members.stay_typed;
                Some(member)
            }
            (_, Step::Key(key)) => self.key(owner, key),
            (_, Step::Item(Some(at))) => self
                .key(owner, &at.to_string())
                .filter(|_| owner.is_tuple()),
            _ => None,
        };
        next.unwrap_or_else(|| self.value_below(owner, SeenType::Unknown))
    }

    fn key(&self, owner: &RustValue, key: &str) -> Option<RustValue> {
        let mut value = match owner.model() {
            Some(_) => self.target(owner, &owner.enum_key(key)?)?,
            None => self.field(owner, &owner.member(key)?.source)?,
        };
        value.is_certain &= !owner.is_special(key);
        Some(value)
    }

    fn field(&self, owner: &RustValue, field: &MemberSource) -> Option<RustValue> {
        Some(self.value_below(owner, self.seen_type(field.ty.as_ref()?, owner.instance()?)))
    }

    fn target(&self, owner: &RustValue, key: &EnumKey<'_>) -> Option<RustValue> {
        let visible_keys = match key.target.as_ref()? {
            KeyTarget::Field(owners) => {
                let ty = self.seen_type(&owners[0].1.ty, owner.instance()?);
                let mut value = self.value_below(owner, ty);
                value.is_certain &= !key.needs_serde;
                return Some(value);
            }
            KeyTarget::Tag => VisibleKeys::Tag,
            KeyTarget::View(_, ScopeModel::InCase(name)) => VisibleKeys::InCase((*name).to_owned()),
            KeyTarget::View(variant, _) => VisibleKeys::Content(variant.name.clone()),
        };
        Some(RustValue {
            visible_keys,
            ..owner.clone()
        })
    }

    fn value_below(&self, owner: &RustValue, ty: SeenType) -> RustValue {
        let is_plain = |instance: &Instance| {
            let declaration = &instance.declaration;
            declaration.is_certain
                && !declaration.is_extended
                && !self.is_extended(&declaration.name, &instance.namespace.file)
        };
        RustValue {
            is_certain: owner.is_certain
                && !matches!(&ty, SeenType::Declared(own) if !is_plain(own)),
            ty,
            visible_keys: VisibleKeys::Whole,
            steps: owner.steps + 1,
        }
    }
}

impl RustValue {
    fn instance(&self) -> Option<&Rc<Instance>> {
        match &self.ty {
            SeenType::Declared(instance) => Some(instance),
            _ => None,
        }
    }

    pub fn fields(&self) -> Option<&StructFields> {
        match &self.instance()?.declaration.body {
            DeclaredBody::Struct(fields) => Some(fields),
            _ => None,
        }
    }

    fn model(&self) -> Option<&EnumModel> {
        match &self.instance()?.declaration.body {
            DeclaredBody::Enum(model) => Some(model),
            _ => None,
        }
    }

    /// Its JSON type, if it is a string or a list.
    pub fn kind(&self) -> Option<Kind> {
        match self.ty {
            SeenType::Text => Some(Kind::String),
            SeenType::List(_) => Some(Kind::Array),
            _ => None,
        }
    }

    fn is_tuple(&self) -> bool {
        let mut variants = self.model().into_iter().flat_map(EnumModel::written);
        variants.any(|own| {
            own.style == Style::Tuple && self.visible_keys == VisibleKeys::Content(own.name.clone())
        })
    }

    /// Whether generated code may read `key` as a property, or from what serde writes.
    fn is_special(&self, key: &str) -> bool {
        self.visible_keys != VisibleKeys::Payload
            && (Property::named(key).is_some()
                || (key.starts_with('_') || key.ends_with('_'))
                    && names::with_underscores(key).is_some())
    }

    fn enum_keys(&self) -> Vec<EnumKey<'_>> {
        let scope = match &self.visible_keys {
            VisibleKeys::Whole => ScopeModel::Whole,
            VisibleKeys::InCase(name) => ScopeModel::InCase(name),
            VisibleKeys::Content(name) => ScopeModel::Content(name),
            VisibleKeys::Payload | VisibleKeys::Tag => return Vec::new(),
        };
        let all = self.model().into_iter().flat_map(keys);
        all.filter(|key| key.scope == scope).collect()
    }

    fn enum_key(&self, name: &str) -> Option<EnumKey<'_>> {
        let keys = self.enum_keys().into_iter();
        keys.filter(|key| names::snake_hash(&key.name) == names::snake_hash(name))
            .min_by_key(|key| key.name != name)
    }

    /// What `key` of an enum stands for, under the spelling `name`.
    fn enum_member(&self, key: &EnumKey<'_>, name: &str) -> Option<RustMember> {
        let (instance, model) = (self.instance()?, self.model()?);
        let is_variant =
            self.visible_keys == VisibleKeys::Whole && matches!(model.tagging, Tagging::External);
        let variant = model
            .written()
            .find(|own| is_variant && own.name == key.name);
        Some(match (variant, &key.target) {
            (Some(variant), _) | (_, &Some(KeyTarget::View(variant, _))) => {
                instance.member(name, Some(&variant.ident), None)
            }
            (_, Some(KeyTarget::Field(owners))) => {
                let (variant, field) = owners[0];
                instance.member(name, Some(&variant.ident), Some(field.member.clone()))
            }
            _ => instance.member(name, None, None),
        })
    }

    /// The field or variant that `key` names, in any spelling that the macro accepts.
    pub fn member(&self, key: &str) -> Option<RustMember> {
        let Some(fields) = self.fields() else {
            return self.enum_member(&self.enum_key(key)?, key);
        };
        let named = |name: &str| fields.all().iter().find(|own| own.ident.unraw() == name);
        let field = match self.visible_keys {
            _ if key.is_empty() => return None,
            VisibleKeys::Payload => fields.field(key)?,
            _ => named(key).or_else(|| named(&names::snake(&[key]).unraw().to_string()))?,
        };
        Some((self.instance()?).member(key, None, Some(field.ident.clone().into())))
    }

    /// Its keys, each in one spelling.
    pub fn members(&self) -> Vec<RustMember> {
        let (Some(instance), Some(fields)) = (self.instance(), self.fields()) else {
            let keys = self.enum_keys().into_iter();
            let named = keys.filter(|key| key.name == key.serde_name && !self.is_tuple());
            return named
                .filter_map(|key| self.enum_member(&key, &key.name))
                .collect();
        };
        let members = fields.all().iter().map(|field| {
            let name = match self.visible_keys {
                VisibleKeys::Payload => field.key.clone(),
                _ => field.ident.unraw().to_string(),
            };
            instance.member(&name, None, Some(field.ident.clone().into()))
        });
        members.collect()
    }

    /// Whether it is certain to have no key but its `members` and the properties.
    pub fn has_fixed_keys(&self) -> bool {
        let is_fixed = |model: &EnumModel| match (&model.tagging, &self.visible_keys) {
            (Tagging::Unknown, _) | (_, VisibleKeys::Tag) => false,
            (Tagging::Internal { .. }, VisibleKeys::Whole) => {
                (model.written()).all(|own| matches!(own.style, Style::Unit | Style::Struct))
            }
            _ => !self.is_tuple(),
        };
        self.is_certain && (self.fields().is_some() || self.model().is_some_and(is_fixed))
    }

    /// The error for `key` in the path at `span`, if the value certainly lacks that key.
    pub fn lacks(&self, key: &str, span: Span) -> Option<Fault> {
        if !self.has_fixed_keys() || self.member(key).is_some() || self.is_special(key) {
            return None;
        }
        let (name, shown) = (&self.instance()?.declaration.name, truncate_for_error(key));
        let message = match (&self.visible_keys, self.model()) {
            (VisibleKeys::Payload, _) => return Some(self.fields()?.lacks(key, span)),
            (VisibleKeys::InCase(variant) | VisibleKeys::Content(variant), _) => {
                format!("the variant `{variant}` of `{name}` has no field `{shown}`")
            }
            (_, None) => format!("`{name}` has no field `{shown}`"),
            (_, Some(model)) => match model.tagging {
                Tagging::External if model.variants.iter().any(|own| own.name == key) => {
                    format!("the variant `{shown}` of `{name}` has no content to read")
                }
                Tagging::External => format!("`{name}` has no variant `{shown}`"),
                _ => format!("`{name}` has no key `{shown}`"),
            },
        };
        let near = nearest(key, self.members().into_iter().map(|own| own.name));
        Some(Fault::new(ErrorKind::MissingKey, span, message).suggest(key, near))
    }

    /// The enum whose variants are the cases of a `$is` on this value.
    fn enum_of_cases(&self) -> Option<(&Instance, &EnumModel)> {
        let model = self.model()?;
        let is_name = matches!(
            (&self.visible_keys, &model.tagging),
            (VisibleKeys::Tag, _) | (VisibleKeys::Whole, Tagging::External)
        );
        is_name.then_some((self.instance()?, model))
    }

    /// The cases that a `$is` on this value needs.
    pub fn cases(&self) -> Vec<RustMember> {
        let Some((instance, model)) = self.enum_of_cases() else {
            return Vec::new();
        };
        let variants = model.written();
        (variants.map(|own| instance.member(&own.name, Some(&own.ident), None))).collect()
    }

    /// An error for each of the `cases` of a `$is` on this value that certainly names no variant.
    pub fn lacks_cases(&self, cases: &[(String, Span)]) -> Vec<Fault> {
        let Some((instance, model)) = self.enum_of_cases().filter(|_| self.is_certain) else {
            return Vec::new();
        };
        let unused = (model.written().map(|own| &own.name))
            .filter(|name| cases.iter().all(|(case, _)| case != *name));
        // `null` is the case of a `None`.
        let unknown = (cases.iter()).filter(|(case, _)| {
            case != "null" && model.variants.iter().all(|own| own.name != *case)
        });
        let faults = unknown.map(|(case, span)| {
            let (shown, name) = (truncate_for_error(case), &instance.declaration.name);
            let message = format!("the case `{shown}` names no variant of `{name}`");
            Fault::new(ErrorKind::MissingKey, *span, message)
                .suggest(case, nearest(case, unused.clone()))
        });
        faults.collect()
    }
}
