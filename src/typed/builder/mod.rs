//! What generated builders call.

pub mod fits;
pub mod state;
pub mod value;
