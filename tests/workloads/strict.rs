//! `chat` and `history` as a client writes them: with an enum, and held to a schema.

use clavis::{Payload, Variants};

use crate::workloads::{ChatData, HistoryData, User};

#[derive(Payload)]
#[clavis(include_str!("chat.template.json"), output_schema = "chat.schema.json", strict = true)]
pub struct StrictChat {
    model: String,
    temperature: f64,
    max_tokens: u32,
    shop: String,
    user: User,
    question: String,
}

impl From<ChatData> for StrictChat {
    fn from(
        ChatData {
            model,
            temperature,
            max_tokens,
            shop,
            user,
            question,
        }: ChatData,
    ) -> Self {
        Self {
            model,
            temperature,
            max_tokens,
            shop,
            user,
            question,
        }
    }
}

#[derive(Variants)]
pub enum Message {
    User(String),
    Assistant { text: String },
}

pub fn messages(data: &HistoryData) -> Vec<Message> {
    let messages = data.history.iter().map(|turn| match turn.role.as_str() {
        "user" => Message::User(turn.text.clone()),
        _ => Message::Assistant {
            text: turn.text.clone(),
        },
    });
    messages.collect()
}

#[derive(Payload)]
#[clavis(include_str!("enums.template.json"))]
pub struct EnumHistory<'a> {
    pub model: &'a str,
    pub history: &'a [Message],
}

#[derive(Payload)]
#[clavis(include_str!("enums.template.json"), output_schema = "chat.schema.json", strict = true)]
pub struct StrictHistory<'a> {
    pub model: &'a str,
    pub history: &'a [Message],
}
