//! Objects of an OpenAPI file that may be a `$ref`.

use clavis_core::error::{Error, Result};
use serde_json::Value;

use crate::load::documents::Documents;
use crate::load::pointer::Pointer;
use crate::schema::schema_error;

/// The object at `pointer`, followed by each one that its chain of `$ref`s leads to.
pub fn reference_chain(pointer: &Pointer, documents: &mut Documents<'_>) -> Result<Vec<Pointer>> {
    const MAX_LINKS: usize = 64;
    let mut chain = vec![pointer.clone()];
    while let Some(last) = chain.last()
        && let Some(reference) = last.value().get("$ref").and_then(Value::as_str)
    {
        if chain.len() > MAX_LINKS {
            let error = schema_error("the OpenAPI file's references form a loop");
            return Err(located(error, pointer));
        }
        let target = documents.resolve(last, reference);
        chain.push(target.map_err(|error| located(error, last))?);
    }
    Ok(chain)
}

/// The object at the end of the chain of `$ref`s that starts at `pointer`.
pub fn dereference(pointer: &Pointer, documents: &mut Documents<'_>) -> Result<Pointer> {
    let last = reference_chain(pointer, documents)?.pop();
    Ok(last.unwrap_or_else(|| pointer.clone()))
}

/// The member `key` of the object at `pointer`, or else of the one that its `$ref` leads to.
pub fn member(
    pointer: &Pointer,
    key: &str,
    documents: &mut Documents<'_>,
) -> Result<Option<Pointer>> {
    if let Some(own) = pointer.child(key) {
        return Ok(Some(own));
    }
    let chain = reference_chain(pointer, documents)?;
    Ok(chain.iter().find_map(|link| link.child(key)))
}

/// Gives `error` the location of `pointer`, unless it has one.
pub fn located(error: Error, pointer: &Pointer) -> Error {
    match pointer.document.text() {
        Some(text) if error.location().is_none() => text.locate(error, &pointer.keys),
        _ => error,
    }
}
