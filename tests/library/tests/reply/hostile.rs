//! Documents that are not JSON, or that exceed a limit, in the parts that a reply skips and takes.

use clavis::{ErrorKind, Reply, reply};
use serde_json::Value;

use crate::{ANSWER, Answer};

reply!(struct Skips = {"keep": "${keep = 0}"});
reply!(struct Selects = {"skip": {"$for": "${kept}", "$each": {"tag": "never", "v": "${item}"}}});
reply!(struct Floats = {"skip": "${floats}"}, types(floats = Value));

#[rustfmt::skip]
const VALID: &[&str] = &[
    "0", "-0", "-0.0", "10", "1e5", "1E+5", "1e-05", "0.000000000000000000001", "123456789012345678901234567890", "1.12345678", "1.123456789",
    "true", "false", "null", r#""""#, r#""\"\\\/\b\f\n\r\t""#, r#""\u0000\uFFFF\u00e9""#, r#""\ud83d\ude00""#, "\"é\u{7f}\u{2028}😀\"",
    r#""]}[{,:""#, r#""\\""#, r#""\\\"""#, "[]", "{}", "[ ]", "{\r\n\t}", "[[],[[]],{}]", r#"{"":0}"#, r#"{"a":1,"a":2}"#,
    r#"{"\u0061" : [ 1 , {"b" : null} ] }"#, "[\n                        1\n]",
];

#[rustfmt::skip]
const INVALID: &[&str] = &[
    "", "01", "-", "-a", "+1", ".5", "1.", "1.e1", "1e", "1e+", "0x1", "1_0", "1.2.3", "--1", "1 2", "-01", "1.12345678.", "NaN", "Infinity", "-Infinity",
    "tru", "True", "fals", "falsy", "nul", "nulll", "undefined", "'a'", "\"a", r#""\""#, r#""\x41""#, r#""\u12""#, r#""\u12g4""#, r#""\U0041""#,
    r#""\'""#, "\"\t\"", "\"\n\"", "\"\0\"", "\"\u{1f}\"", r#""a""b""#, "[", "]", "[,]", "[1,]", "[,1]", "[1,,2]", "[1 2]", "[1}", "[[]", "[]]", "[1:2]",
    "{", "{]", "{,}", r#"{"a"}"#, r#"{"a":}"#, r#"{"a" 1}"#, r#"{"a"::1}"#, r#"{"a":1,}"#, r#"{"a":1 "b":2}"#, "{a:1}", "{1:1}", r#"{"a":1]"#, r#"{"a",1}"#,
    "/**/1", "1//", "\u{a0}1", "\u{c}1", "\u{feff}1", "[\u{b}]",
];

/// Each way to put `json` where a reader passes over it, with text of this length before it.
fn surrounded(json: &str, padding: usize) -> [String; 3] {
    let pad = "p".repeat(padding);
    [
        format!(r#"{{"keep":1,"{pad}":0,"skip":[{json},0]}}"#),
        format!(r#"{{"skip":[{{"{pad}":{json},"tag":"a"}}],"keep":1}}"#),
        format!(r#"{{"skip":[],"keep":1,"{pad}":{json}}}"#),
    ]
}

#[test]
fn what_is_passed_over_must_be_json() {
    let samples = VALID.iter().map(|json| (json, true));
    for (json, is_valid) in samples.chain(INVALID.iter().map(|json| (json, false))) {
        for document in (0..34).flat_map(|padding| surrounded(json, padding)) {
            assert_eq!(
                serde_json::from_str::<Value>(&document).is_ok(),
                is_valid,
                "{document}"
            );
            let errors = [
                Skips::extract(&document).err(),
                Selects::extract(&document).err(),
                Floats::extract(&document).err(),
            ];
            let expected = (!is_valid).then_some(ErrorKind::Syntax);
            assert_eq!(
                errors.map(|own| own.map(|error| error.kind())),
                [expected; 3],
                "{document}"
            );
        }
    }
}

#[test]
fn bytes_that_are_not_utf8_are_an_error() {
    for bytes in [
        &b"\xff"[..],
        b"\xc0\xaf",
        b"\xed\xa0\x80",
        b"\xf4\x90\x80\x80",
        b"\xe2\x82",
    ] {
        for padding in [0, 100] {
            let document = [
                br#"{"keep":1,"skip":""#,
                &b" ".repeat(padding)[..],
                bytes,
                br#""}"#,
            ]
            .concat();
            assert_eq!(
                Skips::extract(document).unwrap_err().kind(),
                ErrorKind::Syntax
            );
        }
    }
}

#[test]
fn every_cut_of_a_reply_is_an_error() {
    for end in 0..ANSWER.len() {
        assert!(Answer::extract(&ANSWER.as_bytes()[..end]).is_err(), "{end}");
    }
}

#[test]
fn the_limits_hold_where_a_reply_skips_and_where_it_reads() {
    reply!(struct Inner = {"skip": "${json(inner)}"}, types(inner = serde::de::IgnoredAny));
    reply!(struct Small = {"keep": "${keep}"}, max_output = 16, max_steps = 4);
    let deep = "[{\"a\":".repeat(100_000) + "0" + &"}]".repeat(100_000);
    let document = format!(r#"{{"skip":{deep},"keep":1}}"#);
    let errors = [
        Skips::extract(&document).err(),
        Selects::extract(&document).err(),
        Floats::extract(&document).err(),
        Inner::extract(serde_json::json!({"skip": deep}).to_string()).err(),
        Small::extract(r#"{"keep": "a long text"}"#).err(),
        Small::extract("[0,0,0,0,0,0]").err(),
    ];
    assert_eq!(
        errors.map(|own| own.map(|error| error.kind())),
        [Some(ErrorKind::Limit); 6]
    );
}
