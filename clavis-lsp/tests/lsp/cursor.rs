//! Completion, hover and definition.

use serde_json::Value;

use crate::editor::{CURSOR, Editor, part, replaced};
use crate::workspace;

const FUNCTION: u64 = 3;
const KEYWORD: u64 = 14;

pub fn items(editor: &mut Editor, name: &str, text: &str) -> Vec<Value> {
    let at = editor.type_in(name, text);
    let mut items = editor
        .request("textDocument/completion", at)
        .as_array()
        .cloned()
        .unwrap_or_default();
    items.sort_by_key(|item| item["sortText"].to_string());
    items
}

fn labels(items: &[Value], keep: impl Fn(u64) -> bool) -> String {
    let kept = items
        .iter()
        .filter(|item| keep(item["kind"].as_u64().unwrap()));
    Vec::from_iter(kept.map(|item| item["label"].as_str().unwrap())).join(" ")
}

/// What is offered apart from the language's own words.
pub fn offered(editor: &mut Editor, name: &str, text: &str) -> String {
    labels(&items(editor, name, text), |kind| {
        ![FUNCTION, KEYWORD].contains(&kind)
    })
}

#[test]
fn keys_and_values_come_from_the_output_schema() {
    let all = "model format messages stream temperature";
    let editor = &mut workspace();
    for (text, expected) in [
        ("{‸}", all),
        ("{‸", all),
        ("{\"mo‸", all),
        ("{\"mo‸del\": 1}", all),
        (
            "{\n  \"‸\"\n  \"model\": \"m\",\n  \"stream\": true\n}",
            "format messages temperature",
        ),
        (
            "{\"model\": \"m\"\n  te‸\n}",
            "format messages stream temperature",
        ),
        ("{\"oops\": ], \n \"model\": ‸", ""),
        ("{\"oops\": nope,\n \"model\": ‸", "large small"),
        (r#"{"model": "‸"}"#, "large small"),
        (r#"{"stream": ‸}"#, "false true"),
        (r#"{"messages": [{‸}]}"#, "role call_id content"),
        (r#"{"messages": [{"role": "‸"}]}"#, "tool user"),
        (r#"{"messages": [{"call_id": "1", "role": "‸"}]}"#, "tool"),
        (r#"{"messages": [{"role": "user", ‸}]}"#, "content"),
        (
            r#"{"messages": [{"‸", "role": "tool"}]}"#,
            "call_id content",
        ),
        (r#"{"format": {‸}}"#, "grammar"),
        (r#"{"format": "‸"}"#, "text"),
        (
            r#"{"messages": {"$for": "${docs}", "$each": {"role": "user", ‸}}}"#,
            "content",
        ),
        (
            r#"{"messages": [{"$if": "${tier}", "$is": {"free": {"role": "user", ‸}}}]}"#,
            "content",
        ),
        (
            r#"{"messages": [{"$if": "${tier}", "$else": {"role": ‸"#,
            "tool user",
        ),
        (
            r#"{"messages": [{"$spread": {"$for": "${docs}", "$each": {"role": ‸}}}]}"#,
            "tool user",
        ),
        (
            r#"{"messages": {"$flatten": [[{"role": ‸}]]}}"#,
            "tool user",
        ),
        (
            r#"{"$let": {"a": 1}, "$in": {"$spread": {"stream": ‸}}}"#,
            "false true",
        ),
        (r#"{"$let": {"a": {‸}}, "$in": {}}"#, ""),
        (
            r#"{"model": {"$if": "${tier}", "$is": {"free": "a", ‸}}}"#,
            "paid",
        ),
    ] {
        assert_eq!(offered(editor, "ask.json", text), expected, "{text}");
    }
    for (text, expected) in [
        ("‸", all),
        ("model: m\nte‸\nstream: true", "format messages temperature"),
        ("model: ‸", "large small"),
        ("model: 'sm‸'", "large small"),
        ("model: \"sm‸", "large small"),
        ("messages:\n  - ‸", "role call_id content"),
        ("messages:\n  - role: user\n    ‸\nmodel: m", "content"),
        ("messages:\n  - {role: tool, ‸", "call_id content"),
        (
            "messages:\n  $for: ${docs}\n  $each:\n    role: ‸\n  ] broken",
            "tool user",
        ),
    ] {
        assert_eq!(offered(editor, "ask.yaml", text), expected, "{text}");
    }
}

#[test]
fn paths_come_from_the_input_schema_and_the_names_in_scope() {
    let root = "docs model tier user";
    let editor = &mut workspace();
    for (text, expected) in [
        (r#"{"model": "${‸"#, root),
        (r#"{"model": "a ${mo‸del} b"}"#, root),
        (r#"{"model": "\"😀\" ${user.‸"}"#, "home town name"),
        (r#"{"model": "${{user.name.‸}}"}"#, "length lower upper"),
        (r#"{"model": "${docs[0].‸}"}"#, "score title"),
        (r#"{"model": "${join(docs[*].‸)}"}"#, "score title"),
        (
            r#"{"model": "${size(docs) + truncate(user.‸"}"#,
            "home town name",
        ),
        (
            r#"{"model": "${size(docs where ‸)}"}"#,
            "docs model score tier title user",
        ),
        (r#"{"model": "${model = ‸}"}"#, ""),
        (r#"{"model": "${model == 'a‸"}"#, ""),
        (
            r#"{"$for": "${docs}", "$each": "${‸}"}"#,
            "item loop docs model tier user",
        ),
        (
            r#"{"$each": "${d.‸}", "$for": "${docs where score > 0}", "$as": "d"}"#,
            "score title",
        ),
        (
            r#"{"$for": "${docs}", "$each": "${loop.‸}"}"#,
            "first index key last",
        ),
        (r#"{"$for": "${‸}", "$each": 1}"#, root),
        (
            r#"{"$let": {"u": "${user}", "n": "${‸}", "later": 1}, "$in": 1}"#,
            "u docs model tier user",
        ),
        (
            r#"{"$let": {"u": "${user}"}, "$in": "${u.‸}"}"#,
            "home town name",
        ),
        (r#""${for d in docs}${if d.‸"#, "score title"),
        (r#""${for d in docs}${endfor}${‸}""#, root),
    ] {
        assert_eq!(offered(editor, "ask.json", text), expected, "{text}");
    }
    for text in [
        "model: ${user.‸",
        "model: \"Hi ${user.‸",
        "model: |\n  Hi\n  ${user.‸}\nstream: true",
    ] {
        assert_eq!(
            offered(editor, "ask.yaml", text),
            "home town name",
            "{text}"
        );
    }
    editor.save("prompt.md", "");
    editor.type_in(
        "ask.json",
        r#"{"messages": {"$for": "${docs}", "$each": {"$include": "prompt.md"}}}"#,
    );
    assert_eq!(
        offered(editor, "prompt.md", "# \"Title\r\n${item.‸"),
        "score title"
    );
    assert_eq!(offered(editor, "prompt.md", "Plain ‸"), "");
}

#[test]
fn without_a_schema_paths_come_from_the_sample_and_the_template() {
    let editor = &mut Editor::new(&[("a.context.yaml", "rows: [{id: 1}, {note: x}]")]);
    assert_eq!(
        offered(editor, "a.clavis.json", r#"["${limit}", "${‸}"]"#),
        "limit rows"
    );
    assert_eq!(
        offered(
            editor,
            "a.clavis.json",
            r#"{"$for": "${rows}", "$each": "${item.extra} ${item.‸}"}"#
        ),
        "extra id note"
    );
}

#[test]
fn directives_and_functions_follow_the_dialect() {
    let editor = &mut workspace();
    let mut keywords = |text| labels(&items(editor, "ask.json", text), |kind| kind == KEYWORD);
    assert_eq!(keywords(r#"{"$include": "a.sh", ‸}"#), "$raw");
    assert_eq!(keywords("{‸}"), "$flatten $for $if $include $let $spread");
    assert_eq!(keywords(r#"{"model": 1, ‸}"#), "$spread");
    assert_eq!(
        keywords(r#"{"$for": "${docs}", "$as": "d", ‸}"#),
        "$each $key $reverse $sort"
    );
    assert_eq!(keywords(r#"{‸, "$then": 1}"#), "$if");
    assert_eq!(keywords(r#""${‸""#), "elif else endfor endif for if");
    assert_eq!(keywords(r#""${1 + ‸""#), "");
    assert_eq!(offered(editor, "ask.json", r#"{"$if": "${tier}", ‸}"#), "");

    let functions = items(editor, "ask.json", r#""${tr‸}""#);
    let detail = |name| {
        functions
            .iter()
            .find(|item| item["label"] == name)
            .map(|item| item["detail"].clone())
    };
    assert_eq!(detail("truncate").unwrap(), "truncate(text, n, end = '…')");
    assert_eq!(detail("cents").unwrap(), "cents(…)");

    let sdt = |inside| format!(r#"{{"schemas": {{}}, "template": {inside}}}"#);
    assert_eq!(
        labels(&items(editor, "old.json", &sdt("{‸}")), |_| true),
        "$flatten $for $if"
    );
    editor.save(
        "src/rule.rs",
        r#"clavis!(include_str!("rule.json"), dialect = "clarive");"#,
    );
    editor.server.poll();
    let functions = labels(&items(editor, "src/rule.json", r#""${‸}""#), |_| true);
    assert!(
        functions.contains("size") && !functions.contains("truncate"),
        "{functions}"
    );
}

#[test]
fn an_item_inserts_text_that_suits_its_place() {
    let editor = &mut workspace();
    for (name, text, label, expected) in [
        ("ask.json", "{mo‸}", "model", r#"{"model": }"#),
        ("ask.json", r#"{"mo‸"}"#, "model", r#"{"model": }"#),
        ("ask.json", r#"{"mo‸dle": 1}"#, "model", r#"{"model": 1}"#),
        (
            "ask.json",
            r#"{"model": "s‸"}"#,
            "small",
            r#"{"model": "small"}"#,
        ),
        (
            "ask.json",
            r#"{"stream": "‸"}"#,
            "true",
            r#"{"stream": true}"#,
        ),
        (
            "ask.json",
            r#"["😀", "${user.n‸}"]"#,
            "name",
            r#"["😀", "${user.name}"]"#,
        ),
        (
            "ask.json",
            r#""${user.h‸}""#,
            "home town",
            r#""${user['home town']}""#,
        ),
        ("ask.json", r#""${tr‸}""#, "trim", r#""${trim(}""#),
        ("ask.yaml", "mo‸", "model", "model: "),
        ("ask.yaml", "model: s‸", "small", "model: small"),
    ] {
        let items = items(editor, name, text);
        let edit = &items
            .iter()
            .find(|item| item["label"] == label)
            .expect(text)["textEdit"];
        assert_eq!(
            replaced(
                &text.replace(CURSOR, ""),
                &edit["range"],
                edit["newText"].as_str().unwrap()
            ),
            expected
        );
    }
}

#[test]
fn hover_describes_the_word() {
    let editor = &mut workspace();
    for (text, expected) in [
        (
            r#"{"tempe‸rature": 1}"#,
            "`temperature: number | null`\n\nHow much to vary.\n\nDefault: `1`",
        ),
        (
            r#"{‸"model": 1"#,
            "`model: string` (required)\n\nThe model to ask.",
        ),
        (
            r#"{"messages": [{"role": "tool", "con‸tent": ""}]}"#,
            "`content: string`\n\nWhat the tool gave.",
        ),
        (
            r#""${user.na‸me.length}""#,
            "`name: string`\n\nWhat to call them.\n\nIn the sample:\n```json\n\"Åsa\"\n```",
        ),
        (
            r#"{"$for": "${docs}", "$each": "${item.sc‸ore}"}"#,
            "`score: number`\n\nIn the sample:\n```json\n0.50\n```",
        ),
        (
            r#""${si‸ze(docs)}""#,
            "`size(x)`\n\nThe number of characters, items or keys.",
        ),
        (r#"{"$fl‸atten": []}"#, "An array of arrays as one array."),
        (r#""${si‸ze}""#, ""),
    ] {
        assert_eq!(editor.hover("ask.json", text), expected, "{text}");
    }
}

#[test]
fn definitions_lead_to_includes_names_and_schemas() {
    let editor = &mut workspace();
    editor.save("parts.json", "{\n\"a\": 1,\n\"b\": 2}");
    let inline = r#"{"schemas": {"output": {"properties": {"id": {}}}}, "template": {"i‸d": 1}}"#;
    for (name, text, file, line, word) in [
        (
            "ask.json",
            r#"{"$include": "par‸ts.json#/b"}"#,
            "parts.json",
            2,
            "",
        ),
        (
            "ask.json",
            "{\"$for\": \"${docs}\", \"$each\": \"${r‸ow.title}\",\n\"$as\": \"row\"}",
            "ask.json",
            1,
            "\"row\"",
        ),
        (
            "ask.json",
            r#"{"$let": {"u": 1}, "$in": {"$let": {"v": 2}, "$in": "${v + u‸}"}}"#,
            "ask.json",
            0,
            "\"u\"",
        ),
        (
            "ask.json",
            r#""${for doc in docs}${do‸c}${endfor}""#,
            "ask.json",
            0,
            "doc",
        ),
        (
            "ask.json",
            r#"{"temp‸erature": 1}"#,
            "api.yaml",
            38,
            "temperature",
        ),
        ("ask.json", r#"{"mod‸el": 1}"#, "api.yaml", 17, "model"),
        (
            "ask.json",
            r#"{"format": {"gra‸mmar": ""}}"#,
            "api.yaml",
            34,
            "grammar",
        ),
        (
            "ask.json",
            r#"{"messages": [{"role": "tool", "con‸tent": ""}]}"#,
            "api.yaml",
            51,
            "content",
        ),
        (
            "ask.json",
            r#""${docs[0].ti‸tle}""#,
            "input.json",
            11,
            "\"title\"",
        ),
        ("old.json", inline, "old.json", 0, "\"id\""),
    ] {
        let at = editor.type_in(name, text);
        let location = editor.request("textDocument/definition", at);
        assert_eq!(location["uri"], editor.uri(file), "{text}");
        let target = std::fs::read_to_string(editor.path(file)).unwrap_or(text.replace(CURSOR, ""));
        assert_eq!(
            (
                location["range"]["start"]["line"].as_u64(),
                part(&target, &location["range"])
            ),
            (Some(line), word),
            "{text}"
        );
    }
}
