//! Reading replies and streams, against structs. docs/performance.md has the method.

mod documents;
mod structs;
#[path = "../render/timing.rs"]
#[allow(dead_code, reason = "the main benchmark uses the rest")]
mod timing;

use std::hint::black_box;

use clavis::{Reply, Template, clavis, reply};
use serde::Serialize;
use serde::de::DeserializeOwned;

use structs::{ChatBody, ChunkBody, EmbeddingsBody, EventBody, MessageBody};
use timing::{Table, value};

reply!(struct Chat = include_str!("chat.json"), reply_schema = "api.json#/$defs/Chat");
reply!(struct Message = include_str!("message.json"), reply_schema = "api.json#/$defs/Message");
reply!(struct Chunk = include_str!("chunk.json"), reply_schema = "api.json#/$defs/Chunk");
reply!(enum Event = include_str!("event.json"), reply_schema = "api.json#/$defs/Event");
reply!(struct Embeddings = include_str!("embeddings.json"), reply_schema = "api.json#/$defs/Embeddings");

/// The context that the template of `Event` gives.
#[derive(serde::Deserialize)]
struct EventContext {
    e: Event,
}

impl From<EventContext> for Event {
    fn from(context: EventContext) -> Self {
        context.e
    }
}

/// Measures one document, which is a `T` to Clavis and a `Body` to its peers.
fn document<T: Reply + Serialize, Body: DeserializeOwned + Into<T>>(
    table: &mut Table,
    name: &'static str,
    template: &Template,
    json: &str,
) {
    println!("{name}: {} bytes", json.len());
    let bytes = || black_box(json.as_bytes());
    let with_serde = || serde_json::from_slice::<Body>(bytes()).unwrap().into();
    let contenders = vec![
        value("reply!", || T::extract(bytes()).unwrap()),
        value("Template", || template.extract::<T>(bytes()).unwrap()),
        value::<T>("serde_json", with_serde),
        value::<T>("sonic-rs", || {
            sonic_rs::from_slice::<Body>(bytes()).unwrap().into()
        }),
    ];
    table.measure(
        name,
        &serde_json::to_string(&with_serde()).unwrap(),
        contenders,
    );
}

/// Measures one stream. The peers get a bare split into lines, which needs the whole stream at once.
fn stream<
    T: Reply + Serialize,
    Body: DeserializeOwned + Into<T>,
    Context: DeserializeOwned + Into<T>,
>(
    table: &mut Table,
    name: &'static str,
    template: &Template,
    text: &str,
) {
    println!("{name}: {} bytes", text.len());
    let bytes = || black_box(text.as_bytes());
    let split = |parse: fn(&[u8]) -> Body| -> Vec<T> {
        let (bytes, mut start) = (bytes(), 0);
        let lines = memchr::memchr_iter(b'\n', bytes)
            .map(|end| &bytes[std::mem::replace(&mut start, end + 1)..end]);
        let data = lines.filter_map(|line| line.strip_prefix(b"data: "));
        data.filter(|data| *data != b"[DONE]")
            .map(|data| parse(data).into())
            .collect()
    };
    let with_serde = || split(|data| serde_json::from_slice(data).unwrap());
    let contenders = vec![
        value("reply!", || {
            Vec::from_iter(T::events().push(bytes()).map(Result::unwrap))
        }),
        value::<Vec<T>>("Template", || {
            template
                .events::<Context>()
                .push(bytes())
                .map(|own| own.unwrap().into())
                .collect()
        }),
        value("serde_json", with_serde),
        value("sonic-rs", || {
            split(|data| sonic_rs::from_slice(data).unwrap())
        }),
    ];
    table.measure(
        name,
        &serde_json::to_string(&with_serde()).unwrap(),
        contenders,
    );
}

fn main() {
    let table = &mut Table::default();
    let chat = clavis!(include_str!("chat.json"), strict = true);
    let message = clavis!(include_str!("message.json"), strict = true);
    let chunk = clavis!(include_str!("chunk.json"), strict = true);
    let event = clavis!(include_str!("event.json"), strict = true);
    let embeddings = clavis!(include_str!("embeddings.json"), strict = true);
    document::<Chat, ChatBody>(table, "chat", &chat, &documents::chat(0));
    document::<Chat, ChatBody>(table, "logprobs", &chat, &documents::chat(1100));
    document::<Message, MessageBody>(table, "message", &message, &documents::message());
    stream::<Chunk, ChunkBody, Chunk>(table, "chunks", &chunk, &documents::chunks());
    stream::<Event, EventBody, EventContext>(table, "events", &event, &documents::events());
    document::<Embeddings, EmbeddingsBody>(
        table,
        "embeddings",
        &embeddings,
        &documents::embeddings(),
    );
    println!();
    table.print(&[
        ("serde_json", "reply!"),
        ("sonic-rs", "reply!"),
        ("serde_json", "Template"),
    ]);
}
