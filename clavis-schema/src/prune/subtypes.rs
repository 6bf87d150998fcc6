//! Keeps the schemas that a discriminator selects, which no `$ref` needs to mention.

use std::collections::HashSet;

use clavis_core::error::Result;
use clavis_core::value::Val;

use crate::load::discriminator::mapping_target;
use crate::load::inheritance::referent;
use crate::load::openapi::section::Section;
use crate::load::pointer::Pointer;
use crate::prune::copy::local_reference;
use crate::prune::{Entries, Pruner, object, set_entry};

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
            let tag = selected.name().unwrap_or_default();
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
            let alternatives = union.children().into_iter();
            return alternatives
                .filter_map(|(_, one)| referent(&one, &mut self.documents))
                .collect();
        }
        self.subtypes.find(schema, &self.root, &mut self.documents)
    }

    /// The schema that an entry of a mapping means, by its name or by a reference.
    fn mapping_target(&mut self, entry: &Pointer) -> Option<Pointer> {
        let text = entry.value().as_str()?;
        mapping_target(text, entry, &self.root, &mut self.documents)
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
