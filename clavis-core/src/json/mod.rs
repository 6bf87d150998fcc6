//! JSON text: writing it, tokenizing it, building values from it, and the bridge to serde.

pub mod builder;
pub(crate) mod digits;
pub mod escape;
pub mod indent;
mod keys;
pub mod numbers;
pub mod serializer;
pub mod sink;
pub mod swar;
pub mod tokenizer;
pub mod transcode;
pub mod utf8;
pub mod write;
