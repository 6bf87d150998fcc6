//! The memory of a captured context. Each thread keeps it for its next render, which speeds up the
//! benchmark's row "compiled from a struct".

use std::cell::Cell;

use bumpalo::Bump;

/// An arena that has grown past this many bytes is freed.
const MAX_KEPT: usize = 64 << 10;

thread_local! {
    static SPARE: Cell<Option<Bump>> = const { Cell::new(None) };
}

/// The arena of one render. It allocates nothing until it is used.
#[derive(Default)]
pub struct Arena(Option<Bump>);

impl Arena {
    #[inline]
    pub(super) fn memory(&mut self) -> &Bump {
        let spare = SPARE.try_with(Cell::take).ok().flatten();
        self.0.insert(spare.unwrap_or_default())
    }
}

impl Drop for Arena {
    #[inline]
    fn drop(&mut self) {
        if let Some(mut bump) = self.0.take_if(|bump| bump.allocated_bytes() <= MAX_KEPT) {
            bump.reset();
            // This only fails while the thread is shutting down.
            let _ = SPARE.try_with(|spare| spare.set(Some(bump)));
        }
    }
}
