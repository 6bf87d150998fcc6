//! Translates each workload's template for the peers whose templates are compiled: jsony, sailfish
//! and jiter's writer. Each peer writes the fixed JSON in runs as long as it allows.

use std::fmt::Write;
use std::path::PathBuf;

use serde_json::Value;

const TEMPLATES: [(&str, &str, &str); 5] = [
    (
        "chat",
        "ChatData",
        include_str!("../tests/workloads/chat.template.json"),
    ),
    (
        "event",
        "EventData",
        include_str!("../tests/workloads/event.template.json"),
    ),
    (
        "history",
        "HistoryData",
        include_str!("../tests/workloads/history.template.json"),
    ),
    (
        "document",
        "DocumentData",
        include_str!("../tests/workloads/document.template.json"),
    ),
    (
        "vector",
        "VectorData",
        include_str!("render/vector.template.json"),
    ),
];

enum Part<'t> {
    Fixed(&'t Value),
    /// A Rust expression.
    Hole(String),
    /// The list, and the template of an item.
    Loop(String, &'t Value),
    Array(&'t [Value]),
    Object(&'t serde_json::Map<String, Value>),
}

fn field(path: &str) -> String {
    if path.starts_with("item.") {
        path.into()
    } else {
        format!("data.{path}")
    }
}

fn part(template: &Value) -> Part<'_> {
    let whole = |text: &str| Some(field(text.strip_prefix("${")?.strip_suffix('}')?));
    match template {
        _ if !template.to_string().contains("${") => Part::Fixed(template),
        Value::String(text) => Part::Hole(whole(text).unwrap_or_else(|| {
            let pieces = text
                .split(['$', '}'])
                .filter(|piece| !piece.is_empty())
                .map(|piece| match piece.strip_prefix('{') {
                    Some(path) => format!("&*{}.text()", field(path)),
                    None => format!("{piece:?}"),
                });
            format!("[{}].concat()", Vec::from_iter(pieces).join(", "))
        })),
        Value::Array(items) => Part::Array(items),
        _ => match template["$for"].as_str().and_then(whole) {
            Some(list) => Part::Loop(list, &template["$each"]),
            None => Part::Object(template.as_object().unwrap()),
        },
    }
}

/// The template as JSON text. `hole` gives a peer's syntax for a value, and `repetition` for a loop.
fn text(
    template: &Value,
    hole: fn(String) -> String,
    repetition: fn(String, String) -> String,
) -> String {
    let inner = |value| text(value, hole, repetition);
    match part(template) {
        Part::Fixed(value) => value.to_string(),
        Part::Hole(value) => hole(value),
        Part::Loop(list, each) => repetition(list, inner(each)),
        Part::Array(items) => format!("[{}]", Vec::from_iter(items.iter().map(inner)).join(",")),
        Part::Object(entries) => {
            let entries = entries
                .iter()
                .map(|(key, value)| format!("{key:?}:{}", inner(value)));
            format!("{{{}}}", Vec::from_iter(entries).join(","))
        }
    }
}

fn jsony(template: &Value) -> String {
    text(
        template,
        |value| format!("(&{value})"),
        |list, each| format!("[for item in &{list}; {each}]"),
    )
}

fn sailfish(template: &Value) -> String {
    text(
        template,
        |value| format!("<%- {value} | json %>"),
        |list, each| {
            format!(
                "[<% for (at, item) in {list}.iter().enumerate() {{ if at > 0 {{ %>,<% }} %>{each}<% }} %>]"
            )
        },
    )
}

fn jiter(template: &Value) -> String {
    let within =
        |kind: &str, members: String| format!("to.start_{kind}()?; {members} to.end_{kind}()?;");
    match part(template) {
        Part::Fixed(value) => format!("to.write_raw({:?})?;", value.to_string()),
        Part::Hole(value) => format!("{value}.write(&mut to)?;"),
        Part::Loop(list, each) => within(
            "array",
            format!("for item in &{list} {{ {} }}", jiter(each)),
        ),
        Part::Array(items) => within("array", items.iter().map(jiter).collect()),
        Part::Object(entries) => within(
            "object",
            Vec::from_iter(
                entries
                    .iter()
                    .map(|(key, value)| format!("to.write_key({key:?})?; {}", jiter(value))),
            )
            .concat(),
        ),
    }
}

fn main() {
    let folder = PathBuf::from(std::env::var_os("OUT_DIR").unwrap());
    let mut code = String::new();
    for (name, data, source) in TEMPLATES {
        let template = serde_json::from_str(source).unwrap();
        let path = folder.join(format!("{name}.stpl"));
        std::fs::write(&path, sailfish(&template)).unwrap();
        let (jsony, jiter) = (jsony(&template), jiter(&template));
        writeln!(
            code,
            "#[derive(sailfish::TemplateSimple)]
            #[template(path = {path:?})]
            struct {data}Page<'a> {{ data: &'a {data} }}

            impl Peers for {data} {{
                fn jsony(&self) -> String {{ let data = self; jsony::object! {jsony} }}
                fn sailfish(&self) -> String {{ sailfish::TemplateSimple::render_once({data}Page {{ data: self }}).unwrap() }}
                fn jiter(&self, out: &mut Vec<u8>) -> Written {{
                    let (data, mut to) = (self, JsonWriter::new(out));
                    {jiter}
                    to.finish();
                    Ok(())
                }}
            }}"
        )
        .unwrap();
    }
    std::fs::write(folder.join("peers.rs"), code).unwrap();
    println!("cargo::rerun-if-changed=build.rs");
}
