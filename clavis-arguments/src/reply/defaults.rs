//! The defaults of a reply's fields: the type that each gives, and whether it suits its field.

use clavis_core::error::{ErrorKind, Result};
use clavis_core::suggest::truncate_for_error;
use clavis_core::value::Val;
use clavis_core::value::kind::Kind;
use clavis_core::value::number::Number;
use clavis_syntax::analysis::pattern::declared::ReplyType;
use clavis_syntax::analysis::pattern::{Destination, ReversedTemplate};
use clavis_syntax::fault::{Fault, Faults};
use clavis_syntax::tree::Tree;

use crate::reply::model::{ReplyModel, ValueId, ValueShape};

impl ReplyModel {
    /// Fails on each default that its field's type cannot hold.
    pub fn check_defaults(&self, tree: &Tree, pattern: &ReversedTemplate) -> Result<()> {
        let mut faults = Faults::default();
        for (part, id) in &self.targets {
            let Some(default) = pattern.parts[*part].destination().and_then(default_of) else {
                continue;
            };
            let node = &self.nodes[*id];
            let expected = match &node.shape {
                _ if node.own_type.is_some() || default.kind() == Kind::Null => continue,
                ValueShape::Leaf(of) if !holds(of, &default) => {
                    format!("of the type `{}`", rust_name(of))
                }
                ValueShape::List(_) if default.kind() != Kind::Array => "a list".into(),
                ValueShape::Enum(variants) if !self.has_unit_variant(variants, &default) => {
                    "the name of a case that reads nothing".into()
                }
                _ => continue,
            };
            let shown = truncate_for_error(&default.to_string());
            let message = format!("the default {shown} is not {expected}, as this field is");
            faults.add(Fault::new(ErrorKind::Type, pattern.spans[*part], message));
        }
        faults.finish(&tree.sources)
    }

    fn has_unit_variant(&self, variants: &[ValueId], name: &Val<'_>) -> bool {
        let mut variants = variants.iter().map(|id| &self.nodes[*id]);
        variants
            .any(|own| matches!(own.shape, ValueShape::Empty) && name.as_str() == Some(&own.key))
    }
}

pub fn default_of(destination: &Destination) -> Option<Val<'static>> {
    Val::from_valid_json(destination.default.as_deref()?).ok()
}

fn holds(of: &ReplyType, value: &Val<'_>) -> bool {
    let digits = || value.to_string();
    match of {
        ReplyType::String => value.kind() == Kind::String,
        ReplyType::Bool => value.kind() == Kind::Boolean,
        ReplyType::I64 => digits().parse::<i64>().is_ok(),
        ReplyType::U64 => digits().parse::<u64>().is_ok(),
        ReplyType::F32 | ReplyType::F64 => value.kind() == Kind::Number,
        ReplyType::Vec(items) => {
            value.kind() == Kind::Array && value.iter().all(|(_, item)| holds(items, &item))
        }
        ReplyType::Value => true,
    }
}

fn rust_name(of: &ReplyType) -> String {
    match of {
        ReplyType::Vec(items) => format!("Vec<{}>", rust_name(items)),
        ReplyType::String | ReplyType::Value => format!("{of:?}"),
        _ => format!("{of:?}").to_lowercase(),
    }
}

/// The type that a default gives its field, where no schema gives one.
pub fn type_of_default(default: &Val<'_>) -> ReplyType {
    match default {
        Val::String(..) => ReplyType::String,
        Val::Bool(_) => ReplyType::Bool,
        Val::Number(Number::Int(_)) => ReplyType::I64,
        Val::Number(_) if holds(&ReplyType::U64, default) => ReplyType::U64,
        Val::Number(_) => ReplyType::F64,
        _ => ReplyType::Value,
    }
}
