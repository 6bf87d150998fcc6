//! What typed payloads call.
//!
//! A macro sees no types. So generated code calls the same methods on whatever a path leads to,
//! and rustc picks the version: an inherent method where a type has one, else a trait's.

mod fallback;
mod field;
mod fits;
mod outline;
mod picked;
mod slot;
mod state;

pub use field::{Field, Iterable, Key};
pub use fits::{Fits, Lends, Serialized, kind};
pub use picked::pick;
pub use slot::Slot;
pub use state::{Complete, Done, Here, Left, Required, Right, Set};

/// The traits behind those methods, without their names.
pub mod methods {
    pub use super::fallback::{AnyField as _, Dynamic as _};
    pub use super::outline::{Opaque as _, Visible as _};
    pub use crate::{Sink as _, TextSink as _};
}
