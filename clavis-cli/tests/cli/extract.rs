//! What `extract` prints, and what it says of input that is no JSON document.

use crate::Shell;

const DATA: (&str, &str) = ("t.json", r#"{"data": "${v}"}"#);

#[test]
fn a_value_is_printed_as_a_render_would_write_it() {
    let shell = Shell::with(&[DATA]);
    let document =
        br#"{"data": {"a": 1, "b": [ "\u00e9\/\n", 1.50, { } ], "\u0061": {"c": 1E3, "c": 2}}}"#;
    for flag in ["--compact", "--lines", "--events"] {
        let (_, out, error) = shell.pipe(document, &format!("extract t.json {flag}"));
        let expected = r#"{"v":{"a":{"c":2},"b":["é/\n",1.50,{}]}}"#;
        assert_eq!(out.trim_end(), expected, "{error}");
    }
}

#[test]
fn a_line_that_cannot_be_printed_leaves_nothing_behind() {
    let lines = b"{\"data\": [1, \"\\ud800\"]}\n{\"data\": 2}";
    let (status, out, error) =
        Shell::with(&[DATA]).pipe(lines, "extract t.json --lines --keep-going");
    assert_eq!((status, &*out), (1, "{\"v\":2}\n"));
    assert!(
        error.contains("line 1: an extracted string has half"),
        "{error}"
    );
}

#[test]
fn input_that_is_no_document_is_named() {
    let shell = Shell::with(&[DATA]);
    for (input, flags, cause) in [
        ("data: {}\n\n", "", "`--events`"),
        (": ping\r\n\r\nevent: a\r\ndata: {}\r\n", "", "`--events`"),
        ("data: {}\n\n", " --lines", "`--events`"),
        ("\n<!DOCTYPE html>\n<html>", "", "an HTML page"),
        ("<html>502</html>", " --lines", "an HTML page"),
        ("<html>502</html>", " --events", "<html>502"),
        ("<?xml version=\"1.0\"?><Error/>", "", "but XML"),
        ("Here it is:\n```json\n{}\n```", "", "Markdown fence"),
        ("HTTP/2 200\r\n\r\n{}", "", "`-i`"),
        ("{}\n{}\n", "", "`--lines`"),
        ("\n", "", "is empty"),
        ("{\"data\": \"```\" x", "", "line 1, column 16"),
    ] {
        let (status, out, error) = shell.pipe(input.as_bytes(), &format!("extract t.json{flags}"));
        assert!(
            status == 1 && out.is_empty() && error.contains(cause),
            "{input}: {error}"
        );
    }
}

#[test]
fn many_cases_do_not_each_read_a_large_document() {
    let case = |n| format!(r#""c{n}": {{"type": "t{n}", "v": "${{v}}"}}"#);
    let cases = Vec::from_iter((0..20).map(case)).join(",");
    let template = format!(r#"{{"$if": "${{k}}", "$is": {{{cases}}}}}"#);
    let image = "x".repeat(10 << 20);
    let document = format!(r#"{{"type": "t19", "v": "{image}"}}"#);
    let shell = Shell::with(&[("t.json", &template), ("d.json", &document)]);
    let output = shell.out("extract t.json d.json --strict --compact");
    assert!(output == format!(r#"{{"v":"{image}","k":"c19"}}"#));
}
