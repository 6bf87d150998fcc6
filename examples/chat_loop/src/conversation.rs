//! The conversation, in a vendor-neutral form.

use clavis::Variants;
use serde::Deserialize;
use serde_json::Value;

/// A tool that the model may call.
pub struct Tool {
    pub name: &'static str,
    pub description: &'static str,
    /// The JSON Schema of its input.
    pub input: Value,
    pub run: fn(&Value) -> String,
}

/// The model's request to run a tool.
#[derive(Clone, Deserialize)]
pub struct Call {
    pub id: String,
    pub name: String,
    pub input: Value,
}

#[derive(Variants)]
pub enum Message {
    User(String),
    Assistant {
        text: Option<String>,
        calls: Vec<Call>,
    },
    Tool {
        id: String,
        result: String,
    },
}
