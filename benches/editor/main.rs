//! The language server: the time from an edit to its diagnostics, and memory over many edits.
//! It is measured with one template, and then in a large workspace.
//!
//! `cargo bench -p clavis-bench --bench editor -- 'PATH/openai.json#createChatCompletion'`

mod client;
mod large;

use std::time::Duration;

use lsp_server::{Notification, Request};
use serde_json::json;

use crate::client::Client;

const EDITS: usize = 10_000;
const TEMPLATE: &str = include_str!("ask.json");

/// Each such text is new and parses, so that every edit is checked against the schema.
fn template_with_key(edit: usize) -> String {
    TEMPLATE.replacen('{', &format!(r#"{{"key{edit}": 1,"#), 1)
}

fn resident_memory() -> String {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let line = status.lines().find_map(|line| line.strip_prefix("VmRSS:"));
    line.map_or("unknown", str::trim).to_owned()
}

fn report(what: &str, mut times: Vec<Duration>) {
    times.sort();
    let at = |percent: usize| times[(times.len() - 1) * percent / 100];
    println!(
        "{what}: median {:.2?}, 99th percentile {:.2?}, slowest {:.2?}",
        at(50),
        at(99),
        at(100)
    );
}

fn main() {
    let stand_in = concat!(env!("CARGO_MANIFEST_DIR"), "/editor/ask.schema.json");
    let schema = std::env::args()
        .skip(1)
        .find(|argument| !argument.starts_with('-'))
        .unwrap_or(stand_in.into());
    println!("One template");
    measure_one_template(&schema);
    println!("\nA large workspace, with a client that watches files");
    large::measure(&schema, true);
    println!("\nA large workspace, with a client that does not");
    large::measure(&schema, false);
}

fn measure_one_template(schema: &str) {
    let folder = tempfile::tempdir().unwrap();
    let call = format!(
        r#"clavis!(struct Ask = include_str!("ask.json"), strict = true, output_schema = {schema:?});"#
    );
    std::fs::write(folder.path().join("main.rs"), call).unwrap();
    let root = format!("file://{}", folder.path().display());
    let uri = format!("{root}/ask.json");

    let mut client = Client::start(&root, false);
    let document =
        json!({"textDocument": {"uri": uri, "languageId": "json", "version": 0, "text": TEMPLATE}});
    let (reply, time) = client.exchange(Notification::new("textDocument/didOpen".into(), document));
    assert_eq!(reply["params"]["diagnostics"], json!([]));
    println!("first diagnostics: {time:.2?}");

    let mut edits = Vec::new();
    let mut completions = Vec::new();
    for edit in 1..=EDITS {
        let text = template_with_key(edit);
        let change = json!({"textDocument": {"uri": uri, "version": edit}, "contentChanges": [{"text": text}]});
        let (reply, time) =
            client.exchange(Notification::new("textDocument/didChange".into(), change));
        assert!(
            reply["params"]["diagnostics"][0]["message"]
                .to_string()
                .contains(&format!("`key{edit}`"))
        );
        edits.push(time);
        if edit % 10 == 0 {
            let at = json!({"textDocument": {"uri": uri}, "position": {"line": 0, "character": 3}});
            let (reply, time) =
                client.exchange(Request::new(1.into(), "textDocument/completion".into(), at));
            assert!(reply["result"][1].is_object());
            completions.push(time);
        }
        if [100, EDITS / 10, EDITS].contains(&edit) {
            println!("memory after {edit} edits: {}", resident_memory());
        }
    }
    report("edit to diagnostics", edits);
    report("completion", completions);
}
