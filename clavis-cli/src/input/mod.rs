//! Where templates, contexts and rows come from.

pub mod columns;
pub mod context;
mod dotenv;
pub mod encoding;
pub mod formats;
pub mod hints;
pub mod layout;
mod records;
pub mod rows;
pub mod source;
