//! The payloads as derived structs and as `json!` trees. They borrow whatever they can.

use std::borrow::Cow;
use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::generated::VectorData;
use crate::workloads::*;

#[derive(Serialize, Deserialize)]
pub struct Tool {
    r#type: String,
    function: Function,
}

#[derive(Serialize, Deserialize)]
struct Function {
    name: String,
    description: String,
    parameters: Parameters,
}

#[derive(Serialize, Deserialize)]
struct Parameters {
    r#type: String,
    properties: BTreeMap<String, Property>,
    required: Vec<String>,
}

#[derive(Serialize, Deserialize)]
struct Property {
    r#type: String,
    description: String,
}

/// The chat's fixed tools. They are built once, outside the timing.
pub fn tools() -> Vec<Tool> {
    serde_json::from_value(
        serde_json::from_str::<serde_json::Value>(CHAT.source).unwrap()["tools"].take(),
    )
    .unwrap()
}

#[derive(Serialize)]
pub struct Message<'a, Content> {
    pub role: &'a str,
    pub content: Content,
}

#[derive(Serialize)]
struct Request<'a, Messages> {
    model: &'a str,
    messages: Messages,
}

fn system_prompt(data: &ChatData) -> String {
    let ChatData {
        shop,
        user: User { name, id },
        ..
    } = data;
    format!(
        "You answer for {shop}. The customer is {name} (account {id}). Be brief, and use a tool before you guess."
    )
}

fn order_url(data: &EventData) -> String {
    ["https://shop.example/orders/", &data.order].concat()
}

fn summary_prompt(data: &DocumentData) -> String {
    ["Summarise this report.\n\n", &data.document].concat()
}

pub fn chat<'a>(data: &'a ChatData, tools: &'a [Tool]) -> impl Serialize {
    #[derive(Serialize)]
    struct Chat<'a> {
        model: &'a str,
        temperature: f64,
        max_tokens: u32,
        messages: [Message<'a, Cow<'a, str>>; 2],
        tools: &'a [Tool],
        tool_choice: &'a str,
        stream: bool,
    }
    let messages = [
        Message {
            role: "system",
            content: system_prompt(data).into(),
        },
        Message {
            role: "user",
            content: Cow::from(&data.question),
        },
    ];
    Chat {
        model: &data.model,
        temperature: data.temperature,
        max_tokens: data.max_tokens,
        messages,
        tools,
        tool_choice: "auto",
        stream: false,
    }
}

pub fn event(data: &EventData, _: &[Tool]) -> impl Serialize {
    #[derive(Serialize)]
    struct Event<'a> {
        r#type: &'a str,
        id: &'a str,
        created: u64,
        live: bool,
        data: Order<'a>,
    }
    #[derive(Serialize)]
    struct Order<'a> {
        order: &'a str,
        total: f64,
        currency: &'a str,
        items: u32,
        url: String,
        customer: &'a User,
    }
    let EventData {
        id,
        created,
        live,
        order,
        total,
        currency,
        items,
        user,
    } = data;
    let data = Order {
        order,
        total: *total,
        currency,
        items: *items,
        url: order_url(data),
        customer: user,
    };
    Event {
        r#type: "order.shipped",
        id,
        created: *created,
        live: *live,
        data,
    }
}

pub fn history(data: &HistoryData, _: &[Tool]) -> impl Serialize {
    #[derive(Serialize)]
    struct Part<'a> {
        r#type: &'a str,
        text: &'a str,
    }
    let messages = data.history.iter().map(|turn| Message {
        role: &turn.role,
        content: [Part {
            r#type: "text",
            text: &turn.text,
        }],
    });
    Request {
        model: &data.model,
        messages: messages.collect::<Vec<_>>(),
    }
}

pub fn document(data: &DocumentData, _: &[Tool]) -> impl Serialize {
    Request {
        model: &data.model,
        messages: [Message {
            role: "user",
            content: summary_prompt(data),
        }],
    }
}

pub fn vector(data: &VectorData, _: &[Tool]) -> impl Serialize {
    #[derive(Serialize)]
    struct Upsert<'a> {
        vectors: [Vector<'a>; 1],
    }
    #[derive(Serialize)]
    struct Vector<'a> {
        id: &'a str,
        values: &'a [f32],
    }
    Upsert {
        vectors: [Vector {
            id: &data.id,
            values: &data.embedding,
        }],
    }
}

pub mod trees {
    use serde_json::{Value, json};

    use super::*;

    pub fn chat(data: &ChatData, tools: &[Tool]) -> Value {
        json!({
            "model": data.model, "temperature": data.temperature, "max_tokens": data.max_tokens,
            "messages": [{"role": "system", "content": system_prompt(data)}, {"role": "user", "content": data.question}],
            "tools": tools, "tool_choice": "auto", "stream": false,
        })
    }

    pub fn event(data: &EventData, _: &[Tool]) -> Value {
        json!({
            "type": "order.shipped", "id": data.id, "created": data.created, "live": data.live,
            "data": {
                "order": data.order, "total": data.total, "currency": data.currency, "items": data.items,
                "url": order_url(data), "customer": {"name": data.user.name, "id": data.user.id},
            },
        })
    }

    pub fn history(data: &HistoryData, _: &[Tool]) -> Value {
        let message = |turn: &Turn| json!({"role": turn.role, "content": [{"type": "text", "text": turn.text}]});
        // `json!` would copy the messages if they were written inside the macro.
        let mut request = json!({"model": data.model});
        request["messages"] = data.history.iter().map(message).collect();
        request
    }

    pub fn vector(data: &VectorData, _: &[Tool]) -> Value {
        json!({"vectors": [{"id": data.id, "values": data.embedding}]})
    }

    pub fn document(data: &DocumentData, _: &[Tool]) -> Value {
        json!({"model": data.model, "messages": [{"role": "user", "content": summary_prompt(data)}]})
    }
}
