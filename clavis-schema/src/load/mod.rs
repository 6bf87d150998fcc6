//! From schema files to one bundled [`Schema`](crate::schema::Schema).

pub mod bundle;
pub mod documents;
pub mod draft;
pub mod keywords;
pub mod pointer;
