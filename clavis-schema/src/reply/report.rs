//! The errors of a template that does not suit its reply schema.

use clavis_core::error::ErrorKind;
use clavis_core::suggest::{nearest, truncate_for_error};
use clavis_core::value::Val;
use clavis_core::value::kind::Kind;
use clavis_syntax::fault::Fault;
use clavis_syntax::span::Span;

use crate::mismatch::{MemberKey, listing, place_name};
use crate::reply::place::{Absence, AbsenceCause, ReplyPlace};

/// An error whose message starts with "the reply schema".
fn fault(span: Span, predicate: String) -> Fault {
    Fault::new(
        ErrorKind::Schema,
        span,
        format!("the reply schema {predicate}"),
    )
}

/// Ends `fault` with the entry of `unchecked` for `place`, or for the objects with this `tag` there.
fn with_entry(fault: Fault, place: &ReplyPlace<'_>, tag: Option<&str>) -> Fault {
    let entry = place.view.schema.entry_for(&place.keys, tag);
    fault.map(|error| error.with_unchecked(entry))
}

/// The template needs `wanted`, such as "an object", and `place` has other types.
pub fn wrong_type(place: &ReplyPlace<'_>, span: Span, wanted: &str) -> Fault {
    let kinds = place.kinds();
    let fault = fault(span, format!("has {} here, not {wanted}", kinds.phrase()));
    let fault = match kinds.has(Kind::Array) {
        true => fault.help("read its items with `$for`, or the first with `[…]`"),
        false => fault,
    };
    with_entry(fault, place, None)
}

/// The fixed `value` is never at `place`. With `is_tag`, it is meant to choose an alternative.
pub fn wrong_value(place: &ReplyPlace<'_>, span: Span, value: &Val<'_>, is_tag: bool) -> Fault {
    let shown = truncate_for_error(&value.to_string());
    let values = place.values().unwrap_or_default();
    let instead = if !values.is_empty() {
        format!("; it has {}", listing(&values))
    } else if !place.kinds().has(value.kind()) {
        format!("; it has {}", place.kinds().phrase())
    } else {
        String::new()
    };
    let mut fault = fault(span, format!("never has {shown} here{instead}"));
    if let Some(text) = value.as_str()
        && let Some(near) = nearest(text, values.iter().filter_map(|value| value.as_str()))
    {
        fault = fault
            .rename(text, near)
            .help(format!("did you mean \"{near}\"?"));
    }
    let tag = value.as_str().map_or(shown, str::to_owned);
    with_entry(fault, place, is_tag.then_some(&tag))
}

/// No reply has the member at `place`. `whole` is its parent, and `container` is that parent with only
/// the alternatives that the template's fixed values allow.
pub fn no_member(
    place: &ReplyPlace<'_>,
    span: Span,
    container: &ReplyPlace<'_>,
    whole: &ReplyPlace<'_>,
) -> Fault {
    let Some(MemberKey::Key(key)) = place.keys.last() else {
        return with_entry(fault(span, "has no item here".into()), place, None);
    };
    let shown = truncate_for_error(key);
    let keys = container.listed_keys();
    let near = nearest(key, &keys);
    let is_write_only = |one| container.view.is_write_only(one, key);
    let fault = if container.alternatives.iter().any(is_write_only) {
        fault(
            span,
            format!("marks the key `{shown}` as `writeOnly`, so no reply has it"),
        )
    } else if whole.alternatives.iter().any(|one| whole.lists(one, key)) {
        fault(
            span,
            format!("lists the key `{shown}` only in another alternative"),
        )
        .label("the fixed values of this object rule that one out")
    } else {
        fault(span, format!("does not list the key `{shown}`"))
    };
    let fault = match near {
        None if !keys.is_empty() => {
            let keys = Vec::from_iter(keys.iter().map(|key| format!("`{key}`")));
            fault.help(format!("it lists {}", listing(&keys)))
        }
        near => fault.suggest(key, near),
    };
    with_entry(fault, place, None)
}

/// The placeholder at `span` does not say what happens if the reply has no value at `place`.
pub fn unmarked(place: &ReplyPlace<'_>, span: Span, absence: Absence) -> Fault {
    let value = place_name(&place.keys[..absence.depth]);
    let marks = "add `?` or a default, or start with `+`, as in `${+a}`, to fail without the value";
    let (predicate, help) = match absence.cause {
        AbsenceCause::Null => (format!("lets {value} be null"), marks.to_owned()),
        AbsenceCause::NotRequired => (format!("lets {value} be absent"), marks.to_owned()),
        AbsenceCause::OtherAlternative => (
            format!("has {value} in only some of its alternatives"),
            format!("choose one with a fixed value, or {marks}"),
        ),
    };
    with_entry(fault(span, predicate).help(help), place, None)
}

/// A loop has a fixed value at `place`, whose key an item may leave out.
pub fn optional_tag(place: &ReplyPlace<'_>, span: Span) -> Fault {
    let value = place_name(&place.keys);
    let predicate = format!("lets {value} be absent, and the loop skips each item without it");
    fault(span, predicate).help("remove this key, which can have no other value")
}

/// The check of the template at `span` ran out of fuel.
pub fn too_large(span: Span) -> Fault {
    let predicate = "has too many alternatives for all of this template to be checked";
    fault(span.first_byte(), predicate.into()).among_others()
}
