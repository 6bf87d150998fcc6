//! A row as a builder, with a call of every setter.

use std::collections::HashSet;

use clavis_syntax::analysis::usage::{Usage, UseId};
use serde_json::Value;

use crate::{items, names, scalar_type};

/// A closure that renders a context through the builder, unless no calls of setters can say it.
pub fn function(usage: &Usage, arguments: &str, contexts: &[&Value], has_schema: bool) -> String {
    // A schema narrows the setters' types, so without samples every value goes through `Serialized`.
    let samples = if has_schema { &[] } else { contexts };
    let built = record(usage, Usage::CONTEXT, "Built", samples);
    format!(
        "|v| {{ clavis::clavis!(struct Built = {arguments}); Some(clavis::Payload::render_string(&{built})) }}"
    )
}

/// The code that builds the struct `name` from `v`, which is one of `samples`.
fn record(usage: &Usage, id: UseId, name: &str, samples: &[&Value]) -> String {
    let mut code = format!("{name}::builder()");
    for (keys, leaf) in usage.leaves(id) {
        let used = &usage.uses[leaf];
        let found: Vec<_> = samples
            .iter()
            .filter_map(|sample| keys.iter().try_fold(*sample, |value, key| value.get(key)))
            .collect();
        let value = format!("find(v, &{keys:?})?");
        let argument = match used.only_looped_items() {
            // Such an item has a constructor for each case, which a test of its own covers.
            Some(item) if usage.is_record(item) && !usage.uses[item].is_prefix() => {
                "None::<Vec<_>>?".to_owned()
            }
            Some(item) if usage.uses[item].is_prefix() => {
                let item_name = names::camel(
                    name,
                    &format!("{} item", keys.join(" ")),
                    &mut HashSet::new(),
                );
                let item = record(usage, item, &item_name.to_string(), &items(&found));
                format!(
                    "{value}?.as_array()?.iter().map(|v| Some({item})).collect::<Option<Vec<_>>>()?"
                )
            }
            Some(_) => format!("{value}?.as_array()?.iter().map(clavis::Serialized)"),
            // A default narrows the setter's type.
            None => match scalar_type(&found)
                .filter(|_| used.defaults.is_empty() && found.len() == samples.len())
            {
                Some((_, method)) => format!("{value}?.{method}()?"),
                None => format!("clavis::Serialized({value})"),
            },
        };
        code += &format!(".{}({argument})", names::setter(&keys));
    }
    code + ".build()"
}
