//! The value of an expression.

use clavis_runtime::{Operator, Result, Step, TextSink, Val};
use clavis_syntax::tree::{Expr, ExprKind, Hole, Part, Slot};

use super::Machine;

impl<'a> Machine<'_, 'a> {
    pub fn hole(&mut self, hole: &'a Hole) -> Result<Val<'a>> {
        self.render.enter(hole.site)?;
        self.value(&hole.expr)
    }

    /// The local value that a plain path starts at, with its name.
    #[inline]
    pub fn start<'n>(&self, from: Option<(Slot, &'n str)>) -> Option<(&Val<'a>, &'n str)> {
        from.map(|(slot, name)| (&self.locals[slot].value, name))
    }

    #[inline]
    pub fn piece(&mut self, hole: &'a Hole, out: &mut (impl TextSink + ?Sized)) -> Result<()> {
        let Some((from, steps)) = hole.expr.as_path() else {
            return self
                .render
                .piece(out.as_text(), self.hole(hole)?, &hole.placeholder);
        };
        self.render.enter(hole.site)?;
        self.render
            .fill_text(out, self.start(from), steps, &hole.placeholder)
    }

    // Each arm is one call, which keeps the frames of a deep expression small.
    fn value(&mut self, expr: &'a Expr) -> Result<Val<'a>> {
        let render = self.render;
        match &expr.kind {
            ExprKind::Const(value) => Ok(value.lend()),
            ExprKind::Read { steps, raw: false } => render.read(steps),
            ExprKind::Read { steps, raw: true } => render.read_raw(steps),
            ExprKind::Local { slot, raw: false } => Ok(self.locals[*slot].value.clone()),
            ExprKind::Local { slot, raw: true } => Ok(self.locals[*slot].value.clone().frozen()),
            ExprKind::Loop(slot, Some(field)) => Ok(self.locals[*slot].turn.field(*field)),
            ExprKind::Loop(slot, None) => self.locals[*slot].turn.whole(render),
            ExprKind::Scoped { slot, name, outer } => self.locals[*slot]
                .value
                .get(name)
                .map_or_else(|| self.value(outer), Ok),
            ExprKind::Walk { base, label, steps } => self.walk(base, label, steps),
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
            ExprKind::Call(function, arguments) => self
                .values(arguments)
                .and_then(|values| render.call(*function, &values)),
            ExprKind::Host(number, arguments) => {
                let (name, function) = &self.functions[*number];
                self.values(arguments)
                    .and_then(|values| render.call_host(name, &**function, &values))
            }
            ExprKind::Required(value, placeholder) => self
                .value(value)
                .and_then(|value| render.required(value, placeholder)),
            ExprKind::Default(value, default) => self.or_default(value, default),
            ExprKind::Text(parts) => self.text(parts),
        }
    }

    fn walk(&mut self, base: &'a Expr, label: &str, steps: &[Step<'_>]) -> Result<Val<'a>> {
        match base.kind {
            ExprKind::Local { slot, raw: false } => {
                self.render.walk(&self.locals[slot].value, label, steps)
            }
            _ => self.render.walk(&self.value(base)?, label, steps),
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
        let (render, source) = (self.render, self.value(source)?);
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

    fn text(&mut self, parts: &'a [Part]) -> Result<Val<'a>> {
        self.render.text(|out| {
            for part in parts {
                match part {
                    Part::Fixed(text) => out.piece(text),
                    Part::Hole(hole) => self.piece(hole, out)?,
                }
            }
            Ok(())
        })
    }
}
