//! What typed payloads call.
//!
//! A macro sees no types. So it turns each path into a chain of method calls, and rustc picks the
//! version of each method that suits the type in hand. [`rank`] explains how, and is the place to
//! start reading. Without its checks, the placeholder `${user.name}` becomes:
//!
//! ```text
//! field(&self.user)
//!     .peel()                                     // field.rs: through `Option`, `Box` and so on
//!     .step(Key::new("name", …))                  // owner.rs: is it a struct, a map or an enum?
//!     .get(render, |value| &value.name, check)?   // key.rs
//!     .peel()
//!     .writable(check)                            // write.rs: by serde, or by its own template?
//!     .put(render, out)?
//! ```
#![allow(
    missing_docs,
    reason = "a method has several versions, and the first is documented for all"
)]

pub mod advice;
pub mod builder;
pub mod bytes;
pub mod cases;
pub mod collections;
pub mod dynamic;
pub mod enums;
pub mod field;
pub mod index;
pub mod json_type;
pub mod key;
pub mod list;
pub mod nested;
pub mod owner;
mod property;
pub mod rank;
mod scalars;
mod scoped;
pub mod serde_form;
mod serialized;
pub mod summary;
pub mod write;
