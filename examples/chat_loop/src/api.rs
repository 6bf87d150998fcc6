//! One request and its reply, in the style of either vendor.

use std::error::Error;

use clavis::Payload;
use reqwest::blocking::Client;
use reqwest::header::CONTENT_TYPE;
use serde_json::Value;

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

#[derive(Clone, Copy, Debug)]
pub enum Style {
    OpenAi,
    Anthropic,
}

pub struct Api {
    pub client: Client,
    pub style: Style,
    /// The URL up to and with `/v1`.
    pub base_url: String,
    pub key: String,
    pub model: String,
    pub temperature: Option<f32>,
}

impl Api {
    /// The model's next message: its text, and the tools that it wants run.
    pub fn reply(
        &self,
        tools: &[Tool],
        history: &[Message],
    ) -> Result<(Option<String>, Vec<Call>)> {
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
        match self.style {
            Style::OpenAi => read_openai(&response.json()?),
            Style::Anthropic => read_anthropic(&response.json()?),
        }
    }
}

fn read_openai(reply: &Value) -> Result<(Option<String>, Vec<Call>)> {
    let message = reply
        .pointer("/choices/0/message")
        .ok_or("the reply has no message")?;
    let call = |call: &Value| {
        Ok(Call {
            id: text_at(call, "/id")?,
            name: text_at(call, "/function/name")?,
            input: text_at(call, "/function/arguments")?.parse()?,
        })
    };
    let calls = message["tool_calls"]
        .as_array()
        .into_iter()
        .flatten()
        .map(call);
    Ok((
        message["content"].as_str().map(str::to_owned),
        calls.collect::<Result<_>>()?,
    ))
}

fn read_anthropic(reply: &Value) -> Result<(Option<String>, Vec<Call>)> {
    let (mut text, mut calls) = (None::<String>, Vec::new());
    for block in reply["content"]
        .as_array()
        .ok_or("the reply has no content")?
    {
        match block["type"].as_str() {
            Some("text") => text
                .get_or_insert_default()
                .push_str(&text_at(block, "/text")?),
            Some("tool_use") => calls.push(Call {
                id: text_at(block, "/id")?,
                name: text_at(block, "/name")?,
                input: block["input"].clone(),
            }),
            _ => {}
        }
    }
    Ok((text, calls))
}

fn text_at(value: &Value, pointer: &str) -> Result<String> {
    let text = value.pointer(pointer).and_then(Value::as_str);
    Ok(text
        .ok_or_else(|| format!("the reply has no string at {pointer}"))?
        .to_owned())
}
