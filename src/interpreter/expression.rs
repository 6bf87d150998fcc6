//! The value of an expression.

use clavis_core::error::Result;
use clavis_core::json::sink::TextSink;
use clavis_core::language::function::Function;
use clavis_core::language::operator::Operator;
use clavis_core::value::Val;
use clavis_core::value::path::PathSegment;
use clavis_runtime::eval::functions::Choice;
use clavis_syntax::tree::expr::{Expr, ExprKind, Placeholder, Slot};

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
        out: &mut (impl TextSink + ?Sized),
    ) -> Result<()> {
        let Some((from, segments)) = placeholder.expr.as_path() else {
            return self.render.piece(
                out.as_text(),
                self.placeholder(placeholder)?,
                &placeholder.spelling,
            );
        };
        self.render.enter(placeholder.site)?;
        self.render
            .fill_text(out, self.start(from), segments, &placeholder.spelling)
    }

    // Each arm is one call, which keeps the frames of a deep expression small.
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
            ExprKind::Scoped { slot, name, outer } => self.locals[*slot]
                .value
                .get(name)
                .map_or_else(|| self.value(outer), Ok),
            ExprKind::Walk {
                base,
                label,
                segments,
            } => self.walk(base, label, segments),
            ExprKind::Index { base, label, key } => self
                .pair(base, key)
                .and_then(|(base, key)| render.index(base, label, key)),
            ExprKind::Slice { base, bounds } => self.slice(base, bounds),
            ExprKind::Sign(sign, operand) => self
                .value(operand)
                .and_then(|value| render.sign(*sign, value)),
            ExprKind::Not(operand) => self.logic(operand).map(|holds| Val::Bool(!holds)),
            ExprKind::And(left, right) => self.shortcut(left, false, right),
            ExprKind::Or(left, right) => self.shortcut(left, true, right),
            ExprKind::Binary(left, operator, right) => self.binary(left, *operator, right),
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

    fn binary(&mut self, left: &'a Expr, operator: Operator, right: &'a Expr) -> Result<Val<'a>> {
        let left = self.value(left)?;
        self.render.operate(left, operator, self.value(right)?)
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

    /// `and` or `or`: the left side decides if it is `decisive`.
    fn shortcut(&mut self, left: &'a Expr, decisive: bool, right: &'a Expr) -> Result<Val<'a>> {
        Ok(Val::Bool(if self.logic(left)? == decisive {
            decisive
        } else {
            self.logic(right)?
        }))
    }

    fn filter(&mut self, source: &'a Expr, slot: Slot, test: &'a Expr) -> Result<Val<'a>> {
        let render = self.render;
        let source = self.value(source)?;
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
