//! What enums and the checks of `strict` cost a derive. docs/performance.md has the method.

#[path = "../tests/workloads/strict.rs"]
mod strict;
#[path = "render/timing.rs"]
#[allow(dead_code, reason = "the main benchmark uses the rest")]
mod timing;
#[path = "../tests/workloads/mod.rs"]
#[allow(dead_code, reason = "the main benchmark uses the rest")]
mod workloads;

use std::hint::black_box;

use clavis::Payload;

use strict::{EnumHistory, StrictChat, StrictHistory, messages};
use timing::{Contender, Table, bytes};
use workloads::{CHAT, ChatData, HISTORY, HistoryData};

fn contender<'c>(name: &'static str, payload: &'c impl Payload) -> Contender<'c> {
    bytes(name, move |out| {
        black_box(payload).render_into(out).unwrap()
    })
}

fn main() {
    let chat: ChatData = CHAT.data();
    let checked = StrictChat::from(CHAT.data::<ChatData>());
    let mut table = Table::default();
    table.measure(
        "chat",
        &chat.render_string().unwrap(),
        vec![
            contender("structs", &chat),
            contender("strict structs", &checked),
        ],
    );
    table.print(&[("strict structs", "structs")]);

    let structs: HistoryData = HISTORY.data();
    let (model, history) = (structs.model.as_str(), &messages(&structs));
    let (enums, checked) = (
        EnumHistory { model, history },
        StrictHistory { model, history },
    );
    let mut table = Table::default();
    table.measure(
        "history",
        &structs.render_string().unwrap(),
        vec![
            contender("structs", &structs),
            contender("enums", &enums),
            contender("strict enums", &checked),
        ],
    );
    table.print(&[("enums", "structs"), ("strict enums", "enums")]);
}
