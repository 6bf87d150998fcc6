//! The entries of the option `unchecked`, which name the places where a schema does not apply.

use std::collections::BTreeSet;
use std::fmt::{self, Display};
use std::str::FromStr;

use clavis_core::error::{Error, ErrorKind, Result};
use clavis_core::suggest::truncate_for_error;
use clavis_core::value::Val;
use clavis_core::value::path::{pointer_keys, push_pointer_key};

use crate::tree::expr::Expr;
use crate::tree::{Member, Node, NodeKind};

/// `*` after `=`, which matches every tag that the template does not write.
const OTHER_TAGS: &str = "*";

/// One entry, such as `/tools/*/strict` or `/parts/*/type=thought`.
#[derive(Clone, PartialEq)]
pub struct UncheckedEntry {
    /// The keys that lead to the place. `None` is `*`, which stands for any item or key.
    pub keys: Vec<Option<String>>,
    /// The key and the text of a tag. With a tag, the entry covers only the objects at the place that
    /// have it.
    pub tag: Option<(String, String)>,
}

impl UncheckedEntry {
    /// For an entry that ends in `=*`, the tags that stay checked: each string that `template` has
    /// at the tag's key, in any object.
    pub fn checked_tags(&self, template: &Node) -> Option<BTreeSet<String>> {
        let (key, _) = self.tag.as_ref().filter(|(_, text)| text == OTHER_TAGS)?;
        let mut tags = BTreeSet::new();
        collect_tags(template, key, false, &mut tags);
        Some(tags)
    }
}

/// Adds the strings in `node` that stand at `key`. `is_tag` says whether `node` itself does.
fn collect_tags(node: &Node, key: &str, is_tag: bool, tags: &mut BTreeSet<String>) {
    let text = |value: &Val<'_>| value.as_str().map(str::to_owned);
    match &node.kind {
        NodeKind::Const(value) if is_tag => tags.extend(text(value)),
        NodeKind::Placeholder(placeholder) if is_tag => {
            let parts = placeholder.expr.descendants().into_iter();
            tags.extend(parts.filter_map(Expr::as_const).filter_map(text));
        }
        NodeKind::Object(members, _) => {
            for member in members {
                let (value, is_tag) = match member {
                    Member::Entry(name, value) => {
                        (value, name.as_const().and_then(Val::as_str) == Some(key))
                    }
                    Member::Spread(source, _) => (source, false),
                };
                collect_tags(value, key, is_tag, tags);
            }
        }
        _ => {
            for child in node.children() {
                collect_tags(child, key, is_tag, tags);
            }
        }
    }
}

impl FromStr for UncheckedEntry {
    type Err = Error;

    fn from_str(entry: &str) -> Result<Self> {
        const MAX_KEYS: usize = 64;
        let refuse = |problem: &str, help: &str| {
            let entry = truncate_for_error(entry);
            let message = format!("the entry \"{entry}\" of `unchecked` {problem}");
            Err(Error::new(ErrorKind::Options, message).with_help(help.to_owned()))
        };
        let (pointer, text) = match entry.split_once('=') {
            Some((pointer, text)) => (pointer, Some(text)),
            None => (entry, None),
        };
        if !pointer.starts_with('/') {
            let help = "start it with `/`, as in \"/tools/*/strict\"";
            return refuse("is not a JSON pointer", help);
        }
        let mut escapes = pointer.split('~').skip(1);
        if escapes.any(|escape| !escape.starts_with(['0', '1'])) {
            let help = "in a key, write `~0` for `~` and `~1` for `/`";
            return refuse("has a `~` that is no escape", help);
        }
        let mut keys: Vec<_> = pointer_keys(pointer)
            .map(|key| (key != "*").then_some(key))
            .collect();
        if keys.iter().flatten().any(String::is_empty) {
            let help = "remove the extra `/`, or write `*` for any key";
            return refuse("has an empty key", help);
        }
        if keys.len() > MAX_KEYS {
            let help = "name a place nearer the top of the document";
            return refuse(&format!("has more than {MAX_KEYS} keys"), help);
        }
        let Some(text) = text else {
            return Ok(Self { keys, tag: None });
        };
        match keys.pop().flatten() {
            Some(key) if !text.is_empty() => Ok(Self {
                keys,
                tag: Some((key, text.to_owned())),
            }),
            _ => refuse(
                "needs a key before its `=` and a text after it",
                "write a tag as in \"/parts/*/type=thought\"",
            ),
        }
    }
}

impl Display for UncheckedEntry {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut pointer = String::new();
        for key in &self.keys {
            push_pointer_key(&mut pointer, key.as_deref().unwrap_or("*"));
        }
        let Some((key, text)) = &self.tag else {
            return f.write_str(&pointer);
        };
        push_pointer_key(&mut pointer, key);
        write!(f, "{pointer}={text}")
    }
}
