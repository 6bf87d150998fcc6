//! A row as a derived struct, whose fields have native types wherever its contexts allow that.

use std::fmt::Write;

use clavis_core::language::property::Property;
use clavis_syntax::analysis::usage::{Usage, UseId};
use serde_json::Value;

use crate::{items, names, scalar_type};

/// A closure that renders a context through the derive.
pub fn function(usage: &Usage, arguments: &str, contexts: &[&Value]) -> String {
    // In `where`, a struct's fields are only found if it is `Serialize`.
    let mut types = Types {
        usage,
        structs: String::new(),
        allows_structs: !arguments.contains("where"),
    };
    let mut fields = String::new();
    let mut values = String::new();
    for (number, (key, id)) in usage.uses[Usage::CONTEXT].keys.iter().enumerate() {
        let field = types.member(key, *id, contexts);
        write!(
            fields,
            "#[clavis(rename = {key:?})] field{number}: {},",
            field.name
        )
        .unwrap();
        write!(values, "field{number}: {},", field.conversion).unwrap();
    }
    format!(
        "|v| {{ {}
            #[derive(clavis::Payload)]
            #[clavis({arguments})]
            struct Derived<'a> {{ {fields} _context: &'a Value }}
            Some(clavis::Payload::render_string(&Derived {{ {values} _context: v }}))
        }}",
        types.structs
    )
}

/// A Rust type, and the code that makes one from `v: &Value`.
struct Native {
    name: String,
    conversion: String,
}

struct Types<'u> {
    usage: &'u Usage,
    structs: String,
    allows_structs: bool,
}

impl Types<'_> {
    /// The type of `key` in these `objects`. It is an `Option` if one of them lacks the key.
    fn member(&mut self, key: &str, id: UseId, objects: &[&Value]) -> Native {
        let samples: Vec<_> = objects
            .iter()
            .filter_map(|object| object.get(key))
            .collect();
        let Native { name, conversion } = self.of(Some(id), &samples, false);
        match samples.len() == objects.len() {
            true => Native {
                name,
                conversion: format!("{{ let v = &v[{key:?}]; {conversion} }}"),
            },
            false => Native {
                name: format!("Option<{name}>"),
                conversion: format!("v.get({key:?}).map(|v| {conversion})"),
            },
        }
    }

    /// The type for `samples`. If they are `written` whole, it must keep all of them.
    fn of(&mut self, id: Option<UseId>, samples: &[&Value], written: bool) -> Native {
        let unused = Default::default();
        let used = id.map_or(&unused, |id| &self.usage.uses[id]);
        let written = written || used.whole;
        let keys = || used.keys.iter().map(|(key, _)| key.as_str());
        let all =
            |test: fn(&Value) -> bool| !samples.is_empty() && samples.iter().copied().all(test);
        let is_leaf = used.keys.is_empty() && used.items.is_none() && !used.listed;
        if let Some((name, method)) = scalar_type(samples).filter(|_| is_leaf) {
            return Native {
                name: name.into(),
                conversion: format!("v.{method}().unwrap()"),
            };
        }
        if all(Value::is_array) && keys().all(|key| key == "length") {
            let item = self.of(used.items, &items(samples), written);
            return Native {
                name: format!("Vec<{}>", item.name),
                conversion: format!(
                    "v.as_array().unwrap().iter().map(|v| {}).collect::<Vec<_>>()",
                    item.conversion
                ),
            };
        }
        let is_field = |key: &str| names::snake(&[key]) == key && Property::named(key).is_none();
        if self.allows_structs
            && all(Value::is_object)
            && used.is_prefix()
            && !written
            && keys().all(is_field)
        {
            let mut fields = String::new();
            let mut values = String::new();
            for (key, id) in &used.keys {
                let field = self.member(key, *id, samples);
                write!(fields, "{key}: {},", field.name).unwrap();
                write!(values, "{key}: {},", field.conversion).unwrap();
            }
            let name = format!("Struct{}", self.structs.len());
            write!(
                self.structs,
                "struct {name}<'a> {{ {fields} _source: &'a Value }}"
            )
            .unwrap();
            return Native {
                conversion: format!("{name} {{ {values} _source: v }}"),
                name: name + "<'a>",
            };
        }
        Native {
            name: "&'a Value".into(),
            conversion: "v".into(),
        }
    }
}
