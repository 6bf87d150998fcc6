//! Changes on disk and to the workspace, with and without a client that watches files.

use std::fs;

use clavis_lsp::Server;
use lsp_server::{Message, Notification, Response};
use serde_json::{Value, json};

use crate::editor::Editor;

const CREATED: u8 = 1;
const CHANGED: u8 = 2;
const DELETED: u8 = 3;

const SCHEMA: &str = r#"{"properties": {"id": {"type": "integer"}}}"#;
const TEMPLATE: &str = r#"{"id": "x"}"#;
/// A call, from a folder in the workspace, under which `TEMPLATE` has one error.
const CALL: &str = r#"clavis!(include_str!("../a.json"), output_schema = "../s.json");"#;

/// A client that can watch files. It gives `answer` to the server's request for that.
fn offering_to_watch(
    files: &[(&str, &str)],
    answer: fn(lsp_server::RequestId) -> Response,
) -> Editor {
    let mut editor = Editor::new(files);
    editor.save("s.json", SCHEMA);
    editor.server = Server::default();
    let workspace = json!({"didChangeWatchedFiles": {"dynamicRegistration": true}});
    let params = json!({"rootUri": editor.uri(""), "capabilities": {"workspace": workspace}});
    editor.request("initialize", params);
    let initialized = Notification::new("initialized".into(), json!({}));
    let [Message::Request(request)] = &editor.server.handle(initialized.into())[..] else {
        panic!("the server did not ask for events");
    };
    assert_eq!(request.method, "client/registerCapability");
    let registration = &request.params["registrations"][0];
    assert_eq!(registration["method"], "workspace/didChangeWatchedFiles");
    editor.server.handle(answer(request.id.clone()).into());
    editor.type_in("a.json", TEMPLATE);
    editor
}

fn watching(files: &[(&str, &str)]) -> Editor {
    offering_to_watch(files, |id| Response::new_ok(id, ()))
}

fn report(editor: &mut Editor, events: &[(&str, u8)]) {
    let event = |(name, kind): &(&str, u8)| json!({"uri": editor.uri(name), "type": kind});
    let changes: Value = events.iter().map(event).collect();
    editor.notify(
        "workspace/didChangeWatchedFiles",
        json!({"changes": changes}),
    );
}

/// The number of a file's diagnostics, once the server has nothing left to do.
fn count(editor: &mut Editor, name: &str) -> usize {
    editor.server.poll();
    editor.problems(name).len()
}

fn close(editor: &mut Editor, name: &str) {
    let params = json!({"textDocument": {"uri": editor.uri(name)}});
    editor.notify("textDocument/didClose", params);
}

#[test]
fn only_the_files_that_events_name_are_read() {
    let editor = &mut watching(&[("src/other.rs", "")]);
    editor.save("src/lib.rs", CALL);
    editor.open("src/other.rs");
    let saved = json!({"textDocument": {"uri": editor.uri("src/other.rs")}});
    editor.notify("textDocument/didSave", saved);
    close(editor, "src/other.rs");
    report(editor, &[("src/other.rs", CHANGED), ("src", CHANGED)]);
    assert_eq!(count(editor, "a.json"), 0);

    report(editor, &[("src/lib.rs", CREATED)]);
    assert_eq!(count(editor, "a.json"), 1);
    editor.save("src/lib.rs", "");
    report(editor, &[("src/lib.rs", CHANGED)]);
    assert_eq!(count(editor, "a.json"), 0);
}

#[test]
fn a_client_that_does_not_watch_is_polled_for() {
    let refusing = offering_to_watch(&[], |id| Response::new_err(id, -32601, "no".into()));
    let mut unable = Editor::new(&[("s.json", SCHEMA)]);
    unable.notify("initialized", json!({}));
    unable.type_in("a.json", TEMPLATE);
    for editor in &mut [refusing, unable] {
        editor.save("src/lib.rs", CALL);
        assert_eq!(count(editor, "a.json"), 1);
        fs::remove_file(editor.path("src/lib.rs")).unwrap();
        assert_eq!(count(editor, "a.json"), 0);
    }
}

#[test]
fn an_event_for_a_folder_covers_its_files() {
    let editor = &mut watching(&[]);
    editor.save("one/lib.rs", &CALL.replace("output_schema", "typo"));
    report(editor, &[("one", CREATED)]);
    assert_eq!(count(editor, "a.json"), 1);

    editor.save("one/lib.rs", CALL);
    fs::rename(editor.path("one"), editor.path("two")).unwrap();
    report(editor, &[("one", DELETED), ("two", CREATED)]);
    assert_eq!(count(editor, "a.json"), 1);
    assert!(editor.problems("a.json")[0].starts_with(r#"error ["x"]"#));

    fs::remove_dir_all(editor.path("two")).unwrap();
    report(editor, &[("two", DELETED)]);
    assert_eq!(count(editor, "a.json"), 0);
}

#[test]
fn ignore_rules_apply_to_events_and_may_change() {
    let editor = &mut watching(&[
        (".git/HEAD", ""),
        (".gitignore", "made/"),
        ("Cargo.toml", ""),
    ]);
    for name in ["made/lib.rs", "target/lib.rs", ".hidden/lib.rs"] {
        editor.save(name, CALL);
        report(editor, &[(name, CREATED)]);
        assert_eq!(count(editor, "a.json"), 0, "{name}");
    }
    for (rules, expected) in [("", 1), ("*.rs", 0)] {
        editor.save(".gitignore", rules);
        report(editor, &[(".gitignore", CHANGED)]);
        assert_eq!(count(editor, "a.json"), expected, "{rules}");
    }
}

#[test]
fn a_schema_outside_the_workspace_needs_no_event() {
    let outside = tempfile::tempdir().unwrap();
    let schema = outside.path().join("s.json");
    let call = format!(r#"clavis!(include_str!("a.json"), output_schema = {schema:?});"#);
    let editor = &mut watching(&[("lib.rs", &call)]);
    assert!(editor.problems("a.json")[0].contains("cannot read"));
    for (text, expected) in [("{}", 0), (SCHEMA, 1), ("true", 0), ("{", 1), ("{ }", 0)] {
        fs::write(&schema, text).unwrap();
        assert_eq!(count(editor, "a.json"), expected, "{text}");
    }
}

#[test]
fn an_ignored_include_or_schema_needs_no_event() {
    let include = r#"{"$include": "made/part.json"}"#;
    let with_block = r#"{"schemas": {"output": {"$ref": "made/part.json"}}, "template": 1}"#;
    for (name, template) in [("b.clavis.json", include), ("b.json", with_block)] {
        let editor = &mut watching(&[(".git/HEAD", ""), (".gitignore", "made/")]);
        editor.type_in(name, template);
        assert_eq!(editor.problems(name).len(), 1);
        for (text, expected) in [("{}", 0), (r#""${""#, 1), ("{ }", 0)] {
            editor.save("made/part.json", text);
            assert_eq!(count(editor, name), expected, "{name}: {text}");
        }
    }
}

#[test]
fn a_file_that_an_argument_includes_is_followed() {
    let call = r#"clavis!(include_str!("a.json"), output_schema = concat!(include_str!("name")));"#;
    let editor = &mut watching(&[("lib.rs", call), ("name", "s.json"), ("any.json", "{}")]);
    assert_eq!(count(editor, "a.json"), 1);
    editor.save("name", "any.json");
    assert_eq!(count(editor, "a.json"), 0);
}

#[test]
fn closing_a_rust_file_drops_its_unsaved_text() {
    let editor = &mut watching(&[("src/lib.rs", CALL)]);
    editor.type_in("src/lib.rs", "");
    assert_eq!(editor.problems("a.json").len(), 0);
    close(editor, "src/lib.rs");
    assert_eq!(editor.problems("a.json").len(), 1);
}

#[test]
fn a_new_manifest_moves_the_paths_of_its_calls() {
    let call = r#"clavis!(include_str!(concat!(env!("CARGO_MANIFEST_DIR"), "/a.json")));"#;
    let editor = &mut watching(&[("Cargo.toml", ""), ("inner/lib.rs", call)]);
    editor.type_in("inner/a.json", r#""${""#);
    assert_eq!(count(editor, "inner/a.json"), 0);
    editor.save("inner/Cargo.toml", "");
    report(editor, &[("inner/Cargo.toml", CREATED)]);
    assert_eq!(count(editor, "inner/a.json"), 1);
}

#[test]
fn a_glob_reaches_hidden_folders() {
    for glob in [".github/prompts/*.json", "**/prompts/*.json"] {
        let editor = &mut watching(&[(".github/prompts/b.json", r#"{"$include": "part.md"}"#)]);
        editor.save(".github/prompts/part.md", "");
        editor.type_in(".github/prompts/part.md", "${");
        assert_eq!(count(editor, ".github/prompts/part.md"), 0);
        let settings = json!({"settings": {"templates": {glob: {}}}});
        editor.notify("workspace/didChangeConfiguration", settings);
        assert_eq!(count(editor, ".github/prompts/part.md"), 1, "{glob}");
    }
}

#[test]
fn diagnostics_go_and_return_with_their_folder() {
    let editor = &mut watching(&[("Cargo.toml", ""), ("src/lib.rs", CALL)]);
    editor.open("src/lib.rs");
    editor.type_in("b.clavis.json", r#""${""#);
    editor.type_in("c.json", r#"{"schemas": {"output": {}}, "template": "${"}"#);
    let folders = json!([{"uri": editor.uri(""), "name": "root"}]);
    let counts =
        |editor: &mut _| ["a.json", "b.clavis.json", "c.json"].map(|name| count(editor, name));
    assert_eq!(counts(editor), [1; 3]);
    for (event, expected) in [
        (json!({"added": [], "removed": folders}), 0),
        (json!({"added": folders, "removed": []}), 1),
    ] {
        editor.notify(
            "workspace/didChangeWorkspaceFolders",
            json!({"event": event}),
        );
        assert_eq!(counts(editor), [expected; 3]);
    }
}

#[test]
fn code_actions_honour_only() {
    let editor = &mut Editor::new(&[]);
    let at = editor.type_in("a.clavis.json", r#""${jso‸m(a)}""#);
    let range = json!({"start": at["position"], "end": at["position"]});
    for (only, expected) in [
        (json!(null), 1),
        (json!(["refactor", "quickfix"]), 1),
        (json!([""]), 1),
        (json!(["source.fixAll"]), 0),
        (json!(["quickfix.other"]), 0),
    ] {
        let context = json!({"diagnostics": [], "only": only});
        let params =
            json!({"textDocument": at["textDocument"], "range": range, "context": context});
        let actions = editor.request("textDocument/codeAction", params);
        assert_eq!(actions.as_array().unwrap().len(), expected, "{only}");
    }
}

#[test]
fn a_broken_sample_is_reported_on_itself_and_on_its_template() {
    let editor = &mut watching(&[]);
    editor.type_in("b.clavis.json", "{}");
    assert_eq!(count(editor, "b.clavis.json"), 0);
    editor.save("b.context.json", r#"{"é": ?}"#);
    assert_eq!(count(editor, "b.clavis.json"), 1);
    let warning = "warning [{] the sample context `b.context.json` cannot be used: ";
    assert!(editor.problems("b.clavis.json")[0].starts_with(warning));

    editor.open("b.context.json");
    assert!(editor.problems("b.context.json")[0].starts_with("error [?]"));
    editor.type_in("b.context.json", "{}");
    assert_eq!(editor.problems("b.context.json"), [""; 0]);
    assert_eq!(editor.problems("b.clavis.json"), [""; 0]);

    editor.type_in("no_template.context.json", "{");
    assert_eq!(editor.diagnostics("no_template.context.json"), None);
}
