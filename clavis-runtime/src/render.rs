//! The state of one render.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;

use clavis_core::error::Result;
use clavis_core::settings::Settings;
use clavis_core::value::Val;
use clavis_core::value::captured::Captured;
use serde_json::Value;

use crate::list_index::ListIndexes;

/// Work is counted in sixteenths of a step, so that operations on long values can be charged by
/// their size. With these costs, the default `max_steps` allows about a second of work and a third
/// of a gigabyte of memory.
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
pub type ReadLog = RefCell<BTreeMap<String, (usize, bool)>>;

/// One render. Every rule of the language that acts on values is a method of this type.
pub struct Render<'a> {
    /// The template's settings.
    pub settings: &'a Settings,
    pub(crate) root: Val<'a>,
    pub(crate) reads: Option<&'a ReadLog>,
    /// The entries of the context, where the fast path has listed them.
    pub(crate) root_entries: &'a [(&'a str, &'a Value)],
    /// See [`Root::scalars`](crate::lookup::capture::Root::scalars).
    pub(crate) scalars: &'a [Captured<'a>],
    /// The references that are being expanded: the address of the string that holds each, and its
    /// spelling.
    pub(crate) chain: RefCell<Vec<(usize, String)>>,
    pub(crate) indexes: RefCell<ListIndexes>,
    /// Whether a fast check could not prove that a part of the output fits its schema.
    needs_validation: Cell<bool>,
    site: Cell<u32>,
    /// The work that is left of `max_steps`, in the units of [`cost`].
    pub(crate) fuel: Cell<u64>,
    /// How many containers are open around the current value.
    pub(crate) depth: Cell<usize>,
    /// The size above which the current sink exceeds `max_output`.
    pub(crate) ceiling: Cell<usize>,
    /// The bytes that outer sinks hold while an inner value is rendered to a scratch buffer.
    pub(crate) held: Cell<usize>,
}

impl<'a> Render<'a> {
    /// Starts a render of `context`.
    #[inline]
    pub fn new(settings: &'a Settings, context: Val<'a>) -> Self {
        Self {
            settings,
            root: if settings.recursive {
                context
            } else {
                context.verbatim()
            },
            reads: None,
            root_entries: &[],
            scalars: &[],
            chain: RefCell::default(),
            indexes: RefCell::default(),
            needs_validation: Cell::new(false),
            site: Cell::new(0),
            fuel: Cell::new(settings.limits.max_steps.saturating_mul(cost::STEP as u64)),
            depth: Cell::new(0),
            ceiling: Cell::new(settings.limits.max_output),
            held: Cell::new(0),
        }
    }

    /// Gives the render the entries and the scalars for the fast path, and perhaps a log in which
    /// to record every context path that it reads.
    #[inline]
    pub fn attach(
        &mut self,
        root_entries: &'a [(&'a str, &'a Value)],
        scalars: &'a [Captured<'a>],
        reads: Option<&'a ReadLog>,
    ) {
        self.root_entries = root_entries;
        self.scalars = if reads.is_none() { scalars } else { &[] };
        self.reads = reads;
    }

    /// Starts the render of a payload that is nested in the one that `self` renders.
    #[inline]
    pub fn inner<'s>(&self, settings: &'s Settings) -> Result<Render<'s>> {
        let inner = Render::new(settings, Val::MISSING);
        inner.depth.set(self.nested(|| Ok(self.depth.get()))?);
        Ok(inner)
    }

    /// Asks for the whole output to be validated.
    #[cold]
    pub fn request_validation(&self) {
        self.needs_validation.set(true);
    }

    /// Whether [`request_validation`](Self::request_validation) was called.
    #[inline]
    pub fn needs_validation(&self) -> bool {
        self.needs_validation.get()
    }

    /// The whole context.
    pub fn root(&self) -> &Val<'a> {
        &self.root
    }

    /// The site at which an error would be reported now. A site is a numbered location in the
    /// template.
    pub fn site(&self) -> u32 {
        self.site.get()
    }

    /// Sets the site at which errors are reported.
    #[inline(always)]
    pub fn at(&self, site: u32) {
        self.site.set(site);
    }
}
