//! The state of one render, and its limits.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;

use serde_json::Value;

use crate::escape::{LONG, escaped_length};
use crate::{Error, Result, Settings, Sink, TextSink, Val};

/// Work is counted in sixteenths of a step, so that operations on long values can be charged by
/// their size. These prices keep the default `max_steps` near a second and a third of a gigabyte.
pub(crate) mod cost {
    pub const STEP: usize = 16;
    /// Looking at one member of a container.
    pub const VISIT: usize = 6;
    /// Keeping one member in a new container.
    pub const KEEP: usize = 64;
    /// Building one byte of text.
    pub const BYTE: usize = 1;

    /// Searching or comparing `bytes` of text.
    pub const fn scan(bytes: usize) -> usize {
        bytes / 8
    }
}

/// For each context path that a render read: when it was first read, and whether it was there.
pub type Reads = RefCell<BTreeMap<String, (usize, bool)>>;

/// One render. Every rule of the language that acts on values is a method of this type.
pub struct Render<'a> {
    /// What the template renders under.
    pub settings: &'a Settings,
    pub(crate) root: Val<'a>,
    pub(crate) reads: Option<&'a Reads>,
    /// See [`Top`](crate::Top).
    pub(crate) top: &'a [(&'a str, &'a Value)],
    /// The addresses of the strings that are being expanded.
    pub(crate) chain: RefCell<Vec<usize>>,
    site: Cell<u32>,
    fuel: Cell<u64>,
    depth: Cell<usize>,
    /// The size at which the current sink is too full.
    ceiling: Cell<usize>,
    /// The bytes in sinks that wait for an inner value.
    held: Cell<usize>,
}

impl<'a> Render<'a> {
    /// Starts a render of `context`.
    #[inline]
    pub fn new(settings: &'a Settings, context: Val<'a>) -> Self {
        Self {
            settings,
            root: context.inside(settings.recursive),
            reads: None,
            top: &[],
            chain: RefCell::default(),
            site: Cell::new(0),
            fuel: Cell::new(settings.limits.max_steps.saturating_mul(cost::STEP as u64)),
            depth: Cell::new(0),
            ceiling: Cell::new(settings.limits.max_output),
            held: Cell::new(0),
        }
    }

    /// Gives the render its context's [`Top`](crate::Top), and perhaps `reads`, in which it then
    /// records every context path that it reads.
    #[inline]
    pub fn equip(&mut self, top: &'a [(&'a str, &'a Value)], reads: Option<&'a Reads>) {
        (self.top, self.reads) = (top, reads);
    }

    /// The whole context.
    pub fn root(&self) -> &Val<'a> {
        &self.root
    }

    /// Notes that `path` was read, if this render is traced.
    #[inline]
    pub fn record(&self, path: impl FnOnce() -> String, found: bool) -> Result<()> {
        let Some(reads) = self.reads else {
            return Ok(());
        };
        let (path, mut reads) = (path(), reads.borrow_mut());
        let order = reads.len();
        self.charge(2 * cost::STEP + path.len())?;
        reads.entry(path).or_insert((order, found));
        Ok(())
    }

    /// The number of the place in the template that an error would be reported at.
    pub fn site(&self) -> usize {
        self.site.get() as usize
    }

    /// Moves to a place in the template.
    #[inline(always)]
    pub fn at(&self, site: u32) {
        self.site.set(site);
    }

    /// Moves to a place in the template, and counts one step.
    #[inline]
    pub fn enter(&self, site: u32) -> Result<()> {
        self.at(site);
        self.charge(cost::STEP)
    }

    /// Counts the work of `steps` steps.
    pub fn steps(&self, steps: usize) -> Result<()> {
        self.charge(steps.saturating_mul(cost::STEP))
    }

    #[inline]
    pub(crate) fn charge(&self, cost: usize) -> Result<()> {
        match self.fuel.get().checked_sub(cost as u64) {
            Some(left) => {
                self.fuel.set(left);
                Ok(())
            }
            None => Err(self.out_of_steps()),
        }
    }

    #[cold]
    fn out_of_steps(&self) -> Error {
        Error::limit(
            "max_steps",
            self.settings.limits.max_steps,
            "the work of this render",
        )
    }

    #[cold]
    pub(crate) fn too_large(&self) -> Error {
        Error::limit("max_output", self.settings.limits.max_output, "the output")
    }

    /// Leaves the `size` bytes that the sink already has out of the count for `max_output`.
    #[inline]
    pub fn append_to(&self, size: usize) {
        self.ceiling
            .set(size.saturating_add(self.settings.limits.max_output));
    }

    /// Fails if `out` has passed `max_output`.
    #[inline]
    pub fn check<S: TextSink + ?Sized>(&self, out: &S) -> Result<()> {
        if out.size() > self.ceiling.get() {
            Err(self.too_large())
        } else {
            Ok(())
        }
    }

    /// Fails, before any memory is taken, if `text` would push `out` past `max_output`.
    #[inline]
    pub(crate) fn check_room<S: TextSink + ?Sized>(&self, out: &S, text: &str) -> Result<()> {
        if text.len() < LONG {
            Ok(())
        } else {
            self.check_long(out.size(), text)
        }
    }

    fn check_long(&self, size: usize, text: &str) -> Result<()> {
        let room = self.ceiling.get().saturating_sub(size);
        if text.len() > room / 6 && escaped_length(text.as_bytes()) > room {
            return Err(self.too_large());
        }
        Ok(())
    }

    /// Takes back a key of `length` bytes. No limit on output counts it, so it counts as work.
    pub fn retract<S: Sink + ?Sized>(&self, out: &mut S, length: usize) -> Result<()> {
        out.retract(length);
        self.charge(cost::scan(length))
    }

    /// Runs `inner` one level deeper.
    #[inline]
    pub fn nested<T>(&self, inner: impl FnOnce() -> Result<T>) -> Result<T> {
        let depth = self.depth.get();
        if depth >= self.settings.limits.max_depth {
            return Err(self.settings.limits.too_deep("the nesting of a value"));
        }
        self.depth.set(depth + 1);
        let result = inner();
        self.depth.set(depth);
        result
    }

    /// Lets `inner` fill `sink`, while another sink of `waiting` bytes waits for the result.
    pub(crate) fn aside<S: TextSink>(
        &self,
        waiting: usize,
        sink: &mut S,
        inner: impl FnOnce(&mut S) -> Result<()>,
    ) -> Result<()> {
        let (max_output, before) = (self.settings.limits.max_output, sink.size());
        let outer_start = self.ceiling.get().saturating_sub(max_output);
        let held = self
            .held
            .replace(self.held.get() + waiting.saturating_sub(outer_start));
        if self.held.get() > max_output {
            return Err(self.too_large());
        }
        let ceiling = self.ceiling.replace(max_output);
        inner(sink)?;
        self.check(sink)?;
        self.ceiling.set(ceiling);
        self.held.set(held);
        self.charge(cost::STEP + (sink.size() - before) * cost::BYTE / 2)
    }

    /// The JSON that `inner` writes. It is empty if the value was left out.
    pub fn capture(
        &self,
        waiting: usize,
        inner: impl FnOnce(&mut Vec<u8>) -> Result<()>,
    ) -> Result<String> {
        let mut json = Vec::new();
        self.aside(waiting, &mut json, inner)?;
        Ok(crate::into_string(json))
    }

    /// The value that `inner` writes.
    pub fn build(
        &self,
        waiting: usize,
        inner: impl FnOnce(&mut Vec<u8>) -> Result<()>,
    ) -> Result<Val<'static>> {
        let json = self.capture(waiting, inner)?;
        let members = memchr::memchr3_iter(b',', b'[', b'{', json.as_bytes()).count();
        self.charge(members * 2 * cost::KEEP + json.len() * cost::BYTE / 2)?;
        self.admit(Val::of_trusted(&json)?)
    }

    /// The string whose pieces `inner` writes.
    pub fn text(&self, inner: impl FnOnce(&mut String) -> Result<()>) -> Result<Val<'static>> {
        let mut text = String::new();
        self.aside(0, &mut text, inner)?;
        self.charge(2 * cost::STEP + text.capacity() * cost::BYTE / 2)?;
        Ok(Val::string(text))
    }

    /// Counts a value that was just built against the limits.
    pub fn admit<'v>(&self, value: Val<'v>) -> Result<Val<'v>> {
        let ((depth, bytes), limits) = (value.extent(), &self.settings.limits);
        if depth > limits.max_depth {
            return Err(limits.too_deep("the nesting of a value"));
        }
        if bytes > limits.max_output {
            return Err(self.too_large());
        }
        self.charge(match value.members() {
            Some(members) => (members + 2) * cost::KEEP,
            None => 2 * cost::STEP + bytes * cost::BYTE,
        })?;
        Ok(value)
    }
}

impl Val<'_> {
    fn write_plainly(&self, out: &mut dyn Sink) -> Result<()> {
        let settings = Settings::DATA;
        Render::new(&settings, Val::MISSING)
            .put(out, &self.lend().frozen())
            .map(drop)
    }

    /// The value as compact JSON, with nothing expanded.
    pub fn to_json(&self) -> Result<String> {
        let mut json = Vec::new();
        self.write_plainly(&mut json)?;
        Ok(crate::into_string(json))
    }

    /// A copy as a `serde_json::Value`, with nothing expanded.
    pub fn to_value(&self) -> Result<Value> {
        crate::collect_value(&Settings::DATA.limits, |out| self.write_plainly(out))
    }
}
