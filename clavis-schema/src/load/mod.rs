//! From schema files to one bundled [`Schema`](crate::schema::Schema).

pub mod bundle;
pub mod discriminator;
pub mod document;
pub mod documents;
pub mod draft;
mod habits;
mod index;
pub mod inheritance;
mod normalize;
pub mod openapi;
pub mod pointer;
mod read_only;
mod recognize;
mod scope;
pub mod verbatim;
