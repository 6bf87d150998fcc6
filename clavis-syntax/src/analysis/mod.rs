//! What can be learnt from a tree without rendering it.

pub mod declaration;
pub mod example;
pub mod needs;
pub mod pattern;
pub mod types;
pub mod usage;
pub mod variables;
