//! One request and its reply, in the style of either vendor.

use std::error::Error;

use clavis::{Payload, Template, clavis};
use reqwest::blocking::Client;
use reqwest::header::CONTENT_TYPE;
use serde::Deserialize;

use crate::conversation::{Call, Message, Tool};

pub type Result<T> = std::result::Result<T, Box<dyn Error>>;

#[derive(Payload)]
#[clavis(include_str!("../templates/openai.json"), output_schema = "../templates/openai.schema.json", strict = true)]
struct OpenAiRequest<'a> {
    model: &'a str,
    temperature: Option<f32>,
    tools: &'a [Tool],
    history: &'a [Message],
}

#[derive(Payload)]
#[clavis(include_str!("../templates/anthropic.json"), output_schema = "../templates/anthropic.schema.json", strict = true)]
struct AnthropicRequest<'a> {
    model: &'a str,
    temperature: Option<f32>,
    tools: &'a [Tool],
    history: &'a [Message],
}

static OPENAI_REPLY: Template = clavis!(
    include_str!("../templates/openai.reply.json"),
    strict = true
);
static ANTHROPIC_REPLY: Template = clavis!(
    include_str!("../templates/anthropic.reply.json"),
    strict = true
);

#[derive(Clone, Copy, Debug)]
pub enum Style {
    OpenAi,
    Anthropic,
}

pub struct Api {
    pub client: Client,
    pub style: Style,
    /// The base URL, including `/v1`.
    pub base_url: String,
    pub key: String,
    pub model: String,
    pub temperature: Option<f32>,
}

impl Api {
    /// The model's next message.
    pub fn reply(&self, tools: &[Tool], history: &[Message]) -> Result<Reply> {
        let (model, temperature) = (self.model.as_str(), self.temperature);
        let post = |path| {
            self.client
                .post(format!("{}/{path}", self.base_url.trim_end_matches('/')))
        };
        let request = match self.style {
            Style::OpenAi => post("chat/completions").bearer_auth(&self.key).body(
                OpenAiRequest {
                    model,
                    temperature,
                    tools,
                    history,
                }
                .render_string()?,
            ),
            Style::Anthropic => post("messages")
                .header("x-api-key", &self.key)
                .header("anthropic-version", "2023-06-01")
                .body(
                    AnthropicRequest {
                        model,
                        temperature,
                        tools,
                        history,
                    }
                    .render_string()?,
                ),
        };
        let response = request.header(CONTENT_TYPE, "application/json").send()?;
        if !response.status().is_success() {
            return Err(format!("{}: {}", response.status(), response.text()?).into());
        }
        let body = response.bytes()?;
        Ok(match self.style {
            Style::OpenAi => OPENAI_REPLY.extract(body)?,
            Style::Anthropic => ANTHROPIC_REPLY.extract::<Blocks>(body)?.into(),
        })
    }
}

/// The model's message: its text, and the tools that it wants run.
#[derive(Default, Deserialize)]
pub struct Reply {
    pub text: Option<String>,
    pub calls: Vec<Call>,
}

#[derive(Deserialize)]
struct Blocks {
    blocks: Vec<Block>,
}

#[derive(Deserialize)]
enum Block {
    Text(String),
    Call(Call),
}

impl From<Blocks> for Reply {
    fn from(Blocks { blocks }: Blocks) -> Self {
        let mut reply = Self::default();
        for block in blocks {
            match block {
                Block::Text(text) => reply.text.get_or_insert_default().push_str(&text),
                Block::Call(call) => reply.calls.push(call),
            }
        }
        reply
    }
}
