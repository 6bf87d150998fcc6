//! Paths, headers, and when text is printed.

use std::io::{Read, Write};
use std::process::Stdio;

use tiny_http::Server;

use crate::recorded::recording;
use crate::{APIS, program, run};

#[test]
fn each_api_gets_its_path_and_headers() {
    let expected: [&[&str]; 3] = [
        &["/chat/completions", "authorization: Bearer k"],
        &["/responses", "authorization: Bearer k"],
        &["/messages", "x-api-key: k", "anthropic-version: 2023-06-01"],
    ];
    for (api, lines) in APIS.into_iter().zip(expected) {
        let head = &run(api, &recording(api).1).heads[0];
        for line in lines.iter().chain(&["content-type: application/json"]) {
            assert!(head.lines().any(|own| own == *line), "{head}");
        }
    }
}

#[test]
fn text_is_printed_while_the_connection_is_open() {
    for arguments in APIS.map(|api| format!("{api} --stream")) {
        let server = Server::http("127.0.0.1:0").unwrap();
        let mut child = program(&arguments)
            .env("LLM_BASE_URL", format!("http://{}", server.server_addr()))
            .envs([("LLM_MODEL", "small"), ("NO_PROXY", "127.0.0.1")])
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        let mut connection = server.recv().unwrap().into_writer();
        let mut send = |text: &str| write!(connection, "{text}").and_then(|()| connection.flush());
        let whole = recording(&arguments).1.remove(1);
        let (start, rest) = whole.split_at(whole.find(" snow").unwrap());
        send(&format!("HTTP/1.1 200 OK\r\n\r\n{start}")).unwrap();
        let mut printed = [0; 10];
        child
            .stdout
            .as_mut()
            .unwrap()
            .read_exact(&mut printed)
            .unwrap();
        assert_eq!(&printed, b": Oslo has");
        send(rest).unwrap();
        assert!(child.wait().unwrap().success());
    }
}
