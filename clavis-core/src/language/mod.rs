//! The signatures of the language's parts. The static checks and the runtime both read them.

pub mod function;
pub mod loops;
pub mod operator;
pub mod property;
pub mod source;

/// An enum without fields whose variants the macros can name in generated code.
pub trait VariantName: Copy {
    /// The variant's name in Rust.
    fn variant_name(self) -> &'static str;
}
