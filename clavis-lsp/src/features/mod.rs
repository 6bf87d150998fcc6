//! The editor features, one in each module.

pub mod completion;
pub mod definition;
pub mod diagnostics;
pub mod hover;
mod include_paths;
pub mod preview;
mod sample;
mod unchecked;
mod unknown_names;
