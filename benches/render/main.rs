//! Every way of making the four workloads' JSON, timed in one run. docs/performance.md has the method.

mod by_hand;
mod engines;
mod structs;
mod timing;
#[path = "../../tests/workloads/mod.rs"]
mod workloads;

use std::hint::black_box;

use clavis::{Payload, Template};
use serde_json::Value;

use timing::{Table, bytes, value};
use workloads::*;

/// Times one workload. Each contender starts from the data, so it pays for whatever it builds.
macro_rules! workload {
    ($table:ident, $workload:ident, $type:ty, $name:ident) => {{
        let (data, context): ($type, Value) = ($workload.data(), $workload.data());
        let data = || black_box(&data);
        let context = || black_box(&context);
        let parsed = Template::parse($workload.source).unwrap();
        let tools = structs::tools();
        let jinja = engines::Jinja::new(&$workload);
        let json_e = engines::json_e(&$workload);
        let output = parsed.render_string(context()).unwrap();
        let pieces = by_hand::pieces(&$workload);
        let contenders = vec![
            bytes("copy", |out| {
                out.extend_from_slice(black_box(output.as_bytes()))
            }),
            bytes("by hand", |out| by_hand::$name(data(), &pieces, out)),
            bytes("Clavis derive", |out| data().render_into(out).unwrap()),
            bytes("Clavis builder", |out| {
                data().built().render_into(out).unwrap()
            }),
            bytes("Clavis derive through serde_json", |out| {
                serde_json::to_writer(out, &data().as_json()).unwrap()
            }),
            bytes("Clavis compiled", |out| {
                $workload.compiled.render_into(context(), out).unwrap()
            }),
            bytes("Clavis parsed", |out| {
                parsed.render_into(context(), out).unwrap()
            }),
            bytes("sonic-rs", |out| {
                sonic_rs::to_writer(out, &structs::$name(data(), &tools)).unwrap()
            }),
            bytes("serde_json", |out| {
                serde_json::to_writer(out, &structs::$name(data(), &tools)).unwrap()
            }),
            bytes("json!", |out| {
                serde_json::to_writer(out, &structs::trees::$name(data(), &tools)).unwrap()
            }),
            bytes("minijinja", |out| jinja.render(context(), out)),
            bytes("minijinja tuned", |out| jinja.render_tuned(out)),
            bytes("json-e", |out| {
                serde_json::to_writer(out, &json_e::render(&json_e, context()).unwrap()).unwrap()
            }),
            value("Clavis derive to Value", || data().render().unwrap()),
            value("Clavis compiled to Value", || {
                $workload.compiled.render(context()).unwrap()
            }),
            value("json! to Value", || structs::trees::$name(data(), &tools)),
        ];
        $table.measure($workload.name, &output, contenders);
    }};
}

fn main() {
    let mut table = Table::default();
    workload!(table, CHAT, ChatData, chat);
    workload!(table, EVENT, EventData, event);
    workload!(table, HISTORY, HistoryData, history);
    workload!(table, DOCUMENT, DocumentData, document);
    table.print(&[
        ("sonic-rs", "Clavis derive"),
        ("sonic-rs", "Clavis builder"),
        ("by hand", "Clavis derive"),
        ("serde_json", "Clavis derive"),
        ("serde_json", "Clavis compiled"),
        ("minijinja", "Clavis parsed"),
        ("minijinja tuned", "Clavis parsed"),
        ("Clavis derive to Value", "json! to Value"),
        ("Clavis compiled to Value", "json! to Value"),
    ]);
}
