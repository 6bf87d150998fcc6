//! A context made up from the template's own paths, loops and defaults.

use clavis_core::language::property::Property;
use clavis_core::value::Val;
use clavis_core::value::kind::Kind;
use clavis_core::value::number::Number;

use crate::analysis::usage::{Usage, UseId};

/// Contexts that suit `usage`. The first is the most natural. The others settle what the template
/// leaves open in other ways, for the case that an earlier one does not render.
pub fn example_contexts(usage: &Usage) -> impl Iterator<Item = Val<'static>> {
    let roots = (0..6).map(|attempt| {
        ExampleBuilder {
            usage,
            attempt,
            serial: 0,
        }
        .value(Usage::CONTEXT, "context")
    });
    roots.filter(|root| root.members().is_some())
}

struct ExampleBuilder<'u> {
    usage: &'u Usage,
    attempt: usize,
    /// Keeps values apart, so that keys do not collide and differences are not zero.
    serial: i64,
}

impl ExampleBuilder<'_> {
    fn value(&mut self, id: UseId, name: &str) -> Val<'static> {
        /// Long lists inside lists would multiply.
        const MAX_VALUES: i64 = 100_000;
        let used = &self.usage.uses[id];
        self.serial += 1;
        if let Some(case) = used.cases.get(self.attempt % used.cases.len().max(1)) {
            return match self.usage.key(id, &case.name) {
                Some(inner) => Val::object(vec![(
                    case.name.clone().into(),
                    self.value(inner, &case.name),
                )]),
                None => Val::string(case.name.clone()),
            };
        }
        let is_leaf = used.keys.is_empty() && used.items.is_none() && used.defaults.is_empty();
        if let Some(Ok(sample)) = used.sample.filter(|_| is_leaf).map(Val::from_valid_json) {
            return sample;
        }
        let only_properties = id != Usage::CONTEXT
            && used
                .keys
                .iter()
                .all(|(key, _)| Property::named(key).is_some());
        let has = |key: &str| used.keys.iter().any(|(name, _)| name == key);
        let is_list =
            used.listed || used.items.is_some() || (has("length") && id != Usage::CONTEXT);
        let default = used
            .defaults
            .iter()
            .find(|default| used.kinds.has(default.kind()));
        let kind = match default {
            _ if !only_properties && (id != Usage::CONTEXT || !is_list) => Kind::Object,
            Some(default) if self.attempt < 3 && !is_list => return default.clone(),
            _ if has("upper") || has("lower") => Kind::String,
            _ if is_list && used.kinds.has(Kind::Array) && self.attempt != 4 => Kind::Array,
            _ if used.tested && !used.whole && used.kinds.has(Kind::Boolean) => Kind::Boolean,
            _ if self.attempt % 2 == 1 && used.kinds.has(Kind::Number) => Kind::Number,
            _ => used.kinds.iter().next().unwrap_or(Kind::String),
        };
        match kind {
            Kind::Object => {
                let entries = used
                    .keys
                    .iter()
                    .map(|(key, id)| (key.clone().into(), self.value(*id, key)));
                Val::object(entries.collect())
            }
            Kind::Array => {
                let mut items = Vec::new();
                while items.len() < used.min_items.max(1) && self.serial < MAX_VALUES {
                    self.serial += 1;
                    items.push(
                        used.items
                            .map_or(Val::text("item"), |id| self.value(id, name)),
                    );
                }
                Val::array(items)
            }
            Kind::Number => Val::Number(Number::Int(match self.attempt {
                0 | 1 => 1,
                5 => 0,
                _ => self.serial,
            })),
            Kind::Boolean => Val::Bool(self.attempt < 3),

            Kind::String if self.attempt == 0 => Val::string(format!("<{name}>")),
            Kind::String => Val::string(format!(
                "{name:-<0$}{1}",
                used.min_items.min(1000),
                self.serial
            )),
            _ => Val::Null,
        }
    }
}
