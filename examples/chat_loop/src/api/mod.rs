//! The three APIs. Each module sends the conversation, and turns the reply or its stream into a `Turn`.

mod anthropic;
mod openai;
mod responses;

use std::io;

use anyhow::Result;

use crate::conversation::{Chat, Turn};
use crate::http::Server;

/// Receives each piece of a streamed reply's text as it arrives.
type OnText<'a> = &'a mut (dyn FnMut(&str) -> io::Result<()> + Send);

#[derive(Clone, Copy, Debug, clap::ValueEnum)]
pub enum Api {
    /// OpenAI's Chat Completions, which most other servers speak too
    Openai,
    /// OpenAI's Responses
    Responses,
    /// Anthropic's Messages
    Anthropic,
}

impl Api {
    /// Asks for the model's next message.
    pub async fn next_turn(
        self,
        server: &Server,
        chat: &Chat,
        on_text: OnText<'_>,
    ) -> Result<Turn> {
        match self {
            Api::Openai => openai::next_turn(server, chat, on_text).await,
            Api::Responses => responses::next_turn(server, chat, on_text).await,
            Api::Anthropic => anthropic::next_turn(server, chat, on_text).await,
        }
    }
}
