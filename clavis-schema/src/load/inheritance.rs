//! How the schemas of an OpenAPI file stand for and extend each other, through `$ref` and `allOf`.

use std::collections::HashMap;

use serde_json::Value;

use crate::keywords::is_annotation;
use crate::load::documents::Documents;
use crate::load::pointer::Pointer;

/// The most schemas that are followed from one.
const MAX_PARTS: usize = 64;
/// A parent with more subtypes is checked without them, since they could exceed a schema's limits.
const MAX_SUBTYPES: usize = 256;

/// What the `$ref` of the schema at `pointer` leads to.
pub fn referent(pointer: &Pointer, documents: &mut Documents<'_>) -> Option<Pointer> {
    documents
        .resolve(pointer, pointer.value().get("$ref")?.as_str()?)
        .ok()
}

/// Follows `pointer` through the schemas that are only a `$ref`.
pub fn without_aliases(mut pointer: Pointer, documents: &mut Documents<'_>) -> Pointer {
    for _ in 0..MAX_PARTS {
        let is_alias = pointer.value().as_object().is_some_and(|keywords| {
            keywords
                .keys()
                .all(|key| key == "$ref" || is_annotation(key))
        });
        match is_alias.then(|| referent(&pointer, documents)).flatten() {
            Some(target) => pointer = target,
            None => break,
        }
    }
    pointer
}

/// Which references [`parts`] follows.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum ReferenceReach {
    OwnFile,
    AnyFile,
}

/// The schema at `pointer`, and then the schemas that it applies through `$ref` and `allOf`.
pub fn parts(
    pointer: &Pointer,
    reach: ReferenceReach,
    documents: &mut Documents<'_>,
) -> Vec<Pointer> {
    let mut parts = vec![pointer.clone()];
    let mut next = 0;
    while let Some(part) = parts.get(next).filter(|_| next < MAX_PARTS).cloned() {
        let is_internal = part.value()["$ref"]
            .as_str()
            .is_some_and(|to| to.starts_with('#'));
        if is_internal || reach == ReferenceReach::AnyFile {
            parts.extend(referent(&part, documents));
        }
        parts.extend(part.items_of("allOf"));
        next += 1;
    }
    parts
}

/// The objects that hold the named schemas of the document around `pointer`.
pub fn schema_sections(pointer: &Pointer) -> impl Iterator<Item = Pointer> + use<> {
    let root = pointer.document_root();
    ["components/schemas", "definitions", "$defs"]
        .into_iter()
        .filter_map(move |section| {
            section
                .split('/')
                .try_fold(root.clone(), |at, key| at.child(key))
        })
}

/// For each schema, the named schemas of one document that extend it.
type Extensions = HashMap<*const Value, Vec<Pointer>>;

/// Finds the schemas that extend a parent. Each document is searched once.
#[derive(Default)]
pub struct SubtypeFinder(HashMap<(*const Value, ReferenceReach), Extensions>);

impl SubtypeFinder {
    /// The named schemas that extend `parent`, in its own document and in that of `entry`.
    pub fn find(
        &mut self,
        parent: &Pointer,
        entry: &Pointer,
        documents: &mut Documents<'_>,
    ) -> Vec<Pointer> {
        let (own, entry) = (parent.document_root(), entry.document_root());
        // Other files are opened only if the parent is in one, since most are unrelated to it.
        let other =
            (entry.identity() != own.identity()).then_some((entry, ReferenceReach::AnyFile));
        let mut subtypes = Vec::new();
        for (root, reach) in [(own, ReferenceReach::OwnFile)].into_iter().chain(other) {
            let extensions = self
                .0
                .entry((root.identity(), reach))
                .or_insert_with(|| extensions(&root, reach, documents));
            subtypes.extend(
                extensions
                    .get(&parent.identity())
                    .into_iter()
                    .flatten()
                    .cloned(),
            );
        }
        if subtypes.len() > MAX_SUBTYPES {
            subtypes.clear();
        }
        subtypes
    }
}

fn extensions(root: &Pointer, reach: ReferenceReach, documents: &mut Documents<'_>) -> Extensions {
    let mut extensions = Extensions::new();
    for section in schema_sections(root) {
        let names = section
            .value()
            .as_object()
            .into_iter()
            .flat_map(|schemas| schemas.keys());
        for named in names.filter_map(|name| section.child(name)) {
            let parts = parts(&named, reach, documents);
            // The parts up to the first `allOf` are the named schema and its aliases, not its ancestors.
            let ancestors = parts
                .iter()
                .skip_while(|part| part.value().get("allOf").is_none());
            for ancestor in ancestors.skip(1) {
                extensions
                    .entry(ancestor.identity())
                    .or_default()
                    .push(named.clone());
            }
        }
    }
    extensions
}
