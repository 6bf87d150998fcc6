//! Renders a value to a scratch buffer, for the directives and functions that need all of it before
//! they can write.

use clavis_core::error::Result;
use clavis_core::json::sink::TextSink;
use clavis_core::json::utf8::into_string;
use clavis_core::value::Val;

use crate::render::{Render, cost};

impl Render<'_> {
    /// Lets `inner` fill `sink`. `waiting` is the size of the outer sink that waits for the result.
    pub(crate) fn with_scratch_buffer<S: TextSink>(
        &self,
        waiting: usize,
        sink: &mut S,
        inner: impl FnOnce(&mut S) -> Result<()>,
    ) -> Result<()> {
        let max_output = self.settings.limits.max_output;
        let before = sink.size();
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
        self.with_scratch_buffer(waiting, &mut json, inner)?;
        Ok(into_string(json))
    }

    /// The value that `inner` writes.
    pub fn build(
        &self,
        waiting: usize,
        inner: impl FnOnce(&mut Vec<u8>) -> Result<()>,
    ) -> Result<Val<'static>> {
        let json = self.capture(waiting, inner)?;
        self.parse_valid_json(&json)
    }

    /// Parses well-formed `json`. The work is charged before the value is built.
    pub(crate) fn parse_valid_json(&self, json: &str) -> Result<Val<'static>> {
        let separators = memchr::memchr3_iter(b',', b'[', b'{', json.as_bytes());
        let members = if json.starts_with('"') {
            0
        } else {
            separators.count()
        };
        self.charge(members * 2 * cost::KEEP + json.len() * cost::BYTE / 2)?;
        self.check_limits(Val::from_valid_json(json)?)
    }

    /// The string whose pieces `inner` writes.
    pub fn text(&self, inner: impl FnOnce(&mut String) -> Result<()>) -> Result<Val<'static>> {
        let mut text = String::new();
        self.with_scratch_buffer(0, &mut text, inner)?;
        self.charge(2 * cost::STEP + text.capacity() * cost::BYTE / 2)?;
        Ok(Val::string(text))
    }
}
