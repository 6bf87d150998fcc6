//! Unions and deprecation in a vendor's file, the fix for an error in one, and the paths of includes.

use serde_json::json;

use crate::cursor::items;
use crate::editor::{Editor, replaced};

const API: &str = r#"
openapi: 3.1.0
paths:
  /send:
    post:
      operationId: send
      requestBody:
        content:
          application/json:
            schema:
              type: array
              items:
                oneOf:
                  - required: [role, text]
                    properties:
                      role: {const: system, description: The system., deprecated: true}
                      text: {type: string}
                      name: {type: string, deprecated: true}
                  - required: [role]
                    properties:
                      role: {const: user, description: The user.}
                      text: {type: string}
"#;

const CALL: &str =
    r#"clavis!(include_str!("a.json"), strict = true, output_schema = "api.yaml#send"‸);"#;

fn editor() -> Editor {
    Editor::new(&[("lib.rs", &CALL.replace('‸', "")), ("api.yaml", API)])
}

#[test]
fn hover_describes_the_alternative_in_hand() {
    let editor = &mut editor();
    for (text, expected) in [
        (
            r#"[{"ro‸le": "user"}]"#,
            "`role: string` (required)\n\nThe user.",
        ),
        (r#"[{"role": "us‸er"}]"#, "The user."),
        (r#"[{"role": "sys‸tem"}]"#, "**Deprecated.**\n\nThe system."),
        (r#"[{"ro‸le": "${role}"}]"#, "`role: string` (required)"),
        (r#"[{"te‸xt": ""}]"#, "`text: string`"),
        (
            r#"[{"te‸xt": "", "role": "system"}]"#,
            "`text: string` (required)",
        ),
    ] {
        assert_eq!(editor.hover("a.json", text), expected, "{text}");
    }
}

#[test]
fn completion_tags_what_is_deprecated() {
    let editor = &mut editor();
    for (text, expected) in [("[{‸}]", "name"), (r#"[{"role": "‸"}]"#, "system")] {
        let mut tagged = items(editor, "a.json", text);
        tagged.retain(|item| item["tags"] == json!([1]));
        assert_eq!(
            Vec::from_iter(tagged.iter().map(|item| &item["label"])),
            [expected]
        );
    }
}

#[test]
fn a_schema_error_has_a_fix_in_the_macro_call() {
    let entry = r#""/*/role=robot""#;
    for (options, fixed) in [
        ("", format!(", unchecked = [{entry}]")),
        (", // é\r\n", format!(", unchecked = [{entry}], // é\r\n")),
        (", unchecked = []", format!(", unchecked = [{entry}]")),
        (
            r#", unchecked = ["/0/a",]"#,
            format!(r#", unchecked = ["/0/a", {entry},]"#),
        ),
    ] {
        let source = |options: &str| {
            let call = CALL.replace('‸', options);
            format!("/* é {call} */\nfn main() {{ {call} }}")
        };
        let editor = &mut editor();
        editor.type_in("lib.rs", &source(options));
        editor.type_in("a.json", r#"[{"role": "robot"}]"#);
        let text = editor.fixed("a.json", "lib.rs", &source(options));
        let (comment, call) = (CALL.replace('‸', options), CALL.replace('‸', &fixed));
        assert_eq!(text, format!("/* é {comment} */\nfn main() {{ {call} }}"));
        editor.type_in("lib.rs", &text);
        assert_eq!(editor.problems("a.json"), [""; 0]);
    }
}

#[test]
fn the_unchecked_entry_goes_to_the_call_whatever_is_around_it() {
    let call = CALL.replace('‸', "");
    let lookalike = call.replace("clavis!", "other!");
    assert_ne!(call, lookalike);
    for (before, after) in [("\u{feff}", ""), (&*lookalike, &*lookalike)] {
        let editor = &mut editor();
        let source = format!("{before}{call}{after}");
        editor.type_in("lib.rs", &source);
        editor.type_in("a.json", r#"[{"role": "robot"}]"#);
        let fixed = editor.fixed("a.json", "lib.rs", &source);
        assert!(
            fixed.starts_with(before) && fixed.ends_with(after),
            "{fixed}"
        );
        editor.type_in("lib.rs", &fixed);
        assert_eq!(editor.problems("a.json"), [""; 0], "{fixed}");
    }
}

#[test]
fn an_include_completes_its_path() {
    let files = [
        "a.clavis.json",
        ".hidden",
        "parts/it's.md",
        "parts/tools.json",
    ];
    let editor = &mut Editor::new(&files.map(|name| (name, "1")));
    for (name, text, expected) in [
        (
            "a.clavis.json",
            r#"{"$include": "‸"}"#,
            &[r#"{"$include": "parts/"}"#][..],
        ),
        (
            "a.clavis.json",
            r#"{"$include": "pa‸/x"}"#,
            &[r#"{"$include": "parts/x"}"#],
        ),
        (
            "a.clavis.json",
            r#"{"$include": "parts/t‸o#/a"}"#,
            &[
                r#"{"$include": "parts/it's.md#/a"}"#,
                r#"{"$include": "parts/tools.json#/a"}"#,
            ],
        ),
        ("a.clavis.json", r#"{"$include": "none/‸"#, &[]),
        ("a.clavis.json", r#"{"$include": "x", "b": "‸"}"#, &[]),
        (
            "b.clavis.yaml",
            "$include: 'parts/‸'",
            &["$include: 'parts/it''s.md'", "$include: 'parts/tools.json'"],
        ),
        (
            "b.clavis.yaml",
            "- $include: parts/‸",
            &["- $include: parts/it's.md", "- $include: parts/tools.json"],
        ),
    ] {
        let mut completed = Vec::from_iter(items(editor, name, text).iter().map(|item| {
            let edit = &item["textEdit"];
            replaced(
                &text.replace('‸', ""),
                &edit["range"],
                edit["newText"].as_str().unwrap(),
            )
        }));
        completed.sort();
        assert_eq!(completed, expected, "{text}");
    }
}
