//! Runs the program against servers on loopback.

mod failures;
mod history;
mod recorded;
mod transport;

use std::process::Command;
use std::sync::{Arc, mpsc};
use std::thread;

use serde_json::Value;
use tiny_http::{Response, Server};

const APIS: [&str; 3] = ["openai", "responses", "anthropic"];

/// What a run of the program printed and sent.
struct Run {
    is_success: bool,
    stdout: String,
    stderr: String,
    /// The path and the headers of each request, one to a line.
    heads: Vec<String>,
    requests: Vec<Value>,
}

impl Run {
    #[track_caller]
    fn assert_fails_with(&self, message: &str) {
        let error = self.stderr.lines().last().unwrap_or_default();
        assert!(
            error.starts_with("error: ") && error.contains(message),
            "{}",
            self.stderr
        );
        assert!(!self.is_success);
        assert_eq!(self.stderr.lines().count(), 1, "a tool ran");
        assert_eq!(self.requests.len(), 1);
    }
}

/// The program with `arguments`: the API's name and then flags, separated by spaces.
fn program(arguments: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_clavis-example-chat-loop"));
    let mut arguments = arguments.split(' ');
    command
        .args(arguments.next())
        .arg("Weather in Oslo?")
        .args(arguments);
    command.env_remove("LLM_BASE_URL").env_remove("LLM_API_KEY");
    command
}

/// Runs `command` against a server that answers each path and body with a status and a text.
fn run_with(
    mut command: Command,
    mut answer: impl FnMut(&str, &str) -> (u16, String) + Send + 'static,
) -> Run {
    let server = Arc::new(Server::http("127.0.0.1:0").unwrap());
    let url = format!("http://{}", server.server_addr());
    let (sent, requests) = mpsc::channel();
    let incoming = server.clone();
    thread::spawn(move || {
        for mut request in incoming.incoming_requests() {
            let body = std::io::read_to_string(request.as_reader()).unwrap();
            let headers = request.headers().iter().map(|header| format!("{header}\n"));
            let head = format!("{}\n{}", request.url(), String::from_iter(headers));
            sent.send((head, body.parse::<Value>().unwrap())).unwrap();
            let (status, text) = answer(request.url(), &body);
            _ = request.respond(Response::from_string(text).with_status_code(status));
        }
    });
    let variables = [
        ("LLM_BASE_URL", &*url),
        ("LLM_MODEL", "small"),
        ("LLM_API_KEY", "k"),
        ("NO_PROXY", "127.0.0.1"),
    ];
    let output = command.envs(variables).output().unwrap();
    server.unblock();
    let (heads, requests) = requests.try_iter().unzip();
    Run {
        is_success: output.status.success(),
        stdout: String::from_utf8(output.stdout).unwrap(),
        stderr: String::from_utf8(output.stderr).unwrap(),
        heads,
        requests,
    }
}

/// Runs the program against a server that gives `replies` in order, and then the last one again.
fn run(arguments: &str, replies: &[impl ToString]) -> Run {
    let mut replies = Vec::from_iter(replies.iter().map(ToString::to_string));
    run_with(program(arguments), move |_, _| match replies.len() {
        1 => (200, replies[0].clone()),
        _ => (200, replies.remove(0)),
    })
}

/// Server-sent events with this data.
fn stream(events: &[Value]) -> String {
    events
        .iter()
        .map(|event| format!("data: {event}\n\n"))
        .collect()
}
