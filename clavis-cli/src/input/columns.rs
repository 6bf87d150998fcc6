//! Compares the header of a table with the paths that a template reads.

use std::collections::{HashMap, HashSet};

use clavis::ErrorKind;
use clavis_core::suggest::truncate_for_error;
use clavis_core::value::path::{PathSegment, spell};

use crate::failure::{self, Result};

/// Warns if the template reads none of the `columns`, or reads one in another case.
pub fn check(columns: &[&str], paths: &[&str], strict: bool) -> Result {
    let spelled = |column: &str| spell("", &[PathSegment::Key(column.to_owned().into())]);
    let header: HashSet<_> = columns.iter().map(|column| spelled(column)).collect();
    let keys: HashSet<_> = paths.iter().map(|path| first_key(path)).collect();
    let absent: HashMap<_, _> = (paths.iter().map(|path| first_key(path)))
        .filter(|key| !header.contains(*key))
        .map(|key| (key.to_lowercase(), key))
        .collect();
    for column in columns {
        let path = spelled(column);
        if let Some(key) = absent.get(&path.to_lowercase())
            && !keys.contains(&*path)
        {
            let message = format!(
                "the column `{}` differs only in case from `{}`, which the template reads\n  = help: names are case-sensitive, so change one of them",
                truncate_for_error(column),
                truncate_for_error(key)
            );
            failure::warn(ErrorKind::MissingKey, &message);
        }
    }
    // A deeper key counts too, since `--focus` and `where` make a path start elsewhere.
    let is_read = |column: &&str| {
        keys.contains(&*spelled(column))
            || paths.iter().any(|path| {
                path.split(['.', '[', ']', '\'']).any(|key| key == *column)
                    || path.contains(&format!("'{column}'"))
            })
    };
    // The empty path is the whole context, which a computed key such as `${[column]}` reads.
    if columns.is_empty() || paths.contains(&"") || columns.iter().any(is_read) {
        return Ok(());
    }
    let message = "the template reads no column that the first row names\n  = help: the first row must be the header, with `,`, `;` or tabs between its names";
    failure::warn_or_fail(ErrorKind::MissingKey, message.into(), strict)
}

/// The first step of `path`, as it is spelled there: `a` of `a.b`, and `['a b']` of `['a b'][0]`.
fn first_key(path: &str) -> &str {
    let end = match path.starts_with("['") {
        true => path.find("']").map(|at| at + 2),
        false => path.find(['.', '[']),
    };
    &path[..end.unwrap_or(path.len())]
}
