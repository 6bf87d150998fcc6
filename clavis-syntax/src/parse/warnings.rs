//! Warnings about likely mistakes in a template that loads.

use clavis_core::json::sink::quoted;
use clavis_core::language::property::Property;
use clavis_core::suggest::truncate_for_error;
use clavis_core::value::Val;
use clavis_core::value::kind::Kind;
use clavis_core::value::path::PathSegment;

use crate::fault::Fault;
use crate::format::doc::Doc;
use crate::format::warnings::leading_zero;
use crate::parse::Parser;
use crate::parse::directive::directive_of_companion;
use crate::span::Span;
use crate::tree::expr::{Expr, ExprKind, OnNull, Part, Slot};
use crate::tree::{Node, NodeKind};

impl Parser<'_> {
    /// Adds a warning, or under `strict` an error.
    fn warn(&mut self, fault: Fault) {
        if self.settings.rules.has_warnings() {
            self.faults.warn(fault, self.config.strict);
        }
    }

    /// Adds a warning that stays a warning under `strict`.
    pub(super) fn warn_only(&mut self, fault: Fault) {
        if self.settings.rules.has_warnings() {
            self.faults.warn_only(fault);
        }
    }

    /// Warns of a number with a leading zero, such as `0644`. Only YAML allows one.
    pub(super) fn check_leading_zero(&mut self, span: Span) {
        if let Some(fault) = leading_zero(self.text_at(span), span) {
            self.warn(fault);
        }
    }

    /// Warns of a condition that is text, or that has `=` where it means `==`.
    pub(super) fn check_condition(&mut self, test: &Node) {
        if let Some(placeholder) = test.as_placeholder() {
            return self.check_assignment(&placeholder.expr);
        }
        let text: String = match &test.kind {
            NodeKind::Text(parts) if parts.iter().any(|part| matches!(part, Part::Fixed(_))) => {
                let inside = |part: &Part| match part {
                    Part::Fixed(text) => text.clone(),
                    Part::Placeholder(placeholder) => {
                        self.text_at(placeholder.expr.span).to_owned()
                    }
                    Part::If(_) | Part::For(_) => String::new(),
                };
                parts.iter().map(inside).collect()
            }
            _ => test
                .as_const()
                .and_then(Val::as_str)
                .unwrap_or_default()
                .to_owned(),
        };
        if text.is_empty() {
            return;
        }
        let help = format!(
            "put the whole test in one placeholder: `{}`",
            self.with_markers(&truncate_for_error(text.trim()))
        );
        let fault =
            Fault::syntax(test.span, "this condition is text, so it is always true").help(help);
        self.warn(fault.fix(test.span, quoted(&self.with_markers(text.trim()))));
    }

    /// Warns of `@.id == id` inside `where`, whose two sides both read the item's key.
    pub(super) fn check_comparison(&mut self, left: &Expr, right: &Expr, span: Span) {
        let Some((_, key)) = item_key(left).filter(|own| Some(*own) == item_key(right)) else {
            return;
        };
        // In `@.length == length`, the left side is a property and the right side an outer name.
        if Property::named(key).is_some() {
            return;
        }
        let key = truncate_for_error(key);
        let message = format!(
            "this compares the item's `{key}` with itself, since a bare name is the item's key too"
        );
        let help = format!("give the outer `{key}` another name with `$let`");
        self.warn_only(Fault::syntax(span, message).help(help));
    }

    fn check_assignment(&mut self, test: &Expr) {
        let ExprKind::Default(value, default) = &test.kind else {
            return;
        };
        let between = Span {
            start: value.span.end,
            end: default.span.start,
            ..test.span
        };
        // Nobody writes `:=` for a comparison.
        let sign = self.text_at(between);
        let Some(at) = sign.find('=').filter(|_| !sign.contains(":=")) else {
            return;
        };
        if default
            .as_const()
            .is_some_and(|default| default.kind() == Kind::String)
        {
            let start = between.start + at as u32;
            let sign = Span {
                start,
                end: start + 1,
                ..between
            };
            let fault = Fault::syntax(sign, "`=` gives a default, and does not compare");
            self.warn(
                fault
                    .help("compare with `==`; if a default is meant, write it with `:-`")
                    .fix(sign, "=="),
            );
        }
    }

    /// Warns of `x or 'text'` at `span`, which looks like a fallback but gives a boolean.
    pub(super) fn check_or(&mut self, left: &Expr, right: &Expr, span: Span) {
        let is_value = matches!(
            right.as_const().map(Val::kind),
            Some(Kind::String | Kind::Number | Kind::Array)
        );
        if !is_value && !matches!(right.kind, ExprKind::List(_)) {
            return;
        }
        let fault = Fault::syntax(
            span,
            "`or` gives `true` or `false`, and never the value on its right",
        );
        let [value, fallback] = [left, right].map(|side| self.text_at(side.span));
        let fault = match left.kind {
            ExprKind::Binary(..) => {
                fault.help("repeat the comparison on the right, or write `x in [a, b]`")
            }
            _ => {
                let replacement = format!("nvl({value}, {fallback})");
                fault
                    .help(format!(
                        "write `{}`, or give a default with `=`",
                        truncate_for_error(&replacement)
                    ))
                    .fix(span, replacement)
            }
        };
        self.warn(fault);
    }

    /// Warns that the `and` or `or` at `span` is not part of the `test` of the `where` before it.
    /// Its right operand ends at `end`.
    pub(super) fn warn_operator_after_where(&mut self, span: Span, test: Span, end: u32) {
        let whole = Span { end, ..test };
        let operator = self.text_at(span);
        let replacement = format!("({})", self.text_at(whole));
        let help = format!(
            "write `where {}`, or put the whole filter in parentheses",
            truncate_for_error(&replacement)
        );
        self.warn(
            Fault::syntax(span, format!("this `{operator}` is outside the filter"))
                .help(help)
                .fix(whole, replacement),
        );
    }

    /// Warns of `x in ['user']`, where the brackets at `span` look like a list but read the key
    /// `user`.
    pub(super) fn warn_key_as_list(&mut self, span: Span) {
        let replacement = format!("{},]", self.text_at(span).trim_end_matches(']').trim_end());
        let help = format!(
            "a list of one item needs a comma: `{}`; if the key is meant, put it in parentheses",
            truncate_for_error(&replacement)
        );
        self.warn(
            Fault::syntax(span, "this reads a key of the context, and is not a list")
                .help(help)
                .fix(span, replacement),
        );
    }

    /// Warns of a default at `span` that looks like a list, an object or a call, but is read as
    /// text.
    pub(super) fn check_default(&mut self, text: &str, span: Span) {
        let after_name =
            text.trim_start_matches(|char: char| char.is_alphanumeric() || char == '_');
        let is_call =
            after_name.len() < text.len() && after_name.starts_with('(') && text.contains(')');
        let (what, example) = match text {
            _ if is_call => ("a call", "uc(name)"),
            _ if text.starts_with('[') && text.ends_with(']') && text != "[]" => {
                ("a list", "[1, 2]")
            }
            _ if text.starts_with('{') && text.contains(':') => ("an object", "parse_json('…')"),
            _ => return,
        };
        let help = format!(
            "give it a placeholder of its own, as in `{}`; if text is meant, put it in parentheses",
            self.with_markers(&format!("x = {}", self.with_markers(example)))
        );
        let message = format!("this default is text, and is not read as {what}");
        self.warn_only(Fault::syntax(span, message).help(help));
    }

    /// Warns of a companion key such as `$then` in an `object` that has no directive.
    pub(super) fn check_stray_companions(&mut self, object: &Doc) {
        let mut entries = object.entries().unwrap_or_default().iter();
        let Some((key, directive)) =
            entries.find_map(|(key, _)| Some((key, directive_of_companion(key.name())?)))
        else {
            return;
        };
        let name = key.name();
        let message = format!("`{name}` has no `{directive}` beside it, so it is written as a key");
        let help = format!(
            "add `{directive}`, or check its spelling; if the key is meant, write it as `{}`",
            self.with_markers(&format!("'{name}'"))
        );
        self.warn_only(Fault::syntax(key.span, message).help(help));
    }

    /// Warns of `??` on the `source` of a `directive` that cannot tell null from a missing value.
    pub(super) fn check_kept_null(&mut self, source: &Node, directive: &str) {
        let kind = source.as_placeholder().map(|source| &source.expr.kind);
        if let Some(ExprKind::Optional(_, OnNull::Keep)) = kind {
            let message =
                format!("`{directive}` treats null and a missing value alike, even with `??`");
            let help = "write `?`, and tell the two apart with `exists` in a `$if` around this";
            self.warn_only(Fault::syntax(source.span, message).help(help));
        }
    }
}

/// The slot of an item and the key of it that `expr` reads, as in `@.id` or a bare `id` in `where`.
fn item_key(expr: &Expr) -> Option<(Slot, &str)> {
    match &expr.kind {
        ExprKind::Scoped { slot, name, .. } => Some((*slot, name)),
        ExprKind::Walk { base, segments, .. } => match (&base.kind, &segments[..]) {
            (ExprKind::Local { slot, .. }, [PathSegment::Key(key)]) => Some((*slot, key)),
            _ => None,
        },
        _ => None,
    }
}
