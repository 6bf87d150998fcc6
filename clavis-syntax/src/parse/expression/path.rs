//! Paths: what their first name stands for, and their keys, indexes and slices.

use clavis_core::dialect::Grammar;
use clavis_core::language::loops::LoopField;
use clavis_core::suggest::{nearest, truncate_for_error};
use clavis_core::value::Val;
use clavis_core::value::number::Number;
use clavis_core::value::path::PathSegment;
use clavis_core::value::text::Text;

use crate::fault::Fault;
use crate::parse::scanner::Scanner;
use crate::tree::Binding;
use crate::tree::expr::{Bounds, Expr, ExprKind};

impl Scanner<'_, '_> {
    /// Reads a path, with whatever follows its first name.
    pub fn path(&mut self) -> Result<Expr, Fault> {
        let start = self.cursor.at;
        let first = self.first_name()?;
        self.segments(start, first)
    }

    /// Reads the first name of a path, and finds what it stands for.
    pub(super) fn first_name(&mut self) -> Result<Expr, Fault> {
        let start = self.cursor.at;
        if !self.cursor.eat("[") {
            let name = self.name("a value")?;
            return self.named(start, name.into());
        }
        let (mut items, is_list) = self.bracketed("]", Self::list_items)?;
        let key = match items.pop() {
            None => return self.expr(start, ExprKind::Const(Val::array(Vec::new()))),
            Some(last) if is_list => {
                items.push(last);
                return self.expr(start, ExprKind::List(items));
            }
            Some(key) => key,
        };
        if let Some(Val::String(name, _)) = key.as_const() {
            return self.named(start, name.clone());
        }
        let root = self.expr(
            start,
            ExprKind::Read {
                segments: Vec::new(),
                raw: self.raw,
            },
        )?;
        self.indexed(start, start, root, key)
    }

    /// Reads the inside of the brackets that start a path. The flag is true for a list, and false
    /// for a key.
    fn list_items(&mut self) -> Result<(Vec<Expr>, bool), Fault> {
        let mut items = Vec::new();
        loop {
            self.cursor.skip_space();
            if self.is_full() && self.cursor.rest().starts_with(']') {
                return Ok((items, true));
            }
            items.push(self.expression()?);
            if !(self.is_full() && self.cursor.eat_spaced(",")) {
                let is_list = items.len() > 1;
                return Ok((items, is_list));
            }
        }
    }

    /// Resolves `name`, the first name of the path at `start`, to a local, a loop, an item's key or
    /// a key of the context.
    pub(super) fn named(&mut self, start: usize, name: Text<'static>) -> Result<Expr, Fault> {
        let raw = self.raw;
        let kind = match (
            self.parser
                .names
                .get(&*name)
                .and_then(|bindings| bindings.last()),
            self.where_slots.last(),
        ) {
            (_, Some(&slot)) if &*name == "@" => {
                return self.expr(start, ExprKind::Local { slot, raw });
            }
            (Some(&Binding::Loop(slot)), _) => return self.expr(start, ExprKind::Loop(slot, None)),
            (Some(&Binding::Value(slot)), _) => ExprKind::Local { slot, raw },
            (None, _) => ExprKind::Read {
                segments: vec![PathSegment::Key(name.clone())],
                raw,
            },
        };
        let mut expr = self.expr(start, kind)?;
        for slot in self.where_slots.clone() {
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
            .filter(|_| !self.cursor.rest().starts_with(self.start_marker));
        let name = name.ok_or_else(|| self.unexpected(expected))?;
        let start = std::mem::replace(&mut self.cursor, ahead).at;
        self.check_shell_operator(name, start);
        // `$` is part of a name, so the marker may have begun inside this one.
        if name.ends_with('$')
            && self.cursor.text[self.cursor.at - 1..].starts_with(self.start_marker)
        {
            self.cursor.at -= 1;
        }
        Ok(name.to_owned())
    }

    /// Reads the keys, indexes and slices after `base`, which starts at `start`.
    pub fn segments(&mut self, start: usize, mut base: Expr) -> Result<Expr, Fault> {
        loop {
            let end = self.cursor.at;
            base = if self.at_closing_marker() {
                return Ok(base);
            } else if self.cursor.eat(".") {
                let key = self.name("a name after the dot")?;
                self.segment(start, end, base, PathSegment::Key(key.into()))?
            } else if self.is_full() && self.eat_wildcard() {
                return self.nested(|scanner| scanner.projection(start, base));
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

    fn eat_wildcard(&mut self) -> bool {
        let mut ahead = self.cursor;
        let found = ahead.eat("[") && ahead.eat_spaced("*") && ahead.eat_spaced("]");
        if found {
            self.cursor = ahead;
        }
        found
    }

    /// Reads the rest of a path after `source[*]`.
    fn projection(&mut self, start: usize, source: Expr) -> Result<Expr, Fault> {
        let slot = self.parser.open_loop();
        let item = self.expr(
            start,
            ExprKind::Local {
                slot,
                raw: self.raw,
            },
        )?;
        let rest = self.segments(start, item)?;
        self.parser.free_slots(slot);
        self.expr(
            start,
            ExprKind::Project {
                source: source.into(),
                slot,
                rest: rest.into(),
            },
        )
    }

    /// Reads the inside of square brackets. The inner result is `Ok` for a key or an index, and
    /// `Err` for the bounds of a slice.
    fn subscript(&mut self) -> Result<Result<Expr, Bounds>, Fault> {
        if self.parser.settings.rules.grammar == Grammar::Clarive {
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

    /// Makes `base[key]`, where the text of `base` runs from `start` to `end`.
    fn indexed(&mut self, start: usize, end: usize, base: Expr, key: Expr) -> Result<Expr, Fault> {
        match key.as_const() {
            Some(Val::String(name, _)) => {
                self.segment(start, end, base, PathSegment::Key(name.clone()))
            }
            Some(Val::Number(Number::Int(index))) => {
                self.segment(start, end, base, PathSegment::Index(*index))
            }
            _ => {
                let label = truncate_for_error(&self.cursor.text[start..end]).into();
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

    pub(super) fn segment(
        &mut self,
        start: usize,
        end: usize,
        mut base: Expr,
        segment: PathSegment<'static>,
    ) -> Result<Expr, Fault> {
        let kind = match (&mut base.kind, &segment) {
            (ExprKind::Read { segments, .. } | ExprKind::Walk { segments, .. }, _) => {
                segments.push(segment);
                base.kind
            }
            (ExprKind::Loop(slot, None), PathSegment::Key(key)) => {
                let field = LoopField::ALL.into_iter().find(|(name, _)| *name == &**key);
                let (_, field) = field.ok_or_else(|| {
                    self.fault(
                        end..self.cursor.at,
                        format!("a loop has no `{}`", truncate_for_error(key)),
                    )
                    .help("it has `index`, `first`, `last` and `key`")
                    .suggest(key, nearest(key, LoopField::ALL.map(|(name, _)| name)))
                })?;
                ExprKind::Loop(*slot, Some(field))
            }
            _ => {
                let label = truncate_for_error(&self.cursor.text[start..end]).into();
                ExprKind::Walk {
                    base: base.into(),
                    label,
                    segments: vec![segment],
                }
            }
        };
        self.expr(start, kind)
    }
}
