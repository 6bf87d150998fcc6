//! Builds a typed payload, and posts it to a server that this program starts on loopback.

use std::error::Error;
use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpListener;

use clavis::clavis;

clavis!(struct Chat = include_str!("../../chat.json"));

fn main() -> Result<(), Box<dyn Error>> {
    println!("the server received {}", post()?);
    Ok(())
}

/// Posts a payload, and gives the server's answer.
fn post() -> Result<String, Box<dyn Error>> {
    let listener = TcpListener::bind("127.0.0.1:0")?;
    let url = format!("http://{}/chat", listener.local_addr()?);
    std::thread::spawn(move || echo(&listener));

    let chat = Chat::builder()
        .model("small")
        .user_id(7)
        .language("Dutch")
        .question("Why ${this}?")
        .build();
    let agent = ureq::Agent::config_builder()
        .proxy(None)
        .build()
        .new_agent();
    Ok(agent
        .post(url)
        .send_json(&chat)?
        .body_mut()
        .read_to_string()?)
}

/// Answers one request with its own body.
fn echo(listener: &TcpListener) -> std::io::Result<()> {
    let mut stream = BufReader::new(listener.accept()?.0);
    let mut length = 0;
    for header in stream.by_ref().lines() {
        match header?.to_lowercase().as_str() {
            "" => break,
            header => {
                length += header
                    .strip_prefix("content-length: ")
                    .map_or(0, |value| value.parse().unwrap_or(0))
            }
        }
    }
    let mut body = vec![0; length];
    stream.read_exact(&mut body)?;
    write!(
        stream.get_mut(),
        "HTTP/1.1 200 OK\r\ncontent-length: {length}\r\n\r\n"
    )?;
    stream.get_mut().write_all(&body)
}

#[test]
fn the_server_receives_the_payload() {
    let received: serde_json::Value = serde_json::from_str(&post().unwrap()).unwrap();
    assert_eq!(received["user"], 7);
    assert_eq!(
        received["messages"][0]["content"],
        "Answer in Dutch: Why ${this}?"
    );
}
