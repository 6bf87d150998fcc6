//! Lists the operations of an OpenAPI file, and finds one by its name.

use clavis_core::error::Error;
use clavis_core::suggest::{nearest, truncate_for_error};

use crate::load::documents::Documents;
use crate::load::openapi::reference::{member, reference_chain};
use crate::load::openapi::section::{METHODS, OTHER_METHODS};
use crate::load::pointer::Pointer;
use crate::schema::schema_error;

/// The keys of the root that hold path items.
pub const PATH_LISTS: [&str; 2] = ["paths", "webhooks"];

#[derive(Clone)]
pub struct Operation {
    /// One of [`PATH_LISTS`].
    pub list: &'static str,
    pub path: String,
    /// Such as `POST /jobs`.
    pub route: String,
    /// The operation's place in its path item. The value there may be a `$ref`.
    pub pointer: Pointer,
}

/// The operations of one file.
pub struct Operations {
    all: Vec<Operation>,
    /// Why the first `$ref` that could not be followed failed. It may hide an operation.
    unreadable: Option<Error>,
}

impl Operations {
    pub fn of(root: &Pointer, documents: &mut Documents<'_>) -> Self {
        let mut operations = Self {
            all: Vec::new(),
            unreadable: None,
        };
        for list in PATH_LISTS {
            let Some(paths) = root.child(list) else {
                continue;
            };
            for (path, item) in operations.entries(&paths, documents) {
                for (key, value) in operations.entries(&item, documents) {
                    let methods = match key.as_str() {
                        OTHER_METHODS => operations.entries(&value, documents),
                        method if METHODS.contains(&method) => vec![(key, value)],
                        _ => continue,
                    };
                    let found = methods.into_iter().map(|(method, pointer)| Operation {
                        list,
                        path: path.clone(),
                        route: format!("{} {path}", method.to_uppercase()),
                        pointer,
                    });
                    operations.all.extend(found);
                }
            }
        }
        operations
    }

    /// The entries of what the `$ref` of the object at `pointer` leads to, and then its own.
    fn entries(
        &mut self,
        pointer: &Pointer,
        documents: &mut Documents<'_>,
    ) -> Vec<(String, Pointer)> {
        let chain = reference_chain(pointer, documents).unwrap_or_else(|error| {
            self.unreadable.get_or_insert(error);
            vec![pointer.clone()]
        });
        let entries = chain.iter().rev().flat_map(Pointer::children);
        entries.filter(|(key, _)| key != "$ref").collect()
    }

    /// Each operation with its id. This reads the file of every operation that is a `$ref`.
    fn with_ids(&mut self, documents: &mut Documents<'_>) -> Vec<(Operation, Option<String>)> {
        let with_id = |operation: &Operation| {
            let id = member(&operation.pointer, "operationId", documents).unwrap_or_else(|error| {
                self.unreadable.get_or_insert(error);
                None
            });
            let id = id.and_then(|id| id.value().as_str().map(str::to_owned));
            (operation.clone(), id)
        };
        self.all.iter().map(with_id).collect()
    }

    /// The operation that `name` means: a method with a path, or an id. If several have that id,
    /// a warning is added to `documents`.
    pub fn find(&mut self, name: &str, documents: &mut Documents<'_>) -> Option<Operation> {
        const SHOWN: usize = 5;
        let route = as_route(name);
        if let Some(operation) = self.all.iter().find(|one| one.route == route) {
            return Some(operation.clone());
        }
        let mut named = self.with_ids(documents);
        named.retain(|(_, id)| id.as_deref() == Some(name));
        // Earlier releases did not look behind a `$ref` or in `additionalOperations`. Those operations
        // come last, so that an id keeps its meaning.
        named.sort_by_key(|(Operation { pointer, .. }, _)| {
            pointer.child("operationId").is_none()
                || pointer.keys.iter().any(|key| key == OTHER_METHODS)
        });
        let ((first, _), others) = named.split_first()?;
        if let Some((second, _)) = others.first() {
            let routes = others.iter().take(SHOWN);
            let routes: Vec<_> = routes.map(|(one, _)| format!("`{}`", one.route)).collect();
            let message = format!(
                "the operation id `{}` is taken to mean `{}`, but is also the id of {}",
                truncate_for_error(name),
                first.route,
                routes.join(", ")
            );
            let help = format!(
                "name the operation by its method and path, as `{}` or `{}`",
                first.route, second.route
            );
            documents
                .warnings
                .push(schema_error(message).with_help(help));
        }
        Some(first.clone())
    }

    /// The error for a `name` that [`find`](Self::find) does not know. Its help names a `$ref` that
    /// could not be followed, if there is one, and then gives `help`.
    pub fn not_found(&self, name: &str, help: Option<String>) -> Error {
        let message = format!(
            "the OpenAPI file has no operation `{}`",
            truncate_for_error(name)
        );
        let unreadable = self.unreadable.as_ref().map(|cause| {
            let place = cause.location().map(|at| format!(" at {at}"));
            format!(
                "it may be behind the `$ref`{}, which fails: {}",
                place.unwrap_or_default(),
                cause.message()
            )
        });
        let help: Vec<_> = unreadable.into_iter().chain(help).collect();
        schema_error(message).with_help((!help.is_empty()).then(|| help.join("; or ")))
    }

    /// A help text that names the operations which resemble `wanted`, or `None` if `is_useful`
    /// accepts no operation. Each name is written after `prefix`.
    pub fn suggest(
        &mut self,
        wanted: &str,
        prefix: &str,
        is_useful: impl Fn(&Operation, &mut Documents<'_>) -> bool,
        documents: &mut Documents<'_>,
    ) -> Option<String> {
        const SHOWN: usize = 5;
        let mut useful = self.with_ids(documents);
        useful.retain(|(operation, _)| is_useful(operation, documents));
        let spellings = useful
            .iter()
            .flat_map(|(operation, id)| id.iter().chain([&operation.route]));
        if let Some(near) = nearest(&as_route(wanted), spellings) {
            return Some(format!("did you mean `{prefix}{near}`?"));
        }
        let wanted = wanted.to_lowercase();
        useful.sort_by_cached_key(|(operation, id)| {
            !id.iter()
                .chain([&operation.route])
                .any(|name| name.to_lowercase().contains(&wanted))
        });
        let names: Vec<_> = useful
            .iter()
            .take(SHOWN)
            .map(|(operation, id)| format!("`{prefix}{}`", id.as_ref().unwrap_or(&operation.route)))
            .collect();
        let names = names.join(", ");
        match useful.len() {
            0 => None,
            1..=SHOWN => Some(format!("name an operation: {names}")),
            all => Some(format!("name one of {all} operations, such as {names}")),
        }
    }
}

/// `name` in the spelling of [`Operation::route`], if it is a method and a path.
fn as_route(name: &str) -> String {
    match name.split_once(' ') {
        Some((method, path)) => format!("{} {}", method.to_uppercase(), path.trim()),
        None => name.to_owned(),
    }
}
