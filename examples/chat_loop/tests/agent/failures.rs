//! Each way in which a reply can be unusable gives a message and a failing status.

use serde_json::{Value, json};

use crate::recorded::recording;
use crate::{APIS, program, run, run_with, stream};

/// Checks the error for `reply`, both as a document and as the stream that adds up to it.
fn assert_fails(api: &str, reply: &Value, message: &str) {
    let whole = run(api, &[reply]);
    whole.assert_fails_with(message);
    assert_eq!(whole.stdout, "");
    let choice = &reply["choices"][0];
    let events = match api {
        "openai" => vec![
            json!({"choices": [{"delta": choice["message"], "finish_reason": choice["finish_reason"]}]}),
        ],
        "responses" => vec![
            json!({"type": format!("response.{}", reply["status"].as_str().unwrap()), "response": reply}),
        ],
        _ => vec![
            json!({"type": "content_block_start", "index": 0, "content_block": reply["content"][0]}),
            json!({"type": "message_delta", "delta": {"stop_reason": reply["stop_reason"]}}),
            json!({"type": "message_stop"}),
        ],
    };
    run(&format!("{api} --stream"), &[stream(&events)]).assert_fails_with(message);
}

#[test]
fn chat_completions() {
    for (message, reason, error) in [
        (
            json!({"refusal": "Not that."}),
            "stop",
            "refused: Not that.",
        ),
        (json!({"content": "Once"}), "content_filter", "refused"),
        (
            json!({"content": "Once"}),
            "length",
            "the token limit cut off the reply",
        ),
        (
            json!({"content": "Once"}),
            "tool_calls",
            "the reason `tool_calls`",
        ),
        (json!({"content": "Once"}), "tired", "the reason `tired`"),
        (
            json!({"content": null}),
            "stop",
            "neither text nor a tool call",
        ),
    ] {
        let reply = json!({"choices": [{"message": message, "finish_reason": reason}]});
        assert_fails("openai", &reply, error);
    }
}

#[test]
fn responses() {
    let output = |part| json!([{"type": "message", "id": "m", "content": [part]}]);
    let text = output(json!({"type": "output_text", "text": "Once"}));
    let refusal = output(json!({"type": "refusal", "refusal": "Not that."}));
    let incomplete = |reason| json!({"status": "incomplete", "incomplete_details": {"reason": reason}, "output": text});
    for (reply, error) in [
        (
            json!({"status": "completed", "output": refusal}),
            "refused: Not that.",
        ),
        (incomplete("content_filter"), "refused"),
        (
            incomplete("max_output_tokens"),
            "the token limit cut off the reply",
        ),
        (
            json!({"status": "completed", "output": text, "usage": {"output_tokens": 4096}}),
            "the token limit",
        ),
        (
            json!({"status": "failed", "error": {"message": "Out of memory"}}),
            "error: Out of memory",
        ),
    ] {
        assert_fails("responses", &reply, error);
    }
}

#[test]
fn anthropic() {
    for (reason, error) in [
        ("refusal", "refused"),
        ("max_tokens", "the token limit cut off the reply"),
        ("pause_turn", "the reason `pause_turn`"),
    ] {
        let reply = json!({"content": [{"type": "text", "text": "Once"}], "stop_reason": reason});
        assert_fails("anthropic", &reply, error);
    }
}

#[test]
fn an_error_in_the_middle_of_a_stream() {
    let nested = json!({"type": "error", "error": {"message": "Too busy"}});
    let errors = [
        json!({"error": {"message": "Too busy"}}),
        json!({"type": "error", "message": "Too busy"}),
        nested,
    ];
    for (api, error) in APIS.into_iter().zip(errors) {
        let arguments = format!("{api} --stream");
        let whole = &recording(&arguments).1[1];
        let snow = whole.find(" snow").unwrap();
        let (before, after) = whole.split_at(snow + whole[snow..].find("\n\n").unwrap() + 2);
        let run = run(&arguments, &[[before, &stream(&[error]), after].concat()]);
        run.assert_fails_with("the server reported an error: Too busy");
        assert_eq!(run.stdout, ": Oslo has snow\n");
    }
}

#[test]
fn an_http_error_shows_the_vendors_message() {
    for (body, message) in [
        (
            r#"{"error": {"code": 7, "message": "Try \"later\""}}"#,
            "429 Too Many Requests. Try \"later\"",
        ),
        (
            "<h1>Slow down</h1>\n",
            "429 Too Many Requests. <h1>Slow down</h1>",
        ),
    ] {
        for api in APIS {
            run_with(program(api), move |_, _| (429, body.into())).assert_fails_with(message);
        }
    }
}

#[test]
fn a_request_that_the_schema_refuses_is_not_sent() {
    let run = run("responses --max-tokens 3", &["{}"]);
    assert!(run.stderr.contains("request.json:3:"), "{}", run.stderr);
    assert_eq!((run.is_success, run.requests.len()), (false, 0));
}

#[test]
fn a_model_that_never_stops_calling_is_given_up() {
    let run = run("openai", &recording("openai").1[..1]);
    assert!(
        run.stderr.ends_with("still calls tools after 8 turns\n"),
        "{}",
        run.stderr
    );
    assert_eq!((run.is_success, run.requests.len()), (false, 8));
}
