//! The lifecycle of a connection, and the dispatch of each message to its feature.

use std::collections::HashMap;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;

use lsp_server::{ErrorCode, Message, Response};
use lsp_types::{
    CodeActionKind, CodeActionParams, CodeActionRequest, CompletionOptions, CompletionRequest,
    DefinitionRequest, DidChangeConfigurationParams, DidChangeTextDocumentParams,
    DidChangeWatchedFilesParams, DidChangeWorkspaceFoldersParams, DidCloseTextDocumentParams,
    DidOpenTextDocumentParams, DidSaveTextDocumentParams, ExecuteCommandOptions,
    ExecuteCommandRequest, FileChangeType, FileEvent, HoverRequest, InitializeResult, MessageType,
    Notification, PublishDiagnosticsNotification, PublishDiagnosticsParams, Request,
    ServerCapabilities, ServerInfo, ShowMessageNotification, ShowMessageParams,
    TextDocumentSyncKind, TextDocumentSyncOptions, Uri, WorkspaceFolder,
    WorkspaceFoldersServerCapabilities, WorkspaceOptions,
};
use serde_json::{Value, from_value, json};

use crate::features::{completion, definition, diagnostics, hover, preview};
use crate::project::{Project, path_of};

/// The id of the server's only request, which asks the client to watch files.
const WATCH_REQUEST: &str = "watch";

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
    /// Whether the client can watch files and has not been asked to yet.
    offers_watching: bool,
    project: Project,
    /// The diagnostics that the client shows, for the files that have any.
    flagged: HashMap<PathBuf, PublishDiagnosticsParams>,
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
            Message::Response(response)
                if response.id == WATCH_REQUEST.to_owned().into()
                    && response.response_result.is_ok() =>
            {
                self.project.rely_on_events()
            }
            Message::Notification(_) | Message::Response(_) => {}
        }
        std::mem::take(&mut self.outbox)
    }

    /// Checks the files that have changed since the last call, and returns their diagnostics.
    pub fn diagnostics(&mut self) -> Vec<Message> {
        std::iter::from_fn(|| self.check_next()).flatten().collect()
    }

    /// Checks one file, and returns the messages about it, or `None` if all are up to date.
    pub(crate) fn check_next(&mut self) -> Option<Vec<Message>> {
        let path = self.project.next_affected()?;
        self.catching_panics(|server| server.publish(path));
        Some(std::mem::take(&mut self.outbox))
    }

    /// Looks for changes on disk that the client does not report, and waits until all known changes
    /// are taken in. [`serve`](crate::serve) does the same in steps, between messages.
    pub fn poll(&mut self) {
        self.update_project(|project| {
            project.poll_inputs();
            project.poll_roots();
            project.catch_up();
        });
    }

    pub(crate) fn project(&self) -> &Project {
        &self.project
    }

    pub(crate) fn update_project(&mut self, update: impl FnOnce(&mut Project)) {
        self.catching_panics(|server| update(&mut server.project));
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
                if !wants_quick_fixes(&params) {
                    return Ok(Some(Vec::new()));
                }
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
        let watching = &params["capabilities"]["workspace"]["didChangeWatchedFiles"];
        self.offers_watching = watching["dynamicRegistration"] == true;
        self.phase = Phase::Running;
        let server_info = Some(ServerInfo::new(
            "clavis".into(),
            Some(env!("CARGO_PKG_VERSION").into()),
        ));
        json!(InitializeResult {
            capabilities: capabilities(),
            server_info
        })
    }

    fn handle_notification(&mut self, method: &str, params: Value) -> serde_json::Result<()> {
        match method {
            "initialized" if self.offers_watching => self.ask_for_events(),
            "textDocument/didOpen" => self
                .project
                .open(from_value::<DidOpenTextDocumentParams>(params)?.text_document),
            "textDocument/didChange" => self
                .project
                .change(from_value::<DidChangeTextDocumentParams>(params)?),
            "textDocument/didClose" => {
                let uri = from_value::<DidCloseTextDocumentParams>(params)?
                    .text_document
                    .uri;
                if let Some(path) = path_of(&uri) {
                    self.project.close(&path);
                    self.publish(path);
                }
            }
            "textDocument/didSave" => {
                let uri = from_value::<DidSaveTextDocumentParams>(params)?
                    .text_document
                    .uri;
                let kind = FileChangeType::Changed;
                self.project.apply_events(&[FileEvent { uri, kind }]);
            }
            "workspace/didChangeWatchedFiles" => self
                .project
                .apply_events(&from_value::<DidChangeWatchedFilesParams>(params)?.changes),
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

    /// The glob matches everything, because a renamed or deleted folder may be reported by its own
    /// name alone.
    fn ask_for_events(&mut self) {
        self.offers_watching = false;
        let params = json!({"registrations": [{
            "id": WATCH_REQUEST,
            "method": "workspace/didChangeWatchedFiles",
            "registerOptions": {"watchers": [{"globPattern": "**/*"}]},
        }]});
        let (id, method) = (WATCH_REQUEST.to_owned(), "client/registerCapability");
        self.outbox
            .push(lsp_server::Request::new(id.into(), method.into(), params).into());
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
        let is_checked = |_: &_| {
            !self.project.templates_of(&path).is_empty() || self.project.sample_at(&path).is_some()
        };
        let uri = match (document.filter(is_checked), &shown) {
            (Some(document), _) => document.uri.clone(),
            (None, Some(shown)) => shown.uri.clone(),
            (None, None) => return,
        };
        let diagnostics = diagnostics::of_file(&self.project, &path);
        let params = PublishDiagnosticsParams {
            uri,
            version,
            diagnostics,
        };
        if !params.diagnostics.is_empty() {
            self.flagged.insert(path, params.clone());
        }
        // A template with a missing file is checked at every poll, mostly with the same result.
        if shown.as_ref() != Some(&params) {
            self.notify::<PublishDiagnosticsNotification>(params);
        }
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
        .map(|result| json!(result))
        .map_err(|message| (ErrorCode::InvalidParams, message))
}

/// Whether `context.only` admits quick fixes. A kind includes those under it, and the empty kind all.
fn wants_quick_fixes(params: &CodeActionParams) -> bool {
    let admits = |kind: &_| matches!(kind, CodeActionKind::QuickFix | CodeActionKind::Empty);
    params
        .context
        .only
        .as_ref()
        .is_none_or(|kinds| kinds.iter().any(admits))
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
