//! The four workloads in every form. The tests and the benchmark share them.

use clavis::{Payload, Template, clavis};
use serde::{Deserialize, Serialize};

clavis!(pub struct Chat = include_str!("chat.template.json"));
clavis!(pub struct Event = include_str!("event.template.json"));
clavis!(pub struct History = include_str!("history.template.json"));
clavis!(pub struct Document = include_str!("document.template.json"));

pub struct Workload {
    pub name: &'static str,
    pub source: &'static str,
    pub context: &'static str,
    pub compiled: Template,
}

macro_rules! workload {
    ($name:literal) => {
        Workload {
            name: $name,
            source: include_str!(concat!($name, ".template.json")),
            context: include_str!(concat!($name, ".context.json")),
            compiled: clavis!(include_str!(concat!($name, ".template.json"))),
        }
    };
}

pub static CHAT: Workload = workload!("chat");
pub static EVENT: Workload = workload!("event");
pub static HISTORY: Workload = workload!("history");
pub static DOCUMENT: Workload = workload!("document");

impl Workload {
    pub fn data<T: serde::de::DeserializeOwned>(&self) -> T {
        serde_json::from_str(self.context).unwrap()
    }
}

#[derive(Deserialize, Serialize)]
pub struct User {
    pub name: String,
    pub id: u64,
}

#[derive(Deserialize, Serialize)]
pub struct Turn {
    pub role: String,
    pub text: String,
}

#[derive(Deserialize, Serialize, Payload)]
#[clavis(include_str!("chat.template.json"))]
pub struct ChatData {
    pub model: String,
    pub temperature: f64,
    pub max_tokens: u32,
    pub shop: String,
    pub user: User,
    pub question: String,
}

#[derive(Deserialize, Serialize, Payload)]
#[clavis(include_str!("event.template.json"))]
pub struct EventData {
    pub id: String,
    pub created: u64,
    pub live: bool,
    pub order: String,
    pub total: f64,
    pub currency: String,
    pub items: u32,
    pub user: User,
}

#[derive(Deserialize, Serialize, Payload)]
#[clavis(include_str!("history.template.json"))]
pub struct HistoryData {
    pub model: String,
    pub history: Vec<Turn>,
}

#[derive(Deserialize, Serialize, Payload)]
#[clavis(include_str!("document.template.json"))]
pub struct DocumentData {
    pub model: String,
    pub document: String,
}

impl ChatData {
    pub fn built(&self) -> Chat<'_> {
        let chat = Chat::builder()
            .model(&self.model)
            .temperature(self.temperature)
            .max_tokens(self.max_tokens);
        chat.shop(&self.shop)
            .user_name(&self.user.name)
            .user_id(self.user.id)
            .question(&self.question)
            .build()
    }
}

impl EventData {
    pub fn built(&self) -> Event<'_> {
        let event = Event::builder()
            .id(&self.id)
            .created(self.created)
            .live(self.live)
            .order(&self.order);
        let event = event
            .total(self.total)
            .currency(&self.currency)
            .items(self.items);
        event
            .user_name(&self.user.name)
            .user_id(self.user.id)
            .build()
    }
}

impl HistoryData {
    pub fn built(&self) -> History<'_> {
        let items = self.history.iter().map(|turn| {
            HistoryHistoryItem::builder()
                .role(&turn.role)
                .text(&turn.text)
                .build()
        });
        History::builder().model(&self.model).history(items).build()
    }
}

impl DocumentData {
    pub fn built(&self) -> Document<'_> {
        Document::builder()
            .model(&self.model)
            .document(&self.document)
            .build()
    }
}
