//! A local mock of both vendors' APIs. It checks each request against the vendor's schema, with a
//! validator independent of Clavis. Its model calls the first tool, then quotes the result.

use serde_json::{Value, json};
use tiny_http::{Request, Response, Server};

use crate::api::Result;

/// Starts the server, and gives its base URL.
pub fn start() -> Result<String> {
    let server = Server::http("127.0.0.1:0").map_err(|error| error.to_string())?;
    let url = format!("http://{}/v1", server.server_addr());
    std::thread::spawn(move || {
        for mut request in server.incoming_requests() {
            let response = match answer(&mut request) {
                Ok(reply) => Response::from_string(reply.to_string()),
                Err(error) => Response::from_string(error.to_string()).with_status_code(400),
            };
            if let Err(error) = request.respond(response) {
                eprintln!("the stand-in could not answer: {error}");
            }
        }
    });
    Ok(url)
}

fn answer(request: &mut Request) -> Result<Value> {
    let body: Value = serde_json::from_reader(request.as_reader())?;
    match request.url() {
        "/v1/chat/completions" => {
            check(include_str!("../templates/openai.schema.json"), &body)?;
            let last = last_message(&body);
            let message = match last["tool_call_id"] == "call_1" {
                true => json!({"role": "assistant", "content": quote(&last["content"])}),
                false => {
                    json!({"role": "assistant", "content": null, "tool_calls": [{"id": "call_1", "function": {
                        "name": body["tools"][0]["function"]["name"],
                        "arguments": json!({"text": last["content"]}).to_string(),
                    }}]})
                }
            };
            Ok(json!({"choices": [{"message": message}]}))
        }
        "/v1/messages" => {
            check(include_str!("../templates/anthropic.schema.json"), &body)?;
            let content = &last_message(&body)["content"];
            let blocks = match content[0]["tool_use_id"] == "call_1" {
                true => json!([{"type": "text", "text": quote(&content[0]["content"])}]),
                false => json!([
                    {"type": "text", "text": "I will count them."},
                    {"type": "tool_use", "id": "call_1", "name": body["tools"][0]["name"], "input": {"text": content}},
                ]),
            };
            Ok(json!({"content": blocks}))
        }
        url => Err(format!("no such path: {url}").into()),
    }
}

fn last_message(body: &Value) -> &Value {
    body["messages"]
        .as_array()
        .and_then(|messages| messages.last())
        .unwrap_or(&Value::Null)
}

fn quote(result: &Value) -> String {
    format!("The tool says {}.", result.as_str().unwrap_or_default())
}

fn check(schema: &str, body: &Value) -> Result<()> {
    let (mut schemas, mut compiler) = (boon::Schemas::new(), boon::Compiler::new());
    compiler.add_resource("urn:request", schema.parse()?)?;
    let index = compiler.compile("urn:request", &mut schemas)?;
    schemas
        .validate(body, index)
        .map_err(|error| format!("{error:#}").into())
}
