//! Streams. Each is read whole, cut at every position, and in chunks of 1 and 7 bytes.

use std::error::Error as _;
use std::io::{self, Read};

use clavis::{Error, ErrorKind, Events, Options, Reply, Template, clavis, reply};
use serde_json::Value;

static N: Template = clavis!({"n": "${n}"}, strict = true);

const CUT: &str = "the stream was cut off inside it";
const NO_STREAM: &str = "expected a server-sent event or a JSON object, and found other text";

/// An event's `n`, or an error's kind, message and source.
fn describe(event: Result<Value, Error>) -> String {
    match event {
        Ok(context) => context["n"].to_string(),
        Err(error) => {
            let source = error.source().map(|source| format!(" <{source}>"));
            let (kind, message) = (error.kind(), error.message());
            format!("{kind} {message}{}", source.unwrap_or_default())
        }
    }
}

fn read<'b>(template: &Template, chunks: impl IntoIterator<Item = &'b [u8]>) -> Vec<String> {
    let mut events = template.events();
    let mut all = Vec::new();
    for chunk in chunks {
        all.extend(events.push(chunk).map(describe));
    }
    all.extend(events.finish().transpose().map(describe));
    all
}

/// Checks the events of `stream`. An expected error may give only the start of its description.
#[track_caller]
fn check_with(template: &Template, stream: impl AsRef<[u8]>, expected: &[&str]) {
    let stream = stream.as_ref();
    let whole = read(template, [stream]);
    let fits =
        |(got, own): (&String, &&str)| got == own || own.contains(' ') && got.starts_with(own);
    assert!(
        whole.len() == expected.len() && whole.iter().zip(expected).all(fits),
        "{whole:#?}"
    );
    for cut in 0..=stream.len() {
        let chunks = [&stream[..cut], &[], &stream[cut..]];
        assert_eq!(read(template, chunks), whole, "cut at {cut}");
    }
    for size in [1, 7] {
        assert_eq!(read(template, stream.chunks(size)), whole, "size {size}");
    }
    assert_eq!(
        Vec::from_iter(template.read_events(stream).map(describe)),
        whole
    );
}

#[track_caller]
fn check(stream: impl AsRef<[u8]>, expected: &[&str]) {
    check_with(&N, stream, expected);
}

#[test]
fn server_sent_events_are_framed_as_in_the_standard() {
    let stream = ": hi\nretry: 5\n\nevent: a\nid: 1\ndata: {\"n\": \"é\"}\nx: y\n\n\n\
        data:{\"n\":\n: between\ndata\ndatum: 0\ndata:  2}\n\ndata:\n\nevent: ping\n\n\
        event: error\nevent: b\ndata: {\"n\": 3}\n\n";
    for line_break in ["\n", "\r\n", "\r"] {
        for start in ["", "\u{feff}", "\n \n"] {
            let stream = start.to_owned() + &stream.replace('\n', line_break);
            check(stream, &["\"é\"", "2", "3"]);
        }
    }
    check(
        "\u{feff}data: {\"n\": 1}\r\n\ndata: {\"n\": 2}\n\r",
        &["1", "2"],
    );
    check(
        "data: {\"n\": 1\ndata: 2}\n\n",
        &["syntax event 1: invalid JSON at line 2"],
    );
}

#[test]
fn done_ends_a_stream() {
    for end in ["", "\n", "\n\n", "\n\ndata: {\"n\": 2}\n\n<html>"] {
        check(format!("data: {{\"n\": 1}}\n\ndata: [DONE]{end}"), &["1"]);
    }
    let mut events = N.events::<Value>();
    assert_eq!(
        (events.push("data: [DONE]").count(), events.is_done()),
        (0, false)
    );
    assert_eq!((events.push("\n\n").count(), events.is_done()), (0, true));
    let never_read = FailingReader(io::ErrorKind::TimedOut);
    assert_eq!(
        N.read_events::<Value>(b"data: [DONE]\n\n".chain(never_read))
            .count(),
        0
    );
}

#[test]
fn a_stream_that_is_cut_inside_an_event_fails() {
    let (first, second) = (
        "data: {\"n\": 1}\n\n",
        "event: a\ndata: {\"n\":\ndata: \"é\"}",
    );
    let cut = format!("syntax event 2: {CUT}");
    for end in 1..second.len() {
        check(
            [first.as_bytes(), &second.as_bytes()[..end]].concat(),
            &["1", &cut],
        );
    }
    for end in ["", "\n", "\r", "\n: bye"] {
        check(format!("{first}{second}{end}"), &["1", "\"é\""]);
    }
    check(format!("{first}{second}\nevent: err"), &["1", &cut]);
    check(format!("{first}data: [DON"), &["1", &cut]);
    check(format!("{first}: keep-al"), &["1"]);
    check("{\"n\": 1}\n{\"n\": 2", &["1", &cut]);
    let number = clavis!(r#""${n}""#);
    check_with(&number, "data: 1\n\ndata: 23", &["1", &cut]);
    check_with(&number, "data: 1\n\ndata: 23\n", &["1", "23"]);
}

#[test]
fn a_stream_that_opens_with_a_brace_is_json() {
    for line_break in ["\n", "\r\n", "\r"] {
        let check = |stream: &str, all| check(stream.replace('\n', line_break), all);
        check(
            "\u{feff} \n{\"n\": 1}\n\n{\"n\": \"}\"}\n{\"n\": 3}",
            &["1", "\"}\"", "3"],
        );
        check(
            "{\n\"a\": [\n{},\n{}],\n\n\"b\": \"\\\"}\\\\\",\n\"n\":\n{}\n}\n",
            &["{}"],
        );
        check("{\n  \"n\": 1\n}\n{\n  \"n\": 2\n}", &["1", "2"]);
    }
    let error = "{\n  \"error\": \"No such model\"\n}";
    let message = "the stream reported an error";
    check(error, &[&format!("mismatch event 1: {message} <{error}>")]);
}

#[test]
fn a_body_that_is_no_stream_fails() {
    for body in [
        "<html>\n<p>502</p>\n</html>",
        "Bad gateway",
        "error: busy",
        "[{\"n\": 1}]",
    ] {
        for end in ["", "\n", "\n\n"] {
            check(
                format!("{body}{end}"),
                &[&format!("syntax event 1: {NO_STREAM} <{body}>")],
            );
        }
        let after = format!("syntax event 2: {NO_STREAM} <{body}>");
        check(format!("data: {{\"n\": 1}}\n\n{body}\n"), &["1", &after]);
    }
    check(b"\xef\xbb", &["syntax event 1: expected"]);
    check(b"\xef{\"n\": 1}\n", &["syntax event 1: expected"]);
    for empty in ["", "\u{feff}", " \n", ": waiting\n\n"] {
        check(empty, &[]);
    }
}

#[test]
fn the_event_after_a_bad_one_is_read() {
    check(
        b"data: {\n\ndata: {\"m\": 1}\n\ndata: {\"n\": \"\xff\"}\n\ndata: {\"n\": 4}\n\n",
        &[
            "syntax event 1:",
            "mismatch event 2:",
            "syntax event 3:",
            "4",
        ],
    );
    for bad in ["{\"n\": 1", "{\"n\": \"a", "{\"n\": 1,", "{oops}"] {
        let stream = format!("{bad}\n{{\"n\": 2}}\n{{\"n\":\n{{\"n\": 4}}\n");
        check(stream, &["syntax event 1:", "2", "syntax event 3:", "4"]);
    }
}

#[test]
fn an_event_named_error_needs_a_case() {
    let reported = "mismatch event 1: the stream reported an error";
    for (data, end) in [
        ("{\"n\": 1}", "\n\n"),
        ("busy", "\n\n"),
        ("busy", "\n"),
        ("", "\n\n"),
    ] {
        check(
            format!("event: error\ndata: {data}{end}"),
            &[&format!("{reported} <{data}>")],
        );
    }
    let cases = clavis!({"$if": "${n}", "$is": {"busy": {"type": "busy"}}, "$else": "${n}"});
    let stream = "event:error\ndata: {\"type\": \"new\"}\n\nevent: error\ndata: {\"type\": \"busy\"}\n\n\
        data: {\"type\": \"new\"}\n\n";
    check_with(
        &cases,
        stream,
        &[reported, "\"busy\"", "{\"type\":\"new\"}"],
    );
}

#[test]
fn an_oversized_event_is_skipped() {
    let small = Template::parse_with(r#"{"n": "${n}"}"#, &Options::new().max_output(16)).unwrap();
    let (fits, large) = ("{\"n\": 123456789}", "{\"n\": 1234567890}");
    let limit = "limit event 2: its data exceeds the limit `max_output` (16)";
    let expected = ["123456789", limit, "mismatch event 3:"];
    let long = "x".repeat(40);
    for stream in [
        format!(": {long}\ndata: {fits}\n\ndata: {large}\ndata: 1\n\ndata: {{}}\n\n"),
        format!("data: {fits}\n\ndata: {fits}\ndata\n\ndata: {{}}\n"),
        format!("{fits}\n{large}\n{{}}"),
    ] {
        check_with(&small, stream, &expected);
    }
    check_with(
        &small,
        format!("{{\n\"a\": \"{long}\"\n}}\n{fits}"),
        &["limit event 1:", "123456789"],
    );
    check_with(
        &small,
        format!("data: {fits}\n\ndata: {long}"),
        &expected[..2],
    );
}

#[test]
fn bytes_that_come_one_at_a_time_take_linear_time() {
    let long = "x".repeat(1 << 20);
    for stream in [
        format!(":{long}\n{long}\ndata: {{\"a\": \"{long}\", \"n\": 1}}\n\n"),
        format!("{{\"a\": \"{long}\",{}\"n\": 1}}", "\n".repeat(1 << 20)),
    ] {
        assert_eq!(read(&N, stream.as_bytes().chunks(1)), ["1"]);
    }
}

#[test]
fn an_iterator_that_is_dropped_early_loses_nothing() {
    let stream = String::from_iter((0..9).map(|n| format!("data: {{\"n\": {n}}}\n\n")));
    for (size, most) in [(5, 0), (40, 1), (70, 2), (999, 1)] {
        let (mut events, mut all) = (N.events(), Vec::new());
        for chunk in stream.trim_end().as_bytes().chunks(size) {
            all.extend(events.push(chunk).take(most).map(describe));
        }
        all.extend(std::iter::from_fn(|| events.finish().transpose()).map(describe));
        assert_eq!(all.concat(), "012345678");
    }
}

#[test]
fn a_reply_type_reads_a_stream() {
    reply!(struct Chunk = {"delta": "${text = ''}"});
    fn assert_send<T: Send>(value: T) -> T {
        value
    }
    let text = |event: Result<Chunk, Error>| {
        event.map_or_else(|error| error.message().into(), |chunk| chunk.text)
    };
    let stream = b"data: {\"delta\": \"a\"}\n\nevent: error\ndata: {\"delta\": \"b\"}\n\ndata: {\"delta\": \"c\"}\n";
    let expected = ["a", "event 2: the stream reported an error", "c"];
    for size in [1, 7, stream.len()] {
        let (mut events, mut all) = (assert_send(Chunk::events()), Vec::new());
        for chunk in stream.chunks(size) {
            all.extend(events.push(chunk).map(text));
        }
        all.extend(events.finish().transpose().map(text));
        assert_eq!(all, expected);
    }
    let events = assert_send(Chunk::read_events(&stream[..]));
    assert_eq!(Vec::from_iter(events.map(text)), expected);
}

struct FailingReader(io::ErrorKind);

impl Read for FailingReader {
    /// An interruption happens once, and any other error for ever.
    fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
        let kind = self.0;
        if kind == io::ErrorKind::Interrupted {
            self.0 = io::ErrorKind::TimedOut;
        }
        Err(kind.into())
    }
}

#[test]
fn an_error_of_the_reader_is_the_last_item() {
    let reader = b"data: {\"n\": 1}\n\nda".chain(FailingReader(io::ErrorKind::Interrupted));
    let all = Vec::from_iter(N.read_events::<Value>(reader));
    let [Ok(_), Err(error)] = &all[..] else {
        panic!("{all:?}")
    };
    assert_eq!(error.kind(), ErrorKind::Io);
    assert_eq!(
        error.message(),
        "event 2: cannot read the stream: timed out"
    );
}

#[test]
fn a_stream_can_be_read_in_a_task() {
    async fn count(mut events: Events<Value>, mut chunks: Vec<Vec<u8>>) -> Result<usize, Error> {
        let mut count = 0;
        while let Some(bytes) = std::future::ready(chunks.pop()).await {
            for event in events.push(&bytes) {
                count += std::future::ready(event.map(|_| 1)?).await;
            }
        }
        Ok(count + usize::from(events.finish()?.is_some()))
    }
    let task = count(N.events(), vec![b"{\"n\": 1}\n{\"n\": 2}".to_vec()]);
    let mut task: std::pin::Pin<Box<dyn Future<Output = _> + Send>> = Box::pin(task);
    let poll = task
        .as_mut()
        .poll(&mut std::task::Context::from_waker(std::task::Waker::noop()));
    assert!(matches!(poll, std::task::Poll::Ready(Ok(2))));
}

#[test]
fn an_error_beside_the_usual_keys_is_not_passed_over() {
    use clavis::Reply;

    clavis::reply!(struct Text = {"text": "${text = ''}"});
    clavis::reply!(struct Both = {"text": "${text = ''}", "error": "${error?}"});
    let failed = r#"{"text": "b", "error": {"code": 502}}"#;
    let stream = format!("data: {{\"text\": \"error\", \"error\": null}}\n\ndata: {failed}\n\n");
    let template = clavis::clavis!({"text": "${text}"});
    let typed = Text::read_events(stream.as_bytes()).map(Result::err);
    let dynamic = template
        .read_events::<Text>(stream.as_bytes())
        .map(Result::err);
    for errors in [Vec::from_iter(typed), Vec::from_iter(dynamic)] {
        let source = |error: &clavis::Error| std::error::Error::source(error).unwrap().to_string();
        let sources = errors.iter().map(|error| error.as_ref().map(source));
        assert_eq!(Vec::from_iter(sources), [None, Some(failed.to_owned())]);
    }
    assert!(Both::read_events(stream.as_bytes()).all(|event| event.is_ok()));
}
