//! Which structs, enums and setters a template needs.

use std::collections::{HashMap, HashSet};

use clavis_core::error::Result;
use clavis_core::suggest::truncate_for_error;
use clavis_core::value::Val;
use clavis_syntax::analysis::declaration::{Declaration, SetterType};
use clavis_syntax::analysis::usage::{CaseUse, Usage, Use, UseId};
use clavis_syntax::fault::{Fault, Faults};
use clavis_syntax::span::{DOCUMENT_SITE, Site};
use proc_macro2::Ident;
use quote::format_ident;
use syn::ext::IdentExt;

use crate::load::Loaded;
use crate::model::docs;
use clavis_arguments::names::{self, Distinct, NameKind};

pub struct Model {
    pub usage: Usage,
    /// The payload's own struct is the first.
    pub records: Vec<Record>,
    pub enums: Vec<SchemaEnum>,
    storage: HashMap<UseId, Storage>,
    /// For an item that is itself the subject of `$is`: the number of the value that names its case.
    case_values: HashMap<UseId, usize>,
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
    /// How many values it keeps, apart from lists of records.
    pub values: usize,
    /// Its constructors, if it is the item of a loop whose body is `$is`.
    pub cases: Vec<CaseBuilder>,
}

impl Record {
    /// Whether it keeps its values on the heap, since many would be slow to move from setter to setter.
    pub fn is_boxed(&self) -> bool {
        self.values > 32
    }
}

/// The builder for one case of `$is`.
pub struct CaseBuilder {
    /// The case's name in the template.
    pub case: String,
    pub constructor: Ident,
    pub builder: Ident,
    /// The number of the value that holds the case's name.
    pub case_value: usize,
    pub setters: Vec<Setter>,
}

pub struct SchemaEnum {
    pub name: Ident,
    pub doc: String,
    pub variants: Vec<(Distinct, String)>,
}

#[derive(Clone)]
pub struct Setter {
    pub name: Ident,
    /// Another name that it has in released programs.
    pub alias: Option<Ident>,
    /// The keys of its path, below its record.
    pub keys: Vec<String>,
    pub doc: String,
    pub storage: Storage,
    pub accepts: Accepts,
    /// Whether it takes an iterator over such values.
    pub iterates: bool,
    pub required: bool,
    /// The schema's default, as JSON.
    pub default: Option<String>,
}

/// Where a record keeps a setter's value.
#[derive(Clone)]
pub enum Storage {
    Setter(usize),
    /// In a field that holds a list of the record `of`, which stands for the use `items`.
    Records {
        field: Ident,
        of: Ident,
        items: UseId,
    },
}

/// The type parameter of a setter's `Fits`.
#[derive(Clone)]
pub enum Accepts {
    /// One of `clavis::kind`.
    Kind(&'static str),
    List(Box<Accepts>),
    Enum(Ident),
    Record(Ident),
}

/// A path from the context, in which `None` stands for an array's items.
type BorrowedPath<'u> = Vec<Option<&'u str>>;

impl Model {
    pub fn new(loaded: &Loaded, name: &Ident) -> Result<Self> {
        let usage = Usage::of(&loaded.tree);

        let type_names = HashSet::from([name.unraw().to_string()]);
        let mut model = Self {
            usage: Usage::default(),
            records: Vec::new(),
            enums: Vec::new(),
            storage: HashMap::new(),
            case_values: HashMap::new(),
            type_names,
            faults: Faults::default(),
        };
        let doc = docs::payload(&loaded.tree);
        ModelBuilder {
            model: &mut model,
            usage: &usage,
            loaded,
            declarations: loaded.declarations(),
        }
        .record(name.clone(), doc, Usage::CONTEXT, &[]);
        std::mem::take(&mut model.faults).finish(&loaded.tree.sources)?;
        Ok(Self { usage, ..model })
    }

    /// Where the value of a path is kept. A path that is only a prefix of others has none.
    pub fn storage(&self, id: UseId) -> Option<&Storage> {
        self.storage.get(&id)
    }

    /// The number of the value that names the case of the item `id`.
    pub fn case_value(&self, id: UseId) -> Option<usize> {
        self.case_values.get(&id).copied()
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
            values: 0,
            cases: Vec::new(),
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
    fn accepts(&mut self, of: &SetterType, owner: usize, words: &str) -> Accepts {
        let owner_name = self.records[owner].name.clone();
        let doc = || docs::value_type(words, &owner_name);
        match of {
            SetterType::Any => Accepts::Kind("Any"),
            SetterType::Text => Accepts::Kind("Text"),
            SetterType::Integer => Accepts::Kind("Integer"),
            SetterType::Number => Accepts::Kind("Number"),
            SetterType::Boolean => Accepts::Kind("Boolean"),
            SetterType::List(items) => {
                Accepts::List(self.accepts(items, owner, &format!("{words} item")).into())
            }
            SetterType::Enum(values) => {
                let name = self.type_name(owner, words);
                let texts: Vec<_> = values.iter().map(String::as_str).collect();
                let variants = names::distinct(NameKind::Variant, &texts);
                self.enums.push(SchemaEnum {
                    name: name.clone(),
                    doc: doc(),
                    variants: variants.into_iter().zip(values.clone()).collect(),
                });
                Accepts::Enum(name)
            }
            SetterType::Object(properties) => {
                let name = self.type_name(owner, words);
                let record = self.start(name.clone(), doc(), true);
                // The template cannot rename a schema's keys, so a clash among them is no error.
                let keys: Vec<_> = properties.iter().map(|(key, _)| key.as_str()).collect();
                let named = properties
                    .iter()
                    .zip(names::distinct(NameKind::Setter, &keys));
                for (number, ((key, declared), Distinct { name, alias })) in named.enumerate() {
                    let setter = Setter {
                        name,
                        alias,
                        keys: vec![key.clone()],
                        doc: docs::property(key, declared),
                        storage: Storage::Setter(number),
                        accepts: self.accepts(&declared.of, record, key),
                        iterates: false,
                        required: declared.required,
                        default: None,
                    };
                    self.records[record].setters.push(setter);
                }
                self.records[record].values = properties.len();
                Accepts::Record(name)
            }
        }
    }
}

struct ModelBuilder<'p> {
    model: &'p mut Model,
    usage: &'p Usage,
    loaded: &'p Loaded,
    /// What the output schema says about the place of each whole placeholder.
    declarations: HashMap<Site, Declaration>,
}

impl<'p> ModelBuilder<'p> {
    /// The use `id`, and those of all keys below it.
    fn descendants(&self, id: UseId) -> Vec<&'p Use> {
        let used = &self.usage.uses[id];
        std::iter::once(used)
            .chain(
                used.keys
                    .iter()
                    .flat_map(|(_, child)| self.descendants(*child)),
            )
            .collect()
    }

    fn record(&mut self, name: Ident, doc: String, id: UseId, above: &[Option<&'p str>]) {
        let record = self.model.start(name, doc, false);

        let mut names = HashMap::new();
        let mut slots = 0;
        let leaves = self.usage.leaves(id);
        let mut counts = HashMap::<_, usize>::new();
        for (keys, _) in &leaves {
            *counts.entry(names::setter(keys)).or_default() += 1;
        }
        for (keys, id) in leaves {
            let path: BorrowedPath<'p> = above
                .iter()
                .copied()
                .chain(keys.iter().copied().map(Some))
                .collect();
            let mut setter = self.setter(record, &keys, id, &path, slots);
            if counts[&setter.name] > 1 {
                setter.name = names::exact_setter(&keys);
            }
            if let Some(first) = names.insert(setter.name.clone(), keys.join(".")) {
                self.clash(&first, &keys.join("."), &setter.name, id);
            }
            slots += usize::from(matches!(setter.storage, Storage::Setter(_)));
            self.model.storage.insert(id, setter.storage.clone());
            self.model.records[record].setters.push(setter);
        }
        self.model.records[record].values = slots;
        if let Some(selector) = self.usage.uses[id].selector {
            self.cases(record, id, selector);
        }
    }

    /// Adds a builder for each case of the `$is` on `selector`, which is `item` or one of its keys.
    fn cases(&mut self, record: usize, item: UseId, selector: UseId) {
        let case_value = match self.model.storage(selector) {
            Some(Storage::Setter(number)) => *number,
            _ if selector != item => return,
            _ => {
                let values = &mut self.model.records[record].values;
                self.model.case_values.insert(item, *values);
                std::mem::replace(values, *values + 1)
            }
        };
        let cases = &self.usage.uses[selector].cases;
        let mut seen = HashSet::new();
        let mut case_names: Vec<_> = cases.iter().map(|case| case.name.as_str()).collect();
        case_names.retain(|name| seen.insert(*name));
        let constructors = names::distinct(NameKind::Constructor, &case_names);
        for (name, constructor) in case_names.into_iter().zip(constructors) {
            let leaves = self
                .usage
                .leaves(item)
                .into_iter()
                .zip(&self.model.records[record].setters);
            let leaves = leaves.filter(|((_, leaf), _)| *leaf != selector);
            let setters = leaves.filter_map(|((keys, leaf), setter)| {
                let reads = |case: &'p CaseUse| {
                    case.reads
                        .iter()
                        .filter(|(id, _)| self.usage.is_within(*id, leaf))
                };
                let own: Vec<_> = cases
                    .iter()
                    .filter(|case| case.name == name)
                    .flat_map(reads)
                    .collect();
                let is_of_others = own.is_empty() && cases.iter().flat_map(reads).next().is_some();
                let is_needed_outside = self.descendants(leaf).iter().any(|used| used.needed);
                let setter_name = match setter.name == names::setter(&keys) {
                    true => names::setter,
                    false => names::exact_setter,
                };
                // In the case `Tool`, the setter of `m.Tool.id` is `id`.
                let keys = keys
                    .strip_prefix(&[name])
                    .filter(|_| selector == item)
                    .unwrap_or(&keys);
                let required = is_needed_outside
                    || own.iter().any(|(id, needed)| {
                        *needed
                            && self
                                .descendants(leaf)
                                .iter()
                                .any(|used| std::ptr::eq(*used, &self.usage.uses[*id]))
                    });
                let doc = docs::setter(&self.descendants(leaf), &Declaration::default(), required);
                (!is_of_others || is_needed_outside).then(|| Setter {
                    name: setter_name(keys),
                    required,
                    doc,
                    ..setter.clone()
                })
            });
            let mut setters: Vec<_> = setters.collect();
            let mut taken = HashSet::new();
            for setter in &mut setters {
                while !taken.insert(setter.name.clone()) {
                    setter.name = format_ident!("{}_", setter.name);
                }
            }
            let builder = self.model.type_name(record, &format!("{name} builder"));
            self.model.records[record].cases.push(CaseBuilder {
                case: name.to_owned(),
                constructor: constructor.name,
                builder,
                case_value,
                setters,
            });
        }
    }

    fn clash(&mut self, first: &str, second: &str, name: &Ident, id: UseId) {
        let site = self
            .descendants(id)
            .iter()
            .find_map(|used| used.placeholders.first())
            .map_or(DOCUMENT_SITE, |placeholder| placeholder.site);
        let message = format!(
            "`{}` and `{}` both have the Rust name `{name}`",
            truncate_for_error(first),
            truncate_for_error(second)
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
        path: &BorrowedPath<'p>,
        slot: usize,
    ) -> Setter {
        let used = &self.usage.uses[id];
        let descendants = self.descendants(id);
        let words = keys.join(" ");
        let input = self.loaded.declared(path);
        let required = descendants.iter().any(|used| used.required)
            || input
                .as_ref()
                .map_or(descendants.iter().any(|used| used.needed), |input| {
                    input.required
                });
        let declared = self.declared(used, input);
        let is_object = matches!(declared.of, SetterType::Object(_) | SetterType::Text);
        let items = used.only_looped_items().filter(|_| !is_object);
        let item_path = [&path[..], &[None]].concat();
        let (storage, accepts) = match items.map(|items| (items, &self.usage.uses[items])) {
            Some((items, _)) if self.usage.is_record(items) => {
                let of = self.model.type_name(record, &format!("{words} item"));
                let doc = docs::item(&keys.join("."), &self.model.records[record].name);
                self.record(of.clone(), doc, items, &item_path);
                let field = format_ident!("list{}", self.model.records[record].setters.len());
                (
                    Storage::Records {
                        field,
                        of: of.clone(),
                        items,
                    },
                    Accepts::Record(of),
                )
            }
            Some((_, item)) => {
                let item = self.declared(item, self.loaded.declared(&item_path));
                (
                    Storage::Setter(slot),
                    self.model
                        .accepts(&item.of, record, &format!("{words} item")),
                )
            }
            None => (
                Storage::Setter(slot),
                self.model.accepts(&declared.of, record, &words),
            ),
        };
        Setter {
            name: names::setter(keys),
            alias: None,
            keys: keys.iter().map(|key| (*key).to_owned()).collect(),
            doc: docs::setter(&descendants, &declared, required),
            storage,
            accepts,
            iterates: items.is_some(),
            required,
            default: declared.default,
        }
    }

    /// The type of a path: from the input schema, else the output schema, else its default.
    fn declared(&self, used: &Use, input: Option<Declaration>) -> Declaration {
        let mut declared = input.unwrap_or_default();
        // A path that also has its keys or items read gets no narrower type.
        let simple = used.keys.is_empty() && !used.listed;
        let places = used
            .fills
            .iter()
            .filter_map(|site| self.declarations.get(site));
        declared.description = declared
            .description
            .or(places.clone().find_map(|at| at.description.clone()));
        for types in [
            places.map(|at| at.of.clone()).collect(),
            used.defaults.iter().map(type_of).collect::<Vec<_>>(),
        ] {
            let mut types = types.into_iter().filter(|of| *of != SetterType::Any);
            if let (SetterType::Any, true, Some(first)) = (&declared.of, simple, types.next()) {
                declared.of = if types.all(|other| other == first) {
                    first
                } else {
                    SetterType::Any
                };
            }
        }
        declared
    }
}

fn type_of(default: &Val<'_>) -> SetterType {
    match default {
        Val::Bool(_) => SetterType::Boolean,
        Val::Number(number) if number.spell(|digits| digits.contains(['.', 'e', 'E'])) => {
            SetterType::Number
        }
        Val::Number(_) => SetterType::Integer,
        Val::String(..) => SetterType::Text,
        Val::Array(..) => SetterType::List(SetterType::Any.into()),
        _ => SetterType::Any,
    }
}
