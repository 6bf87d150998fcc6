//! Performs the writes of a plan.

use clavis_core::error::Result;
use clavis_core::json::sink::Sink;
use clavis_core::value::Val;
use clavis_runtime::eval::loops::{LoopState, reversed};
use clavis_runtime::eval::spread::ComputedObject;
use clavis_syntax::plan::{Cases, IfMissing, Loop, LoopOutput, ObjectOp, Op, Operand};
use clavis_syntax::span::Site;
use clavis_syntax::tree::expr::{Placeholder, Slot};

use crate::interpreter::{Interpreter, LocalValue, calls};

impl<'a> Interpreter<'_, 'a> {
    // Each arm is one call, which keeps the stack frames small for a deeply nested template.
    pub fn run(&mut self, ops: &'a [Op], out: &mut (impl Sink + ?Sized)) -> Result<()> {
        for op in ops {
            match op {
                Op::Fixed(json) => out.fixed(json),
                Op::Constant(json, cache) => out.constant(json, cache),
                Op::Comma => out.comma(),
                Op::Guarded(_, ops) => self.run(ops, out)?,
                Op::Value(placeholder, if_missing) => self.whole(placeholder, if_missing, out)?,
                Op::Piece(placeholder, if_missing) => self.piece(placeholder, if_missing, out)?,
                Op::Match(cases) => self.match_cases(cases, out)?,
                Op::Retract(length) => self.render.retract(out, *length)?,
                Op::Source(placeholder) => self.write_source(placeholder, out)?,
                Op::If(test, then, otherwise) => self.condition(test, [then, otherwise], out)?,
                Op::For(each) => self.for_loop(each, out)?,
                Op::Let(bindings, body) => self.scope(bindings, body, out)?,
                Op::Splice(source, site) => self.splice(source, *site, out)?,
                Op::Flatten(source, absent, site) => self.flatten(source, absent, *site, out)?,
                Op::Object(entries, site) => self.object(entries, *site, out)?,
                Op::Calls(program) => calls::write(program, self.render, out.as_dyn())?,
            }
        }
        Ok(())
    }

    fn write_source(
        &mut self,
        placeholder: &'a Placeholder,
        out: &mut (impl Sink + ?Sized),
    ) -> Result<()> {
        let value = self.source(placeholder)?;
        self.render.put(out.as_dyn(), &value).map(drop)
    }

    fn condition(
        &mut self,
        test: &'a Operand,
        [then, otherwise]: [&'a [Op]; 2],
        out: &mut (impl Sink + ?Sized),
    ) -> Result<()> {
        let holds = self.test(test, out)?;
        self.run(if holds { then } else { otherwise }, out)
    }

    fn match_cases(&mut self, cases: &'a Cases, out: &mut (impl Sink + ?Sized)) -> Result<()> {
        let subject = self.operand(&cases.subject, false, out)?;
        let key = self.render.case_key(subject, cases.names.len())?;
        let picked = cases.names.iter().position(|name| key.name() == Some(name));
        if picked.is_none() && self.render.settings.strict && !cases.has_else {
            self.render.at(cases.site);
            key.unmatched(&cases.names, cases.subject.is_optional())?;
        }
        self.run(
            picked.map_or(&cases.otherwise, |picked| &cases.bodies[picked]),
            out,
        )
    }

    fn scope(
        &mut self,
        bindings: &'a [(Slot, Operand)],
        body: &'a [Op],
        out: &mut (impl Sink + ?Sized),
    ) -> Result<()> {
        self.bind(bindings, out)?;
        self.run(body, out)
    }

    fn splice(
        &mut self,
        source: &'a [Op],
        site: Site,
        out: &mut (impl Sink + ?Sized),
    ) -> Result<()> {
        let json = self.captured(source, site, out)?;
        self.render.splice(out, &json)
    }

    #[inline]
    fn whole(
        &mut self,
        placeholder: &'a Placeholder,
        if_missing: &'a IfMissing,
        out: &mut (impl Sink + ?Sized),
    ) -> Result<()> {
        let written = match placeholder.expr.as_path() {
            Some((from, segments)) => {
                self.render.enter(placeholder.site)?;
                self.render
                    .fill(out, self.start(from), segments, &placeholder.spelling)?
            }
            None => match (self.placeholder(placeholder)?, if_missing) {
                (Val::Missing(_), IfMissing::Omit(_)) => false,
                (value, _) => self
                    .render
                    .value(out.as_dyn(), value, &placeholder.spelling)?,
            },
        };
        match if_missing {
            IfMissing::Omit(ops) if !written => self.run(ops, out),
            _ => Ok(()),
        }
    }

    fn source(&mut self, placeholder: &'a Placeholder) -> Result<Val<'a>> {
        let value = self.placeholder(placeholder)?;
        if placeholder.is_optional() {
            return Ok(value);
        }
        self.render.source(value, &placeholder.spelling)
    }

    fn operand(
        &mut self,
        operand: &'a Operand,
        is_source: bool,
        out: &(impl Sink + ?Sized),
    ) -> Result<Val<'a>> {
        match operand {
            Operand::Placeholder(placeholder) if is_source => self.source(placeholder),
            Operand::Placeholder(placeholder) => self.placeholder(placeholder),
            Operand::Block(ops) => self.render.build(out.size(), |out| self.run(ops, out)),
        }
    }

    fn test(&mut self, test: &'a Operand, out: &(impl Sink + ?Sized)) -> Result<bool> {
        self.render.test(self.operand(test, false, out)?)
    }

    fn bind(&mut self, bindings: &'a [(Slot, Operand)], out: &(impl Sink + ?Sized)) -> Result<()> {
        for (slot, operand) in bindings {
            let value = self.operand(operand, false, out)?;
            self.locals[*slot].value = match operand.spelling() {
                Some(spelling) => self.render.bind(value, spelling)?,
                None => value,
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

    fn for_loop(&mut self, each: &'a Loop, out: &mut (impl Sink + ?Sized)) -> Result<()> {
        let source = self.operand(&each.source, true, out)?;
        self.start_loop(each.slot);
        self.render.at(each.site);
        let Some(mut items) = self.render.items(source)? else {
            return self.run(&each.absent, out);
        };
        if each.sort.is_none() && each.reverse.is_none() {
            return self.iterate(each, &mut items, out);
        }
        let mut items = self.ordered(each, items, out)?;
        self.iterate(each, &mut items, out)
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

    fn iterate(
        &mut self,
        each: &'a Loop,
        items: &mut impl ExactSizeIterator<Item = (Val<'a>, Val<'a>)>,
        out: &mut (impl Sink + ?Sized),
    ) -> Result<()> {
        let [open, close] = match &each.output {
            LoopOutput::Array => ["[", "]"],
            LoopOutput::Inline => ["", ""],
            LoopOutput::Object(key) => return self.iterate_keyed(each, key, items, out),
        };
        let length = items.len();
        out.fixed(open);
        for (index, (key, value)) in items.enumerate() {
            self.enter_item(each, value, LoopState { index, length, key })?;
            self.run(&each.body, out)?;
            self.render.check(out)?;
        }
        out.fixed(close);
        Ok(())
    }

    fn iterate_keyed(
        &mut self,
        each: &'a Loop,
        name: &'a Operand,
        items: &mut impl ExactSizeIterator<Item = (Val<'a>, Val<'a>)>,
        out: &mut (impl Sink + ?Sized),
    ) -> Result<()> {
        let length = items.len();
        let mut object = ComputedObject::new(self.render, out.size());
        for (index, (key, value)) in items.enumerate() {
            self.enter_item(each, value, LoopState { index, length, key })?;
            object.entry(self.operand(name, false, out)?, name.spelling(), |out| {
                self.run(&each.body, out)
            })?;
        }
        object.finish(out, false)
    }

    #[inline]
    fn enter_item(&mut self, each: &Loop, value: Val<'a>, loop_state: LoopState<'a>) -> Result<()> {
        self.locals[each.slot] = LocalValue { value, loop_state };
        self.render.enter(each.site)
    }

    fn object(
        &mut self,
        entries: &'a [ObjectOp],
        site: Site,
        out: &mut (impl Sink + ?Sized),
    ) -> Result<()> {
        let mut object = ComputedObject::new(self.render, out.size());
        for entry in entries {
            match entry {
                ObjectOp::Keyed(key, value) => {
                    object.entry(self.operand(key, false, out)?, key.spelling(), |out| {
                        self.run(value, out)
                    })
                }
                ObjectOp::Spread(source, site) => object.spread(*site, |out| self.run(source, out)),
            }?;
        }
        self.render.at(site);
        object.finish(
            out,
            entries
                .iter()
                .any(|entry| matches!(entry, ObjectOp::Spread(..))),
        )
    }
}
