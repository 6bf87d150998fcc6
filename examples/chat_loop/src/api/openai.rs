//! OpenAI's Chat Completions.

use std::collections::BTreeMap;

use anyhow::{Result, ensure};
use clavis::{Payload, Reply, reply};
use serde_json::{Map, Value};

use crate::api::OnText;
use crate::conversation::{Block, Call, Chat, Stop, Text, Turn};
use crate::http::{ENDED_EARLY, EventStream, Server, send};

// OpenAI's file lacks the two keys in which other servers put the model's thinking.
#[derive(Payload)]
#[clavis(
    include_str!("../../templates/openai/request.json"), strict = true,
    output_schema = "../../schemas/openai.json#createChatCompletion",
    unchecked = ["/messages/*/reasoning", "/messages/*/reasoning_content"]
)]
struct Request<'a> {
    chat: &'a Chat,
}

reply!(
    #[derive(Default)]
    struct Answer = include_str!("../../templates/openai/reply.json"),
    reply_schema = "../../schemas/openai.json#createChatCompletion",
    unchecked = ["/choices/*/message/reasoning", "/choices/*/message/reasoning_content"]
);

reply!(
    struct Chunk = include_str!("../../templates/openai/event.json"),
    reply_schema = "../../schemas/openai.json#createChatCompletion:events",
    unchecked = ["/choices/*/delta/reasoning", "/choices/*/delta/reasoning_content"]
);

pub async fn next_turn(server: &Server, chat: &Chat, on_text: OnText<'_>) -> Result<Turn> {
    let request = server.post("chat/completions").bearer_auth(&server.key);
    let response = send(request, Request { chat }).await?;
    let answer = match chat.stream {
        true => add_up(EventStream::new(response), on_text).await?,
        false => Answer::extract(response.bytes().await?)?,
    };
    Ok(to_turn(answer))
}

async fn add_up(mut chunks: EventStream<Chunk>, on_text: OnText<'_>) -> Result<Answer> {
    let mut answer = Answer::default();
    // The pieces of parallel calls may arrive mixed. A call's first piece has its id and name.
    let mut calls = BTreeMap::<i64, AnswerCallsItem>::new();
    while let Some(chunk) = chunks.next().await? {
        on_text(&chunk.text)?;
        answer.text += &chunk.text;
        answer.refusal += &chunk.refusal;
        answer.reasoning += &chunk.reasoning;
        answer.reasoning_content += &chunk.reasoning_content;
        if !chunk.reason.is_empty() {
            answer.reason = chunk.reason;
        }
        for piece in chunk.calls {
            let call = calls.entry(piece.index).or_insert(AnswerCallsItem {
                id: piece.id,
                name: piece.name,
                arguments: String::new(),
            });
            call.arguments += &piece.arguments;
        }
    }
    ensure!(!answer.reason.is_empty(), ENDED_EARLY);
    answer.calls = calls.into_values().collect();
    Ok(answer)
}

fn to_turn(answer: Answer) -> Turn {
    let stop = match answer.reason.as_str() {
        _ if !answer.refusal.is_empty() => Stop::Refusal(answer.refusal),
        "stop" | "tool_calls" | "" => Stop::Finished,
        "length" => Stop::TokenLimit,
        "content_filter" => Stop::filtered(),
        _ => Stop::Other(answer.reason),
    };
    let thinking: Map<_, _> = [
        ("reasoning", answer.reasoning),
        ("reasoning_content", answer.reasoning_content),
    ]
    .into_iter()
    .filter(|(_, text)| !text.is_empty())
    .map(|(key, text)| (key.to_owned(), text.into()))
    .collect();
    let mut blocks = vec![Block::Other(Value::Object(thinking))];
    if !answer.text.is_empty() {
        blocks.push(Block::Text(Text::new(answer.text)));
    }
    for AnswerCallsItem {
        id,
        name,
        arguments,
    } in answer.calls
    {
        blocks.push(Block::Call(Call {
            id,
            name,
            arguments,
            item_id: None,
        }));
    }
    Turn { blocks, stop }
}
