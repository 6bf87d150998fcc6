//! Warnings for what loads, but surely does not mean what it says.

use clavis_core::dialect::Grammar;
use clavis_core::json::sink::quoted;
use clavis_core::suggest::truncate_for_error;
use clavis_core::value::Val;
use clavis_core::value::kind::Kind;

use crate::fault::Fault;
use crate::parse::Parser;
use crate::span::Span;
use crate::tree::expr::{Expr, ExprKind, Part};
use crate::tree::{Node, NodeKind};

impl Parser<'_> {
    /// Reports a slip. Other systems' dialects mean what their own rules say, and get none.
    pub(super) fn slip(&mut self, fault: Fault) {
        if self.settings.rules.grammar == Grammar::Full {
            self.faults.warn(fault, self.config.strict);
        }
    }

    fn text_at(&self, span: Span) -> &str {
        self.sources
            .file(span)
            .text
            .get(span.range())
            .unwrap_or_default()
    }

    /// Warns of a number such as `0644`, which only YAML can spell.
    pub(super) fn check_leading_zero(&mut self, span: Span) {
        let text = self.text_at(span);
        let digits = text.trim_start_matches(['+', '-']);
        if digits.len() > 1
            && digits.starts_with('0')
            && digits.bytes().all(|byte| byte.is_ascii_digit())
        {
            let short = truncate_for_error(text);
            let message = format!(
                "`{short}` is read as a decimal number, and other readers take it as octal or as text"
            );
            let fault = Fault::syntax(span, message).help(format!(
                "write `\"{short}\"` for text, or start it with `0o` for octal"
            ));
            self.slip(fault.fix(span, format!("\"{text}\"")));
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
        let marked = |text: &str| format!("{}{text}{}", &*self.settings.start, &*self.settings.end);
        let help = format!(
            "put the whole test in one placeholder: `{}`",
            marked(&truncate_for_error(text.trim()))
        );
        let fault =
            Fault::syntax(test.span, "this condition is text, so it is always true").help(help);
        self.slip(fault.fix(test.span, quoted(&marked(text.trim()))));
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
        let Some(at) = self.text_at(between).find('=') else {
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
            self.slip(
                fault
                    .help("compare with `==`; if a default is meant, write it with `:-`")
                    .fix(sign, "=="),
            );
        }
    }

    /// Warns of `x or 'text'`, which stands at `span`.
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
                let cure = format!("nvl({value}, {fallback})");
                fault
                    .help(format!(
                        "write `{}`, or give a default with `=`",
                        truncate_for_error(&cure)
                    ))
                    .fix(span, cure)
            }
        };
        self.slip(fault);
    }

    /// Warns of the operator at `span`, which follows the `test` of a `where` and goes on to `end`.
    pub(super) fn operator_after_where(&mut self, span: Span, test: Span, end: u32) {
        let whole = Span { end, ..test };
        let operator = self.text_at(span);
        let cure = format!("({})", self.text_at(whole));
        let help = format!(
            "write `where {}`, or put the whole filter in parentheses",
            truncate_for_error(&cure)
        );
        self.slip(
            Fault::syntax(span, format!("this `{operator}` is outside the filter"))
                .help(help)
                .fix(whole, cure),
        );
    }

    /// Warns of `['user']` at `span`, which is searched as a list but is the key `user`.
    pub(super) fn key_as_list(&mut self, span: Span) {
        let cure = format!("{},]", self.text_at(span).trim_end_matches(']').trim_end());
        let help = format!(
            "a list of one item needs a comma: `{}`; if the key is meant, put it in parentheses",
            truncate_for_error(&cure)
        );
        self.slip(
            Fault::syntax(span, "this reads a key of the context, and is not a list")
                .help(help)
                .fix(span, cure),
        );
    }
}
