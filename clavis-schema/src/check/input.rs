//! A template's paths and expressions, checked against the input schema.

use clavis_core::dialect::{Grammar, Rules};
use clavis_core::error::ErrorKind;
use clavis_core::language::property::Property;
use clavis_core::language::source::SourceRule;
use clavis_core::suggest::{nearest, truncate_for_error};
use clavis_core::value::kind::{Kind, Kinds};
use clavis_core::value::path::{PathSegment, spell};
use clavis_syntax::analysis::types::{self, Knowledge};
use clavis_syntax::fault::{Fault, Faults};
use clavis_syntax::span::Span;
use clavis_syntax::tree::expr::{Expr, ExprKind, OnNull, Slot};
use serde_json::Value;

use crate::constraint::{Constraint, SchemaView};
use crate::keywords::unlisted_key_schemas;

/// What is known about a value.
#[derive(Clone)]
pub struct KnownType<'s> {
    pub kinds: Kinds,
    pub constraint: Constraint<'s>,
}

impl<'s> KnownType<'s> {
    pub fn of(kinds: Kinds) -> Self {
        Self {
            kinds: kinds.or_any(),
            constraint: Constraint::Any,
        }
    }

    fn at(constraint: Constraint<'s>) -> Self {
        Self {
            kinds: constraint.kinds().or_any(),
            constraint,
        }
    }
}

pub struct InputChecker<'i, 's> {
    pub view: Option<SchemaView<'s>>,
    pub rules: &'static Rules,
    pub slots: Vec<KnownType<'s>>,
    pub faults: &'i mut Faults,
}

impl Knowledge for InputChecker<'_, '_> {
    fn rules(&self) -> &'static Rules {
        self.rules
    }

    fn type_error(&mut self, span: Span, message: String) {
        self.faults
            .add(Fault::new(ErrorKind::Schema, span, message));
    }

    fn known(&mut self, expr: &Expr) -> Option<Kinds> {
        self.path(expr).map(|known| known.kinds)
    }
}

impl<'s> InputChecker<'_, 's> {
    /// Checks an expression.
    pub fn expr(&mut self, expr: &Expr) -> KnownType<'s> {
        self.path(expr)
            .unwrap_or_else(|| KnownType::of(types::infer(expr, self)))
    }

    /// Checks an expression that is a path into the context. Returns `None` for any other expression.
    fn path(&mut self, expr: &Expr) -> Option<KnownType<'s>> {
        Some(match &expr.kind {
            ExprKind::Read { segments, .. } => self.read(segments, expr.span),
            ExprKind::Local { slot, .. } => self.slots[*slot].clone(),
            ExprKind::Required(value, _) | ExprKind::Optional(value, OnNull::Keep) => {
                self.expr(value)
            }
            ExprKind::Optional(value, OnNull::Omit) => {
                let known = self.expr(value);
                KnownType {
                    kinds: known.kinds.without_null().or_any(),
                    constraint: known.constraint.non_null(),
                }
            }
            ExprKind::Project { source, slot, rest } => {
                let source = self.expr(source);
                self.expect_source(source.kinds, SourceRule::Loop, expr.span);
                self.enter(*slot, &source);
                self.expr(rest);
                KnownType::of(Kinds::only(Kind::Array))
            }
            ExprKind::Walk {
                base,
                label,
                segments,
            } => {
                let base = self.expr(base);
                self.walk(base, label, segments, expr.span)
            }
            ExprKind::Scoped { slot, name, outer } => {
                let item = &self.slots[*slot];
                let lists = |view: &SchemaView<'s>| view.lists(&item.constraint, name);
                match self.segment(item, &PathSegment::Key(name.clone()), "", expr.span) {
                    Ok(own) if self.view.as_ref().is_some_and(lists) => own,
                    Ok(_) => KnownType::of(Kinds::ANY),
                    Err(_) => self.expr(outer),
                }
            }
            ExprKind::Index { base, key, .. } => {
                let base = self.expr(base);
                let _ = self.expr(key);
                if base.kinds.has(Kind::String) {
                    KnownType::of(Kinds::ANY)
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

    /// Checks an expression that stands inside text, and warns if it is a list of bytes.
    pub fn expr_in_text(&mut self, expr: &Expr) {
        let KnownType { kinds, constraint } = self.expr(expr);
        let Some(view) = self.view.as_ref().filter(|_| kinds.has(Kind::Array)) else {
            return;
        };
        let item = view.item(&constraint, None);
        let has = |keyword, value: Value| item.annotation(keyword) == Some(&value);
        let is_byte = has("format", "uint8".into())
            || (has("minimum", 0.into()) && has("maximum", 255.into()));
        if is_byte && !item.fractional() && self.rules.has_warnings() {
            let message = "the input schema says these are bytes; inside text they are written as a list such as `[137,80,78]`";
            let help = "encode them with `base64(…)`; if the list is meant, write `json(…)`";
            self.faults
                .warn_only(Fault::new(ErrorKind::Schema, expr.span, message).help(help));
        }
    }

    /// Reports an expression that cannot be of this `kind`.
    pub fn expect(&mut self, expr: &Expr, kind: Kind, what: &str) {
        let kinds = self.expr(expr).kinds;
        if !kinds.has(kind) && kinds != Kinds::only(Kind::Null) {
            self.type_error(
                expr.span,
                format!("{what} must be {}, not {}", kind.phrase(), kinds.phrase()),
            );
        }
    }

    /// Reports an error if the source of a directive can have no type that the `rule` accepts.
    pub fn expect_source(&mut self, kinds: Kinds, rule: SourceRule, span: Span) {
        if let Err(message) = rule.check(kinds) {
            self.type_error(span, message);
        }
    }

    /// The result of a slice or a `where` on `list`. The items keep their type, but not their indexes.
    fn filtered(&mut self, expr: &Expr, list: &KnownType<'s>) -> KnownType<'s> {
        let plain_list = !list.kinds.has(Kind::Object)
            && list
                .constraint
                .leaves()
                .iter()
                .all(|one| !one.contains_key("prefixItems"));
        match types::result(expr, &[list.kinds, Kinds::ANY], self.rules) {
            Ok(kinds) if plain_list && !kinds.has(Kind::String) => KnownType {
                kinds,
                constraint: list.constraint.clone(),
            },
            Ok(kinds) => KnownType::of(kinds),
            Err(message) => {
                self.type_error(expr.span, message);
                KnownType::of(Kinds::ANY)
            }
        }
    }

    /// Binds the loop variable in `slot` to the items of `list`.
    pub fn enter(&mut self, slot: Slot, list: &KnownType<'s>) {
        self.slots[slot] = self.members(list);
    }

    /// Any item of an array, or any value of an object.
    fn members(&self, container: &KnownType<'s>) -> KnownType<'s> {
        let Some(view) = &self.view else {
            return KnownType::of(Kinds::ANY);
        };
        let values = container.constraint.within(Kind::Object, &|keywords| {
            let has_others =
                keywords.contains_key("properties") || keywords.contains_key("patternProperties");
            keywords
                .get("additionalProperties")
                .filter(|_| !has_others)
                .map_or(Constraint::Any, |values| view.open(values))
        });
        match Constraint::either(vec![view.item(&container.constraint, None), values]) {
            Constraint::Never => KnownType::of(Kinds::ANY),
            constraint => KnownType::at(constraint),
        }
    }

    pub fn read(&mut self, segments: &[PathSegment<'_>], span: Span) -> KnownType<'s> {
        let root = self.view.as_ref().map_or(Constraint::Any, SchemaView::root);
        self.walk(KnownType::at(root), "", segments, span)
    }

    fn walk(
        &mut self,
        mut value: KnownType<'s>,
        base: &str,
        segments: &[PathSegment<'_>],
        span: Span,
    ) -> KnownType<'s> {
        for (taken, segment) in segments.iter().enumerate() {
            if value.kinds == Kinds::ANY && matches!(value.constraint, Constraint::Any) {
                break;
            }
            value = self
                .segment(&value, segment, &spell(base, &segments[..taken]), span)
                .unwrap_or_else(|fault| {
                    // This is only a warning, since an unvalidated context may have a `length` anyway.
                    match segment {
                        PathSegment::Key(key)
                            if base.is_empty() && taken == 0 && &**key == "length" =>
                        {
                            self.faults.warn_only(fault)
                        }
                        _ => self.faults.add(fault),
                    }
                    KnownType::of(Kinds::ANY)
                });
        }
        value
    }

    /// Follows one path segment from `parent`. `reached` is the path so far, which is empty for a bare
    /// name.
    fn segment(
        &self,
        parent: &KnownType<'s>,
        segment: &PathSegment<'_>,
        reached: &str,
        span: Span,
    ) -> Result<KnownType<'s>, Fault> {
        let fault_here = |message| Fault::new(ErrorKind::Schema, span, message);
        let (Some(view), KnownType { kinds, constraint }) = (&self.view, parent) else {
            return Ok(KnownType::of(Kinds::ANY));
        };
        let name = if reached.is_empty() {
            "the context".into()
        } else {
            format!("`{}`", truncate_for_error(reached))
        };
        let refuse = |lacks: String| {
            Err(fault_here(format!(
                "{name} is {} by the input schema, so it has no {lacks}",
                kinds.phrase()
            )))
        };
        let segment = &segment.resolved(!kinds.has(Kind::Array));
        let digits;
        let key = match segment {
            PathSegment::Index(_) if kinds.has(Kind::String) => {
                return Ok(KnownType::of(Kinds::ANY));
            }
            PathSegment::Index(index) if kinds.has(Kind::Array) => {
                return Ok(KnownType::at(
                    view.item(constraint, usize::try_from(*index).ok()),
                ));
            }
            PathSegment::Index(index) if self.rules.numbers_are_keys && kinds.has(Kind::Object) => {
                digits = index.to_string();
                &digits
            }
            PathSegment::Index(_) | PathSegment::Numeral(_) => return refuse("items".into()),
            PathSegment::Key(key) => &**key,
        };
        // The `calls` dialect spells an index as a key.
        if kinds.has(Kind::Array)
            && key.parse::<i64>().is_ok()
            && self.rules.grammar == Grammar::Calls
        {
            return Ok(KnownType::at(view.item(constraint, None)));
        }
        let owners = if reached.is_empty() {
            Property::bare_owners
        } else {
            Property::owners
        };
        let property = Property::named(key)
            .filter(|property| self.rules.properties && owners(*property) & *kinds != Kinds::NONE);
        match (
            kinds.has(Kind::Object) && (view.lists(constraint, key) || is_open(constraint)),
            property,
        ) {
            (true, Some(_))
                if !view.lists(constraint, key)
                    || kinds.has(Kind::String)
                    || kinds.has(Kind::Array) =>
            {
                Ok(KnownType::of(Kinds::ANY))
            }
            (true, _) => Ok(KnownType::at(view.property(constraint, key))),
            (false, Some(property)) => Ok(KnownType::of(Kinds::only(property.kind()))),
            (false, None) if !kinds.has(Kind::Object) => {
                refuse(format!("key `{}`", truncate_for_error(key)))
            }
            (false, None) => Err(fault_here(format!(
                "the input schema has no key `{}` in {name}",
                truncate_for_error(key)
            ))
            .suggest(key, nearest(key, constraint.keys()))),
        }
    }
}

/// Whether an object here is meant to have keys that the schema does not list.
pub fn is_open(constraint: &Constraint<'_>) -> bool {
    let leaves = constraint.leaves().into_iter();
    let mut others = leaves.flat_map(unlisted_key_schemas).peekable();
    match others.peek() {
        Some(_) => others.any(|others| *others != Value::Bool(false)),
        None => constraint.keys().is_empty(),
    }
}
