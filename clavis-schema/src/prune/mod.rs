//! Cuts an OpenAPI file down to some of its operations, for `clavis prune`.
//!
//! This file chooses what the root keeps. `copy.rs` copies a part and follows its references, and
//! `components.rs` gives each target a place in the result.

mod components;
mod copy;
mod subtypes;

use std::collections::HashSet;

use clavis_core::error::Result;
use clavis_core::suggest::truncate_for_error;
use clavis_core::value::Val;
use clavis_syntax::config::Config;
use serde_json::Value;

use crate::GeneratedJson;
use crate::load::documents::{Documents, SchemaFetch};
use crate::load::inheritance::SubtypeFinder;
use crate::load::openapi::operation::{Operation, Operations, PATH_LISTS};
use crate::load::openapi::reference::{member, reference_chain};
use crate::load::openapi::response::{events_named_after, response_schema};
use crate::load::openapi::section::{OTHER_METHODS, Section};
use crate::load::pointer::Pointer;
use crate::load::verbatim::VerbatimFiles;
use crate::prune::components::Components;
use crate::schema::schema_error;

/// The entries of an object of the result.
type Entries = Vec<(String, Val<'static>)>;

fn object(entries: Entries) -> Val<'static> {
    Val::object(
        entries
            .into_iter()
            .map(|(key, value)| (key.into(), value))
            .collect(),
    )
}

/// The OpenAPI file at `address`, with only the operations that `names` mean and what they refer to.
pub fn prune(
    address: &str,
    names: &[String],
    config: &Config,
    fetch: Option<SchemaFetch<'_>>,
) -> Result<GeneratedJson> {
    let mut documents = Documents::new(config, fetch, None);
    let root = documents.open_file(address)?;
    if !root.document.is_openapi() {
        return Err(schema_error(format!(
            "`{}` is not an OpenAPI file: it has no key `openapi` or `swagger`",
            truncate_for_error(address)
        )));
    }
    let mut all = Operations::of(&root, &mut documents);
    let find = |name: &String| {
        all.find(name, &mut documents).ok_or_else(|| {
            let help = all.suggest(name, "", |_, _| true, &mut documents);
            all.not_found(name, help)
        })
    };
    let mut pruner = Pruner {
        operations: names.iter().map(find).collect::<Result<_>>()?,
        components: Components::of(&root),
        root,
        documents,
        verbatim: VerbatimFiles::default(),
        subtypes: SubtypeFinder::default(),
        tags: HashSet::new(),
        depth: 0,
        size: 0,
    };
    Ok(GeneratedJson {
        json: pruner.file()?.to_json()?,
        warnings: pruner.documents.warnings,
    })
}

struct Pruner<'c> {
    root: Pointer,
    documents: Documents<'c>,
    verbatim: VerbatimFiles,
    /// The operations to keep.
    operations: Vec<Operation>,
    components: Components,
    subtypes: SubtypeFinder,
    /// The tags of the operations that have been copied.
    tags: HashSet<String>,
    /// How many copies are in progress, one inside the other.
    depth: usize,
    /// About how many bytes have been copied.
    size: usize,
}

impl Pruner<'_> {
    fn file(&mut self) -> Result<Val<'static>> {
        let root = self.root.clone();
        let mut entries = Entries::new();
        self.keep_security_schemes(&root)?;
        for (key, value) in self.verbatim.children(&root)? {
            let copy = match Section::Root.below(&key, value.value()) {
                _ if PATH_LISTS.contains(&key.as_str()) => self.paths(&key, &value)?,
                Section::Other if key != "tags" => self.copy(&value, Section::Other)?,
                // Tags and components are filled in below. The root's extensions describe the whole
                // API, and are left out.
                _ => Val::MISSING,
            };
            entries.push((key, copy));
        }
        self.keep_event_schemas();
        self.copy_components()?;
        if let Some(tags) = root.child("tags") {
            let kept = self.used_tags(&tags)?;
            set_entry(&mut entries, "tags", kept);
            self.copy_components()?;
        }
        for (key, value) in self.components.root_entries(&mut self.verbatim)? {
            set_entry(&mut entries, &key, value);
        }
        Ok(object(entries))
    }

    /// Keeps the schema of each operation's events, even if no `$ref` leads to it.
    fn keep_event_schemas(&mut self) {
        for Operation { pointer, .. } in &self.operations {
            let reply = response_schema(pointer, None, &mut self.documents).ok();
            if let Some(events) =
                reply.and_then(|own| events_named_after(&own, &mut self.documents))
            {
                self.components
                    .place(&events, Section::Schema, &mut self.documents);
            }
        }
    }

    fn copy_components(&mut self) -> Result<()> {
        while let Some((source, section)) = self.components.next_to_copy() {
            let copy = self.copy(&source, section)?;
            self.components.add_copy(copy);
        }
        Ok(())
    }

    /// The entries of the object at `pointer` and of those that its `$ref` leads to.
    fn merged_entries(&mut self, pointer: &Pointer) -> Result<Vec<(String, Pointer)>> {
        let mut entries = Vec::new();
        for link in reference_chain(pointer, &mut self.documents)?.iter().rev() {
            entries.extend(self.verbatim.children(link)?);
        }
        entries.retain(|(key, _)| key != "$ref");
        Ok(entries)
    }

    /// The root's `paths` or `webhooks`, as `list` says, with only the operations to keep.
    fn paths(&mut self, list: &str, paths: &Pointer) -> Result<Val<'static>> {
        if self
            .operations
            .iter()
            .all(|operation| operation.list != list)
        {
            // OpenAPI 3.0 requires `paths`.
            return Ok(if list == "paths" {
                object(Vec::new())
            } else {
                Val::MISSING
            });
        }
        let mut items = Entries::new();
        for (path, item) in self.merged_entries(paths)? {
            let here = self
                .operations
                .iter()
                .filter(|one| one.list == list && one.path == path);
            let kept: Vec<_> = here.map(|operation| operation.pointer.identity()).collect();
            if !kept.is_empty() {
                items.push((path, self.path_item(&item, Section::PathItem, &kept)?));
            }
        }
        Ok(object(items))
    }

    /// A path item or its `additionalOperations`, with only the `kept` operations.
    fn path_item(
        &mut self,
        item: &Pointer,
        section: Section,
        kept: &[*const Value],
    ) -> Result<Val<'static>> {
        let mut entries = Entries::new();
        for (key, value) in self.merged_entries(item)? {
            let copy = match section.below(&key, value.value()) {
                Section::Operation if !kept.contains(&value.identity()) => continue,
                inner @ Section::Many(Section::Operation) => self.path_item(&value, inner, kept)?,
                inner => self.copy(&value, inner)?,
            };
            if key != OTHER_METHODS || copy.members() != Some(0) {
                entries.push((key, copy));
            }
        }
        Ok(object(entries))
    }

    /// Keeps the schemes that the `security` of the root or of an operation names.
    fn keep_security_schemes(&mut self, owner: &Pointer) -> Result<()> {
        let Some(security) = owner.child("security") else {
            return Ok(());
        };
        let mut schemes = Some(self.root.clone());
        for key in self
            .components
            .keys_of(Section::SecurityScheme)
            .unwrap_or_default()
        {
            let Some(outer) = schemes else { break };
            schemes = member(&outer, &key, &mut self.documents)?;
        }
        let Some(schemes) = schemes else {
            return Ok(());
        };
        for (_, requirement) in self.merged_entries(&security)? {
            for (name, _) in self.merged_entries(&requirement)? {
                if let Some(scheme) = member(&schemes, &name, &mut self.documents)? {
                    self.components.keep(Section::SecurityScheme, &name, scheme);
                }
            }
        }
        Ok(())
    }

    /// The root's tags that an operation uses, and their parents. The result is missing if there are
    /// none.
    fn used_tags(&mut self, tags: &Pointer) -> Result<Val<'static>> {
        let mut unused = Vec::new();
        for (position, (_, tag)) in self.merged_entries(tags)?.into_iter().enumerate() {
            let name = member(&tag, "name", &mut self.documents)?;
            let name = name.and_then(|name| name.value().as_str().map(str::to_owned));
            unused.extend(name.map(|name| (position, name, tag)));
        }
        let mut used = Vec::new();
        while let Some(at) = unused
            .iter()
            .position(|(_, name, _)| self.tags.contains(name))
        {
            let (position, _, tag) = unused.swap_remove(at);
            let copy = self.copy(&tag, Section::Other)?;
            let parent = copy.get("parent");
            self.tags
                .extend(parent.as_ref().and_then(Val::as_str).map(str::to_owned));
            used.push((position, copy));
        }
        used.sort_by_key(|(position, _)| *position);
        Ok(match used.is_empty() {
            true => Val::MISSING,
            false => Val::array(used.into_iter().map(|(_, tag)| tag).collect()),
        })
    }
}

/// Sets the value of `key` in its place, or adds it at the end.
fn set_entry(entries: &mut Entries, key: &str, value: Val<'static>) {
    match entries.iter_mut().find(|(known, _)| known == key) {
        Some((_, old)) => *old = value,
        None => entries.push((key.to_owned(), value)),
    }
}
