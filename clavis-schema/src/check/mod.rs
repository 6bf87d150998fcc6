//! The static check of a template against its schemas.

pub mod declared;
pub mod fit;
pub mod input;
pub mod length;
pub mod literals;
pub mod shape;
pub mod typos;
pub mod walk;
