//! Templates of `reply!` and `reply_schema`.

use crate::cursor::offered;
use crate::editor::Editor;

const API: &str = r#"
openapi: 3.1.0
paths:
  /parcel:
    get:
      operationId: track
      responses:
        '200':
          content:
            application/json:
              schema:
                required: [id, steps]
                properties:
                  id: {type: integer, description: The parcel's number.}
                  note: {type: string}
                  pin: {type: string, writeOnly: true}
                  steps:
                    type: array
                    items:
                      oneOf:
                        - {required: [type, depot], properties: {type: {const: scan}, depot: {type: string}}}
                        - {required: [type], properties: {type: {const: delivery}, signer: {type: string}}}
"#;

fn editor() -> Editor {
    let calls = r#"
        reply!(struct Parcel = include_str!("a.json"), reply_schema = "api.yaml#track");
        reply!(struct Own = include_str!("own.json"), types(id = std::num::NonZero<u8>));
        clavis!(include_str!("b.json"), reply_schema = "api.yaml#track");"#;
    Editor::new(&[("lib.rs", calls), ("api.yaml", API)])
}

/// A loop over the steps, with `body` for each.
fn steps(body: &str) -> String {
    format!(r#"{{"steps": {{"$for": "${{steps}}", "$each": {body}}}}}"#)
}

#[test]
fn keys_and_tags_come_from_the_reply() {
    let editor = &mut editor();
    for name in ["a.json", "b.json"] {
        assert_eq!(offered(editor, name, "{‸}"), "id steps note");
        assert_eq!(
            offered(editor, name, &steps(r#"{"type": "‸"}"#)),
            "delivery scan"
        );
        assert_eq!(
            offered(editor, name, &steps(r#"{"type": "scan", ‸}"#)),
            "depot"
        );
    }
}

#[test]
fn hover_shows_the_generated_type() {
    let editor = &mut editor();
    let cases = r#"{"$if": "${item}", "$is": {
        "Scan": {"type": "scan", "depot": "${item.Scan}"},
        "Delivery": {"type": "delivery", "signer": "${item.Delivery.signedBy?}"}
    }}"#;
    let at = |word: &str| steps(cases).replacen(word, &word.replacen('{', "{‸", 1), 1);
    for (text, code) in [
        (
            r#"{"note": "${no‸te??}"}"#.into(),
            "Parcel { note: Option<Option<String>> }",
        ),
        (
            r#"{"note": "No. ${a‸?}"}"#.into(),
            "Parcel { a: Option<String> }",
        ),
        (
            r#"{"steps": "${a.b‸}"}"#.into(),
            "ParcelA { b: serde_json::Value }",
        ),
        (at("${steps}"), "Parcel { steps: Vec<ParcelStepsItem> }"),
        (at("${item}"), "ParcelStepsItem"),
        (at("${item.Scan}"), "ParcelStepsItem::Scan(String)"),
        (
            at("${item.Delivery"),
            "ParcelStepsItem::Delivery { signed_by: Option<String> }",
        ),
    ] {
        assert_eq!(
            editor.hover("a.json", &text),
            format!("```rust\n{code}\n```"),
            "{text}"
        );
    }
    let id = r#"{"id": "${i‸d}"}"#;
    assert_eq!(
        editor.hover("a.json", id),
        "```rust\nParcel { id: i64 }\n```\n\nThe parcel's number."
    );
    assert!(
        editor
            .hover("own.json", id)
            .contains("Own { id: std::num::NonZero<u8> }")
    );
    assert!(
        editor
            .hover("own.json", r#"{"id": "${id.lo‸w}"}"#)
            .contains("// A part of\nOwn { id: ")
    );
    assert!(!editor.hover("b.json", id).contains("```rust"));
}

#[test]
fn the_macros_checks_are_diagnostics() {
    let editor = &mut editor();
    for (name, text, problem) in [
        ("a.json", r#"{"note": "${note}"}"#, "[${note}] the reply"),
        (
            "a.json",
            r#"{"id": "${uc(id)}"}"#,
            "cannot be read backwards",
        ),
        ("a.json", r#"{"id": "${id = none}"}"#, "of the type `i64`"),
        (
            "own.json",
            r#"{"id": "${number}"}"#,
            "in the call in `lib.rs`: the template reads no `id`",
        ),
    ] {
        editor.type_in(name, text);
        let problems = editor.problems(name);
        assert!(
            problems.len() == 1 && problems[0].contains(problem),
            "{problems:?}"
        );
    }
}
