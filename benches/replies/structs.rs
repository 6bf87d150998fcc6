//! The vendors' shapes as serde structs, with only the fields that the templates read. A union is one
//! struct with optional fields, since serde's tagged enums buffer their content and are much slower.

use serde::Deserialize;
use serde_json::Value;

use crate::{Chat, ChatCallsItem, Chunk, Embeddings, Event, Message, MessageBlocksItem};

#[derive(Deserialize, PartialEq)]
#[serde(rename_all = "snake_case")]
enum Tag {
    Function,
    Text,
    Thinking,
    ToolUse,
    ContentBlockDelta,
    TextDelta,
    MessageStop,
}

#[derive(Deserialize)]
pub struct ChatBody {
    choices: [Choice; 1],
    usage: Option<ChatUsage>,
}

#[derive(Deserialize)]
struct Choice {
    finish_reason: String,
    message: ChatMessage,
}

#[derive(Deserialize)]
struct ChatMessage {
    content: Option<String>,
    #[serde(default)]
    tool_calls: Vec<Call>,
}

#[derive(Deserialize)]
struct Call {
    r#type: Tag,
    id: String,
    function: Function,
}

#[derive(Deserialize)]
struct Function {
    name: String,
    arguments: String,
}

#[derive(Deserialize)]
struct ChatUsage {
    total_tokens: i64,
}

impl From<ChatBody> for Chat {
    fn from(
        ChatBody {
            choices: [choice],
            usage,
        }: ChatBody,
    ) -> Self {
        let calls = choice.message.tool_calls.into_iter();
        let call = |Call { id, function, .. }| ChatCallsItem {
            id,
            name: function.name,
            arguments: function.arguments,
        };
        Self {
            stop: choice.finish_reason,
            text: choice.message.content,
            calls: calls
                .filter(|own| own.r#type == Tag::Function)
                .map(call)
                .collect(),
            tokens: usage.map(|usage| usage.total_tokens),
        }
    }
}

#[derive(Deserialize)]
pub struct MessageBody {
    stop_reason: String,
    content: Vec<Block>,
    usage: MessageUsage,
}

#[derive(Deserialize)]
struct Block {
    r#type: Tag,
    text: Option<String>,
    thinking: Option<String>,
    signature: Option<String>,
    id: Option<String>,
    name: Option<String>,
    input: Option<Value>,
}

#[derive(Deserialize)]
struct MessageUsage {
    input_tokens: i64,
    output_tokens: i64,
}

impl From<MessageBody> for Message {
    fn from(body: MessageBody) -> Self {
        let block = |block: Block| match block.r#type {
            Tag::Text => MessageBlocksItem::Text(block.text.unwrap()),
            Tag::Thinking => MessageBlocksItem::Thinking {
                text: block.thinking.unwrap(),
                signature: block.signature.unwrap(),
            },
            _ => MessageBlocksItem::Call {
                id: block.id.unwrap(),
                name: block.name.unwrap(),
                input: block.input.unwrap(),
            },
        };
        Self {
            stop: body.stop_reason,
            blocks: body.content.into_iter().map(block).collect(),
            input: body.usage.input_tokens,
            output: body.usage.output_tokens,
        }
    }
}

#[derive(Deserialize)]
pub struct ChunkBody {
    choices: [ChunkChoice; 1],
}

#[derive(Deserialize)]
struct ChunkChoice {
    finish_reason: Option<String>,
    delta: ChunkDelta,
}

#[derive(Deserialize)]
struct ChunkDelta {
    content: Option<String>,
}

impl From<ChunkBody> for Chunk {
    fn from(ChunkBody { choices: [choice] }: ChunkBody) -> Self {
        Self {
            stop: choice.finish_reason,
            text: choice.delta.content,
        }
    }
}

#[derive(Deserialize)]
pub struct EventBody {
    r#type: Tag,
    index: Option<i64>,
    delta: Option<EventDelta>,
}

#[derive(Deserialize)]
struct EventDelta {
    r#type: Tag,
    text: String,
}

impl From<EventBody> for Event {
    fn from(body: EventBody) -> Self {
        match (body.r#type, body.index, body.delta) {
            (
                Tag::ContentBlockDelta,
                Some(index),
                Some(EventDelta {
                    r#type: Tag::TextDelta,
                    text,
                }),
            ) => Self::Text { index, text },
            _ => Self::Stop,
        }
    }
}

#[derive(Deserialize)]
pub struct EmbeddingsBody {
    data: Vec<Embedding>,
}

#[derive(Deserialize)]
struct Embedding {
    embedding: Vec<f32>,
}

impl From<EmbeddingsBody> for Embeddings {
    fn from(body: EmbeddingsBody) -> Self {
        Self {
            vectors: body.data.into_iter().map(|own| own.embedding).collect(),
        }
    }
}
