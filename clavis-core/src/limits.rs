//! The bounds on loading and rendering.

use crate::error::Error;

/// The bounds on one load or render.
#[derive(Clone, Copy, Debug)]
pub struct Limits {
    /// Levels of a document, an expression or a chain of references.
    pub max_depth: usize,
    /// Bytes of a template, with its includes and aliases expanded.
    pub max_source: usize,
    /// Bytes of the output, or of a value built on the way.
    pub max_output: usize,
    /// Placeholders, calls and loop iterations.
    pub max_steps: u64,
}

impl Limits {
    /// The limits that apply unless an option changes them.
    pub const DEFAULT: Self = Self {
        max_depth: 128,
        max_source: 32 << 20,
        max_output: 128 << 20,
        max_steps: 20_000_000,
    };

    /// No bound on size or work, and the deepest nesting that is safe.
    pub const UNBOUNDED: Self = Self {
        max_depth: Self::MAX_DEPTH,
        max_output: usize::MAX,
        max_steps: u64::MAX,
        ..Self::DEFAULT
    };

    /// The highest `max_depth` that takes effect. Deeper nesting would not fit a 2 MiB stack.
    pub const MAX_DEPTH: usize = 256;

    /// The error for exceeding `max_depth`.
    #[cold]
    pub fn too_deep(&self, what: &str) -> Error {
        let error = Error::limit("max_depth", self.max_depth, what);
        match self.max_depth == Self::MAX_DEPTH {
            true => error.with_help(format!(
                "`max_depth` cannot be raised above {}",
                Self::MAX_DEPTH
            )),
            false => error,
        }
    }

    /// The error for exceeding `max_output`.
    #[cold]
    pub fn too_large(&self, what: &str) -> Error {
        Error::limit("max_output", self.max_output, what)
    }

    /// The error for exceeding `max_steps`.
    #[cold]
    pub fn too_much_work(&self, what: &str) -> Error {
        Error::limit("max_steps", self.max_steps, what)
    }
}
