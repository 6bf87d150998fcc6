//! What goes back to the server after a message with thinking, text and two calls, and how an image is sent.

use serde_json::{Value, json};

use crate::recorded::recording;
use crate::{APIS, program, run, run_with, stream};

const OSLO: &str = r#"{"city": "Oslo"}"#;
const SNOW: &str = "Oslo has snow and -4 degrees.";
const NO_TEXT: &str = "Error: missing field `text` at line 1 column 2";

/// Checks that both `reply` and `events` add `messages` to the list at `key` of the next request.
fn assert_history(api: &str, reply: &Value, events: &[Value], key: &str, messages: &[Value]) {
    for (arguments, first) in [
        (api.to_owned(), reply.to_string()),
        (format!("{api} --stream"), stream(events)),
    ] {
        let run = run(&arguments, &[first, recording(&arguments).1.remove(1)]);
        assert!(
            run.is_success && run.stdout.starts_with("I will \"look\".\n"),
            "{}",
            run.stderr
        );
        assert_eq!(
            run.requests[1][key].as_array().unwrap()[1..],
            *messages,
            "{arguments}"
        );
    }
}

#[test]
fn chat_completions() {
    let call = |id, name, arguments| json!({"id": id, "type": "function", "function": {"name": name, "arguments": arguments}});
    let message = json!({
        "role": "assistant", "reasoning_content": "Two ${tools}.", "content": "I will \"look\".",
        "tool_calls": [call("a", "weather", OSLO), call("b", "count_words", "{}")]
    });
    let reply = json!({"choices": [{"message": message, "finish_reason": "tool_calls"}]});
    let deltas = [
        json!({"reasoning_content": "Two "}),
        json!({"reasoning_content": "${tools}.", "content": "I will "}),
        json!({"content": "\"look\"."}),
        json!({"tool_calls": [{"index": 0, "id": "a", "function": {"name": "weather", "arguments": OSLO[..5]}}]}),
        json!({"tool_calls": [{"index": 1, "id": "b", "function": {"name": "count_words", "arguments": "{}"}}]}),
        json!({"tool_calls": [{"index": 0, "function": {"arguments": OSLO[5..]}}]}),
    ];
    let mut events = Vec::from(deltas.map(|delta| json!({"choices": [{"delta": delta}]})));
    events.push(json!({"choices": [{"delta": {}, "finish_reason": "tool_calls"}]}));
    events.push(json!({"choices": [], "usage": {}}));
    let result = |id, text| json!({"role": "tool", "tool_call_id": id, "content": text});
    assert_history(
        "openai",
        &reply,
        &events,
        "messages",
        &[message, result("a", SNOW), result("b", NO_TEXT)],
    );
}

#[test]
fn responses() {
    let text = json!({"type": "output_text", "text": "I will \"look\".", "annotations": [], "logprobs": []});
    let mut items = vec![
        json!({"type": "reasoning", "id": "r", "summary": [], "encrypted_content": "${x}"}),
        json!({"type": "message", "id": "m", "role": "assistant", "status": "completed", "phase": "commentary", "content": [text]}),
        json!({"type": "function_call", "id": "f", "call_id": "a", "name": "weather", "arguments": OSLO}),
        json!({"type": "daydream", "of": [1.5, null]}),
        json!({"type": "function_call", "call_id": "b", "name": "count_words", "arguments": "{}"}),
    ];
    let reply = json!({"status": "completed", "error": null, "output": items});
    let mut events =
        vec![json!({"type": "response.output_text.delta", "delta": "I will \"look\"."})];
    events.extend(
        items
            .iter()
            .map(|item| json!({"type": "response.output_item.done", "item": item})),
    );
    events.push(json!({"type": "response.completed", "response": {"output": []}}));
    let result = |id, text| json!({"type": "function_call_output", "call_id": id, "output": text});
    items.extend([result("a", SNOW), result("b", NO_TEXT)]);
    assert_history("responses", &reply, &events, "input", &items);
}

#[test]
fn anthropic() {
    let blocks = json!([
        {"type": "thinking", "thinking": "Two ${tools}.", "signature": "c2ln"},
        {"type": "text", "text": "I will \"look\"."},
        {"type": "tool_use", "id": "a", "name": "weather", "input": {"city": "Oslo"}},
        {"type": "daydream", "input": {"of": [1.5, null]}},
        {"type": "tool_use", "id": "b", "name": "count_words", "input": {}}
    ]);
    let reply = json!({"content": blocks, "stop_reason": "tool_use"});
    let start = |index, block| json!({"type": "content_block_start", "index": index, "content_block": block});
    let delta = |index, key: &str, text| json!({"type": "content_block_delta", "index": index, "delta": {"type": "any", key: text}});
    let events = [
        start(0, json!({"type": "thinking", "thinking": ""})),
        delta(0, "thinking", "Two "),
        delta(0, "thinking", "${tools}."),
        delta(0, "signature", "c2ln"),
        start(1, json!({"type": "text", "text": ""})),
        delta(1, "text", "I will \"look\"."),
        start(
            2,
            json!({"type": "tool_use", "id": "a", "name": "weather", "input": {}}),
        ),
        delta(2, "partial_json", &OSLO[..5]),
        start(3, json!({"type": "daydream", "input": {}})),
        delta(3, "partial_json", r#"{"of": [1.5, null]}"#),
        delta(2, "partial_json", &OSLO[5..]),
        start(4, blocks[4].clone()),
        delta(4, "partial_json", ""),
        json!({"type": "message_delta", "delta": {"stop_reason": "tool_use"}}),
        json!({"type": "message_stop"}),
    ];
    let result = |id, text, is_error| json!({"type": "tool_result", "tool_use_id": id, "content": text, "is_error": is_error});
    let messages = [
        json!({"role": "assistant", "content": blocks}),
        json!({"role": "user", "content": [result("a", SNOW, false), result("b", NO_TEXT, true)]}),
    ];
    assert_history("anthropic", &reply, &events, "messages", &messages);
}

#[test]
fn chat_calls_that_share_an_index_stay_apart() {
    let piece = |id, function| json!({"choices": [{"delta": {"tool_calls": [{"index": 0, "id": id, "function": function}]}}]});
    let events = stream(&[
        piece("a", json!({"name": "count_words"})),
        piece("b", json!({"arguments": OSLO})),
        piece("b", json!({"name": "weather"})),
    ]);
    let run = run(
        "openai --stream",
        &[
            events + "data: [DONE]\n\n",
            recording("openai --stream").1.remove(1),
        ],
    );
    let calls = format!("[count_words {{}}] {NO_TEXT}\n[weather {OSLO}] {SNOW}\n");
    assert_eq!((run.is_success, run.stderr), (true, calls));
}

#[test]
fn an_image_goes_with_the_question() {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, b"\xff\xd8\xff\xe0").unwrap();
    let url = "data:image/jpeg;base64,/9j/4A==";
    let parts = [
        (
            "messages",
            json!({"type": "image_url", "image_url": {"url": url}}),
        ),
        (
            "input",
            json!({"type": "input_image", "detail": "auto", "image_url": url}),
        ),
        (
            "messages",
            json!({"type": "image", "source": {"type": "base64", "media_type": "image/jpeg", "data": "/9j/4A=="}}),
        ),
    ];
    for (api, (key, image)) in APIS.into_iter().zip(parts) {
        let mut command = program(api);
        command.arg("--image").arg(file.path());
        let run = run_with(command, move |_, _| (200, recording(api).1.remove(1)));
        let content = &run.requests[0][key][0]["content"];
        assert_eq!(
            (&content[0], &content[1]["text"]),
            (&image, &json!("Weather in Oslo?"))
        );
    }
}
