//! A value of the user's as a `Val`, in which each struct still knows its fields.
//!
//! serde tells a serializer no Rust names, and does not tell a struct from some kinds of enum. So
//! this sink gathers what it can: see [`SerdeFields`] for how a path uses that.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use clavis_core::error::Result;
use clavis_core::json::serializer::{Invalid, serialize_into};
use clavis_core::json::sink::{Group, SerdeEvent, SerializerSink, Sink};
use clavis_core::limits::Limits;
use clavis_core::value::Val;
use clavis_core::value::fields::{SerdeField, SerdeFields};
use clavis_core::value::number::Number;
use clavis_core::value::text::Text;
use serde_core::Serialize;

/// A copy of `value`. `None` is missing.
#[inline]
pub fn to_val<T: Serialize + ?Sized>(value: &T, limits: &Limits) -> Result<Val<'static>> {
    let mut sink = StructSink::default();
    serialize_into(value, &mut sink, limits, Invalid::Keep)?;
    Ok(sink.done.unwrap_or(Val::MISSING).verbatim())
}

#[derive(Default)]
struct StructSink {
    open: Vec<PartialContainer>,
    done: Option<Val<'static>>,
    /// The Rust type of the value that comes next.
    next_type: &'static str,
    /// Whether that value is inside a `Some`.
    is_in_some: bool,
    /// The first set of fields under each name that serde has given a struct.
    structs: Vec<SerdeFields>,
}

/// A container that is being filled.
struct PartialContainer {
    is_array: bool,
    members: Vec<(Text<'static>, Val<'static>)>,
    /// The key of the value that comes next.
    key: Text<'static>,
    /// Whether its keys are fields. serde writes a struct with a flattened field as a map.
    has_fields: bool,
    /// Whether it is a struct, and not one form of an enum, as far as its own parts show.
    is_struct: bool,
    fields: SerdeFields,
}

impl PartialContainer {
    fn set_key(&mut self, key: Text<'static>) {
        if self.has_fields {
            self.add_field(key.clone());
        }
        self.key = key;
    }

    fn add_field(&mut self, key: Text<'static>) {
        self.fields.fields.push(SerdeField {
            key,
            is_none: false,
        });
    }
}

impl StructSink {
    fn add(&mut self, value: Val<'static>) {
        match self.open.last_mut() {
            Some(open) => {
                let key = std::mem::replace(&mut open.key, Text::Borrowed(""));
                open.members.push((key, value));
            }
            None => self.done = Some(value),
        }
    }

    fn close(&mut self) {
        let Some(mut open) = self.open.pop() else {
            return;
        };
        if open.is_array {
            let items = open.members.into_iter().map(|(_, item)| item);
            return self.add(Val::array(items.collect()));
        }
        if open.is_struct {
            open.fields.is_uniform = self.note_struct(&open.fields);
        }
        self.add(Val::serialized_object(open.members).with_struct_fields(open.fields));
    }

    /// The flag that all structs with the name of `fields` share. It is cleared if their fields
    /// differ, since they are then the variants of an untagged enum.
    fn note_struct(&mut self, fields: &SerdeFields) -> Option<Arc<AtomicBool>> {
        let Some(first) = self.structs.iter().find(|first| first.name == fields.name) else {
            let is_uniform = Some(Arc::new(AtomicBool::new(true)));
            self.structs.push(SerdeFields {
                is_uniform: is_uniform.clone(),
                ..fields.clone()
            });
            return is_uniform;
        };
        let flag = first.is_uniform.clone()?;
        flag.fetch_and(first.keys().eq(fields.keys()), Ordering::Relaxed);
        Some(flag)
    }
}

/// Whether a struct's first field, which has this type, is the tag of an enum. A real field cannot
/// be a bare `str`, nor one of serde's private types.
fn is_tag(type_name: &str) -> bool {
    type_name == "str" || type_name.starts_with("serde::")
}

/// Whether the Rust type `type_name` is the struct `name`, perhaps behind pointers. Otherwise it is
/// something that writes that struct as one of its forms, such as an untagged enum.
fn is_type_of(type_name: &str, name: &str) -> bool {
    let mut outermost_first = (type_name.split('<')).filter_map(|path| {
        path.split(['>', ','])
            .find(|part| !part.starts_with('\''))?
            .rsplit("::")
            .next()
    });
    outermost_first.find(|own| !matches!(*own, "Box" | "Rc" | "Arc" | "Cow")) == Some(name)
}

impl SerializerSink for StructSink {}

impl Sink for StructSink {
    fn serde_event(&mut self, event: SerdeEvent) {
        let is_in_some = self.is_in_some;
        let type_name = self.next_type;
        match event {
            SerdeEvent::Value(type_name) => self.next_type = type_name,
            SerdeEvent::Some => self.is_in_some = true,
            _ => {}
        }
        let Some(open) = self.open.last_mut() else {
            return;
        };
        let fields = &mut open.fields;
        match event {
            SerdeEvent::Value(type_name) if open.members.is_empty() && is_tag(type_name) => {
                open.is_struct = false;
            }
            SerdeEvent::Struct(name) => {
                (fields.name, open.is_struct) = (name, is_type_of(type_name, name));
            }
            SerdeEvent::MapOfUnknownLength => open.has_fields = true,
            SerdeEvent::Skipped(key) => open.add_field(Text::Borrowed(key)),
            SerdeEvent::None if !is_in_some && open.has_fields => {
                if let Some(field) = fields.fields.last_mut() {
                    field.is_none = true;
                }
            }
            _ => {}
        }
    }

    fn open(&mut self, group: Group, length: usize) {
        self.open.push(PartialContainer {
            is_array: group == Group::Array,
            members: Vec::with_capacity(length.min(4096)),
            key: Text::Borrowed(""),
            has_fields: group == Group::Struct,
            is_struct: false,
            fields: SerdeFields::default(),
        });
    }

    // A serializer's only fixed JSON is a single word, or closing brackets.
    fn fixed(&mut self, json: &str) {
        match json {
            "null" => self.add(Val::Null),
            "true" | "false" => self.add(Val::Bool(json == "true")),
            brackets => brackets.chars().for_each(|_| self.close()),
        }
    }

    fn comma(&mut self) {
        self.is_in_some = false;
    }

    fn retract(&mut self, _: usize) {}

    fn string(&mut self, text: &str) {
        self.add(Val::string(text.to_owned()));
    }

    fn name(&mut self, text: &'static str) {
        self.add(Val::text(text));
    }

    fn key(&mut self, key: &str) {
        if let Some(open) = self.open.last_mut() {
            open.set_key(key.to_owned().into());
        }
    }

    fn field(&mut self, key: &'static str) {
        if let Some(open) = self.open.last_mut() {
            open.set_key(Text::Borrowed(key));
        }
    }

    fn number(&mut self, number: &Number<'_>) {
        self.add(Val::Number(number.clone().into_owned()));
    }

    fn as_dyn(&mut self) -> &mut dyn Sink {
        self
    }
}
