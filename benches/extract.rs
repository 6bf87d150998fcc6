//! Reading a reply: a template against structs and against a `Value`. docs/performance.md has the method.

#[path = "render/timing.rs"]
#[allow(dead_code, reason = "the main benchmark uses the rest")]
mod timing;

use std::hint::black_box;

use clavis::{Template, clavis};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use timing::{Table, value};

static CHAT: Template = clavis!({"choices": [{"message": {
    "content": "${text}",
    "tool_calls": {"$for": "${calls}", "$each": {"id": "${item.id}", "function": {"name": "${item.name}", "arguments": "${item.arguments}"}}}
}}]}, strict = true);
static TOKENS: Template = clavis!({"usage": {"total_tokens": "${tokens}"}}, strict = true);

#[derive(Deserialize, Serialize)]
struct Answer {
    text: String,
    calls: Vec<Call>,
}

#[derive(Deserialize, Serialize)]
struct Call {
    id: String,
    name: String,
    arguments: String,
}

#[derive(Deserialize, Serialize)]
struct Tokens {
    tokens: u64,
}

/// The vendor's shapes, with only the fields that are read.
mod vendor {
    use serde::Deserialize;

    #[derive(Deserialize)]
    pub struct Reply {
        pub choices: Vec<Choice>,
    }
    #[derive(Deserialize)]
    pub struct Choice {
        pub message: Message,
    }
    #[derive(Deserialize)]
    pub struct Message {
        pub content: String,
        pub tool_calls: Vec<Call>,
    }
    #[derive(Deserialize)]
    pub struct Call {
        pub id: String,
        pub function: Function,
    }
    #[derive(Deserialize)]
    pub struct Function {
        pub name: String,
        pub arguments: String,
    }
    #[derive(Deserialize)]
    pub struct Counted {
        pub usage: Usage,
    }
    #[derive(Deserialize)]
    pub struct Usage {
        pub total_tokens: u64,
    }
}

impl From<vendor::Reply> for Answer {
    fn from(mut reply: vendor::Reply) -> Self {
        let message = reply.choices.swap_remove(0).message;
        let call = |vendor::Call { id, function }| Call {
            id,
            name: function.name,
            arguments: function.arguments,
        };
        Self {
            text: message.content,
            calls: message.tool_calls.into_iter().map(call).collect(),
        }
    }
}

impl From<Value> for Answer {
    fn from(reply: Value) -> Self {
        let text =
            |value: &Value, pointer| value.pointer(pointer).unwrap().as_str().unwrap().to_owned();
        let call = |call| Call {
            id: text(call, "/id"),
            name: text(call, "/function/name"),
            arguments: text(call, "/function/arguments"),
        };
        let calls = reply
            .pointer("/choices/0/message/tool_calls")
            .unwrap()
            .as_array()
            .unwrap();
        Self {
            text: text(&reply, "/choices/0/message/content"),
            calls: calls.iter().map(call).collect(),
        }
    }
}

/// A chat completion, with the log probabilities of this many tokens.
fn reply(tokens: usize) -> String {
    let call = |n| {
        json!({"id": format!("call_{n:024}"), "type": "function", "function": {
            "name": "find_order", "arguments": json!({"order_id": format!("A-{n}"), "with_lines": true}).to_string()
        }})
    };
    let token = |n| json!({"token": " order", "logprob": -0.001 * n as f64, "bytes": [32, 111, 114, 100, 101, 114], "top_logprobs": []});
    let text = "I looked at the order that you call \"urgent\". It left our warehouse on Monday, and the courier has it now.\n".repeat(9);
    json!({
    "id": "chatcmpl-000000000000000000000000001", "object": "chat.completion", "created": 1_790_000_000, "model": "large-2",
    "choices": [{"index": 0, "finish_reason": "tool_calls", "logprobs": {"content": Vec::from_iter((0..tokens).map(token))},
        "message": {"role": "assistant", "content": text, "refusal": null, "annotations": [], "tool_calls": [call(1), call(2)]}}],
    "usage": {"prompt_tokens": 1117, "completion_tokens": 246, "total_tokens": 1363,
        "prompt_tokens_details": {"cached_tokens": 0, "audio_tokens": 0},
        "completion_tokens_details": {"reasoning_tokens": 0, "audio_tokens": 0, "accepted_prediction_tokens": 0, "rejected_prediction_tokens": 0}},
    "service_tier": "default", "system_fingerprint": "fp_0000000001"
}).to_string()
}

fn main() {
    let (small, large) = (reply(0), reply(1100));
    println!(
        "The replies have {} and {} bytes.\n",
        small.len(),
        large.len()
    );
    let (small, large) = (
        || black_box(small.as_bytes()),
        || black_box(large.as_bytes()),
    );
    let tokens = |counted: vendor::Counted| Tokens {
        tokens: counted.usage.total_tokens,
    };
    let tree = |json| serde_json::from_slice::<Value>(json).unwrap();
    let mut table = Table::default();
    let expected = serde_json::to_string(&Answer::from(tree(small()))).unwrap();
    table.measure(
        "text and calls",
        &expected,
        vec![
            value("Clavis", || CHAT.extract::<Answer>(small()).unwrap()),
            value("serde_json", || {
                Answer::from(serde_json::from_slice::<vendor::Reply>(small()).unwrap())
            }),
            value("sonic-rs", || {
                Answer::from(sonic_rs::from_slice::<vendor::Reply>(small()).unwrap())
            }),
            value("Value", || Answer::from(tree(small()))),
        ],
    );
    table.measure(
        "one field",
        r#"{"tokens": 1363}"#,
        vec![
            value("Clavis", || TOKENS.extract::<Tokens>(large()).unwrap()),
            value("serde_json", || {
                tokens(serde_json::from_slice(large()).unwrap())
            }),
            value("sonic-rs", || {
                tokens(sonic_rs::from_slice(large()).unwrap())
            }),
            value("Value", || Tokens {
                tokens: tree(large())
                    .pointer("/usage/total_tokens")
                    .unwrap()
                    .as_u64()
                    .unwrap(),
            }),
        ],
    );
    table.print(&[
        ("Value", "Clavis"),
        ("serde_json", "Clavis"),
        ("sonic-rs", "Clavis"),
    ]);
}
