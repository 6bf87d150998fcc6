//! A stand-in for OpenAI, so that the README and the guide can be followed offline.

use serde_json::{Value, json};
use tiny_http::{Request, Response, Server};

/// Where the manual downloads OpenAI's file. The stand-in serves a small one of its own.
pub const FILE_URL: &str =
    "https://raw.githubusercontent.com/openai/openai-openapi/HEAD/openapi.json";
pub const KEY: &str = "key";

/// Starts the server, and gives its base URL.
pub fn start() -> String {
    let server = Server::http("127.0.0.1:0").unwrap();
    let url = format!("http://{}/v1", server.server_addr());
    std::thread::spawn(move || {
        for mut request in server.incoming_requests() {
            let (status, body) = answer(&mut request);
            let response = Response::from_string(body).with_status_code(status);
            request.respond(response).unwrap();
        }
    });
    url
}

/// Serves the file and answers the guide's last question. Any other request fails the test.
fn answer(request: &mut Request) -> (u16, String) {
    if request.url() == "/v1/openapi.json" {
        return (200, include_str!("openai.json").to_owned());
    }
    assert_eq!(request.url(), "/v1/chat/completions");
    let bearer = format!("Bearer {KEY}");
    if !(request.headers().iter()).any(|header| header.value == *bearer) {
        return (
            401,
            json!({"error": {"message": "Unknown key"}}).to_string(),
        );
    }
    let body: Value = serde_json::from_reader(request.as_reader()).unwrap();
    assert_eq!(
        body["messages"][3],
        json!({"role": "user", "content": "Milk?"})
    );
    if body["stream"] == true {
        let choices = [
            json!({"delta": {"role": "assistant", "content": "La"}, "finish_reason": null}),
            json!({"delta": {"content": "it."}, "finish_reason": null}),
            json!({"delta": {}, "finish_reason": "stop"}),
        ];
        let events = choices.map(|choice| format!("data: {}\n\n", json!({"choices": [choice]})));
        return (200, events.concat() + "data: [DONE]\n\n");
    }
    let reply = json!({
        "choices": [{"index": 0, "message": {"role": "assistant", "content": "Lait."}}],
        "usage": {"prompt_tokens": 40, "total_tokens": 42},
    });
    (200, reply.to_string())
}
