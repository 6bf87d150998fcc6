//! Messages over a pair of streams.
//!
//! The reader of `lsp-server` stops at the first malformed message, so frames are split here.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::sync::mpsc::{self, RecvTimeoutError};

use lsp_server::{ErrorCode, Message};
use serde_json::{Value, json};

use crate::schedule::Schedule;
use crate::server::Server;

const LENGTH_HEADER: &str = "content-length:";
const MAX_HEADER: u64 = 1 << 16;
const MAX_BODY: u64 = 1 << 28;

/// Serves one client until it sends `exit` or `input` ends. Returns whether the client asked for a
/// shutdown first.
///
/// # Errors
/// `output` cannot be written.
pub fn serve(input: impl Read + Send + 'static, mut output: impl Write) -> io::Result<bool> {
    let (sender, frames) = mpsc::sync_channel(64);
    std::thread::Builder::new().spawn(move || {
        let mut input = BufReader::new(input);
        while read_frame(&mut input).is_ok_and(|frame| sender.send(frame).is_ok()) {}
    })?;
    let mut server = Server::default();
    let mut schedule = Schedule::starting_now();
    while !server.has_exited() {
        // Edits that have queued up are checked once, after the last.
        let frame = match frames.try_recv() {
            Ok(frame) => Ok(frame),
            Err(_) => {
                // Files are checked one by one, so that a new edit waits for one check at most.
                let checked = server.check_next().or_else(|| {
                    server.update_project(|project| schedule.advance(project));
                    server.check_next()
                });
                if let Some(messages) = checked {
                    send(messages, &mut output)?;
                    continue;
                }
                frames.recv_timeout(schedule.timeout(server.project()))
            }
        };
        match frame {
            Ok(body) => match serde_json::from_slice(&body) {
                Ok(message) => send(server.handle(message), &mut output)?,
                Err(cause) => refuse(&body, &cause, &mut output)?,
            },
            Err(RecvTimeoutError::Timeout) => {}
            Err(RecvTimeoutError::Disconnected) => break,
        }
    }
    Ok(server.is_shut_down())
}

/// Reads the next message's body. Anything before its `Content-Length` is skipped, so the server
/// recovers after a malformed frame.
fn read_frame(input: &mut impl BufRead) -> io::Result<Vec<u8>> {
    let mut length = None;
    let length = loop {
        let mut line = Vec::new();
        if input.take(MAX_HEADER).read_until(b'\n', &mut line)? == 0 {
            return Err(io::ErrorKind::UnexpectedEof.into());
        }
        let line = String::from_utf8_lossy(&line).to_ascii_lowercase();
        match (line.rsplit_once(LENGTH_HEADER), length) {
            (Some((_, value)), _) => {
                length = value
                    .trim()
                    .parse()
                    .ok()
                    .filter(|length| *length <= MAX_BODY)
            }
            (None, Some(length)) if line.trim().is_empty() => break length,
            _ => {}
        }
    };
    let mut body = Vec::new();
    input.take(length).read_to_end(&mut body)?;
    Ok(body)
}

fn send(messages: Vec<Message>, output: &mut impl Write) -> io::Result<()> {
    messages
        .iter()
        .try_for_each(|message| message.write(output))
}

/// Sends the error for a malformed message. It is written by hand because the id may be null, which
/// `Response` cannot hold.
fn refuse(body: &[u8], cause: &serde_json::Error, output: &mut impl Write) -> io::Result<()> {
    let (code, id) = match serde_json::from_slice::<Value>(body) {
        Ok(json) => (ErrorCode::InvalidRequest, json["id"].clone()),
        Err(_) => (ErrorCode::ParseError, Value::Null),
    };
    let error = json!({"code": code as i32, "message": format!("malformed message: {cause}")});
    let body = json!({"jsonrpc": "2.0", "id": id, "error": error}).to_string();
    write!(output, "Content-Length: {}\r\n\r\n{body}", body.len())?;
    output.flush()
}
