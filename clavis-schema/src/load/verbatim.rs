//! The values of schema files as they were written. A parsed `Value` loses the order of keys and
//! rounds numbers, and a command that prints a part of a file must do neither.

use std::collections::HashMap;

use clavis_core::error::Result;
use clavis_core::limits::Limits;
use clavis_core::value::Val;
use clavis_syntax::format::read_data;
use serde_json::Value;

use crate::load::pointer::Pointer;

/// Reads each file a second time, when a value of it is first needed.
#[derive(Default)]
pub struct VerbatimFiles(HashMap<*const Value, Val<'static>>);

impl VerbatimFiles {
    /// The value at `pointer`.
    pub fn value(&mut self, pointer: &Pointer) -> Result<Val<'static>> {
        let file = pointer.document_root().identity();
        if !self.0.contains_key(&file)
            && let Some(source) = pointer.document.text()
        {
            // A file that loaded and fails here is valid JSON with a repeated key.
            let root = read_data(
                &source.text,
                &source.name,
                source.format,
                &Limits::UNBOUNDED,
            )
            .or_else(|_| Val::from_valid_json(&source.text))?;
            self.0.insert(file, root.detached());
        }
        let step = |value: Val<'static>, key: &String| {
            value.get(key).or_else(|| value.item(key.parse().ok()?))
        };
        let root = self.0.get(&file).cloned();
        let found = root.and_then(|root| pointer.keys.iter().try_fold(root, step));
        Ok(found.unwrap_or(Val::MISSING))
    }

    /// The members of the object or array at `pointer`, in the order of the file.
    pub fn children(&mut self, pointer: &Pointer) -> Result<Vec<(String, Pointer)>> {
        if !pointer.value().is_object() {
            return Ok(pointer.children());
        }
        let keys = self.value(pointer)?.entries().map(|(key, _)| key);
        Ok(keys
            .filter_map(|key| Some(((*key).to_owned(), pointer.child(&key)?)))
            .collect())
    }
}
