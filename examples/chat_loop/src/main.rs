//! An agent with tools, for three APIs. See the README beside `Cargo.toml`.

mod agent;
mod api;
mod conversation;
mod http;
mod stand_in;
mod tools;

use std::path::PathBuf;
use std::process::ExitCode;
use std::{env, fs};

use anyhow::{Context, Result, bail};
use clap::Parser;
use reqwest::Client;

use crate::api::Api;
use crate::conversation::{Chat, Image, Message};
use crate::http::Server;

/// Asks a model, and runs the tools that it calls.
///
/// LLM_BASE_URL, LLM_MODEL and LLM_API_KEY name the server. Without them, a recording is replayed.
#[derive(Parser)]
struct Arguments {
    #[arg(default_value = "openai")]
    api: Api,
    #[arg(default_value = stand_in::QUESTION)]
    question: String,
    /// Print text as it arrives
    #[arg(long)]
    stream: bool,
    /// Send a PNG, JPEG, GIF or WebP file with the question
    #[arg(long, value_name = "FILE")]
    image: Option<PathBuf>,
    /// The most tokens that one reply may have
    #[arg(long, default_value_t = 4096)]
    max_tokens: u32,
}

#[tokio::main(flavor = "current_thread")]
async fn main() -> ExitCode {
    match run(Arguments::parse()).await {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error:#}");
            ExitCode::FAILURE
        }
    }
}

async fn run(args: Arguments) -> Result<()> {
    let read_image = |path: PathBuf| {
        let image = fs::read(&path).map_err(Into::into).and_then(Image::new);
        image.with_context(|| format!("cannot use the image {}", path.display()))
    };
    let image = args.image.map(read_image).transpose()?;
    let (server, model) = match (env::var("LLM_BASE_URL"), env::var("LLM_API_KEY")) {
        (Ok(url), key) => (
            Server::new(Client::builder(), &url, key.unwrap_or("none".into()))?,
            env::var("LLM_MODEL").context("set LLM_MODEL too")?,
        ),
        (Err(_), Ok(_)) => bail!("set LLM_BASE_URL too"),
        (Err(_), Err(_)) => (stand_in::start(args.api, args.stream)?, "stand-in".into()),
    };
    let mut chat = Chat {
        model,
        max_tokens: args.max_tokens,
        stream: args.stream,
        tools: tools::all(),
        history: vec![Message::User {
            text: args.question,
            image,
        }],
    };
    agent::run(args.api, &server, &mut chat).await
}
