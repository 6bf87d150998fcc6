//! A plan's writes.

use clavis_runtime::{Entries, Result, Sink, Turn, Val, reversed};
use clavis_syntax::plan::{Entry, Loop, Op, Operand};
use clavis_syntax::tree::{Hole, Site, Slot};

use super::{Machine, calls};

impl<'a> Machine<'_, 'a> {
    pub fn run(&mut self, ops: &'a [Op], out: &mut (impl Sink + ?Sized)) -> Result<()> {
        for op in ops {
            match op {
                Op::Fixed(json) => out.fixed(json),
                Op::Value(hole, absent) => self.whole(hole, absent, out)?,
                Op::Piece(hole) => self.piece(hole, out)?,
                _ => self.step(op, out)?,
            }
        }
        Ok(())
    }

    // Each arm is one call, which keeps the frames of a deep template small.
    fn step(&mut self, op: &'a Op, out: &mut (impl Sink + ?Sized)) -> Result<()> {
        match op {
            Op::Fixed(_) | Op::Value(..) | Op::Piece(_) => self.run(std::slice::from_ref(op), out),
            Op::Comma => {
                out.comma();
                Ok(())
            }
            Op::Retract(length) => self.render.retract(out, *length),
            Op::Source(hole) => self
                .source(hole)
                .and_then(|value| self.render.put(out.as_dyn(), &value))
                .map(drop),
            Op::If(test, then, otherwise) => {
                let holds = self.test(test, out)?;
                self.run(if holds { then } else { otherwise }, out)
            }
            Op::For(each) => self.repetition(each, out),
            Op::Let(bindings, body) => self.bind(bindings, out).and_then(|()| self.run(body, out)),
            Op::Splice(source, site) => self
                .captured(source, *site, out)
                .and_then(|json| self.render.splice(out, &json)),
            Op::Flatten(source, absent, site) => self.flatten(source, absent, *site, out),
            Op::Object(entries, site) => self.object(entries, *site, out),
            Op::Calls(program) => calls::write(program, self.render, out.as_dyn()),
        }
    }

    #[inline]
    fn whole(
        &mut self,
        hole: &'a Hole,
        absent: &'a [Op],
        out: &mut (impl Sink + ?Sized),
    ) -> Result<()> {
        let written = match hole.expr.as_path() {
            Some((from, steps)) => {
                self.render.enter(hole.site)?;
                self.render
                    .fill(out, self.start(from), steps, &hole.placeholder)?
            }
            None => self
                .render
                .value(out.as_dyn(), self.hole(hole)?, &hole.placeholder)?,
        };
        if written {
            Ok(())
        } else {
            self.run(absent, out)
        }
    }

    fn source(&mut self, hole: &'a Hole) -> Result<Val<'a>> {
        let value = self.hole(hole)?;
        self.render.source(value, &hole.placeholder)
    }

    fn operand(
        &mut self,
        operand: &'a Operand,
        is_source: bool,
        out: &(impl Sink + ?Sized),
    ) -> Result<Val<'a>> {
        match operand {
            Operand::Hole(hole) if is_source => self.source(hole),
            Operand::Hole(hole) => self.hole(hole),
            Operand::Block(ops) => self.render.build(out.size(), |out| self.run(ops, out)),
        }
    }

    fn test(&mut self, test: &'a Operand, out: &(impl Sink + ?Sized)) -> Result<bool> {
        self.render.test(self.operand(test, false, out)?)
    }

    fn bind(&mut self, bindings: &'a [(Slot, Operand)], out: &(impl Sink + ?Sized)) -> Result<()> {
        for (slot, operand) in bindings {
            let value = self.operand(operand, false, out)?;
            self.locals[*slot].value = match operand {
                Operand::Hole(hole) => self.render.bind(value, &hole.placeholder)?,
                Operand::Block(_) => value,
            };
        }
        Ok(())
    }

    fn captured(
        &mut self,
        ops: &'a [Op],
        site: Site,
        out: &(impl Sink + ?Sized),
    ) -> Result<String> {
        let json = self.render.capture(out.size(), |out| self.run(ops, out))?;
        self.render.enter(site).map(|()| json)
    }

    fn flatten(
        &mut self,
        source: &'a [Op],
        absent: &'a [Op],
        site: Site,
        out: &mut (impl Sink + ?Sized),
    ) -> Result<()> {
        let json = self.captured(source, site, out)?;
        if self.render.flatten(out, &json)? {
            Ok(())
        } else {
            self.run(absent, out)
        }
    }

    fn repetition(&mut self, each: &'a Loop, out: &mut (impl Sink + ?Sized)) -> Result<()> {
        let source = self.operand(&each.source, true, out)?;
        self.render.at(each.site);
        let Some(mut items) = self.render.items(source)? else {
            return self.run(&each.absent, out);
        };
        if each.sort.is_none() && each.reverse.is_none() {
            return self.turns(each, &mut items, out);
        }
        let mut items = self.ordered(each, items, out)?;
        self.turns(each, &mut items, out)
    }

    fn ordered(
        &mut self,
        each: &'a Loop,
        items: impl ExactSizeIterator<Item = (Val<'a>, Val<'a>)>,
        out: &(impl Sink + ?Sized),
    ) -> Result<std::vec::IntoIter<(Val<'a>, Val<'a>)>> {
        let items = match &each.sort {
            Some(sort) => self.render.sort(items, |item| {
                self.locals[each.slot].value = item.clone();
                self.operand(sort, true, out)
            })?,
            None => reversed(items, false),
        };
        match &each.reverse {
            Some(reverse) => Ok(reversed(items, self.test(reverse, out)?)),
            None => Ok(items),
        }
    }

    fn turns(
        &mut self,
        each: &'a Loop,
        items: &mut impl ExactSizeIterator<Item = (Val<'a>, Val<'a>)>,
        out: &mut (impl Sink + ?Sized),
    ) -> Result<()> {
        let (length, [open, close]) = (
            items.len(),
            if each.brackets { ["[", "]"] } else { ["", ""] },
        );
        out.fixed(open);
        for (index, (key, value)) in items.enumerate() {
            self.render.enter(each.site)?;
            self.locals[each.slot] = super::Local {
                value,
                turn: Turn { index, length, key },
            };
            out.comma();
            self.run(&each.body, out)?;
            self.render.check(out)?;
        }
        out.fixed(close);
        Ok(())
    }

    fn object(
        &mut self,
        entries: &'a [Entry],
        site: Site,
        out: &mut (impl Sink + ?Sized),
    ) -> Result<()> {
        let mut object = Entries::new(self.render, out.size());
        for entry in entries {
            match entry {
                Entry::Keyed(key, value) => {
                    object.entry(self.hole(key)?, &key.placeholder, |out| {
                        self.run(value, out)
                    })
                }
                Entry::Spread(source, site) => object.spread(*site, |out| self.run(source, out)),
            }?;
        }
        self.render.at(site);
        object.finish(
            out,
            entries
                .iter()
                .any(|entry| matches!(entry, Entry::Spread(..))),
        )
    }
}
