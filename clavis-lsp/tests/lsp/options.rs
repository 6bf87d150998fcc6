//! Which files are templates, and where their options come from.

use serde_json::json;

use crate::editor::Editor;

const SCHEMA: &str = r#"{"properties": {"id": {"type": "integer"}}}"#;
const WRONG_ID: &str = "error [\"x\"] the output schema needs a number here, not a string";

#[test]
fn other_files_get_nothing() {
    let editor = &mut Editor::new(&[("src/lib.rs", r#"// clavis!(include_str!("../data.json"))"#)]);
    for name in [
        "data.json",
        "a.clavis.context.json",
        "notes.md",
        "src/lib.rs",
    ] {
        let at = editor.type_in(name, r#"{"schemas": "${‸"#);
        assert_eq!(editor.diagnostics(name), None, "{name}");
        assert_eq!(editor.request("textDocument/completion", at), json!(null));
    }
}

#[test]
fn every_form_of_call_gives_its_options() {
    for call in [
        r#"fn f() { let t = clavis::clavis!(include_str!("t/a.json"), OPTIONS); }"#,
        r#"clavis! { /// Docs.
            #[derive(Clone)] pub(crate) struct A = include_str!("t/a.json"), OPTIONS }"#,
        r#"mod m { #[derive(Payload)] #[clavis(include_str!("./t/a.json"), OPTIONS)] struct A { #[clavis(rename = "a")] b: u8 } }"#,
        r#"#[cfg_attr(unix, clavis(include_str!(concat!(env!("CARGO_MANIFEST_DIR"), "/src/t/a.json")), OPTIONS))] struct A;"#,
    ] {
        let options =
            r#"delimiters = ("<<", ">>"), functions(f = crate::f), output_schema = "../s.json""#;
        let editor = &mut Editor::new(&[
            ("app/Cargo.toml", ""),
            ("app/s.json", SCHEMA),
            ("app/src/lib.rs", &call.replace("OPTIONS", options)),
        ]);
        editor.type_in("app/src/t/a.json", r#"{"id": "x", "a": "<<f(a)>> ${"}"#);
        assert_eq!(editor.problems("app/src/t/a.json"), [WRONG_ID], "{call}");
    }
}

#[test]
fn a_file_that_inline_json_includes_is_served() {
    let call = r#"clavis!({"n": -1, "text": {"$include": "p.md"}});"#;
    let editor = &mut Editor::new(&[("src/main.rs", call), ("src/p.md", "")]);
    editor.type_in("src/p.md", "${if a}");
    assert_eq!(
        editor.problems("src/p.md"),
        ["error [${if a}] this `if` is not closed"]
    );
    editor.open("src/main.rs");
    assert_eq!(editor.diagnostics("src/main.rs"), None);
}

#[test]
fn changes_to_calls_and_schemas_are_followed() {
    let call = |options: &str| format!(r#"clavis!(include_str!("a.json"){options});"#);
    let editor = &mut Editor::new(&[("s.json", SCHEMA)]);
    editor.type_in("a.json", r#"{"id": "x"}"#);
    assert_eq!(editor.diagnostics("a.json"), None);

    editor.save("lib.rs", &call(r#", output_schema = "s.json""#));
    editor.server.poll();
    assert_eq!(editor.problems("a.json"), [WRONG_ID]);

    editor.save("s.json", "{}");
    editor.notify("workspace/didChangeWatchedFiles", json!({"changes": []}));
    assert_eq!(editor.problems("a.json"), [""; 0]);

    editor.open("lib.rs");
    editor.type_in("lib.rs", &call(", strcit = true"));
    let fault =
        "error [{] in the call in `lib.rs`: unknown option `strcit`; did you mean `strict`?";
    assert_eq!(editor.problems("a.json"), [fault]);
    editor.type_in("lib.rs", &(call("") + "fn half_typed( {"));
    assert_eq!(editor.problems("a.json"), [fault]);

    editor.type_in(
        "lib.rs",
        &call(r#", output_schema = "https://example.com/s.json""#),
    );
    assert_eq!(
        editor.problems("a.json"),
        ["error [{] `https://example.com/s.json` is on the network, which is not used here"]
    );

    editor.type_in("lib.rs", "");
    assert_eq!(editor.problems("a.json"), [""; 0]);
}

#[test]
fn a_schemas_block_makes_a_template() {
    let editor = &mut Editor::new(&[]);
    editor.type_in(
        "a.json",
        &format!(r#"{{"schemas": {{"output": {SCHEMA}}}, "template": {{"id": "x"}}}}"#),
    );
    assert_eq!(editor.problems("a.json"), [WRONG_ID]);
    editor.type_in("a.yaml", "schemas: {output: {type: text}}\ntemplate: 1");
    assert!(editor.problems("a.yaml")[0].starts_with("error [text] the schema is malformed"));
}

#[test]
fn settings_apply_by_glob_where_no_call_does() {
    let editor = &mut Editor::new(&[
        ("s.json", SCHEMA),
        ("p/part.json", r#"{"id": "x"}"#),
        ("p/whole.json", r#"{"a": {"$include": "part.json"}}"#),
        ("lib.rs", r#"clavis!(include_str!("p/called.json"));"#),
    ]);
    let templates =
        json!({"p/**": {"output_schema": "s.json"}, "p/free/*.json": [], "q/*": {"strcit": true}});
    editor.notify(
        "workspace/didChangeConfiguration",
        json!({"settings": {"clavis": {"templates": templates}}}),
    );
    assert_eq!(
        editor.messages,
        [
            "in the setting `clavis.templates`: `q/*`: unknown option `strcit`; did you mean `strict`?"
        ]
    );
    for (name, expected) in [
        ("p/a/b.json", &[WRONG_ID][..]),
        ("p/free/c.json", &[]),
        ("p/called.json", &[]),
        ("p/part.json", &[]),
    ] {
        editor.type_in(name, r#"{"id": "x"}"#);
        assert!(editor.diagnostics(name).is_some(), "{name}");
        assert_eq!(editor.problems(name), expected, "{name}");
    }
}

#[test]
fn an_unchecked_place_has_no_errors() {
    let call =
        |more: &str| format!(r#"clavis!(include_str!("a.json"), output_schema = "s.json"{more});"#);
    let editor = &mut Editor::new(&[("src/main.rs", &call("")), ("src/s.json", SCHEMA)]);
    editor.type_in("src/a.json", r#"{"id": "x"}"#);
    assert_eq!(editor.problems("src/a.json"), [WRONG_ID]);
    editor.type_in("src/main.rs", &call(r#", unchecked = ["/id"]"#));
    assert_eq!(editor.problems("src/a.json"), [""; 0]);
}

#[test]
fn a_tag_is_checked_as_soon_as_it_is_typed() {
    let call =
        r#"clavis!(include_str!("a.json"), output_schema = "s.json", unchecked = ["/*/op=*"]);"#;
    let schema = r#"{"items": {"properties": {"op": {"const": "add"}}}}"#;
    let editor = &mut Editor::new(&[("lib.rs", call), ("s.json", schema)]);
    for (tag, problems) in [("add", 0), ("dad", 1)] {
        editor.type_in("a.json", &format!(r#"[{{"op": "{tag}"}}, "${{other}}"]"#));
        assert_eq!(editor.problems("a.json").len(), problems);
    }
}

#[test]
fn each_reply_schema_checks_its_own_template() {
    let calls = r#"clavis!(include_str!("a.json"), reply_schema = "id.json");
        reply!(struct B = include_str!("b.json"), reply_schema = "name.json");"#;
    let editor = &mut Editor::new(&[
        ("id.json", SCHEMA),
        ("name.json", r#"{"properties": {"name": {}}}"#),
        ("lib.rs", calls),
    ]);
    editor.type_in("a.json", r#"{"id": "${id}"}"#);
    editor.type_in("b.json", r#"{"id": "${id}"}"#);
    assert!(editor.problems("a.json").is_empty());
    let problems = editor.problems("b.json");
    assert_eq!(problems.len(), 1);
    assert!(problems[0].starts_with("error [\"id\"] the reply schema does not list the key `id`"));
}
