//! The containers that are open while the tokenizer skips a value.

/// A stack of open containers, with one bit for each. Only deep nesting allocates.
#[derive(Default)]
pub struct Brackets {
    depth: usize,
    /// The innermost containers. A set bit is an object.
    inner: u64,
    outer: Vec<u64>,
}

impl Brackets {
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn push(&mut self, is_object: bool) {
        if self.depth % 64 == 63 {
            self.outer.push(self.inner);
        }
        self.depth += 1;
        self.inner = self.inner << 1 | u64::from(is_object);
    }

    /// Closes the innermost container, and returns whether any is still open.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn pop(&mut self) -> bool {
        self.depth -= 1;
        self.inner >>= 1;
        if self.depth % 64 == 63 {
            self.inner = self.outer.pop().unwrap_or_default();
        }
        self.depth > 0
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn is_in_object(&self) -> bool {
        self.inner & 1 == 1
    }
}
