//! A client that talks to the server over pipes.

use std::io::{BufReader, PipeReader, PipeWriter};
use std::time::{Duration, Instant};

use lsp_server::{Message, Notification, Request, Response};
use serde_json::{Value, json};

pub struct Client {
    to_server: PipeWriter,
    from_server: BufReader<PipeReader>,
}

impl Client {
    /// Starts a server on the folder at the URI `root`.
    pub fn start(root: &str, watches_files: bool) -> Self {
        let (input, to_server) = std::io::pipe().unwrap();
        let (from_server, output) = std::io::pipe().unwrap();
        std::thread::spawn(|| clavis_lsp::serve(input, output));
        let mut client = Self {
            to_server,
            from_server: BufReader::new(from_server),
        };
        let watching = json!({"didChangeWatchedFiles": {"dynamicRegistration": watches_files}});
        let params = json!({"rootUri": root, "capabilities": {"workspace": watching}});
        client.exchange(Request::new(0.into(), "initialize".into(), params));
        client.notify("initialized", json!({}));
        client
    }

    /// Sends a message, and returns the next one received and the time until it arrived.
    pub fn exchange(&mut self, message: impl Into<Message>) -> (Value, Duration) {
        let start = Instant::now();
        self.send(message);
        (self.receive(), start.elapsed())
    }

    pub fn notify(&mut self, method: &str, params: Value) {
        self.send(Notification::new(method.into(), params));
    }

    pub fn open(&mut self, uri: &str, text: &str) {
        let document = json!({"uri": uri, "languageId": "json", "version": 0, "text": text});
        self.notify("textDocument/didOpen", json!({"textDocument": document}));
    }

    pub fn edit(&mut self, uri: &str, version: usize, text: &str) {
        let document = json!({"uri": uri, "version": version});
        let change = json!({"textDocument": document, "contentChanges": [{"text": text}]});
        self.notify("textDocument/didChange", change);
    }

    /// Runs `act`, and returns the time until the diagnostics of `uri` mention `word`.
    pub fn time(&mut self, uri: &str, word: &str, act: impl FnOnce(&mut Self)) -> Duration {
        let start = Instant::now();
        act(self);
        loop {
            let params = &self.receive()["params"];
            if params["uri"] == uri && params["diagnostics"].to_string().contains(word) {
                return start.elapsed();
            }
        }
    }

    fn send(&mut self, message: impl Into<Message>) {
        message.into().write(&mut self.to_server).unwrap();
    }

    /// The next message that is not a request. Requests are granted.
    fn receive(&mut self) -> Value {
        loop {
            match Message::read(&mut self.from_server).unwrap() {
                Some(Message::Request(request)) => self.send(Response::new_ok(request.id, ())),
                message => return json!(message.unwrap()),
            }
        }
    }
}
