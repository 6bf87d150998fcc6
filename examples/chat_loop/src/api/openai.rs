//! OpenAI's Chat Completions.

use std::collections::HashMap;

use anyhow::{Result, ensure};
use clavis::{Payload, reply};

use crate::api::OnText;
use crate::conversation::{Block, Call, Chat, Stop, Text, Turn};
use crate::http::{ENDED_EARLY, EventStream, Server, read, send};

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
    unchecked = ["/choices/*/message/reasoning", "/choices/*/message/reasoning_content"],
    types(calls = Call)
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
        true => accumulate(EventStream::new(response), on_text).await?,
        false => read(response).await?,
    };
    Ok(to_turn(answer))
}

async fn accumulate(mut chunks: EventStream<Chunk>, on_text: OnText<'_>) -> Result<Answer> {
    let mut answer = Answer::default();
    // The pieces of parallel calls may arrive mixed, so each index maps to its call's position.
    let mut positions = HashMap::new();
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
            // Some servers give all calls one index, so a new id starts a new call too.
            let is_same = |at: &usize| piece.id.is_empty() || answer.calls[*at].id == piece.id;
            let at = positions
                .remove(&piece.index)
                .filter(is_same)
                .unwrap_or_else(|| {
                    answer.calls.push(Call {
                        id: piece.id,
                        ..Call::default()
                    });
                    answer.calls.len() - 1
                });
            positions.insert(piece.index, at);
            let call = &mut answer.calls[at];
            if call.name.is_empty() {
                call.name = piece.name;
            }
            call.arguments += &piece.arguments;
        }
    }
    ensure!(
        !answer.reason.is_empty() || chunks.events.is_done(),
        ENDED_EARLY
    );
    Ok(answer)
}

fn to_turn(answer: Answer) -> Turn {
    let stop = match answer.reason.as_str() {
        _ if !answer.refusal.is_empty() => Stop::Refusal(answer.refusal),
        "stop" | "" => Stop::Finished,
        "tool_calls" if !answer.calls.is_empty() => Stop::Finished,
        "length" => Stop::TokenLimit,
        "content_filter" => Stop::filtered(),
        _ => Stop::Other(answer.reason),
    };
    let reasoning = [
        ("reasoning", answer.reasoning),
        ("reasoning_content", answer.reasoning_content),
    ];
    let reasoning = reasoning.into_iter().filter(|(_, text)| !text.is_empty());
    let mut blocks = Vec::from_iter(reasoning.map(|(key, text)| Block::Reasoning { key, text }));
    if !answer.text.is_empty() {
        blocks.push(Block::Text(Text::new(answer.text)));
    }
    blocks.extend(answer.calls.into_iter().map(Block::Call));
    Turn { blocks, stop }
}
