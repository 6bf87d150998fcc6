//! The program fails, with a message, if any part of a reply is unusable.

use std::process::Command;

use serde_json::{Value, json};
use tiny_http::{Response, Server};

/// What the program prints as it fails against a server that answers with `message`.
fn error_for(message: Value) -> String {
    let server = Server::http("127.0.0.1:0").unwrap();
    let url = format!("http://{}/v1", server.server_addr());
    let reply = json!({"choices": [{"message": message}]}).to_string();
    std::thread::spawn(move || {
        for request in server.incoming_requests() {
            request.respond(Response::from_string(&reply)).unwrap();
        }
    });
    let output = Command::new(env!("CARGO_BIN_EXE_clavis-example-chat-loop"))
        .envs([
            ("LLM_BASE_URL", &*url),
            ("LLM_API_KEY", "none"),
            ("LLM_MODEL", "any"),
            ("NO_PROXY", "127.0.0.1"),
        ])
        .output()
        .unwrap();
    assert_eq!(output.status.code(), Some(1));
    assert_eq!(output.stdout, b"");
    String::from_utf8(output.stderr).unwrap()
}

#[test]
fn a_tool_call_that_is_cut_off() {
    let call =
        json!({"id": "1", "function": {"name": "count_words", "arguments": r#"{"text": "How"#}});
    let error =
        error_for(json!({"role": "assistant", "content": "Let me count.", "tool_calls": [call]}));
    assert!(
        error.contains("`/choices/0/message/tool_calls/0/function/arguments`"),
        "{error}"
    );
}

#[test]
fn a_reply_with_nothing_in_it() {
    let error = error_for(json!({"role": "assistant", "content": null}));
    assert!(error.contains("neither text nor a tool call"), "{error}");
}
