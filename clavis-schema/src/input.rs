//! A template's paths and expressions, checked against the input schema.

use clavis_runtime::{ErrorKind, Kind, Rules, Step, brief, is_property, nearest, spell};
use clavis_syntax::tree::{Expr, ExprKind, Slot};
use clavis_syntax::types::{self, Kinds, Knowledge};
use clavis_syntax::{Fault, Faults, Span};
use serde_json::Value;

use crate::place::{Place, View};

/// What is known about a value.
#[derive(Clone)]
pub struct Known<'s> {
    pub kinds: Kinds,
    pub place: Place<'s>,
}

impl<'s> Known<'s> {
    pub fn of(kinds: Kinds) -> Self {
        Self {
            kinds: kinds.or_any(),
            place: Place::Any,
        }
    }

    fn at(place: Place<'s>) -> Self {
        Self {
            kinds: place.kinds().or_any(),
            place,
        }
    }
}

pub struct Inputs<'i, 's> {
    pub view: Option<View<'s>>,
    pub rules: &'static Rules,
    pub slots: Vec<Known<'s>>,
    pub faults: &'i mut Faults,
}

impl Knowledge for Inputs<'_, '_> {
    fn rules(&self) -> &'static Rules {
        self.rules
    }

    fn mistyped(&mut self, span: Span, message: String) {
        self.faults
            .add(Fault::new(ErrorKind::Schema, span, message));
    }

    fn known(&mut self, expr: &Expr) -> Option<Kinds> {
        self.path(expr).map(|known| known.kinds)
    }
}

impl<'s> Inputs<'_, 's> {
    /// Checks an expression.
    pub fn expr(&mut self, expr: &Expr) -> Known<'s> {
        self.path(expr)
            .unwrap_or_else(|| Known::of(types::infer(expr, self)))
    }

    /// Checks an expression that leads into the context. Any other gives `None`.
    fn path(&mut self, expr: &Expr) -> Option<Known<'s>> {
        Some(match &expr.kind {
            ExprKind::Read { steps, .. } => self.read(steps, expr.span),
            ExprKind::Local { slot, .. } => self.slots[*slot].clone(),
            ExprKind::Required(value, _) => self.expr(value),
            ExprKind::Walk { base, label, steps } => {
                let base = self.expr(base);
                self.walk(base, label, steps, expr.span)
            }
            ExprKind::Scoped { slot, name, outer } => {
                match self.step(&self.slots[*slot], &Step::Key(name.clone()), "") {
                    Ok(own)
                        if self
                            .view
                            .as_ref()
                            .is_some_and(|view| view.lists(&self.slots[*slot].place, name)) =>
                    {
                        own
                    }
                    Ok(_) => Known::of(Kinds::ANY),
                    Err(_) => self.expr(outer),
                }
            }
            ExprKind::Index { base, key, .. } => {
                let (base, _) = (self.expr(base), self.expr(key));
                if base.kinds.has(Kind::String) {
                    Known::of(Kinds::ANY)
                } else {
                    self.members(&base)
                }
            }
            ExprKind::Slice { base, bounds } => {
                let base = self.expr(base);
                bounds
                    .iter()
                    .flatten()
                    .for_each(|bound| self.expect(bound, Kind::Number, "the bound of a slice"));
                self.filtered(expr, &base)
            }
            ExprKind::Where { source, slot, test } => {
                let source = self.expr(source);
                self.enter(*slot, &source);
                self.expr(test);
                self.filtered(expr, &source)
            }
            _ => return None,
        })
    }

    /// Reports an expression that cannot be of this `kind`.
    pub fn expect(&mut self, expr: &Expr, kind: Kind, what: &str) {
        let kinds = self.expr(expr).kinds;
        self.expect_kind(kinds, kind, what, expr.span);
    }

    pub fn expect_kind(&mut self, kinds: Kinds, kind: Kind, what: &str, span: Span) {
        if !kinds.has(kind) && kinds != Kinds::of([Kind::Null]) {
            self.mistyped(
                span,
                format!("{what} must be {}, not {}", kind.phrase(), kinds.phrase()),
            );
        }
    }

    /// A slice or a `where` of `list`. Its items are of the list's type, but at other positions.
    fn filtered(&mut self, expr: &Expr, list: &Known<'s>) -> Known<'s> {
        let plain_list = !list.kinds.has(Kind::Object)
            && list
                .place
                .leaves()
                .iter()
                .all(|one| !one.contains_key("prefixItems"));
        match types::result(expr, &[list.kinds, Kinds::ANY], self.rules) {
            Ok(kinds) if plain_list && !kinds.has(Kind::String) => Known {
                kinds,
                place: list.place.clone(),
            },
            Ok(kinds) => Known::of(kinds),
            Err(message) => {
                self.mistyped(expr.span, message);
                Known::of(Kinds::ANY)
            }
        }
    }

    /// Puts the items of `list` in `slot`.
    pub fn enter(&mut self, slot: Slot, list: &Known<'s>) {
        self.slots[slot] = self.members(list);
    }

    /// Any item of an array, or any value of an object.
    fn members(&self, container: &Known<'s>) -> Known<'s> {
        let Some(view) = &self.view else {
            return Known::of(Kinds::ANY);
        };
        let values = container.place.within(Kind::Object, &|keywords| {
            let has_others =
                keywords.contains_key("properties") || keywords.contains_key("patternProperties");
            keywords
                .get("additionalProperties")
                .filter(|_| !has_others)
                .map_or(Place::Any, |values| view.open(values))
        });
        match Place::either(vec![view.item(&container.place, None), values]) {
            Place::Never => Known::of(Kinds::ANY),
            place => Known::at(place),
        }
    }

    pub fn read(&mut self, steps: &[Step<'_>], span: Span) -> Known<'s> {
        let root = self.view.as_ref().map_or(Place::Any, View::root);
        self.walk(Known::at(root), "", steps, span)
    }

    fn walk(
        &mut self,
        mut value: Known<'s>,
        base: &str,
        steps: &[Step<'_>],
        span: Span,
    ) -> Known<'s> {
        for (taken, step) in steps.iter().enumerate() {
            if value.kinds == Kinds::ANY && matches!(value.place, Place::Any) {
                break;
            }
            value = self
                .step(&value, step, &spell(base, &steps[..taken]))
                .unwrap_or_else(|fault| {
                    self.faults.add(Fault::of(fault, span));
                    Known::of(Kinds::ANY)
                });
        }
        value
    }

    fn step(
        &self,
        parent: &Known<'s>,
        step: &Step<'_>,
        reached: &str,
    ) -> clavis_runtime::Result<Known<'s>> {
        let (Some(view), Known { kinds, place }) = (&self.view, parent) else {
            return Ok(Known::of(Kinds::ANY));
        };
        let name = if reached.is_empty() {
            "the context".into()
        } else {
            format!("`{}`", brief(reached))
        };
        let refuse = |lacks: String| {
            Err(crate::faulty(format!(
                "{name} is {} by the input schema, so it has no {lacks}",
                kinds.phrase()
            )))
        };
        let key = match step {
            Step::Index(_) if kinds.has(Kind::String) => return Ok(Known::of(Kinds::ANY)),
            Step::Index(index) if kinds.has(Kind::Array) => {
                return Ok(Known::at(view.item(place, usize::try_from(*index).ok())));
            }
            Step::Index(_) => return refuse("items".into()),
            Step::Key(key) => &**key,
        };
        // The `calls` dialect spells an index as a key.
        if kinds.has(Kind::Array)
            && key.parse::<i64>().is_ok()
            && self.rules.grammar == clavis_runtime::Grammar::Calls
        {
            return Ok(Known::at(view.item(place, None)));
        }
        let measures = self.rules.properties
            && is_property(key)
            && (kinds.has(Kind::String)
                || (key == "length" && (kinds.has(Kind::Array) || kinds.has(Kind::Object))));
        match (
            kinds.has(Kind::Object) && (view.lists(place, key) || is_open(place)),
            measures,
        ) {
            (true, true)
                if !view.lists(place, key) || kinds.has(Kind::String) || kinds.has(Kind::Array) =>
            {
                Ok(Known::of(Kinds::ANY))
            }
            (true, _) => Ok(Known::at(view.property(place, key))),
            (false, true) => Ok(Known::of(Kinds::of([if key == "length" {
                Kind::Number
            } else {
                Kind::String
            }]))),
            (false, false) if !kinds.has(Kind::Object) => refuse(format!("key `{}`", brief(key))),
            (false, false) => Err(crate::faulty(format!(
                "the input schema has no key `{}` in {name}",
                brief(key)
            ))
            .with_help(nearest(key, place.keys()).map(|near| format!("did you mean `{near}`?")))),
        }
    }
}

/// Whether an object here is meant to have keys that the schema does not list.
fn is_open(place: &Place<'_>) -> bool {
    let leaves = place.leaves();
    let mut others = leaves
        .iter()
        .flat_map(|one| {
            [
                one.get("additionalProperties"),
                one.get("unevaluatedProperties"),
            ]
        })
        .flatten()
        .peekable();
    match others.peek() {
        Some(_) => others.any(|others| *others != Value::Bool(false)),
        None => place.keys().is_empty(),
    }
}
