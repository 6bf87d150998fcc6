//! Which structs, enums and setters a template needs.

use std::collections::{HashMap, HashSet};

use clavis_runtime::{Result, Val, brief, is_property};
use clavis_syntax::types::{Declared, Type};
use clavis_syntax::usage::{Usage, Use, UseId};
use clavis_syntax::{Fault, Faults};
use proc_macro2::Ident;
use quote::format_ident;
use syn::ext::IdentExt;

use super::docs;
use crate::load::Loaded;
use crate::names;

pub struct Model {
    pub usage: Usage,
    /// The payload's own struct is the first.
    pub records: Vec<Record>,
    pub enums: Vec<Enum>,
    storage: HashMap<UseId, Storage>,
    type_names: HashSet<String>,
    faults: Faults,
}

/// A generated struct with its builder.
pub struct Record {
    pub name: Ident,
    pub builder: Ident,
    pub doc: String,
    pub setters: Vec<Setter>,
    /// Whether it is a value that another setter takes.
    pub is_value: bool,
}

pub struct Enum {
    pub name: Ident,
    pub doc: String,
    pub variants: Vec<(Ident, String)>,
}

pub struct Setter {
    pub name: Ident,
    /// The keys of its path, below its record.
    pub keys: Vec<String>,
    pub doc: String,
    pub storage: Storage,
    pub takes: Takes,
    /// Whether it takes an iterator over such values.
    pub iterates: bool,
    pub required: bool,
    /// The schema's default, as JSON.
    pub default: Option<String>,
}

/// Where a record keeps a setter's value.
#[derive(Clone)]
pub enum Storage {
    Slot(usize),
    /// In a field that holds a list of the record `of`, which stands for the use `items`.
    Records {
        field: Ident,
        of: Ident,
        items: UseId,
    },
}

/// The type parameter of a setter's `Fits`.
pub enum Takes {
    /// One of `clavis::kind`.
    Kind(&'static str),
    List(Box<Takes>),
    Enum(Ident),
    Record(Ident),
}

/// A path from the context, in which `None` stands for an array's items.
type Way<'u> = Vec<Option<&'u str>>;

impl Model {
    pub fn new(loaded: &Loaded, name: &Ident) -> Result<Self> {
        let usage = Usage::of(&loaded.tree);
        let (records, enums, storage, faults) = Default::default();
        let type_names = HashSet::from([name.unraw().to_string()]);
        let mut model = Self {
            usage: Usage::default(),
            records,
            enums,
            storage,
            type_names,
            faults,
        };
        let doc = docs::payload(&loaded.tree);
        Planner {
            model: &mut model,
            usage: &usage,
            loaded,
        }
        .record(name.clone(), doc, 0, &[]);
        std::mem::take(&mut model.faults).finish(&loaded.tree.sources)?;
        Ok(Self { usage, ..model })
    }

    /// Where the value of a path is kept. A path that is only a way to others has no place.
    pub fn storage(&self, id: UseId) -> Option<&Storage> {
        self.storage.get(&id)
    }

    /// Reserves the place and the builder's name of a record whose setters are still to come.
    fn start(&mut self, name: Ident, doc: String, is_value: bool) -> usize {
        let builder = names::camel(&name.unraw().to_string(), "builder", &mut self.type_names);
        self.records.push(Record {
            name,
            builder,
            doc,
            setters: Vec::new(),
            is_value,
        });
        self.records.len() - 1
    }

    fn type_name(&mut self, owner: usize, words: &str) -> Ident {
        names::camel(
            &self.records[owner].name.unraw().to_string(),
            words,
            &mut self.type_names,
        )
    }

    /// The setter's type for a schema's, with the enums and structs that it needs.
    fn takes(&mut self, of: &Type, owner: usize, words: &str) -> Takes {
        let owner_name = self.records[owner].name.clone();
        let doc = || docs::value_type(words, &owner_name);
        match of {
            Type::Any => Takes::Kind("Any"),
            Type::Text => Takes::Kind("Text"),
            Type::Integer => Takes::Kind("Integer"),
            Type::Number => Takes::Kind("Number"),
            Type::Boolean => Takes::Kind("Boolean"),
            Type::List(items) => {
                Takes::List(self.takes(items, owner, &format!("{words} item")).into())
            }
            Type::Enum(values) => {
                let (name, mut taken) = (self.type_name(owner, words), HashSet::new());
                let variants = values
                    .iter()
                    .map(|value| (names::camel("", value, &mut taken), value.clone()));
                self.enums.push(Enum {
                    name: name.clone(),
                    doc: doc(),
                    variants: variants.collect(),
                });
                Takes::Enum(name)
            }
            Type::Object(properties) => {
                let name = self.type_name(owner, words);
                let record = self.start(name.clone(), doc(), true);
                let mut taken = HashSet::new();
                for (number, (key, declared)) in properties.iter().enumerate() {
                    // The template cannot rename a schema's keys, so a clash is not its fault.
                    let numbered = (2..).map(|count| setter_name(&[key, &count.to_string()]));
                    let mut names = std::iter::once(setter_name(&[key])).chain(numbered);
                    let setter = Setter {
                        name: names
                            .find(|name| taken.insert(name.clone()))
                            .unwrap_or_else(|| name.clone()),
                        keys: vec![key.clone()],
                        doc: docs::property(key, declared),
                        storage: Storage::Slot(number),
                        takes: self.takes(&declared.of, record, key),
                        iterates: false,
                        required: declared.required,
                        default: None,
                    };
                    self.records[record].setters.push(setter);
                }
                Takes::Record(name)
            }
        }
    }
}

fn setter_name(keys: &[&str]) -> Ident {
    Some(names::snake(keys))
        .filter(|name| name != "build")
        .unwrap_or_else(|| format_ident!("build_"))
}

struct Planner<'p> {
    model: &'p mut Model,
    usage: &'p Usage,
    loaded: &'p Loaded,
}

impl<'p> Planner<'p> {
    /// Whether a path is only a way to the keys below it.
    fn is_way(&self, used: &Use) -> bool {
        !(used.whole
            || used.tested
            || used.listed
            || used.keys.iter().all(|(key, _)| is_property(key)))
    }

    /// The uses that need a setter below `id`, with their keys.
    fn leaves(&self, id: UseId, keys: &[&'p str], leaves: &mut Vec<(Vec<&'p str>, UseId)>) {
        for (key, child) in &self.usage.uses[id].keys {
            let keys = [keys, &[key]].concat();
            match self.is_way(&self.usage.uses[*child]) {
                true => self.leaves(*child, &keys, leaves),
                false => leaves.push((keys, *child)),
            }
        }
    }

    /// The use `id`, and those of all keys below it.
    fn family(&self, id: UseId) -> Vec<&'p Use> {
        let used = &self.usage.uses[id];
        std::iter::once(used)
            .chain(used.keys.iter().flat_map(|(_, child)| self.family(*child)))
            .collect()
    }

    fn record(&mut self, name: Ident, doc: String, id: UseId, above: &[Option<&'p str>]) {
        let record = self.model.start(name, doc, false);
        let (mut leaves, mut names, mut slots) = (Vec::new(), HashMap::new(), 0);
        self.leaves(id, &[], &mut leaves);
        for (keys, id) in leaves {
            let way: Way<'p> = above
                .iter()
                .copied()
                .chain(keys.iter().copied().map(Some))
                .collect();
            let setter = self.setter(record, &keys, id, &way, slots);
            if let Some(first) = names.insert(setter.name.clone(), keys.join(".")) {
                self.clash(&first, &keys.join("."), &setter.name, id);
            }
            slots += usize::from(matches!(setter.storage, Storage::Slot(_)));
            self.model.storage.insert(id, setter.storage.clone());
            self.model.records[record].setters.push(setter);
        }
    }

    fn clash(&mut self, first: &str, second: &str, name: &Ident, id: UseId) {
        let site = self
            .family(id)
            .iter()
            .find_map(|used| used.holes.first())
            .map_or(0, |hole| hole.site);
        let message = format!(
            "`{}` and `{}` both have the Rust name `{name}`",
            brief(first),
            brief(second)
        );
        let fault = Fault::syntax(self.loaded.tree.sites[site as usize], message);
        self.model
            .faults
            .add(fault.help("rename one of them in the template"));
    }

    fn setter(
        &mut self,
        record: usize,
        keys: &[&str],
        id: UseId,
        way: &Way<'p>,
        slot: usize,
    ) -> Setter {
        let (used, family, words) = (&self.usage.uses[id], self.family(id), keys.join(" "));
        let input = self.loaded.declared(way);
        let required = family.iter().any(|used| used.required)
            || input
                .as_ref()
                .map_or(family.iter().any(|used| used.needed), |input| {
                    input.required
                });
        let declared = self.declared(used, input);
        let only_length = used.keys.iter().all(|(key, _)| key == "length");
        let is_object = matches!(declared.of, Type::Object(_) | Type::Text);
        let items = used
            .items
            .filter(|_| used.listed && !used.whole && !used.keyed && only_length && !is_object);
        let item_way = [&way[..], &[None]].concat();
        let (storage, takes) = match items.map(|items| (items, &self.usage.uses[items])) {
            Some((items, item)) if self.is_way(item) => {
                let of = self.model.type_name(record, &format!("{words} item"));
                let doc = docs::item(&keys.join("."), &self.model.records[record].name);
                self.record(of.clone(), doc, items, &item_way);
                let field = format_ident!("list{}", self.model.records[record].setters.len());
                (
                    Storage::Records {
                        field,
                        of: of.clone(),
                        items,
                    },
                    Takes::Record(of),
                )
            }
            Some((_, item)) => {
                let item = self.declared(item, self.loaded.declared(&item_way));
                (
                    Storage::Slot(slot),
                    self.model.takes(&item.of, record, &format!("{words} item")),
                )
            }
            None => (
                Storage::Slot(slot),
                self.model.takes(&declared.of, record, &words),
            ),
        };
        Setter {
            name: setter_name(keys),
            keys: keys.iter().map(|key| (*key).to_owned()).collect(),
            doc: docs::setter(&family, &declared, required),
            storage,
            takes,
            iterates: items.is_some(),
            required,
            default: declared.default,
        }
    }

    /// The type of a path: from the input schema, else the output schema, else its default.
    fn declared(&self, used: &Use, input: Option<Declared>) -> Declared {
        let mut declared = input.unwrap_or_default();
        // A path with keys, items or other places must suit more than the one type.
        let simple = used.keys.is_empty() && !used.listed;
        let places = used
            .fills
            .iter()
            .filter_map(|site| self.loaded.places.get(site));
        declared.description = declared
            .description
            .or(places.clone().find_map(|at| at.description.clone()));
        for types in [
            places.map(|at| at.of.clone()).collect(),
            used.defaults.iter().map(type_of).collect::<Vec<_>>(),
        ] {
            let mut types = types.into_iter().filter(|of| *of != Type::Any);
            if let (Type::Any, true, Some(first)) = (&declared.of, simple, types.next()) {
                declared.of = if types.all(|other| other == first) {
                    first
                } else {
                    Type::Any
                };
            }
        }
        declared
    }
}

fn type_of(default: &Val<'_>) -> Type {
    match default {
        Val::Bool(_) => Type::Boolean,
        Val::Number(number) if number.spell(|digits| digits.contains(['.', 'e', 'E'])) => {
            Type::Number
        }
        Val::Number(_) => Type::Integer,
        Val::String(..) => Type::Text,
        Val::Array(..) => Type::List(Type::Any.into()),
        _ => Type::Any,
    }
}
