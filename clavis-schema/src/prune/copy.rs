//! Copies a part of an OpenAPI file, and makes each of its references point into the result.

use clavis_core::error::{Error, ErrorKind, Result};
use clavis_core::value::Val;
use clavis_core::value::path::{pointer_keys, push_pointer_key};
use percent_encoding::{AsciiSet, CONTROLS, percent_decode_str, utf8_percent_encode};
use serde_json::Value;

use crate::load::openapi::reference::{dereference, located, member};
use crate::load::openapi::section::Section;
use crate::load::pointer::Pointer;
use crate::prune::{Entries, Pruner, object};
use crate::schema::schema_error;

/// The ASCII characters to escape in the fragment of a URI.
const IN_FRAGMENT: &AsciiSet = &CONTROLS
    .add(b' ')
    .add(b'"')
    .add(b'#')
    .add(b'%')
    .add(b'<')
    .add(b'>')
    .add(b'[')
    .add(b'\\')
    .add(b']')
    .add(b'^')
    .add(b'`')
    .add(b'{')
    .add(b'|')
    .add(b'}');

/// A reference to the place `keys` of the result. It is `written` if that says the same.
pub fn local_reference(keys: &[String], written: &str) -> Val<'static> {
    let mut pointer = String::new();
    keys.iter()
        .for_each(|key| push_pointer_key(&mut pointer, key));
    let is_same = written
        .strip_prefix('#')
        .is_some_and(|fragment| percent_decode_str(fragment).decode_utf8_lossy() == pointer);
    Val::string(match is_same {
        true => written.to_owned(),
        false => format!("#{}", utf8_percent_encode(&pointer, IN_FRAGMENT)),
    })
}

impl Pruner<'_> {
    /// The value at `pointer`, whose role is `section`, as it stands in the result.
    pub(super) fn copy(&mut self, pointer: &Pointer, section: Section) -> Result<Val<'static>> {
        const MAX_DEPTH: usize = 256;
        const BYTES_PER_VALUE: usize = 16;
        // A reference that is replaced by its target can repeat it many times over, or for ever.
        if self.depth == MAX_DEPTH {
            let message = format!("the references here form a loop, or nest over {MAX_DEPTH} deep");
            return Err(located(Error::new(ErrorKind::Limit, message), pointer));
        }
        let max_source = self.documents.limits.max_source;
        if self.size > max_source {
            return Err(Error::limit(
                "max_source",
                max_source,
                "the size of the pruned file",
            ));
        }
        self.size += BYTES_PER_VALUE + pointer.keys.last().map_or(0, String::len);
        self.depth += 1;
        let copy = match pointer.value() {
            Value::Object(_) if section != Section::Data => self.copy_object(pointer, section)?,
            Value::Array(_) if section != Section::Data => {
                let items = self.copy_members(pointer, section)?;
                Val::array(items.into_iter().map(|(_, item)| item).collect())
            }
            data => {
                self.size += data.to_string().len();
                self.verbatim.value(pointer)?
            }
        };
        self.depth -= 1;
        Ok(copy)
    }

    fn copy_object(&mut self, pointer: &Pointer, section: Section) -> Result<Val<'static>> {
        let reference = pointer.value().get("$ref").and_then(Value::as_str);
        // Among the properties of a schema, `$ref` is a name like any other.
        let reference = reference.filter(|_| section != Section::Many(&Section::Schema));
        let target = match reference {
            Some(reference) => self.target(pointer, reference, section)?,
            None => None,
        };
        let mut entries = self.copy_members(pointer, section)?;
        if section == Section::Operation {
            self.keep_security_schemes(pointer)?;
            let tags = entries.iter().filter(|(key, _)| key == "tags");
            let tags = tags.flat_map(|(_, tags)| tags.iter());
            self.tags
                .extend(tags.filter_map(|(_, tag)| tag.as_str().map(str::to_owned)));
        }
        let Some((target, reference)) = target.zip(reference) else {
            return Ok(object(entries));
        };
        if let Some(keys) = self.components.place(&target, section, &mut self.documents) {
            super::set_entry(&mut entries, "$ref", local_reference(&keys, reference));
            return Ok(object(entries));
        }
        entries.retain(|(key, _)| key != "$ref");
        let copy = self.copy(&target, section)?;
        match target.value().is_object() {
            true => copy.overlay(&object(entries), |_, beside| Ok(beside)),
            false => Ok(copy),
        }
    }

    fn copy_members(&mut self, pointer: &Pointer, section: Section) -> Result<Entries> {
        let mut entries = Entries::new();
        for (key, value) in self.verbatim.children(pointer)? {
            let copy = match (section, key.as_str()) {
                // Every reference becomes a pointer from the root, which an id would redirect.
                (Section::Schema, "$anchor") => continue,
                (Section::Schema, id) if id == pointer.draft().id => continue,
                (Section::Schema, "discriminator") => self.copy_discriminator(pointer, &value)?,
                (Section::Schema, "$dynamicRef" | "$recursiveRef") => self.copy_dynamic(&value)?,
                (Section::Many(Section::Link), _) if self.is_dead_link(&value)? => continue,
                _ => self.copy(&value, section.below(&key, value.value()))?,
            };
            entries.push((key, copy));
        }
        Ok(entries)
    }

    /// Where `reference` leads. It is `None`, with a warning, if the reference is broken in a way that
    /// does not stop a template from loading.
    fn target(
        &mut self,
        from: &Pointer,
        reference: &str,
        section: Section,
    ) -> Result<Option<Pointer>> {
        match self.documents.resolve(from, reference) {
            Ok(target) => {
                if section == Section::Schema
                    && from.document.draft.is_vendor
                    && !target.document.draft.is_vendor
                {
                    let message = "this refers to a plain JSON Schema, which the pruned file holds \
                                   as a schema of OpenAPI: `oneOf` and `nullable` may allow more there";
                    self.warn(message.into(), from);
                }
                Ok(Some(target))
            }
            Err(error) if reference.starts_with('#') || section == Section::Extension => {
                self.warn(
                    format!("this `$ref` is left as it is: {}", error.message()),
                    from,
                );
                Ok(None)
            }
            Err(error) => Err(located(error, from)),
        }
    }

    pub(super) fn warn(&mut self, message: String, at: &Pointer) {
        const MAX_WARNINGS: usize = 20;
        if self.documents.warnings.len() < MAX_WARNINGS {
            self.documents
                .warnings
                .push(located(schema_error(message), at));
        }
    }

    /// Copies a `$dynamicRef` or a `$recursiveRef`. Its meaning depends on the files and ids around it,
    /// so it can only stay as it is, in a file that has one scope.
    fn copy_dynamic(&mut self, keyword: &Pointer) -> Result<Val<'static>> {
        let schema = keyword.parent();
        let reference = keyword.value().as_str().unwrap_or("#");
        let mut can_stay = schema.resource().identity() == self.root.identity();
        if reference != "#"
            && let Some(target) = self.target(&schema, reference, Section::Schema)?
        {
            let keys = self
                .components
                .place(&target, Section::Schema, &mut self.documents);
            can_stay &= reference.starts_with('#') && keys.is_some();
        }
        if !can_stay {
            let message = "a dynamic reference cannot be pruned in another file, or under an `$id`";
            return Err(located(schema_error(message), keyword));
        }
        self.verbatim.value(keyword)
    }

    /// Whether a response's link leads to an operation of this API that the result lacks.
    fn is_dead_link(&mut self, link: &Pointer) -> Result<bool> {
        let link = dereference(link, &mut self.documents)?;
        let id = link.value().get("operationId");
        let reference = link.value().get("operationRef").and_then(Value::as_str);
        let fragment = reference.and_then(|reference| reference.strip_prefix('#'));
        let keys: Option<Vec<_>> = fragment
            .map(|text| pointer_keys(&percent_decode_str(text).decode_utf8_lossy()).collect());
        for operation in &self.operations {
            let own_id = member(&operation.pointer, "operationId", &mut self.documents)?;
            let is_at = |keys: &Vec<String>| {
                matches!(&keys[..], [list, path, .., method] if list == operation.list
                    && *path == operation.path && Some(method) == operation.pointer.keys.last())
            };
            if own_id.is_some_and(|own| Some(own.value()) == id) || keys.as_ref().is_some_and(is_at)
            {
                return Ok(false);
            }
        }
        Ok(id.is_some() || keys.is_some())
    }
}
