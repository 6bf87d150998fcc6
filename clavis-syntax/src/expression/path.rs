//! Paths: what their first name stands for, and their keys, indexes and slices.

use clavis_runtime::{LoopField, Number, Step, Text, Val, brief, nearest};

use crate::Fault;
use crate::checker::Bound;
use crate::placeholder::Scanner;
use crate::tree::{Bounds, Expr, ExprKind};

impl Scanner<'_, '_> {
    /// Reads a path, with whatever follows its first name.
    pub fn path(&mut self) -> Result<Expr, Fault> {
        let start = self.cursor.at;
        let first = self.first_name()?;
        self.steps(start, first)
    }

    /// Reads the first name of a path, and finds what it stands for.
    pub(super) fn first_name(&mut self) -> Result<Expr, Fault> {
        let (start, raw) = (self.cursor.at, self.raw);
        let name = if self.cursor.eat("[") {
            match self.bracketed("]", Self::expression)? {
                Expr {
                    kind: ExprKind::Const(Val::String(name, _)),
                    ..
                } => name,
                key => {
                    let root = self.expr(
                        start,
                        ExprKind::Read {
                            steps: Vec::new(),
                            raw,
                        },
                    )?;
                    return self.indexed(start, start, root, key);
                }
            }
        } else {
            Text::from(self.name("a value")?)
        };
        let kind = match (
            self.checker
                .names
                .get(&*name)
                .and_then(|bounds| bounds.last()),
            self.wheres.last(),
        ) {
            (_, Some(&slot)) if &*name == "@" => {
                return self.expr(start, ExprKind::Local { slot, raw });
            }
            (Some(&Bound::Loop(slot)), _) => return self.expr(start, ExprKind::Loop(slot, None)),
            (Some(&Bound::Value(slot)), _) => ExprKind::Local { slot, raw },
            (None, _) => ExprKind::Read {
                steps: vec![Step::Key(name.clone())],
                raw,
            },
        };
        let mut expr = self.expr(start, kind)?;
        for slot in self.wheres.clone() {
            expr = self.expr(
                start,
                ExprKind::Scoped {
                    slot,
                    name: name.clone(),
                    outer: expr.into(),
                },
            )?;
        }
        Ok(expr)
    }

    fn name(&mut self, expected: &str) -> Result<String, Fault> {
        let mut ahead = self.cursor;
        let name = ahead
            .name(self.in_index)
            .filter(|_| !self.cursor.rest().starts_with(self.start));
        let name = name.ok_or_else(|| self.unexpected(expected))?;
        self.cursor = ahead;
        // `$` is part of a name, so the marker may have begun inside this one.
        if name.ends_with('$') && self.cursor.text[self.cursor.at - 1..].starts_with(self.start) {
            self.cursor.at -= 1;
        }
        Ok(name.to_owned())
    }

    /// Reads the keys, indexes and slices after `base`, which starts at `start`.
    pub fn steps(&mut self, start: usize, mut base: Expr) -> Result<Expr, Fault> {
        loop {
            let end = self.cursor.at;
            base = if self.closes() {
                return Ok(base);
            } else if self.cursor.eat(".") {
                let key = self.name("a name after the dot")?;
                self.step(start, end, base, Step::Key(key.into()))?
            } else if self.cursor.eat("[") {
                match self.bracketed("]", Self::subscript)? {
                    Ok(key) => self.indexed(start, end, base, key)?,
                    Err(bounds) => self.expr(
                        start,
                        ExprKind::Slice {
                            base: base.into(),
                            bounds,
                        },
                    )?,
                }
            } else {
                return Ok(base);
            };
        }
    }

    /// Reads a key or an index, or the bounds of a slice as the `Err`.
    fn subscript(&mut self) -> Result<Result<Expr, Bounds>, Fault> {
        if self.checker.settings.rules.grammar == clavis_runtime::Grammar::Clarive {
            return self.clarive_index().map(Ok);
        }
        let mut start = None;
        if !self.cursor.eat_spaced(":") {
            let key = self.expression()?;
            if !self.cursor.eat_spaced(":") {
                return Ok(Ok(key));
            }
            start = Some(key.into());
        }
        self.cursor.skip_space();
        let end = (!self.cursor.rest().starts_with(']'))
            .then(|| self.expression())
            .transpose()?;
        Ok(Err([start, end.map(Box::new)]))
    }

    /// `base[key]`, where the base's text runs from `start` to `end`.
    fn indexed(&mut self, start: usize, end: usize, base: Expr, key: Expr) -> Result<Expr, Fault> {
        match key.as_const() {
            Some(Val::String(name, _)) => self.step(start, end, base, Step::Key(name.clone())),
            Some(Val::Number(Number::Int(index))) => {
                self.step(start, end, base, Step::Index(*index))
            }
            _ => {
                let label = brief(&self.cursor.text[start..end]).into();
                self.expr(
                    start,
                    ExprKind::Index {
                        base: base.into(),
                        label,
                        key: key.into(),
                    },
                )
            }
        }
    }

    fn step(
        &mut self,
        start: usize,
        end: usize,
        mut base: Expr,
        step: Step<'static>,
    ) -> Result<Expr, Fault> {
        let kind = match (&mut base.kind, &step) {
            (ExprKind::Read { steps, .. } | ExprKind::Walk { steps, .. }, _) => {
                steps.push(step);
                base.kind
            }
            (ExprKind::Loop(slot, None), Step::Key(key)) => {
                let field = LoopField::ALL.into_iter().find(|(name, _)| *name == &**key);
                let (_, field) = field.ok_or_else(|| {
                    self.fault(
                        end..self.cursor.at,
                        format!("a loop has no `{}`", brief(key)),
                    )
                    .help("it has `index`, `first`, `last` and `key`")
                    .suggest(nearest(key, LoopField::ALL.map(|(name, _)| name)))
                })?;
                ExprKind::Loop(*slot, Some(field))
            }
            _ => {
                let label = brief(&self.cursor.text[start..end]).into();
                ExprKind::Walk {
                    base: base.into(),
                    label,
                    steps: vec![step],
                }
            }
        };
        self.expr(start, kind)
    }
}
