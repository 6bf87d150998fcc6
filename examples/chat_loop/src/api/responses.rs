//! OpenAI's Responses.

use anyhow::{Context, Result, bail};
use clavis::{Payload, Reply, reply};
use serde_json::json;

use crate::api::OnText;
use crate::conversation::{Block, Call, Chat, Stop, Text, Turn};
use crate::http::{ENDED_EARLY, EventStream, Server, read, send};

#[derive(Payload)]
#[clavis(
    include_str!("../../templates/responses/request.json"), strict = true,
    output_schema = "../../schemas/openai.json#createResponse",
    unchecked = ["/input/*/type=*"]
)]
struct Request<'a> {
    chat: &'a Chat,
}

reply!(
    struct Answer = include_str!("../../templates/responses/reply.json"),
    reply_schema = "../../schemas/openai.json#createResponse",
    types(items.Call = Call)
);

reply!(
    enum Event = include_str!("../../templates/responses/event.json"),
    reply_schema = "../../schemas/openai.json#createResponse:events"
);

type Part = AnswerItemsItemMessagePartsItem;

pub async fn next_turn(server: &Server, chat: &Chat, on_text: OnText<'_>) -> Result<Turn> {
    let request = server.post("responses").bearer_auth(&server.key);
    let response = send(request, Request { chat }).await?;
    let answer = match chat.stream {
        true => last_event(EventStream::new(response), on_text).await?,
        false => read(response).await?,
    };
    to_turn(answer, chat.max_tokens)
}

/// The last event holds the whole reply, so no deltas need adding up.
async fn last_event(mut events: EventStream<Event>, on_text: OnText<'_>) -> Result<Answer> {
    let mut items = Vec::new();
    loop {
        match events.next().await?.context(ENDED_EARLY)? {
            Event::Text(text) => on_text(&text)?,
            Event::Item(item) => items.push(item),
            Event::Completed(mut whole)
            | Event::Incomplete(mut whole)
            | Event::Failed(mut whole) => {
                // Some servers do not repeat the items.
                if let Some(output) = whole
                    .get_mut("output")
                    .filter(|output| **output == json!([]))
                {
                    *output = items.into();
                }
                return Ok(Answer::extract(whole.to_string())?);
            }
            Event::Other(_) => {}
        }
    }
}

fn to_turn(answer: Answer, max_tokens: u32) -> Result<Turn> {
    if let Some(message) = answer.error {
        bail!("the server reported an error: {message}");
    }
    let reason = answer.reason.unwrap_or(answer.status);
    let mut stop = match reason.as_str() {
        // llama.cpp reports every reply as completed, so only the count shows the limit.
        "completed" if answer.tokens == i64::from(max_tokens) => Stop::TokenLimit,
        "completed" => Stop::Finished,
        "max_output_tokens" => Stop::TokenLimit,
        "content_filter" => Stop::filtered(),
        _ => Stop::Other(reason),
    };
    let mut blocks = Vec::new();
    for item in answer.items {
        blocks.push(match item {
            AnswerItemsItem::Message { id, phase, parts } => {
                let mut text = String::new();
                for part in parts {
                    match part {
                        Part::Text(more) => text += &more,
                        Part::Refusal(why) => stop = Stop::Refusal(why),
                        Part::Other(part) => bail!("a message has an unknown part: {part}"),
                    }
                }
                Block::Text(Text {
                    text,
                    item_id: id,
                    phase,
                })
            }
            AnswerItemsItem::Call(call) => Block::Call(call),
            AnswerItemsItem::Other(item) => Block::Other(item),
        });
    }
    Ok(Turn { blocks, stop })
}
