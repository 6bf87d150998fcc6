//! From schema files to one bundled [`Schema`](crate::schema::Schema).

pub mod bundle;
mod discriminator;
pub mod document;
pub mod documents;
pub mod draft;
mod index;
pub mod keywords;
mod openapi;
pub mod pointer;
mod read_only;
mod scope;
