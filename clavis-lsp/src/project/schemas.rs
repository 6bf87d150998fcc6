//! A cache of loaded schemas. Loading a vendor's file takes far longer than parsing a template.

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::path::PathBuf;
use std::rc::Rc;

use clavis_core::error::Result;
use clavis_schema::Schemas;
use clavis_syntax::config::Config;
use clavis_syntax::tree::Tree;

use crate::project::disk::Stamp;

const CAPACITY: usize = 16;

/// Everything that determines which schemas a template loads.
#[derive(PartialEq)]
struct SchemaCacheKey {
    references: [Option<String>; 3],
    unchecked: Vec<String>,
    /// The template's tags that those entries depend on.
    checked_tags: Vec<BTreeSet<String>>,
    include_root: Option<PathBuf>,
    max_source: Option<usize>,
    /// The text of the template's `schemas` block, and the file that its references are relative to.
    block: Option<(String, Option<PathBuf>)>,
}

struct SchemaCacheEntry {
    key: SchemaCacheKey,
    stamps: Vec<Stamp>,
    schemas: Rc<Schemas>,
}

/// The cached schemas, most recently used first.
#[derive(Default)]
pub struct SchemaCache(RefCell<Vec<SchemaCacheEntry>>);

impl SchemaCache {
    pub fn load(&self, tree: &Tree, config: &Config) -> Result<Rc<Schemas>> {
        let entries = config.unchecked_entries(true)?;
        let checked_tags = entries
            .iter()
            .filter_map(|entry| entry.checked_tags(&tree.root));
        let key = SchemaCacheKey {
            references: [
                config.input_schema.clone(),
                config.output_schema.clone(),
                config.reply_schema.clone(),
            ],
            unchecked: config.unchecked.clone(),
            checked_tags: checked_tags.collect(),
            include_root: config.include_root.clone(),
            max_source: config.max_source,
            block: tree
                .schemas
                .as_ref()
                .map(|block| (block.to_val().to_string(), tree.sources.0[0].path.clone())),
        };
        let stamps =
            |schemas: &Schemas| Vec::from_iter(schemas.files.iter().map(|path| Stamp::of(path)));
        let mut entries = self.0.borrow_mut();
        let known = entries
            .iter()
            .position(|entry| entry.key == key)
            .map(|at| entries.remove(at));
        let entry = match known.filter(|entry| entry.stamps == stamps(&entry.schemas)) {
            Some(entry) => entry,
            None => {
                // With no fetcher, a reference to the network is an error.
                let schemas = Rc::new(Schemas::load(tree, config, None)?);
                SchemaCacheEntry {
                    key,
                    stamps: stamps(&schemas),
                    schemas,
                }
            }
        };
        entries.insert(0, entry);
        entries.truncate(CAPACITY);
        Ok(entries[0].schemas.clone())
    }
}
