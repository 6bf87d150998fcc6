//! Walks a pattern and its reply schema together, to find the mistakes and the declarations.

use clavis_core::value::Val;
use clavis_core::value::kind::Kind;
use clavis_syntax::analysis::pattern::declared::{PartDeclaration, PartDeclarations, ReplyType};
use clavis_syntax::fault::{Fault, Faults};
use clavis_syntax::span::Span;
use clavis_syntax::unchecked::UncheckedEntry;

use crate::constraint::{Constraint, SchemaView};
use crate::exact::equals_val;
use crate::mismatch::MemberKey;
use crate::reply::expected::{Expected, ExpectedForm, ExpectedMember, Reading};
use crate::reply::place::ReplyPlace;
use crate::reply::{ReplySchema, report, types};

/// Adds the mistakes of the pattern `root` to `faults`, and returns what the schema says of its parts.
pub fn walk(reply: &ReplySchema, root: &Expected, faults: &mut Faults) -> PartDeclarations {
    let view = SchemaView::new(&reply.schema);
    let mut checker = ReplyChecker {
        view: &view,
        unchecked: &reply.unchecked,
        faults,
        declarations: PartDeclarations::new(),
        tested: 0,
    };
    checker.value(root, ReplyPlace::root(&view));
    if !view.has_fuel() {
        checker.faults.warn_only(report::too_large(root.span));
    }
    checker.declarations
}

struct ReplyChecker<'c, 's> {
    view: &'s SchemaView<'s>,
    unchecked: &'c [UncheckedEntry],
    faults: &'c mut Faults,
    declarations: PartDeclarations,
    /// How many tested paths the `$then` of the innermost `$if` reads.
    tested: usize,
}

impl<'s> ReplyChecker<'_, 's> {
    /// Adds `fault`, unless the schema was too large to be expanded in full.
    fn report(&mut self, fault: Fault) {
        if self.view.has_fuel() {
            self.faults.add(fault);
        }
    }

    fn value(&mut self, expected: &Expected, place: ReplyPlace<'s>) {
        let span = expected.span;
        let place = self.entering(expected, place);
        match &expected.form {
            ExpectedForm::Anything => {}
            ExpectedForm::Scalar(value) => self.scalar(value, span, &place, false),
            ExpectedForm::Capture(reading) if reading.marks.is_json => {
                if self.expect(Kind::String, "JSON in a string", span, &place) {
                    self.read(reading, &place, Some(ReplyType::Value));
                }
            }
            ExpectedForm::Capture(reading) => self.read(reading, &place, types::type_at(&place)),
            ExpectedForm::Text(readings) => {
                if self.expect(Kind::String, "text", span, &place) {
                    for reading in readings {
                        let of = match reading.marks.is_json {
                            true => ReplyType::Value,
                            false => ReplyType::String,
                        };
                        self.read(reading, &place, Some(of));
                    }
                }
            }
            ExpectedForm::Array(members) => {
                if self.expect(Kind::Array, "an array", span, &place) {
                    self.members(members, false, &place.of_kind(Kind::Array));
                }
            }
            ExpectedForm::Object { members, is_case } => {
                if self.expect(Kind::Object, "an object", span, &place) {
                    self.members(members, *is_case, &place.of_kind(Kind::Object));
                }
            }
            ExpectedForm::Condition(then, otherwise) => {
                let outer = std::mem::replace(&mut self.tested, then.tested);
                self.value(then, place.non_null());
                self.tested = outer;
                if let Some(otherwise) = otherwise {
                    self.otherwise(otherwise, std::slice::from_ref(then), &place);
                }
            }
            ExpectedForm::Cases(reading, cases, otherwise) => {
                self.cases(reading, cases, otherwise.as_deref(), &place)
            }
            ExpectedForm::Loop(reading, body) => {
                if self.expect(Kind::Array, "an array to loop over", reading.span, &place) {
                    self.read(reading, &place, None);
                    self.item(body, &place.of_kind(Kind::Array));
                }
            }
        }
    }

    /// Adjusts `place` for `expected`. An entry of `unchecked` removes its rules, and a value that is
    /// certain to be there cannot be absent or null.
    fn entering(&self, expected: &Expected, place: ReplyPlace<'s>) -> ReplyPlace<'s> {
        if self.is_unchecked(expected, &place.keys) {
            place.unchecked()
        } else if self.is_certain(expected) {
            place.non_null()
        } else {
            place
        }
    }

    /// Whether the reply has this value wherever the template's branch is taken. That is so if
    /// `expected` holds a fixed value, or holds every path that the enclosing `$if` tests.
    fn is_certain(&self, expected: &Expected) -> bool {
        expected.has_fixed || (expected.tested > 0 && expected.tested == self.tested)
    }

    /// Whether an entry of `unchecked` covers `expected`, which is at the place `keys`.
    fn is_unchecked(&self, expected: &Expected, keys: &[MemberKey]) -> bool {
        let has_tag = |(key, text): &(String, String)| {
            fixed_scalars(expected.form.members())
                .any(|(own, value)| own == key && value.plain_text() == *text)
        };
        self.unchecked.iter().any(|entry| {
            let mut steps = entry.keys.iter().zip(keys);
            entry.keys.len() == keys.len()
                && steps.all(|(step, key)| step.iter().all(|name| *name == key.to_string()))
                && entry.tag.iter().all(has_tag)
        })
    }

    /// Whether `place` can have a value of this `kind`. If not, that is reported.
    fn expect(&mut self, kind: Kind, wanted: &str, span: Span, place: &ReplyPlace<'s>) -> bool {
        let fits = place.kinds().has(kind);
        if !fits {
            self.report(report::wrong_type(place, span, wanted));
        }
        fits
    }

    fn scalar(&mut self, value: &Val<'_>, span: Span, place: &ReplyPlace<'s>, is_tag: bool) {
        if !place.allows(value) {
            self.report(report::wrong_value(place, span, value, is_tag));
        }
    }

    /// Declares a placeholder, and checks that it has a mark if `place` may lack a value.
    fn read(&mut self, reading: &Reading, place: &ReplyPlace<'s>, of: Option<ReplyType>) {
        let Reading { id, span, .. } = *reading;
        if let Some(absence) = place.absence_or_null()
            && !reading.is_marked()
        {
            self.report(report::unmarked(place, span, absence));
        }
        let description = place.description.map(str::to_owned);
        let declaration = PartDeclaration { of, description };
        self.declarations.insert(id, declaration);
    }

    /// Checks the `body` of a loop over `array`.
    fn item(&mut self, body: &Expected, array: &ReplyPlace<'s>) {
        let item = array.member(&MemberKey::Computed).present();
        if item.alternatives.is_empty() && !self.is_unchecked(body, &item.keys) {
            return self.report(report::no_member(&item, body.span, array, array));
        }
        // Only a placeholder that takes the item whole needs a mark for null. Any other body skips a
        // null item if it has a fixed value, and else fails on it.
        match &body.form {
            ExpectedForm::Capture(reading) if !reading.marks.is_json => {
                self.value(body, item.clone())
            }
            _ => self.value(body, item.non_null()),
        }
        self.optional_tags(body, &item.of_kind(Kind::Object).non_null());
    }

    /// Warns of a fixed value in a loop's `body` that only skips the items which leave its key out. That
    /// is so if the key is optional and can have no other value.
    fn optional_tags(&mut self, body: &Expected, item: &ReplyPlace<'s>) {
        if item.alternatives.len() != 1 || self.is_unchecked(body, &item.keys) {
            return;
        }
        for member in body.form.members() {
            let place = item.member(&member.key);
            if place.absence.is_some()
                && matches!(member.value.form, ExpectedForm::Scalar(_))
                && always_has_fixed(&member.value, &place)
                && !self.is_unchecked(&member.value, &place.keys)
            {
                (self.faults).warn_only(report::optional_tag(&place, member.key_span));
            }
        }
    }

    fn cases(
        &mut self,
        subject: &Reading,
        cases: &[Expected],
        otherwise: Option<&Expected>,
        place: &ReplyPlace<'s>,
    ) {
        // The first case that matches null decides whether null is handled. A placeholder matches null,
        // but can hold it only if it has a mark.
        let on_null = cases.iter().find_map(|case| match &case.form {
            ExpectedForm::Scalar(Val::Null) => Some(true),
            ExpectedForm::Capture(reading) => Some(reading.is_marked()),
            _ => None,
        });
        let takes_null = on_null.unwrap_or(otherwise.is_some());
        match takes_null && place.absence.is_none() {
            true => self.read(subject, &place.non_null(), None),
            false => self.read(subject, place, None),
        }
        for case in cases {
            self.value(case, place.non_null());
        }
        if let Some(otherwise) = otherwise {
            self.otherwise(otherwise, cases, place);
        }
    }

    /// Checks an `$else` against the alternatives that its `branches` leave. If they leave none, the
    /// `$else` is for values that the schema does not know yet, and is not checked.
    fn otherwise(&mut self, body: &Expected, branches: &[Expected], place: &ReplyPlace<'s>) {
        let rest = place.filtered(|one| {
            let alone = place.with(vec![one.clone()]);
            !(branches.iter()).any(|branch| branch.has_fixed && always_has_fixed(branch, &alone))
        });
        match rest.alternatives.is_empty() {
            true => self.value(body, rest.unchecked()),
            false => self.value(body, rest.non_null()),
        }
    }

    /// Checks the `members` of the array or object at `whole`.
    fn members(&mut self, members: &[ExpectedMember], is_case: bool, whole: &ReplyPlace<'s>) {
        let container = match self.narrowed(members, whole) {
            Ok(container) => container,
            // The alternative that was meant is unknown, so errors about other members would be guesses.
            Err((member, container)) if container.alternatives.len() > 1 => {
                return self.member(member, true, &container, whole);
            }
            Err((_, container)) => container,
        };
        let is_untagged = is_case && !members.iter().any(|member| member.value.has_fixed);
        let container = match is_untagged {
            true => listing_keys_of(members, &container),
            false => container,
        };
        for member in members {
            // A case fits only an object with one of its keys.
            let is_present = is_case && members.len() == 1;
            self.member(member, is_present, &container, whole);
        }
    }

    fn member(
        &mut self,
        member: &ExpectedMember,
        is_present: bool,
        container: &ReplyPlace<'s>,
        whole: &ReplyPlace<'s>,
    ) {
        let ExpectedMember {
            key,
            key_span,
            value,
        } = member;
        let place = self.entering(value, container.member(key));
        if place.alternatives.is_empty() {
            return self.report(report::no_member(&place, *key_span, container, whole));
        }
        match &value.form {
            ExpectedForm::Scalar(fixed) => {
                self.scalar(fixed, value.span, &place, container.alternatives.len() > 1)
            }
            _ if is_present => self.value(value, place.present()),
            _ => self.value(value, place),
        }
    }

    /// The alternatives of `whole` that can have the `members` which are certain to be there. The error
    /// is a member with a fixed value that none can have, and the alternatives that were left before it.
    fn narrowed<'e>(
        &self,
        members: &'e [ExpectedMember],
        whole: &ReplyPlace<'s>,
    ) -> Result<ReplyPlace<'s>, (&'e ExpectedMember, ReplyPlace<'s>)> {
        let mut place = whole.clone();
        for member in members.iter().filter(|one| self.is_certain(&one.value)) {
            let inner = |one: &Constraint<'s>| whole.with(vec![one.clone()]).member(&member.key);
            let left = place.filtered(|one| self.admits(&member.value, inner(one)));
            if left.alternatives.is_empty() {
                return Err((member, place));
            }
            place = left.preferring(|one| lists(whole, one, member));
            // An unchecked tag fits every alternative, but still chooses one that has it.
            if let ExpectedForm::Scalar(tag) = &member.value.form {
                place = place.preferring(|one| inner(one).allows(tag));
            }
        }
        let known =
            fixed_scalars(members).map(|(key, value)| (key.to_owned().into(), value.clone()));
        Ok(place.deciding_conditions(&Val::object(known.collect())))
    }

    /// Whether `place` can have a value with the fixed values of `expected`.
    fn admits(&self, expected: &Expected, place: ReplyPlace<'s>) -> bool {
        let place = self.entering(expected, place);
        let holds = |kind, members| {
            let container = place.of_kind(kind);
            !container.alternatives.is_empty() && self.narrowed(members, &container).is_ok()
        };
        match &expected.form {
            ExpectedForm::Scalar(value) => place.allows(value),
            ExpectedForm::Array(members) => holds(Kind::Array, members),
            ExpectedForm::Object { members, .. } => holds(Kind::Object, members),
            _ => !place.alternatives.is_empty(),
        }
    }
}

/// The keys among `members` that have a fixed scalar.
fn fixed_scalars(members: &[ExpectedMember]) -> impl Iterator<Item = (&str, &Val<'static>)> {
    (members.iter()).filter_map(|member| match (&member.key, &member.value.form) {
        (MemberKey::Key(key), ExpectedForm::Scalar(value)) => Some((key.as_str(), value)),
        _ => None,
    })
}

fn lists<'s>(place: &ReplyPlace<'s>, object: &Constraint<'s>, member: &ExpectedMember) -> bool {
    matches!(&member.key, MemberKey::Key(key) if place.lists(object, key))
}

/// The alternatives that a case without fixed values is meant for: those that list all of its keys, or
/// else any of them. A key that none lists is a mistake, and does not count.
fn listing_keys_of<'s>(members: &[ExpectedMember], place: &ReplyPlace<'s>) -> ReplyPlace<'s> {
    let is_known = |member: &&ExpectedMember| {
        place
            .alternatives
            .iter()
            .any(|one| lists(place, one, member))
    };
    let known = Vec::from_iter(members.iter().filter(is_known));
    place
        .preferring(|one| known.iter().any(|member| lists(place, one, member)))
        .preferring(|one| known.iter().all(|member| lists(place, one, member)))
}

/// Whether every value at `place` has the fixed values of `expected`.
fn always_has_fixed(expected: &Expected, place: &ReplyPlace<'_>) -> bool {
    match &expected.form {
        ExpectedForm::Scalar(value) => place.values().is_some_and(|values| {
            !values.is_empty() && values.into_iter().all(|own| equals_val(own, value))
        }),
        ExpectedForm::Object { members, .. } if place.kinds().has(Kind::Object) => (members.iter())
            .filter(|member| member.value.has_fixed)
            .all(|member| always_has_fixed(&member.value, &place.member(&member.key))),
        _ => false,
    }
}
