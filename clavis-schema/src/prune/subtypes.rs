//! Keeps the schemas that a discriminator selects, which no `$ref` needs to mention.

use std::collections::{HashMap, HashSet};

use clavis_core::error::Result;
use clavis_core::value::Val;
use serde_json::Value;

use crate::load::documents::Documents;
use crate::load::openapi::reference::reference_chain;
use crate::load::openapi::section::Section;
use crate::load::pointer::Pointer;
use crate::prune::components::own_name;
use crate::prune::copy::local_reference;
use crate::prune::{Entries, Pruner, object, set_entry};

/// Which named schemas extend which others with `allOf`.
#[derive(Default)]
pub struct Subtypes {
    /// The objects of named schemas that have been searched.
    searched: HashSet<*const Value>,
    by_parent: HashMap<*const Value, Vec<Pointer>>,
}

impl Subtypes {
    /// Records the parents of each schema in `group`. A reference that fails names no parent.
    fn search(&mut self, group: &Pointer, documents: &mut Documents<'_>) {
        if !self.searched.insert(group.identity()) {
            return;
        }
        for (_, schema) in group.children() {
            let chain = reference_chain(&schema, documents).unwrap_or_default();
            let lists = chain.iter().filter_map(|link| link.child("allOf"));
            for (_, part) in lists.flat_map(|list| list.children()) {
                for parent in reference_chain(&part, documents).unwrap_or_default() {
                    self.by_parent
                        .entry(parent.identity())
                        .or_default()
                        .push(schema.clone());
                }
            }
        }
    }

    /// The recorded schemas that extend `parent`, directly or through others.
    fn of(&self, parent: &Pointer, documents: &mut Documents<'_>) -> Vec<Pointer> {
        let mut found = Vec::new();
        let mut seen = HashSet::from([parent.identity()]);
        let mut pending = vec![parent.identity()];
        while let Some(next) = pending.pop() {
            for child in self.by_parent.get(&next).into_iter().flatten() {
                if seen.insert(child.identity()) {
                    let chain = reference_chain(child, documents).unwrap_or_default();
                    pending.extend(chain.iter().map(Pointer::identity));
                    found.push(child.clone());
                }
            }
        }
        found
    }
}

impl Pruner<'_> {
    /// Copies the `discriminator` of `schema`, and keeps all that it can select.
    pub(super) fn copy_discriminator(
        &mut self,
        schema: &Pointer,
        discriminator: &Pointer,
    ) -> Result<Val<'static>> {
        let mut mapping = Entries::new();
        let mut mapped = HashSet::new();
        if let Some(written) = discriminator.child("mapping") {
            for (tag, entry) in self.verbatim.children(&written)? {
                mapped.extend(self.mapping_target(&entry).as_ref().map(Pointer::identity));
                mapping.push((tag, self.copy_mapping_entry(&entry)?));
            }
        }
        for selected in self.selected_by_name(schema) {
            let keys = self
                .components
                .place(&selected, Section::Schema, &mut self.documents);
            let tag = own_name(&selected);
            let Some(keys) = keys.filter(|_| !mapped.contains(&selected.identity())) else {
                continue;
            };
            if selected.keys.is_empty() {
                let message = format!(
                    "this has no mapping for the file `{tag}`, so the pruned file takes that name for its tag"
                );
                self.warn(message, discriminator);
            }
            // A schema that had to be renamed is still selected by the name that it had.
            if keys.last() != Some(&tag) && mapping.iter().all(|(known, _)| *known != tag) {
                mapping.push((tag, local_reference(&keys, "")));
            }
        }
        // Swagger's discriminator is only the name of the property.
        if !discriminator.value().is_object() {
            return self.verbatim.value(discriminator);
        }
        let mut entries = Entries::new();
        for (key, value) in self.verbatim.children(discriminator)? {
            let copy = match key.as_str() {
                "defaultMapping" => self.copy_mapping_entry(&value)?,
                _ => self.copy(&value, Section::Data)?,
            };
            entries.push((key, copy));
        }
        if !mapping.is_empty() {
            set_entry(&mut entries, "mapping", object(mapping));
        }
        Ok(object(entries))
    }

    /// The alternatives of `schema` that are references. If it is no union, its subtypes.
    fn selected_by_name(&mut self, schema: &Pointer) -> Vec<Pointer> {
        if let Some(union) = schema.child("oneOf").or(schema.child("anyOf")) {
            let target = |(_, alternative): (String, Pointer)| {
                let reference = alternative.value().get("$ref")?.as_str()?;
                self.documents.resolve(&alternative, reference).ok()
            };
            return union.children().into_iter().filter_map(target).collect();
        }
        let beside = (!schema.keys.is_empty()).then(|| schema.parent());
        for group in self
            .components
            .group(Section::Schema)
            .into_iter()
            .chain(beside)
        {
            self.subtypes.search(&group, &mut self.documents);
        }
        self.subtypes.of(schema, &mut self.documents)
    }

    /// The schema that an entry of a mapping means, by its name or by a reference.
    fn mapping_target(&mut self, entry: &Pointer) -> Option<Pointer> {
        let text = entry.value().as_str()?;
        let groups = ["components/schemas", "definitions", "$defs"];
        let own = groups
            .iter()
            .filter_map(|group| entry.at(&[]).fragment(group).ok());
        let mut groups = own.chain(self.components.group(Section::Schema));
        let named = groups.find_map(|group| group.child(text));
        named
            .or_else(|| self.documents.resolve(entry, text).ok())
            .or_else(|| self.root.fragment(text.strip_prefix('#')?).ok())
    }

    fn copy_mapping_entry(&mut self, entry: &Pointer) -> Result<Val<'static>> {
        let written = entry.value().as_str().unwrap_or_default();
        let keys = self.mapping_target(entry).and_then(|target| {
            self.components
                .place(&target, Section::Schema, &mut self.documents)
        });
        match keys {
            Some(keys) if keys.last().is_none_or(|name| name != written) => {
                Ok(local_reference(&keys, written))
            }
            _ => self.verbatim.value(entry),
        }
    }
}
