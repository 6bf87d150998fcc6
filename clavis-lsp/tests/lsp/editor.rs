//! A client that talks to the server in the same process.

use std::collections::HashMap;
use std::path::PathBuf;

use clavis_lsp::Server;
use clavis_schema::uri::AbsoluteUri;
use lsp_server::{Message, Notification, Request};
use serde_json::{Value, json};
use tempfile::TempDir;

/// Marks the cursor in a test's text.
pub const CURSOR: char = '‸';

pub struct Editor {
    pub folder: TempDir,
    pub server: Server,
    texts: HashMap<String, String>,
    diagnostics: HashMap<String, Vec<Value>>,
    /// What the server has asked to show.
    pub messages: Vec<String>,
}

/// The position after `before`.
pub fn position_after(before: &str) -> Value {
    let before = before.replace("\r\n", "\n").replace('\r', "\n");
    let line = before.rsplit('\n').next().unwrap();
    json!({"line": before.matches('\n').count(), "character": line.encode_utf16().count()})
}

fn offset_of(text: &str, position: &Value) -> usize {
    let mut offsets = (0..=text.len()).filter(|at| text.is_char_boundary(*at));
    offsets
        .find(|at| {
            position_after(&text[..*at]) == *position
                && !(text[..*at].ends_with('\r') && text[*at..].starts_with('\n'))
        })
        .unwrap()
}

/// `text`, with `new` in the place of a protocol `range`.
pub fn replaced(text: &str, range: &Value, new: &str) -> String {
    [
        &text[..offset_of(text, &range["start"])],
        new,
        &text[offset_of(text, &range["end"])..],
    ]
    .concat()
}

/// The text of a protocol `range`.
pub fn part<'t>(text: &'t str, range: &Value) -> &'t str {
    &text[offset_of(text, &range["start"])..offset_of(text, &range["end"])]
}

impl Editor {
    pub fn new(files: &[(&str, &str)]) -> Self {
        let mut editor = Self {
            folder: tempfile::Builder::new()
                .prefix("clavis é ")
                .tempdir()
                .unwrap(),
            server: Server::default(),
            texts: HashMap::new(),
            diagnostics: HashMap::new(),
            messages: Vec::new(),
        };
        files
            .iter()
            .for_each(|(name, text)| editor.save(name, text));
        editor.request(
            "initialize",
            json!({"rootUri": editor.uri(""), "capabilities": {}}),
        );
        editor
    }

    pub fn path(&self, name: &str) -> PathBuf {
        // The server names files by their real paths, and the temporary folder is a link on macOS.
        self.folder.path().canonicalize().unwrap().join(name)
    }

    pub fn uri(&self, name: &str) -> String {
        AbsoluteUri::from_file_path(&self.path(name))
            .unwrap()
            .as_str()
            .into()
    }

    /// Writes a file behind the server's back.
    pub fn save(&self, name: &str, text: &str) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), text).unwrap();
    }

    fn receive(&mut self, messages: Vec<Message>) -> Option<Value> {
        let mut result = None;
        for message in messages {
            match message {
                Message::Response(response) => result = Some(response.response_result.unwrap()),
                Message::Notification(Notification { params, .. }) => {
                    match params["diagnostics"].as_array() {
                        Some(list) => drop(
                            self.diagnostics
                                .insert(params["uri"].as_str().unwrap().into(), list.clone()),
                        ),
                        None => self
                            .messages
                            .push(params["message"].as_str().unwrap().into()),
                    }
                }
                Message::Request(request) => panic!("unexpected {request:?}"),
            }
        }
        result
    }

    pub fn request(&mut self, method: &str, params: Value) -> Value {
        let messages = self
            .server
            .handle(Request::new(1.into(), method.into(), params).into());
        self.receive(messages).unwrap()
    }

    pub fn notify(&mut self, method: &str, params: Value) {
        let messages = self
            .server
            .handle(Notification::new(method.into(), params).into());
        self.receive(messages);
    }

    /// Sets a file's unsaved text, and returns the parameters of a request at its cursor.
    pub fn type_in(&mut self, name: &str, marked: &str) -> Value {
        let text = marked.replace(CURSOR, "");
        let document =
            json!({"uri": self.uri(name), "version": 1, "languageId": "json", "text": text});
        match self.texts.insert(name.into(), text.clone()) {
            None => self.notify("textDocument/didOpen", json!({"textDocument": document})),
            Some(_) => self.notify(
                "textDocument/didChange",
                json!({"textDocument": document, "contentChanges": [{"text": text}]}),
            ),
        }
        json!({"textDocument": {"uri": self.uri(name)}, "position": position_after(marked.split(CURSOR).next().unwrap())})
    }

    pub fn open(&mut self, name: &str) {
        self.type_in(name, &std::fs::read_to_string(self.path(name)).unwrap());
    }

    /// What the editor shows for a file, or `None` if the server never published any.
    pub fn diagnostics(&mut self, name: &str) -> Option<Vec<Value>> {
        let messages = self.server.diagnostics();
        self.receive(messages);
        self.diagnostics.get(&self.uri(name)).cloned()
    }

    /// Each diagnostic as `severity [marked text] first line`.
    pub fn problems(&mut self, name: &str) -> Vec<String> {
        let describe = |text: &str, diagnostic: &Value| {
            let severity = if diagnostic["severity"] == 1 {
                "error"
            } else {
                "warning"
            };
            let message = diagnostic["message"]
                .as_str()
                .unwrap()
                .lines()
                .next()
                .unwrap();
            format!(
                "{severity} [{}] {message}",
                part(text, &diagnostic["range"])
            )
        };
        let diagnostics = self.diagnostics(name).unwrap_or_default();
        diagnostics
            .iter()
            .map(|diagnostic| describe(&self.texts[name], diagnostic))
            .collect()
    }

    /// The Markdown that is shown at the cursor in `marked`.
    pub fn hover(&mut self, name: &str, marked: &str) -> String {
        let at = self.type_in(name, marked);
        let hover = self.request("textDocument/hover", at);
        hover["contents"]["value"]
            .as_str()
            .unwrap_or_default()
            .into()
    }

    /// `text`, which is that of `target`, after the first quick fix for the first diagnostic of `name`.
    pub fn fixed(&mut self, name: &str, target: &str, text: &str) -> String {
        let diagnostics = self.diagnostics(name).unwrap();
        let params = json!({"textDocument": {"uri": self.uri(name)}, "range": diagnostics[0]["range"], "context": {"diagnostics": diagnostics}});
        let actions = self.request("textDocument/codeAction", params);
        let edit = &actions[0]["edit"]["changes"][self.uri(target)][0];
        replaced(text, &edit["range"], edit["newText"].as_str().expect(text))
    }

    pub fn preview(&mut self, name: &str) -> Value {
        self.request(
            "workspace/executeCommand",
            json!({"command": "clavis.preview", "arguments": [self.uri(name)]}),
        )
    }
}
