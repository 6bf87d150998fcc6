//! The command `clavis.preview`.

use serde_json::json;

use crate::editor::Editor;
use crate::workspace;

#[test]
fn unsaved_text_renders_with_the_unsaved_sample() {
    let editor = &mut workspace();
    editor.save("p.md", "saved");
    editor.type_in(
        "ask.json",
        r#"{"model": {"$include": "p.md"}, "temperature": "${docs[0].score}", "messages": []}"#,
    );
    editor.type_in("p.md", "${user.name} ${cents(2)}");
    let output =
        "{\n  \"model\": \"Åsa cents(2)\",\n  \"temperature\": 0.50,\n  \"messages\": []\n}";
    assert_eq!(
        editor.preview("ask.json"),
        json!({"context": "ask.context.json", "output": output})
    );
    assert_eq!(editor.preview("p.md"), editor.preview("ask.json"));

    editor.type_in("ask.context.json", "{}");
    assert!(
        editor.preview("ask.json")["error"]
            .as_str()
            .unwrap()
            .starts_with("`user.name` is missing")
    );
    editor.type_in("ask.context.json", "{");
    assert!(
        editor.preview("ask.json")["error"]
            .as_str()
            .unwrap()
            .contains("ask.context.json:1:1")
    );
}

#[test]
fn without_a_sample_an_example_is_rendered() {
    let editor = &mut Editor::new(&[]);
    let template = r#"{"n": "${n * 0}"}"#;
    editor.type_in("a.clavis.json", template);
    assert_eq!(
        editor.preview("a.clavis.json"),
        json!({"context": null, "output": "{\n  \"n\": 0\n}"})
    );
    editor.type_in("a.json", template);
    assert!(
        editor.preview("a.json")["error"]
            .as_str()
            .unwrap()
            .contains("not known as a template")
    );
}
