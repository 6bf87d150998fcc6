//! `clavis new`.

use serde_json::{Value, json};

use crate::Shell;

/// A folder with an API whose operation `op` has this media type, and these further fields.
fn api(media: Value, mut operation: Value) -> Shell {
    operation["operationId"] = "op".into();
    operation["requestBody"] = json!({"content": {"application/json": media}});
    let node = json!({"required": ["name", "next"], "properties": {"next": {"$ref": "#/components/schemas/Node"}}});
    let api = json!({
        "openapi": "3.2.0",
        "paths": {"/p": {"post": operation}},
        "components": {"schemas": {"Node": node}, "examples": {"Good": {"dataValue": {"size": 2}}}},
    });
    Shell::with(&[("api.json", &api.to_string())])
}

/// The template for `op`, which is saved as `t.json` and must load under `strict`.
fn template(shell: &Shell, flags: &str) -> String {
    let template = shell.out(&format!("new api.json#op --compact{flags}"));
    shell.write("t.json", template.as_bytes());
    shell.out("validate t.json --strict --output-schema api.json#op");
    template
}

fn of_schema(schema: Value, flags: &str) -> String {
    template(&api(json!({"schema": schema}), json!({})), flags)
}

fn sized() -> Value {
    json!({"properties": {"size": {"type": "integer"}, "note": {}, "id": {"readOnly": true}}})
}

#[test]
fn without_required_keys_it_has_the_optional_ones() {
    assert_eq!(
        of_schema(sized(), ""),
        r#"{"note":"${note?}","size":"${size?}"}"#
    );
}

#[test]
fn the_first_example_that_fits_is_taken() {
    let examples = json!({
        "a": {"value": {"size": "wrong"}},
        "b": {"value": {"unlisted": 1}},
        "c": {"$ref": "#/components/examples/Good"},
    });
    let shell = api(
        json!({"schema": sized(), "example": {}, "examples": examples}),
        json!({}),
    );
    assert_eq!(template(&shell, ""), r#"{"size":"${size = 2}"}"#);
    assert_eq!(
        template(&shell, " --all"),
        r#"{"size":"${size = 2}","note":"${note?}"}"#
    );
}

#[test]
fn a_curl_command_is_an_example() {
    let samples = json!([{"source": "curl https://example.com/p \\\n -d '{\"size\": 3}' -s"}]);
    let shell = api(
        json!({"schema": sized()}),
        json!({"x-codeSamples": samples}),
    );
    assert_eq!(template(&shell, ""), r#"{"size":"${size = 3}"}"#);
}

#[test]
fn a_template_renders_as_its_example() {
    let example = r#"{"z":"it's \"${a}\" \\ }\n","x-y":[1.50,null,[],{}],"a b":{"${k}":"$${b} \"q\""},"n":12345678901234567890123}"#;
    let shell = api(
        json!({"schema": {"type": "object"}, "example": example}),
        json!({}),
    );
    template(&shell, "");
    assert_eq!(shell.out("render t.json -n --strict --compact"), example);
}

#[test]
fn depth_limits_objects_and_lists() {
    let row = json!({"required": ["cells"], "properties": {"cells": {"type": "array", "items": {"required": ["n"]}}}});
    let schema =
        json!({"required": ["rows"], "properties": {"rows": {"type": "array", "items": row}}});
    assert_eq!(of_schema(schema.clone(), " --depth 0"), r#""${body}""#);
    assert_eq!(
        of_schema(schema.clone(), " --depth 1"),
        r#"{"rows":"${rows}"}"#
    );
    assert_eq!(
        of_schema(schema.clone(), ""),
        r#"{"rows":{"$for":"${rows}","$each":{"cells":"${item.cells}"}}}"#
    );
    let shell = api(json!({"schema": schema}), json!({}));
    assert!(template(&shell, " --depth 5").contains("${item.n}"));
    let body = r#"{"rows":[{"cells":[{"n":1},{"n":2}]}]}"#;
    assert_eq!(
        shell
            .pipe(body.as_bytes(), "render t.json --strict --compact")
            .1
            .trim(),
        body
    );
    shell.fails("new api.json#op --depth 33", 2, "error[options]");
}

#[test]
fn a_tagged_union_gets_cases_only_with_a_depth() {
    let case = |tag: &str, required: Value| json!({"type": "object", "required": required, "properties": {"kind": {"const": tag}, "n": {}}});
    let union = json!({"oneOf": [case("a", json!(["kind", "n"])), case("b", json!(["kind"]))]});
    let schema = json!({"required": ["v"], "properties": {"v": union}});
    assert_eq!(of_schema(schema.clone(), ""), r#"{"v":"${v}"}"#);
    assert_eq!(
        of_schema(schema, " --depth 2"),
        r#"{"v":{"$if":"${v.kind}","$is":{"a":{"kind":"a","n":"${v.n}"},"b":{"kind":"b","n":"${v.n?}"}},"$else":"${v}"}}"#
    );
}

#[test]
fn a_recursive_schema_is_written_once() {
    assert_eq!(
        of_schema(json!({"$ref": "#/components/schemas/Node"}), " --depth 32"),
        r#"{"name":"${name}","next":"${next}"}"#
    );
}

#[test]
fn a_key_that_looks_like_a_directive_is_data() {
    let shell = api(
        json!({"schema": {"required": ["$spread", "$if"]}}),
        json!({}),
    );
    template(&shell, "");
    let body = r#"{"$spread":1,"$if":2}"#;
    assert_eq!(
        shell
            .pipe(body.as_bytes(), "render t.json --strict --compact")
            .1
            .trim(),
        body
    );
}

#[test]
fn a_folder_may_have_a_hash_in_its_name() {
    let shell = api(json!({"schema": {"$ref": "size.json"}}), json!({}));
    let folder = shell.0.path().join("a#b");
    std::fs::create_dir(&folder).unwrap();
    std::fs::rename(shell.0.path().join("api.json"), folder.join("api.json")).unwrap();
    shell.write("a#b/size.json", br#"{"required": ["size"]}"#);
    for reference in ["a#b/api.json#op", "a#b/size.json"] {
        assert_eq!(
            shell.out(&format!("new {reference} --compact")),
            r#"{"size":"${size}"}"#
        );
    }
}

const REPLIES: &str = include_str!("../../../tests/engines/cases/files/replies/api.json");

/// The template for the reply at `reference`, which must pass the check under `strict`.
fn reply_template(shell: &Shell, reference: &str) -> Value {
    let template = shell.out(&format!("new {reference} --reply"));
    shell.write("t.json", template.as_bytes());
    shell.out(&format!(
        "validate t.json --strict --reply-schema {reference}"
    ));
    serde_json::from_str(&template).unwrap()
}

#[test]
fn the_template_of_each_reply_passes_its_check() {
    let shell = Shell::with(&[("api.json", REPLIES)]);
    let api: Value = serde_json::from_str(REPLIES).unwrap();
    for name in api["components"]["schemas"].as_object().unwrap().keys() {
        reply_template(&shell, &format!("api.json#/components/schemas/{name}"));
    }
    let answer = reply_template(&shell, "api.json#answer");
    assert_eq!(answer["usage"]["total"], "${usage.total?}");
    assert_eq!(answer.get("secret"), None);
    assert_eq!(
        answer["parts"]["$each"]["$is"]["Text"],
        json!({"type": "text", "text": "${item.Text.text}"})
    );
}

#[test]
fn the_names_in_a_reply_template_suit_rust() {
    let case = |tag| json!({"properties": {"type": {"const": tag}, "a/b": {}, "aB": {}, "self": {}, "3d": {}}});
    let schema = json!({"oneOf": [case("other"), case("IN_USE")]});
    let shell = Shell::with(&[("s.json", &schema.to_string())]);
    let cases = &reply_template(&shell, "s.json")["$is"];
    assert_eq!(cases["Other2"]["type"], "other");
    assert_eq!(
        cases["InUse"],
        json!({
            "type": "IN_USE",
            "3d": "${reply.InUse.value_3d}",
            "a/b": "${reply.InUse.a_b}",
            "aB": "${reply.InUse.aB2}",
            "self": "${reply.InUse.self_value}",
        })
    );
}

#[test]
fn a_pruned_file_keeps_the_events_that_only_a_name_links() {
    let shell = Shell::with(&[("api.json", REPLIES)]);
    shell.out("prune api.json answer --output-file pruned.json");
    assert_eq!(
        reply_template(&shell, "pruned.json#answer:events"),
        reply_template(&shell, "api.json#answer:events")
    );
}
