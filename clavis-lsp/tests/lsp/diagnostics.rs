//! Errors, warnings and quick fixes.

use serde_json::json;

use crate::editor::{Editor, position_after};
use crate::workspace;

#[test]
fn ranges_count_utf_16_with_any_line_ends() {
    let editor = &mut workspace();
    for (mark, line_end) in [("", "\n"), ("", "\r\n"), ("", "\r"), ("\u{feff}", " ")] {
        let text = format!(r#"{mark}{{"model": "😀\u00e9 ${{modle}}",{line_end}"temprature": 1}}"#);
        editor.type_in("ask.json", &text);
        assert_eq!(
            editor.problems("ask.json"),
            [
                "error [modle] the input schema has no key `modle` in the context",
                "error [\"temprature\"] the output schema does not list the key `temprature`"
            ]
        );
    }
}

#[test]
fn edits_of_a_range_are_applied() {
    let editor = &mut Editor::new(&[]);
    editor.type_in("a.clavis.json", "[\r\n\"😀 ${a}\"]");
    assert_eq!(editor.diagnostics("a.clavis.json"), Some(Vec::new()));
    let range =
        json!({"start": position_after("[\n\"😀 ${"), "end": position_after("[\n\"😀 ${a")});
    let changes = json!([{"range": range, "text": "nope(a)"}]);
    editor.notify("textDocument/didChange", json!({"textDocument": {"uri": editor.uri("a.clavis.json"), "version": 2}, "contentChanges": changes}));
    let expected =
        json!({"start": {"line": 1, "character": 6}, "end": {"line": 1, "character": 10}});
    assert_eq!(
        editor.diagnostics("a.clavis.json").unwrap()[0]["range"],
        expected
    );

    editor.notify(
        "textDocument/didClose",
        json!({"textDocument": {"uri": editor.uri("a.clavis.json")}}),
    );
    assert_eq!(editor.diagnostics("a.clavis.json"), Some(Vec::new()));
}

#[test]
fn a_quick_fix_removes_its_error() {
    let editor = &mut workspace();
    editor.save("parts.json", r#"{"tools": 1}"#);
    let in_request = |text: &str| ("ask.json", format!(r#"{{"model": "m", {text}}}"#));
    let alone = |text: &str| ("a.clavis.json", text.to_owned());
    let yaml = |text: &str| ("ask.yaml", text.to_owned());
    for ((name, text), expected) in [
        (in_request(r#""temprature": 1"#), r#""temperature": 1"#),
        (
            in_request(r#""messages": [{"role": "usre", "content": ""}]"#),
            r#""role": "user""#,
        ),
        (
            in_request(r#""messages": [{"role": "user", "contnet": ""}]"#),
            r#""content": """#,
        ),
        (
            in_request(r#""format": {"grammar": "${user.nmae}"}"#),
            "${user.name}",
        ),
        (
            in_request(r#""stream": {"$if": "${tier}", "$is": {"piad": true}}"#),
            r#""paid""#,
        ),
        (yaml("model: m\ntemprature: 1"), "temperature: 1"),
        (alone(r#""${upper(a)}""#), "${uc(a)}"),
        (alone(r#""${a contians b}""#), "${a contains b}"),
        (
            alone(r#"{"$for": "${a}", "$each": "${loop.idnex}"}"#),
            "loop.index",
        ),
        (alone(r#"{"$if": "${a}", "$tehn": 1}"#), "$then"),
        (alone(r#"{"$include": "parts.json#/tool"}"#), "#/tools"),
        (alone("[1, 2,]"), "[1, 2]"),
        (alone(r#"["a" "b"]"#), r#"["a", "b"]"#),
        (alone("[${a}]"), r#"["${a}"]"#),
        (alone(r#"{"$if": "${n} > 0", "$then": 1}"#), r#""${n > 0}""#),
        (alone(r#"{"$if": "${a = 'x'}", "$then": 1}"#), "${a == 'x'}"),
        (alone(r#""${a or \"b\"}""#), r#"${nvl(a, \"b\")}"#),
        (alone(r#""${a where x and y}""#), "where (x and y)"),
        (alone(r#""${a in ['b']}""#), "['b',]"),
        (("a.clavis.yaml", "mode: 0755".into()), "mode: \"0755\""),
    ] {
        editor.type_in(name, &text);
        let fixed = editor.fixed(name, name, &text);
        assert!(fixed.contains(expected), "{fixed}");
        editor.type_in(name, &fixed);
        assert_eq!(editor.problems(name), [""; 0], "{fixed}");
    }
}

#[test]
fn a_likely_mistake_is_a_warning_unless_the_template_is_strict() {
    let editor = &mut workspace();
    for (name, severity) in [("a.clavis.json", "warning"), ("ask.json", "error")] {
        editor.type_in(name, r#"{"model": "x${model or 'm'}"}"#);
        let problems = editor.problems(name);
        assert!(
            problems.len() == 1
                && problems[0].starts_with(&format!("{severity} [model or 'm'] `or` gives")),
            "{problems:?}"
        );
    }
}

#[test]
fn an_included_file_is_checked_in_its_place() {
    let editor = &mut workspace();
    editor.save(
        "ask.json",
        r#"{"model": "m", "messages": {"$for": "${docs}", "$each": {"$include": "turn.json"}}}"#,
    );
    editor.save(
        "turn.json",
        r#"{"role": "user", "content": {"$include": "prompt.md"}}"#,
    );
    editor.save("prompt.md", "${item.title}");
    editor.type_in("prompt.md", "# Ask\r\n😀 ${item.titel}");
    let message = "the input schema has no key `titel` in `item`";
    assert_eq!(
        editor.problems("prompt.md"),
        [format!("error [item.titel] {message}")]
    );

    editor.open("ask.json");
    assert_eq!(
        editor.problems("ask.json"),
        [format!("error [\"turn.json\"] {message}")]
    );
    assert_eq!(
        editor.diagnostics("ask.json").unwrap()[0]["relatedInformation"][0]["location"]["uri"],
        editor.uri("prompt.md")
    );

    editor.type_in("prompt.md", "${item.title}");
    assert_eq!(editor.problems("ask.json"), [""; 0]);

    editor.type_in("prompt.md", "${");
    assert_eq!(editor.problems("prompt.md").len(), 1);
    editor.type_in("ask.json", r#"{"model": "m"}"#);
    assert_eq!(editor.problems("prompt.md"), [""; 0]);
}
