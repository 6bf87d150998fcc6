//! `clavis extract --events`.

use std::io::{BufRead, BufReader, Write};

use crate::Shell;

fn shell() -> Shell {
    Shell::with(&[("t.json", r#"{"delta": "${text}"}"#)])
}

#[test]
fn each_event_is_printed_as_it_arrives() {
    let shell = shell();
    let mut child = shell.spawn("extract t.json --events");
    let mut stdin = child.stdin.take().unwrap();
    let mut lines = BufReader::new(child.stdout.take().unwrap()).lines();
    for n in 0..3 {
        write!(stdin, "data: {{\"delta\": [ {n} ]}}\n\n").unwrap();
        assert_eq!(
            lines.next().unwrap().unwrap(),
            format!("{{\"text\":[{n}]}}")
        );
    }
    stdin.write_all(b"data: [DONE]\n\n").unwrap();
    assert!(child.wait().unwrap().success());
}

#[test]
fn a_bad_event_stops_the_run_unless_it_keeps_going() {
    let shell = shell();
    let stream =
        b"data: {\"delta\": 1}\n\nevent: error\ndata: Overloaded\n\ndata: {\"delta\": 3}\n\n";
    let (status, out, error) = shell.pipe(stream, "extract t.json --events");
    assert_eq!((status, &*out), (1, "{\"text\":1}\n"));
    assert!(error.starts_with("error[mismatch]: event 2: the stream reported an error"));
    assert!(
        error.ends_with("= note: the stream has: Overloaded\n"),
        "{error}"
    );
    let (status, out, _) = shell.pipe(stream, "extract t.json --events --keep-going");
    assert_eq!((status, &*out), (1, "{\"text\":1}\n{\"text\":3}\n"));
    shell.fails("extract t.json --events --lines", 2, "error[options]");
    shell.fails("extract t.json --events -o yaml", 2, "error[options]");
}
