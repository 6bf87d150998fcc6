//! What an editor shows.

pub mod completion;
pub mod definition;
pub mod diagnostics;
pub mod hover;
pub mod preview;
