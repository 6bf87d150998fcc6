//! Where templates, contexts and rows come from.

pub mod columns;
pub mod context;
pub mod documents;
mod dotenv;
pub mod encoding;
pub mod formats;
pub mod hints;
pub mod layout;
pub mod lines;
mod prose;
mod records;
pub mod rows;
pub mod source;
