//! From a type as it is written to the type that a template's path sees.

use std::cell::Cell;
use std::rc::Rc;

use syn::ext::IdentExt;
use syn::{GenericArgument, PathArguments, Type};

use crate::rust::crates::Namespace;
use crate::rust::declaration::{DeclaredBody, RustDeclaration};
use crate::rust::names::{Meaning, Resolver};

/// The most parts of one type that are resolved. Aliases can form cycles.
const MAX_PARTS: usize = 64;

/// A type without its wrappers, such as `Option` and `&`.
#[derive(Clone)]
pub enum SeenType {
    Unknown,
    Text,
    List(Rc<MemberType>),
    Map(Rc<MemberType>),
    Declared(Rc<Instance>),
}

/// The items of a list, or the values of a map.
pub struct MemberType {
    pub ty: SeenType,
    /// Whether an index keeps their Rust type. Otherwise it reads what serde writes, under serde's names.
    pub stay_typed: bool,
}

fn members(ty: SeenType, stay_typed: bool) -> Rc<MemberType> {
    Rc::new(MemberType { ty, stay_typed })
}

/// A type of the workspace, with its generic arguments.
pub struct Instance {
    pub declaration: Rc<RustDeclaration>,
    pub namespace: Rc<Namespace>,
    pub arguments: Vec<SeenType>,
}

/// How a template's path sees a type of the standard library.
pub enum StandardType {
    Wrapper,
    Text,
    List,
    Map,
}

impl StandardType {
    pub fn named(name: &str) -> Option<Self> {
        Some(match name {
            "Arc" | "Box" | "Cow" | "Option" | "Rc" => Self::Wrapper,
            "String" | "str" => Self::Text,
            "BTreeSet" | "BinaryHeap" | "HashSet" | "IndexSet" | "LinkedList" | "Vec"
            | "VecDeque" => Self::List,
            "BTreeMap" | "HashMap" | "IndexMap" => Self::Map,
            _ => return None,
        })
    }
}

impl Resolver<'_> {
    /// The type that `written` means in the declaration of `owner`.
    pub(super) fn seen_type(&self, written: &Type, owner: &Rc<Instance>) -> SeenType {
        self.part(written, owner, &Cell::new(0))
    }

    fn part(&self, written: &Type, owner: &Rc<Instance>, parts: &Cell<usize>) -> SeenType {
        parts.set(parts.get() + 1);
        let inner = |written: &Type| self.part(written, owner, parts);
        match written {
            _ if parts.get() > MAX_PARTS => SeenType::Unknown,
            Type::Reference(own) => inner(&own.elem),
            Type::Paren(own) => inner(&own.elem),
            Type::Slice(own) => SeenType::List(members(inner(&own.elem), true)),
            Type::Array(own) => SeenType::List(members(inner(&own.elem), true)),
            Type::Path(own) if own.qself.is_none() => {
                (self.named(&own.path, owner, parts)).unwrap_or(SeenType::Unknown)
            }
            _ => SeenType::Unknown,
        }
    }

    fn named(
        &self,
        path: &syn::Path,
        owner: &Rc<Instance>,
        parts: &Cell<usize>,
    ) -> Option<SeenType> {
        let root = path.leading_colon.map(|_| String::new());
        let segments = path
            .segments
            .iter()
            .map(|own| own.ident.unraw().to_string());
        let names = Vec::from_iter(root.into_iter().chain(segments));
        let parameters = &owner.declaration.parameters;
        if let Some(at) = parameters.iter().position(|own| *own == names[0]) {
            return owner
                .arguments
                .get(at)
                .filter(|_| names.len() == 1)
                .cloned();
        }
        if names == ["Self"] {
            return Some(SeenType::Declared(owner.clone()));
        }
        let written = match &path.segments.last()?.arguments {
            PathArguments::AngleBracketed(own) => Vec::from_iter(&own.args),
            _ => Vec::new(),
        };
        let mut arguments = written.into_iter().filter_map(|argument| match argument {
            GenericArgument::Lifetime(_) => None,
            GenericArgument::Type(own) => Some(self.part(own, owner, parts)),
            _ => Some(SeenType::Unknown),
        });
        match self.meaning(&owner.namespace, &names) {
            Meaning::Standard(name) => match StandardType::named(&name)? {
                StandardType::Wrapper => arguments.next(),
                StandardType::Text => Some(SeenType::Text),
                StandardType::List => {
                    Some(SeenType::List(members(arguments.next()?, name == "Vec")))
                }
                StandardType::Map => {
                    let stay_typed =
                        matches!(arguments.next()?, SeenType::Text) && name != "IndexMap";
                    Some(SeenType::Map(members(arguments.next()?, stay_typed)))
                }
            },
            Meaning::Type(declaration, namespace) => {
                let instance = Rc::new(Instance {
                    declaration,
                    namespace,
                    arguments: arguments.collect(),
                });
                Some(match &instance.declaration.body {
                    DeclaredBody::Alias(target) => self.part(target, &instance, parts),
                    _ => SeenType::Declared(instance),
                })
            }
            _ => None,
        }
    }
}
