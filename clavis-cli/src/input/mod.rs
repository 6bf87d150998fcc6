//! Where templates, contexts and rows come from.

pub mod context;
pub mod encoding;
pub mod formats;
pub mod hints;
pub mod rows;
pub mod source;
