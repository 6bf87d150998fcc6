//! The named parts of a pruned file: those that it keeps, and those that it takes from elsewhere.

use std::collections::{HashMap, HashSet};

use clavis_core::error::Result;
use clavis_core::value::Val;
use serde_json::Value;

use crate::load::documents::Documents;
use crate::load::inheritance::referent;
use crate::load::openapi::section::{COMPONENTS, SWAGGER_COMPONENTS, Section};
use crate::load::pointer::Pointer;
use crate::load::verbatim::VerbatimFiles;
use crate::prune::{Entries, object};

struct Component {
    section: Section,
    name: String,
    source: Pointer,
}

pub struct Components {
    root: Pointer,
    /// The key of the root that holds the groups. In Swagger they are in the root itself.
    holder: Option<&'static str>,
    /// The key of each group, such as `schemas`, and what it holds.
    groups: &'static [(&'static str, Section)],
    /// In the order in which they were first referred to.
    kept: Vec<Component>,
    /// The keys of each kept component in the result.
    taken: HashSet<Vec<String>>,
    /// The keys in the result of each value that was no component of the root.
    imported: HashMap<*const Value, Vec<String>>,
    /// The copies of the first components of `kept`.
    copies: Vec<Val<'static>>,
}

impl Components {
    pub fn of(root: &Pointer) -> Self {
        let (holder, groups) = match root.child("openapi") {
            Some(_) => (Some("components"), &COMPONENTS[..]),
            None => (None, &SWAGGER_COMPONENTS[..]),
        };
        Self {
            root: root.clone(),
            holder,
            groups,
            kept: Vec::new(),
            taken: HashSet::new(),
            imported: HashMap::new(),
            copies: Vec::new(),
        }
    }

    /// The keys of the group for `section`, such as `components` and `schemas`, if it can have one.
    pub fn keys_of(&self, section: Section) -> Option<Vec<String>> {
        let (group, _) = self.groups.iter().find(|(_, held)| *held == section)?;
        Some(
            self.holder
                .iter()
                .chain([group])
                .map(|key| (*key).to_owned())
                .collect(),
        )
    }

    /// The root's own group for `section`.
    pub fn group(&self, section: Section) -> Option<Pointer> {
        let keys = self.keys_of(section)?;
        keys.iter()
            .try_fold(self.root.clone(), |outer, key| outer.child(key))
    }

    /// Adds a component, unless its name is taken. Returns its keys in the result.
    pub fn keep(&mut self, section: Section, name: &str, source: Pointer) -> Option<Vec<String>> {
        let mut keys = self.keys_of(section)?;
        let name = name.to_owned();
        keys.push(name.clone());
        if self.taken.insert(keys.clone()) {
            self.kept.push(Component {
                section,
                name,
                source,
            });
        }
        Some(keys)
    }

    /// Keeps `target`, which a reference in `section` leads to, and returns its keys in the result.
    /// Returns `None` if it cannot be a component, and must replace the reference.
    pub fn place(
        &mut self,
        target: &Pointer,
        section: Section,
        documents: &mut Documents<'_>,
    ) -> Option<Vec<String>> {
        if self.keep_enclosing(target, section, documents).is_some() {
            return Some(target.keys.clone());
        }
        // Older versions of OpenAPI have no group for these.
        if matches!(section, Section::PathItem | Section::MediaType) {
            return None;
        }
        if let Some(keys) = self.imported.get(&target.identity()) {
            return Some(keys.clone());
        }
        let name = self.free_name(target, section, documents)?;
        let keys = self.keep(section, &name, target.clone())?;
        self.imported.insert(target.identity(), keys.clone());
        Some(keys)
    }

    /// Keeps the root's component that contains `target`, if `target` has the role `expected` in it.
    fn keep_enclosing(
        &mut self,
        target: &Pointer,
        expected: Section,
        documents: &mut Documents<'_>,
    ) -> Option<Vec<String>> {
        if target.document_root().identity() != self.root.identity() {
            return None;
        }
        let (group, held) = self.groups.iter().find_map(|(_, held)| {
            let group = self.keys_of(*held)?;
            target.keys.starts_with(&group).then_some((group, *held))
        })?;
        let name = target.keys.get(group.len())?;
        let role = (group.len() + 1..target.keys.len()).fold(held, |role, at| {
            role.below(&target.keys[at], target.at(&target.keys[..=at]).value())
        });
        let may_refer = match expected {
            Section::Extension | Section::Other => true,
            _ => role == expected && self.keys_of(expected).is_some(),
        };
        if !may_refer {
            return None;
        }
        let component = target.at(&target.keys[..=group.len()]);
        // If the component only refers to another file, the target is copied under its name, unless that
        // target already has a name in the result.
        let source = self.stands_for(&component, documents).filter(|source| {
            let place = self.imported.entry(source.identity());
            *place.or_insert_with(|| component.keys.clone()) == component.keys
        });
        self.keep(held, name, source.unwrap_or(component))
    }

    /// What a component of the root stands for, if it is only a `$ref` into another file.
    fn stands_for(&self, component: &Pointer, documents: &mut Documents<'_>) -> Option<Pointer> {
        if component.value().as_object()?.len() != 1 {
            return None;
        }
        let target = referent(component, documents)?;
        let is_elsewhere = target.document_root().identity() != self.root.identity();
        is_elsewhere.then_some(target)
    }

    /// A name for `target` that no other component of `section` has, in the root or in the result.
    fn free_name(
        &self,
        target: &Pointer,
        section: Section,
        documents: &mut Documents<'_>,
    ) -> Option<String> {
        let group_keys = self.keys_of(section)?;
        let group = self.group(section);
        let is_allowed = |char: char| char.is_ascii_alphanumeric() || "._-".contains(char);
        let stem = target
            .name()
            .unwrap_or_default()
            .replace(|char| !is_allowed(char), "_");
        let is_free = |name: &String| match group.as_ref().and_then(|group| group.child(name)) {
            Some(own) => self
                .stands_for(&own, documents)
                .is_some_and(|same| same.identity() == target.identity()),
            None => !self
                .taken
                .contains(&[&group_keys[..], std::slice::from_ref(name)].concat()),
        };
        let numbered = (2..).map(|number: usize| format!("{stem}_{number}"));
        std::iter::once(stem.clone())
            .chain(numbered)
            .filter(|name| !name.is_empty())
            .find(is_free)
    }

    /// The next component to copy, and its role. Its copy goes to [`add_copy`](Self::add_copy).
    pub fn next_to_copy(&self) -> Option<(Pointer, Section)> {
        let next = self.kept.get(self.copies.len())?;
        Some((next.source.clone(), next.section))
    }

    pub fn add_copy(&mut self, copy: Val<'static>) {
        self.copies.push(copy);
    }

    /// The entries of the root that hold the copies. Groups and components are in the vendor's order,
    /// and new ones follow.
    pub fn root_entries(&self, verbatim: &mut VerbatimFiles) -> Result<Entries> {
        let mut groups = Entries::new();
        for (key, section) in self.groups {
            let all = self.kept.iter().zip(&self.copies);
            let members: Entries = all
                .filter(|(component, _)| component.section == *section)
                .map(|(component, copy)| (component.name.clone(), copy.clone()))
                .collect();
            if !members.is_empty() {
                let ordered = in_order_of(self.group(*section), members, verbatim)?;
                groups.push(((*key).to_owned(), ordered));
            }
        }
        Ok(match self.holder {
            Some(key) if !groups.is_empty() => {
                vec![(
                    key.to_owned(),
                    in_order_of(self.root.child(key), groups, verbatim)?,
                )]
            }
            _ => groups,
        })
    }
}

/// An object of `entries`, which starts with those that `model` has, in its order.
fn in_order_of(
    model: Option<Pointer>,
    mut entries: Entries,
    verbatim: &mut VerbatimFiles,
) -> Result<Val<'static>> {
    if let Some(model) = model {
        let keys = verbatim.children(&model)?.into_iter().map(|(key, _)| key);
        let positions: HashMap<String, usize> = keys.zip(0..).collect();
        entries.sort_by_key(|(key, _)| positions.get(key).unwrap_or(&usize::MAX));
    }
    Ok(object(entries))
}
