//! Nothing that a client sends ends the server.

use std::io::Cursor;

use serde_json::{Value, json};

use crate::editor::{CURSOR, Editor};
use crate::workspace;

const YAML: &str = r#"model: &m "${model = small}" # 😀
messages:
  - {role: user, content: 'It''s ${user.name}'}
  - $spread:
      $for: ${docs where (score > 0)}
      $each:
        role: tool
        call_id: *m
        content: |
          ${if loop.first}é ${truncate(item.title, 9)}${endif}
"#;

/// The test client panics on an error response, and records the message that a server panic shows.
fn type_out(editor: &mut Editor, name: &str, text: &str) {
    for (end, _) in text.char_indices().chain([(text.len(), ' ')]) {
        let (typed, rest) = text.split_at(end);
        for marked in [format!("{typed}{CURSOR}"), format!("{typed}{CURSOR}{rest}")] {
            let at = editor.type_in(name, &marked);
            assert!(editor.diagnostics(name).is_some());
            for method in ["completion", "hover", "definition"] {
                editor.request(&format!("textDocument/{method}"), at.clone());
            }
            let range = json!({"start": at["position"], "end": at["position"]});
            editor.request("textDocument/codeAction", json!({"textDocument": at["textDocument"], "range": range, "context": {"diagnostics": []}}));
            editor.preview(name);
            assert_eq!(editor.messages, [""; 0], "{marked}");
        }
    }
}

#[test]
fn every_prefix_of_a_json_template() {
    let editor = &mut workspace();
    editor.save("ask.json", "{}");
    type_out(
        editor,
        "ask.json",
        include_str!("../../../benches/editor/ask.json"),
    );
}

#[test]
fn every_prefix_of_a_yaml_template() {
    type_out(&mut workspace(), "ask.yaml", YAML);
}

#[test]
fn every_prefix_of_included_text_and_of_a_call() {
    let editor = &mut workspace();
    editor.save("p.md", "");
    editor.save("ask.json", r#"{"model": {"$include": "p.md"}}"#);
    type_out(
        editor,
        "p.md",
        "# \"É\"\r\n${for d in docs[1:]}\r\n- ${{d['title']}} ${tier:-x} $${a}\r\n${endfor}",
    );

    let call = r#"clavis!(pub struct A = include_str!("ask.json"), delimiters = ("{", "é"), functions(f = g), max_depth = 0);"#;
    let deep = format!("clavis!({}{});", "[".repeat(20_000), "]".repeat(20_000));
    let calls = call
        .char_indices()
        .flat_map(|(end, _)| [call[..end].to_owned(), format!("{});", &call[..end])]);
    for text in calls.chain([deep]) {
        editor.type_in("main.rs", &text);
        let at = editor.type_in("ask.json", r#"{"model": "{a‸é"}"#);
        editor.request("textDocument/completion", at);
        assert!(
            editor.diagnostics("ask.json").is_some() && editor.messages.is_empty(),
            "{text}"
        );
    }
}

#[test]
fn malformed_messages_are_answered_and_passed_over() {
    let frame = |body: &[u8]| {
        [
            format!("Content-Length: {}\r\n\r\n", body.len()).as_bytes(),
            body,
        ]
        .concat()
    };
    let request = |id: u32, method: &str, params: Value| {
        frame(
            json!({"id": id, "method": method, "params": params})
                .to_string()
                .as_bytes(),
        )
    };
    let nowhere =
        json!({"textDocument": {"uri": "untitled:1"}, "position": {"line": 9, "character": 9}});
    let input = [
        request(1, "textDocument/hover", json!({})),
        request(2, "initialize", json!({"rootUri": 7})),
        frame(b"{oops"),
        frame(b"\xff\xfe"),
        frame("[".repeat(100_000).as_bytes()),
        frame(br#"{"id": 3, "method": 5}"#),
        b"garbage\r\n\r\nContent-Length: 99999999999999\r\n\r\n{}Content-Length: x\n\n{}".to_vec(),
        frame(br#"{"method": "textDocument/didOpen", "params": 1}"#),
        request(4, "textDocument/hover", json!([])),
        request(5, "no/such", json!(null)),
        request(
            6,
            "workspace/executeCommand",
            json!({"command": "clavis.preview"}),
        ),
        request(7, "textDocument/hover", nowhere),
        request(8, "shutdown", json!(null)),
        frame(br#"{"method": "exit"}"#),
    ];
    let mut output = Vec::new();
    assert!(clavis_lsp::serve(Cursor::new(input.concat()), &mut output).unwrap());

    let output = String::from_utf8(output).unwrap();
    let bodies = output
        .split("Content-Length: ")
        .skip(1)
        .map(|frame| frame.split_once("\r\n\r\n").unwrap().1);
    let answers = bodies
        .map(|body| serde_json::from_str::<Value>(body).unwrap())
        .map(|answer| json!([answer["id"], answer["error"]["code"]]));
    let expected = json!([
        [1, -32002],
        [2, null],
        [null, -32700],
        [null, -32700],
        [null, -32700],
        [3, -32600],
        [4, -32602],
        [5, -32601],
        [6, -32602],
        [7, null],
        [8, null]
    ]);
    assert_eq!(Value::from_iter(answers), expected);
    assert!(!clavis_lsp::serve(Cursor::new("Content-Length: 9\r\n\r\n{"), Vec::new()).unwrap());
}
