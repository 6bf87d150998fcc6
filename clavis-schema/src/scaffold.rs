//! Writes a starting template for a schema, for `clavis new`.

use clavis_core::value::kind::Kind;
use clavis_core::value::path::{PathSegment, spell};
use clavis_core::value::text::Text;
use clavis_core::value::{Expansion, Val};

use crate::constraint::{Constraint, SchemaView};
use crate::keywords::required;
use crate::schema::Schema;

/// How many levels of required objects are written out. A deeper object becomes one placeholder.
const MAX_LEVELS: usize = 4;

impl Schema {
    /// A template with a placeholder for each required value. With `all` it also has the optional
    /// keys of its top level, marked with `?`.
    pub fn scaffold(&self, all: bool) -> Val<'static> {
        let view = SchemaView::new(self);
        part(&view, &first_object(&view.root()), &mut Vec::new(), all)
    }
}

/// `constraint` with one alternative of each union: the first that can be an object.
fn first_object<'s>(constraint: &Constraint<'s>) -> Constraint<'s> {
    match constraint {
        Constraint::All(parts) => Constraint::all(parts.iter().map(first_object).collect()),
        Constraint::Either(parts) => parts
            .iter()
            .find(|part| part.kinds().has(Kind::Object))
            .map_or(constraint.clone(), first_object),
        _ => constraint.clone(),
    }
}

fn part<'s>(
    view: &SchemaView<'s>,
    constraint: &Constraint<'s>,
    path: &mut Vec<PathSegment<'s>>,
    all: bool,
) -> Val<'static> {
    let present = constraint.non_null();
    if let Some([only]) = present.values().as_deref()
        && !only.to_string().contains('$')
    {
        return Val::from_json(only, Expansion::Off).detached();
    }
    let schemas = present.unconditional();
    let mut keys: Vec<&str> = schemas.iter().flat_map(|one| required(one)).collect();
    let required_count = keys.len();
    let is_plain = schemas.len() == present.leaves().len() && present.kinds().has(Kind::Object);
    let is_written_out = if path.is_empty() {
        !present.keys().is_empty()
    } else {
        required_count > 0 && path.len() < MAX_LEVELS
    };
    if !is_plain || !is_written_out || !view.spend(1) {
        return Val::string(format!(
            "${{{}}}",
            if path.is_empty() {
                "body".into()
            } else {
                spell("", path)
            }
        ));
    }
    keys.extend(present.keys().into_iter().filter(|_| all));
    let mut entries: Vec<(Text<'static>, Val<'static>)> = Vec::new();
    for (position, key) in keys.into_iter().enumerate() {
        let property = view.property(&present, key);
        let is_excluded =
            matches!(property, Constraint::Never) || property.annotation("readOnly").is_some();
        if entries.iter().any(|(known, _)| &**known == key)
            || (position >= required_count && is_excluded)
        {
            continue;
        }
        path.push(PathSegment::Key(Text::Borrowed(key)));
        let value = match position < required_count {
            true => part(view, &property, path, false),
            false => Val::string(format!("${{{}?}}", spell("", path))),
        };
        path.pop();
        entries.push((key.to_owned().into(), value));
    }
    Val::object(entries)
}
