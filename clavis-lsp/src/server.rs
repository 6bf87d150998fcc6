//! The lifecycle of a connection, and the dispatch of each message to its feature.

use std::collections::HashMap;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;
use std::time::Duration;

use lsp_server::{ErrorCode, Message, Response};
use lsp_types::{
    CodeActionRequest, CompletionOptions, CompletionRequest, DefinitionRequest,
    DidChangeConfigurationParams, DidChangeTextDocumentParams, DidChangeWorkspaceFoldersParams,
    DidCloseTextDocumentParams, DidOpenTextDocumentParams, ExecuteCommandOptions,
    ExecuteCommandRequest, HoverRequest, InitializeResult, MessageType, Notification,
    PublishDiagnosticsNotification, PublishDiagnosticsParams, Request, ServerCapabilities,
    ServerInfo, ShowMessageNotification, ShowMessageParams, TextDocumentSyncKind,
    TextDocumentSyncOptions, Uri, WorkspaceFolder, WorkspaceFoldersServerCapabilities,
    WorkspaceOptions,
};
use serde_json::{Value, from_value};

use crate::features::{completion, definition, diagnostics, hover, preview};
use crate::project::{Project, path_of};

#[derive(Default, PartialEq)]
enum Phase {
    #[default]
    Starting,
    Running,
    ShutDown,
}

/// The state of one connection.
#[derive(Default)]
pub struct Server {
    phase: Phase,
    has_exited: bool,
    project: Project,
    /// The files for which the client shows diagnostics.
    flagged: HashMap<PathBuf, Uri>,
    outbox: Vec<Message>,
}

type Answer = Result<Value, (ErrorCode, String)>;

impl Server {
    /// Handles one message and returns those to send back, except for [`Self::diagnostics`].
    pub fn handle(&mut self, message: Message) -> Vec<Message> {
        match message {
            Message::Request(request) => {
                let answer =
                    self.catching_panics(|server| server.answer(&request.method, request.params));
                self.outbox.push(Message::Response(match answer {
                    Some(Ok(result)) => Response::new_ok(request.id, result),
                    Some(Err((code, message))) => {
                        Response::new_err(request.id, code as i32, message)
                    }
                    None => Response::new_err(
                        request.id,
                        ErrorCode::InternalError as i32,
                        "the request failed".into(),
                    ),
                }));
            }
            Message::Notification(note) if note.method == "exit" => self.has_exited = true,
            Message::Notification(note) if self.phase == Phase::Running => {
                if let Some(Err(cause)) = self
                    .catching_panics(|server| server.handle_notification(&note.method, note.params))
                {
                    eprintln!("clavis: malformed `{}`: {cause}", note.method);
                }
            }
            Message::Notification(_) | Message::Response(_) => {}
        }
        std::mem::take(&mut self.outbox)
    }

    /// Checks the files that have changed since the last call, and returns their diagnostics.
    pub fn diagnostics(&mut self) -> Vec<Message> {
        self.catching_panics(|server| {
            server
                .project
                .take_affected()
                .into_iter()
                .for_each(|path| server.publish(path))
        });
        std::mem::take(&mut self.outbox)
    }

    /// Looks for files that have changed on disk. Not every client watches them.
    pub fn poll(&mut self) {
        self.catching_panics(|server| server.project.rescan());
    }

    pub(crate) fn poll_interval(&self) -> Duration {
        self.project.poll_interval()
    }

    pub(crate) fn has_exited(&self) -> bool {
        self.has_exited
    }

    pub(crate) fn is_shut_down(&self) -> bool {
        self.phase == Phase::ShutDown
    }

    /// Keeps a bug in one feature from ending the editor's session.
    fn catching_panics<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> Option<T> {
        let result = catch_unwind(AssertUnwindSafe(|| work(self))).ok();
        if result.is_none() {
            self.show(
                MessageType::Error,
                "internal error in the Clavis server; its log has the details".into(),
            );
        }
        result
    }

    fn answer(&mut self, method: &str, params: Value) -> Answer {
        let project = &self.project;
        match (&self.phase, method) {
            (Phase::Starting, "initialize") => Ok(self.initialize(&params)),
            (Phase::Starting, _) => Err((
                ErrorCode::ServerNotInitialized,
                "send `initialize` first".into(),
            )),
            (Phase::ShutDown, _) | (_, "initialize") => Err((
                ErrorCode::InvalidRequest,
                format!(
                    "`{method}` is not allowed: the server is already initialized or shut down"
                ),
            )),
            (_, "shutdown") => {
                self.phase = Phase::ShutDown;
                Ok(Value::Null)
            }
            (_, "textDocument/completion") => call::<CompletionRequest>(params, |params| {
                Ok(completion::complete(
                    project,
                    &params.text_document_position_params,
                ))
            }),
            (_, "textDocument/hover") => call::<HoverRequest>(params, |params| {
                Ok(hover::hover(project, &params.text_document_position_params))
            }),
            (_, "textDocument/definition") => call::<DefinitionRequest>(params, |params| {
                Ok(definition::definition(
                    project,
                    &params.text_document_position_params,
                ))
            }),
            (_, "textDocument/codeAction") => call::<CodeActionRequest>(params, |params| {
                Ok(diagnostics::quick_fixes(project, &params))
            }),
            (_, "workspace/executeCommand") => call::<ExecuteCommandRequest>(params, |params| {
                preview::execute(project, &params).map(Some)
            }),
            _ => Err((
                ErrorCode::MethodNotFound,
                format!("unknown method `{method}`"),
            )),
        }
    }

    /// Deserializes only the parameters that the server uses, so that an unusual client capability
    /// cannot make initialization fail.
    fn initialize(&mut self, params: &Value) -> Value {
        let folders: Vec<WorkspaceFolder> =
            from_value(params["workspaceFolders"].clone()).unwrap_or_default();
        let root: Option<Uri> = from_value(params["rootUri"].clone()).ok();
        let uris = folders.into_iter().map(|folder| folder.uri).chain(root);
        self.project
            .change_folders(uris.filter_map(|uri| path_of(&uri)).collect(), &[]);
        self.configure(&params["initializationOptions"]);
        self.phase = Phase::Running;
        let server_info = Some(ServerInfo::new(
            "clavis".into(),
            Some(env!("CARGO_PKG_VERSION").into()),
        ));
        serde_json::json!(InitializeResult {
            capabilities: capabilities(),
            server_info
        })
    }

    fn handle_notification(&mut self, method: &str, params: Value) -> serde_json::Result<()> {
        match method {
            "textDocument/didOpen" => self
                .project
                .open(from_value::<DidOpenTextDocumentParams>(params)?.text_document),
            "textDocument/didChange" => self
                .project
                .change(from_value::<DidChangeTextDocumentParams>(params)?),
            "textDocument/didClose" => self.project.close(
                &from_value::<DidCloseTextDocumentParams>(params)?
                    .text_document
                    .uri,
            ),
            "textDocument/didSave" | "workspace/didChangeWatchedFiles" => self.project.rescan(),
            "workspace/didChangeConfiguration" => {
                self.configure(&from_value::<DidChangeConfigurationParams>(params)?.settings)
            }
            "workspace/didChangeWorkspaceFolders" => {
                let event = from_value::<DidChangeWorkspaceFoldersParams>(params)?.event;
                let paths = |folders: &[WorkspaceFolder]| {
                    Vec::from_iter(folders.iter().filter_map(|folder| path_of(&folder.uri)))
                };
                self.project
                    .change_folders(paths(&event.added), &paths(&event.removed));
            }
            _ => {}
        }
        Ok(())
    }

    fn configure(&mut self, settings: &Value) {
        for fault in self.project.configure(settings) {
            self.show(
                MessageType::Warning,
                format!("in the setting `clavis.templates`: {fault}"),
            );
        }
    }

    fn publish(&mut self, path: PathBuf) {
        let shown = self.flagged.remove(&path);
        let document = self.project.document(&path);
        let version = document.map(|document| document.version);
        let is_template = document.is_some() && !self.project.templates_of(&path).is_empty();
        let uri = match (document, shown) {
            (Some(document), _) if is_template => document.uri.clone(),
            (_, Some(uri)) => uri,
            _ => return,
        };
        let diagnostics = diagnostics::of_file(&self.project, &path);
        if !diagnostics.is_empty() {
            self.flagged.insert(path, uri.clone());
        }
        self.notify::<PublishDiagnosticsNotification>(PublishDiagnosticsParams {
            uri,
            version,
            diagnostics,
        });
    }

    fn show(&mut self, kind: MessageType, message: String) {
        self.notify::<ShowMessageNotification>(ShowMessageParams { kind, message });
    }

    fn notify<N: Notification>(&mut self, params: N::Params) {
        self.outbox
            .push(lsp_server::Notification::new(N::METHOD.as_str().into(), params).into());
    }
}

/// Runs the handler of a request. Any error is reported as invalid parameters.
fn call<R: Request>(
    params: Value,
    handler: impl FnOnce(R::Params) -> Result<R::Result, String>,
) -> Answer {
    let result = from_value(params)
        .map_err(|cause| cause.to_string())
        .and_then(handler);
    result
        .map(|result| serde_json::json!(result))
        .map_err(|message| (ErrorCode::InvalidParams, message))
}

fn capabilities() -> ServerCapabilities {
    let sync = TextDocumentSyncOptions {
        open_close: Some(true),
        change: Some(TextDocumentSyncKind::Incremental),
        save: Some(true.into()),
        ..Default::default()
    };
    let folders = WorkspaceFoldersServerCapabilities {
        supported: Some(true),
        change_notifications: Some(true.into()),
    };
    ServerCapabilities {
        text_document_sync: Some(sync.into()),
        completion_provider: Some(CompletionOptions {
            trigger_characters: Some(["\"", "{", ".", "$", "/"].map(String::from).into()),
            ..Default::default()
        }),
        hover_provider: Some(true.into()),
        definition_provider: Some(true.into()),
        code_action_provider: Some(true.into()),
        execute_command_provider: Some(ExecuteCommandOptions {
            commands: vec![preview::COMMAND.into()],
            ..Default::default()
        }),
        workspace: Some(WorkspaceOptions {
            workspace_folders: Some(folders),
            ..Default::default()
        }),
        ..Default::default()
    }
}
