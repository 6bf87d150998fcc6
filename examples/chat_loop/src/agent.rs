//! The loop: ask the model, run the tools that it calls, and ask again.

use std::io::{self, Write};

use anyhow::{Result, bail, ensure};

use crate::api::Api;
use crate::conversation::{Block, Chat, Message};
use crate::http::Server;
use crate::tools;

const MAX_TURNS: usize = 8;

/// Continues `chat` until the model answers without a call. Its text goes to standard output.
pub async fn run(api: Api, server: &Server, chat: &mut Chat) -> Result<()> {
    for _ in 0..MAX_TURNS {
        let mut line = Line::default();
        let turn = api
            .next_turn(server, chat, &mut |text| line.print(text))
            .await?;
        let blocks = turn.into_blocks()?;
        // Text that was streamed has been printed already.
        if !line.has_text {
            for block in &blocks {
                if let Block::Text(text) = block {
                    line.print(&text.text)?;
                }
            }
        }
        let has_text = line.has_text;
        drop(line);

        let mut results = Vec::new();
        for block in &blocks {
            if let Block::Call(call) = block {
                let result = tools::run(&chat.tools, call);
                eprintln!("[{} {}] {}", call.name, call.arguments, result.text);
                results.push(result);
            }
        }
        chat.history.push(Message::Assistant(blocks));
        if results.is_empty() {
            ensure!(has_text, "the reply has neither text nor a tool call");
            return Ok(());
        }
        chat.history.push(Message::Results(results));
    }
    bail!("the model still calls tools after {MAX_TURNS} turns")
}

/// Prints text piece by piece, and ends its line when dropped, also after an error.
#[derive(Default)]
struct Line {
    has_text: bool,
}

impl Line {
    fn print(&mut self, text: &str) -> io::Result<()> {
        self.has_text |= !text.is_empty();
        io::stdout().write_all(text.as_bytes())?;
        io::stdout().flush()
    }
}

impl Drop for Line {
    fn drop(&mut self) {
        if self.has_text {
            _ = self.print("\n");
        }
    }
}
