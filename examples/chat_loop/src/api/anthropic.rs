//! Anthropic's Messages.

use std::collections::BTreeMap;

use anyhow::{Context, Result, bail};
use clavis::{Payload, Reply, reply};
use serde_json::{Map, Value, json};

use crate::api::OnText;
use crate::conversation::{Block, Call, Chat, Stop, Text, Turn, parse_arguments};
use crate::http::{ENDED_EARLY, EventStream, Server, read, send};

type Object = Map<String, Value>;

#[derive(Payload)]
#[clavis(
    include_str!("../../templates/anthropic/request.json"), strict = true,
    output_schema = "../../schemas/anthropic.json#messages_post",
    unchecked = ["/messages/*/content/*/type=*"]
)]
struct Request<'a> {
    chat: &'a Chat,
}

reply!(
    struct Answer = include_str!("../../templates/anthropic/reply.json"),
    reply_schema = "../../schemas/anthropic.json#messages_post"
);

reply!(
    enum Event = include_str!("../../templates/anthropic/event.json"),
    reply_schema = "../../schemas/anthropic.json#messages_post:events",
    types(Block.block = Object, Delta.delta = Object)
);

pub async fn next_turn(server: &Server, chat: &Chat, on_text: OnText<'_>) -> Result<Turn> {
    let request = server
        .post("messages")
        .header("x-api-key", &server.key)
        .header("anthropic-version", "2023-06-01");
    let response = send(request, Request { chat }).await?;
    let answer = match chat.stream {
        true => accumulate(EventStream::new(response), on_text).await?,
        false => read(response).await?,
    };
    Ok(to_turn(answer))
}

/// Rebuilds the message as JSON, so that blocks of unknown kinds are added up too.
async fn accumulate(mut events: EventStream<Event>, on_text: OnText<'_>) -> Result<Answer> {
    let mut blocks = BTreeMap::new();
    let mut reason = None;
    loop {
        match events.next().await?.context(ENDED_EARLY)? {
            Event::Block { index, block } => _ = blocks.insert(index, block),
            Event::Delta { index, delta } => {
                let block: &mut Object = blocks
                    .get_mut(&index)
                    .context("a delta came before its block")?;
                if block.get("type").is_some_and(|kind| kind == "text") {
                    on_text(delta.get("text").and_then(Value::as_str).unwrap_or(""))?;
                }
                add_delta(block, delta)?;
            }
            Event::Reason(new) => reason = new.or(reason),
            Event::End => break,
            Event::Other(_) => {}
        }
    }
    let reason = reason.context(ENDED_EARLY)?;
    for block in blocks.values_mut() {
        // After `max_tokens` the JSON may be incomplete. `into_blocks` reports that.
        if let Some(Value::String(input)) = block.remove("partial_json")
            && !input.is_empty()
            && reason != "max_tokens"
        {
            let name = block.get("name").and_then(Value::as_str).unwrap_or("");
            block.insert("input".into(), parse_arguments(name, &input)?);
        }
    }
    let message = json!({"stop_reason": reason, "content": Vec::from_iter(blocks.values())});
    Ok(Answer::extract(message.to_string())?)
}

/// Appends each string of `delta` to the same key of `block`.
fn add_delta(block: &mut Object, delta: Object) -> Result<()> {
    // Text goes back without its citations.
    for (key, more) in delta
        .into_iter()
        .filter(|(key, _)| key != "type" && key != "citation")
    {
        match (block.entry(&key).or_insert(Value::Null), more) {
            (Value::String(text), Value::String(more)) => *text += &more,
            (value @ Value::Null, more) => *value = more,
            (_, Value::Null) => {}
            _ => bail!("cannot add up the deltas for a block's `{key}`"),
        }
    }
    Ok(())
}

fn to_turn(answer: Answer) -> Turn {
    let stop = match answer.reason.as_str() {
        "end_turn" | "tool_use" | "stop_sequence" | "" => Stop::Finished,
        "max_tokens" => Stop::TokenLimit,
        "refusal" => Stop::filtered(),
        _ => Stop::Other(answer.reason),
    };
    let blocks = answer.blocks.into_iter().map(|block| match block {
        AnswerBlocksItem::Text(text) => Block::Text(Text::new(text)),
        AnswerBlocksItem::Call { id, name, input } => Block::Call(Call {
            id,
            name,
            arguments: input.to_string(),
            item_id: None,
        }),
        AnswerBlocksItem::Other(block) => Block::Other(block),
    });
    Turn {
        blocks: blocks.collect(),
        stop,
    }
}
