//! The conversation, in one form for all APIs. The request templates read these types.

use anyhow::{Context, Result, bail};
use clavis::Variants;
use serde::Deserialize;
use serde_json::Value;

use crate::tools::Tool;

/// Everything that a request needs.
pub struct Chat {
    pub model: String,
    pub max_tokens: u32,
    pub stream: bool,
    pub tools: Vec<Tool>,
    pub history: Vec<Message>,
}

#[derive(Variants)]
pub enum Message {
    User { text: String, image: Option<Image> },
    Assistant(Vec<Block>),
    Results(Vec<ToolResult>),
}

pub struct Image {
    pub media_type: &'static str,
    pub bytes: Vec<u8>,
}

impl Image {
    pub fn new(bytes: Vec<u8>) -> Result<Self> {
        let media_type = match bytes[..] {
            [0x89, b'P', b'N', b'G', ..] => "image/png",
            [0xff, 0xd8, 0xff, ..] => "image/jpeg",
            [b'G', b'I', b'F', b'8', ..] => "image/gif",
            [b'R', b'I', b'F', b'F', ..] if bytes.get(8..12) == Some(b"WEBP") => "image/webp",
            _ => bail!("it is not a PNG, JPEG, GIF or WebP file"),
        };
        Ok(Self { media_type, bytes })
    }
}

/// A part of the model's message.
#[derive(Variants)]
pub enum Block {
    Text(Text),
    Call(Call),
    /// Thinking in Chat Completions, which has no blocks. It goes back under the same key.
    Reasoning {
        key: &'static str,
        text: String,
    },
    /// Any other thinking, or a block that the agent does not know. It goes back as it came.
    Other(Value),
}

pub struct Text {
    pub text: String,
    /// Only the Responses API has these two. It needs them back to match its reasoning to the text.
    pub item_id: Option<String>,
    pub phase: Option<String>,
}

impl Text {
    pub fn new(text: String) -> Self {
        Self {
            text,
            item_id: None,
            phase: None,
        }
    }
}

#[derive(Default, Deserialize)]
pub struct Call {
    pub id: String,
    pub name: String,
    /// JSON text, as the model wrote it.
    pub arguments: String,
    pub item_id: Option<String>,
}

pub struct ToolResult {
    pub call_id: String,
    pub text: String,
    pub is_error: bool,
}

/// The model's message, and why it ended.
pub struct Turn {
    pub blocks: Vec<Block>,
    pub stop: Stop,
}

pub enum Stop {
    Finished,
    TokenLimit,
    Refusal(String),
    /// A reason that the agent does not know, in the API's words.
    Other(String),
}

impl Stop {
    /// A refusal that comes without the model's own words.
    pub fn filtered() -> Self {
        Self::Refusal("the vendor's content filter stopped the reply".into())
    }
}

impl Turn {
    /// Returns the blocks, or an error if the reply was cut off or refused.
    pub fn into_blocks(mut self) -> Result<Vec<Block>> {
        let advice = "raise --max-tokens, or the server's own limit";
        match (self.stop, self.blocks.last()) {
            (Stop::Finished, _) => {}
            (Stop::TokenLimit, Some(Block::Call(Call { name, .. }))) => {
                bail!("the token limit cut off the call of the tool `{name}`; {advice}")
            }
            (Stop::TokenLimit, _) => bail!("the token limit cut off the reply; {advice}"),
            (Stop::Refusal(why), _) => bail!("the model refused: {why}"),
            (Stop::Other(reason), _) => bail!("the model stopped with the reason `{reason}`"),
        }
        for block in &mut self.blocks {
            if let Block::Call(call) = block {
                // Some servers send no text for a tool that has no parameters.
                if call.arguments.is_empty() {
                    call.arguments = "{}".into();
                }
                parse_arguments(&call.name, &call.arguments)?;
            }
        }
        Ok(self.blocks)
    }
}

/// Parses a call's arguments. This also catches a cut call that the server reported as finished.
pub fn parse_arguments(tool: &str, arguments: &str) -> Result<Value> {
    serde_json::from_str(arguments)
        .with_context(|| format!("the call of the tool `{tool}` is cut off or malformed"))
}
