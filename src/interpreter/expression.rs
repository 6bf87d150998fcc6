//! Evaluates expressions.

use clavis_core::error::Result;
use clavis_core::json::sink::TextSink;
use clavis_core::language::function::Function;
use clavis_core::language::operator::Operator;
use clavis_core::value::Val;
use clavis_core::value::path::PathSegment;
use clavis_runtime::eval::functions::Choice;
use clavis_syntax::plan::IfMissing;
use clavis_syntax::tree::expr::{Expr, ExprKind, Invariant, OnNull, Placeholder, Slot};

use crate::interpreter::Interpreter;

impl<'a> Interpreter<'_, 'a> {
    pub fn placeholder(&mut self, placeholder: &'a Placeholder) -> Result<Val<'a>> {
        self.render.enter(placeholder.site)?;
        self.value(&placeholder.expr)
    }

    /// The local value that a plain path starts at, with its name.
    #[inline]
    pub fn start<'n>(&self, from: Option<(Slot, &'n str)>) -> Option<(&Val<'a>, &'n str)> {
        from.map(|(slot, name)| (&self.locals[slot].value, name))
    }

    #[inline]
    pub fn piece(
        &mut self,
        placeholder: &'a Placeholder,
        if_missing: &IfMissing,
        out: &mut (impl TextSink + ?Sized),
    ) -> Result<()> {
        let Some((from, segments)) = placeholder.expr.as_path() else {
            return match (self.placeholder(placeholder)?, if_missing) {
                (Val::Missing(_), IfMissing::Omit(_)) => Ok(()),
                (value, _) => self
                    .render
                    .piece(out.as_text(), value, &placeholder.spelling),
            };
        };
        self.render.enter(placeholder.site)?;
        self.render
            .fill_text(out, self.start(from), segments, &placeholder.spelling)
    }

    // Each arm is one call, which keeps the stack frames small for a deeply nested expression.
    fn value(&mut self, expr: &'a Expr) -> Result<Val<'a>> {
        let render = self.render;
        match &expr.kind {
            ExprKind::Const(value) => Ok(value.borrowed()),
            ExprKind::Read {
                segments,
                raw: false,
            } => render.read(segments),
            ExprKind::Read {
                segments,
                raw: true,
            } => render.read_raw(segments),
            ExprKind::Local { slot, raw: false } => Ok(self.locals[*slot].value.clone()),
            ExprKind::Local { slot, raw: true } => Ok(self.locals[*slot].value.clone().verbatim()),
            ExprKind::Loop(slot, Some(field)) => Ok(self.locals[*slot].loop_state.field(*field)),
            ExprKind::Loop(slot, None) => self.locals[*slot].loop_state.whole(render),
            ExprKind::Scoped { slot, name, .. } => self
                .key_in_scope(expr)
                .and_then(|value| render.or_item_property(value, &self.locals[*slot].value, name)),
            ExprKind::Walk {
                base,
                label,
                segments,
            } => self.walk(base, label, segments),
            ExprKind::Index { base, label, key } if label.is_empty() => self
                .pair(base, key)
                .and_then(|(context, key)| render.index_context(context, key)),
            ExprKind::Index { base, label, key } => self
                .pair(base, key)
                .and_then(|(base, key)| render.index(base, label, key)),
            ExprKind::Slice { base, bounds } => self.slice(base, bounds),
            ExprKind::Sign(sign, operand) => self
                .value(operand)
                .and_then(|value| render.sign(*sign, value)),
            ExprKind::Not(operand) => self.logic(operand).map(|holds| Val::Bool(!holds)),
            ExprKind::And(left, right) => self.short_circuit(left, false, right),
            ExprKind::Or(left, right) => self.short_circuit(left, true, right),
            ExprKind::Binary(left, operator, right) => self.binary(expr, [left, right], *operator),
            ExprKind::Project { source, slot, rest } => self.project(source, *slot, rest),
            ExprKind::List(items) => self.values(items).and_then(|items| render.list(items)),
            ExprKind::Optional(value, OnNull::Omit) => {
                self.value(value).and_then(|value| render.optional(value))
            }
            ExprKind::Optional(value, OnNull::Keep) => self.value(value),
            ExprKind::Where { source, slot, test } => self.filter(source, *slot, test),
            ExprKind::Call(function, arguments) => self.call(*function, arguments),
            ExprKind::Host(number, arguments) => {
                let (name, function) = &self.functions[*number];
                self.values(arguments)
                    .and_then(|values| render.call_host(name, &**function, &values))
            }
            ExprKind::Required(value, spelling) => self
                .value(value)
                .and_then(|value| render.required(value, spelling)),
            ExprKind::Default(value, default) => self.or_default(value, default),
            ExprKind::Text(number, _) => render.build(0, |out| self.run(&self.texts[*number], out)),
        }
    }

    /// Looks up a name inside `where`. It is tried as a key of each enclosing item, innermost
    /// first, and then as a name outside the `where`.
    fn key_in_scope(&mut self, mut expr: &'a Expr) -> Result<Val<'a>> {
        while let ExprKind::Scoped { slot, name, outer } = &expr.kind {
            if let Some(own) = self.locals[*slot].value.get(name) {
                return Ok(own);
            }
            expr = outer;
        }
        self.value(expr)
    }

    fn walk(
        &mut self,
        base: &'a Expr,
        label: &str,
        segments: &[PathSegment<'_>],
    ) -> Result<Val<'a>> {
        match base.kind {
            ExprKind::Local { slot, raw: false } => {
                self.render.walk(&self.locals[slot].value, label, segments)
            }
            _ => self.render.walk(&self.value(base)?, label, segments),
        }
    }

    fn pair(&mut self, left: &'a Expr, right: &'a Expr) -> Result<(Val<'a>, Val<'a>)> {
        Ok((self.value(left)?, self.value(right)?))
    }

    fn values(&mut self, arguments: &'a [Expr]) -> Result<Vec<Val<'a>>> {
        let mut values = Vec::with_capacity(arguments.len());
        for argument in arguments {
            values.push(self.value(argument)?);
        }
        Ok(values)
    }

    fn binary(
        &mut self,
        whole: &'a Expr,
        [left, right]: [&'a Expr; 2],
        operator: Operator,
    ) -> Result<Val<'a>> {
        if let Some((item, list, invariant)) = whole.as_indexed_search() {
            return self.search(item, list, invariant, operator);
        }
        let left = self.value(left)?;
        self.render.operate(left, operator, self.value(right)?)
    }

    /// `in` or `contains`, on a list that can be indexed.
    fn search(
        &mut self,
        item: &'a Expr,
        list: &'a Expr,
        invariant: Invariant,
        operator: Operator,
    ) -> Result<Val<'a>> {
        let render = self.render;
        let item = self.value(item)?;
        let is_hidden = |name: &&Expr| matches!(&name.kind, ExprKind::Scoped { slot, name, .. } if self.locals[*slot].value.get(name).is_some());
        if !list.hideable_names().iter().any(is_hidden)
            && let Some(found) =
                render.search_index(invariant.loop_slot, invariant.number, &item, || {
                    self.value(list)
                })?
        {
            return Ok(Val::Bool(found));
        }
        render.search(item, operator, self.value(list)?)
    }

    fn project(&mut self, source: &'a Expr, slot: Slot, rest: &'a Expr) -> Result<Val<'a>> {
        let render = self.render;
        let items = render.items(self.value(source)?)?;
        self.start_loop(slot);
        render.project(items, |item| {
            self.locals[slot].value = item;
            self.value(rest)
        })
    }

    fn slice(
        &mut self,
        base: &'a Expr,
        [start, end]: &'a [Option<Box<Expr>>; 2],
    ) -> Result<Val<'a>> {
        let base = self.value(base)?;
        let mut bound = |bound: &'a Option<Box<Expr>>| {
            bound.as_ref().map(|bound| self.value(bound)).transpose()
        };
        let bounds = [bound(start)?, bound(end)?];
        self.render.slice(base, bounds)
    }

    fn logic(&mut self, operand: &'a Expr) -> Result<bool> {
        self.render.logic(self.value(operand)?)
    }

    /// `and` or `or`. The right side is not evaluated if the left one equals `decisive`.
    fn short_circuit(
        &mut self,
        left: &'a Expr,
        decisive: bool,
        right: &'a Expr,
    ) -> Result<Val<'a>> {
        Ok(Val::Bool(if self.logic(left)? == decisive {
            decisive
        } else {
            self.logic(right)?
        }))
    }

    fn filter(&mut self, source: &'a Expr, slot: Slot, test: &'a Expr) -> Result<Val<'a>> {
        let render = self.render;
        let source = self.value(source)?;
        self.start_loop(slot);
        render.filter(source, |item| {
            self.locals[slot].value = item;
            render.test(self.value(test)?)
        })
    }

    fn or_default(&mut self, value: &'a Expr, default: &'a Expr) -> Result<Val<'a>> {
        let value = self.value(value)?;
        if value.is_missing() {
            self.value(default)
        } else {
            Ok(value)
        }
    }

    fn call(&mut self, function: Function, arguments: &'a [Expr]) -> Result<Val<'a>> {
        let eager = self.values(&arguments[..function.descriptor().eager_count()])?;
        match self.render.choose(function, &eager)? {
            Choice::Value(value) => Ok(value),
            Choice::Argument(position) => self.value(&arguments[position]),
        }
    }
}
