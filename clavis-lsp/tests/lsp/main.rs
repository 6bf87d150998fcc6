//! The server, as a client sees it.

mod cursor;
mod diagnostics;
mod editor;
mod options;
mod preview;
mod replies;
mod robustness;
mod schemas;
mod structs;
mod watching;

use editor::Editor;

/// A package with a vendor's schema, an input schema and a sample, whose `ask.*` are strict templates.
fn workspace() -> Editor {
    let call = |file| {
        format!(
            r#"clavis!(include_str!("../{file}"), strict = true, functions(cents = money::cents), output_schema = "../api.yaml#chat", input_schema = "../input.json");"#
        )
    };
    Editor::new(&[
        ("Cargo.toml", ""),
        ("src/lib.rs", &(call("ask.json") + &call("ask.yaml"))),
        ("api.yaml", include_str!("api.yaml")),
        ("input.json", include_str!("input.json")),
        (
            "ask.context.json",
            r#"{"model": "small", "user": {"name": "Åsa"}, "docs": [{"title": "Tides", "score": 0.50}]}"#,
        ),
    ])
}
