//! Counting a render's work, output and depth against its limits.

use clavis_core::error::{Error, Result};
use clavis_core::json::escape::{LONG, escaped_length};
use clavis_core::json::sink::{Sink, TextSink};
use clavis_core::value::{Extent, Val};

use crate::render::{Render, cost};

impl Render<'_> {
    /// Sets the site at which errors are reported, and counts one step.
    #[inline]
    pub fn enter(&self, site: u32) -> Result<()> {
        self.at(site);
        self.charge(cost::STEP)
    }

    /// Counts the work of `steps` steps.
    pub fn charge_steps(&self, steps: usize) -> Result<()> {
        self.charge(steps.saturating_mul(cost::STEP))
    }

    /// Counts work in the units of [`cost`].
    #[inline]
    pub(crate) fn charge(&self, cost: usize) -> Result<()> {
        match self.fuel.get().checked_sub(cost as u64) {
            Some(left) => {
                self.fuel.set(left);
                Ok(())
            }
            None => Err(self.too_much_work()),
        }
    }

    #[cold]
    fn too_much_work(&self) -> Error {
        const HELP: &str = "a call or a filter in a loop does not seem to depend on the item: compute it once, in a \
                            `$let` around the loop; or raise the option `max_steps`";
        let error = self
            .settings
            .limits
            .too_much_work("the work of this render");
        match self.settings.repeats_work {
            true => error.with_help(HELP.to_owned()),
            false => error,
        }
    }

    /// Excludes the `size` bytes that the sink already holds from the count for `max_output`.
    #[inline]
    pub fn append_to(&self, size: usize) {
        self.ceiling
            .set(size.saturating_add(self.settings.limits.max_output));
    }

    /// Fails if `out` exceeds `max_output`.
    #[inline]
    pub fn check<S: TextSink + ?Sized>(&self, out: &S) -> Result<()> {
        if out.size() > self.ceiling.get() {
            Err(self.too_large())
        } else {
            Ok(())
        }
    }

    /// Fails if `text` would push `out` past `max_output`, before memory is allocated for it.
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

    /// Removes a key of `length` bytes. Its bytes no longer count as output, so they are charged as
    /// work.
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

    /// Counts a value that was just built against the limits.
    pub fn check_limits<'v>(&self, value: Val<'v>) -> Result<Val<'v>> {
        let Extent { depth, bytes } = value.extent();
        let limits = &self.settings.limits;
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

    /// Counts a string of `bytes` against the limits, before it is built.
    pub(crate) fn reserve_text(&self, bytes: usize) -> Result<()> {
        if bytes > self.settings.limits.max_output {
            return Err(self.too_large());
        }
        self.charge((2 * cost::STEP).saturating_add(bytes.saturating_mul(cost::BYTE)))
    }

    /// Counts a container of `members` against the limits, before it is built.
    pub(crate) fn reserve_members(&self, members: usize) -> Result<()> {
        if members / 2 > self.settings.limits.max_output / 4 {
            return Err(self.too_large());
        }
        self.charge(members.saturating_mul(cost::KEEP))
    }

    #[cold]
    pub(crate) fn too_large(&self) -> Error {
        self.settings.limits.too_large("the output")
    }
}
