//! The types that `reply!` generates. The table of cases has the rules that it shares with `extract`.
#![cfg(feature = "schema")]
#![deny(warnings, missing_docs, clippy::pedantic)]

mod hostile;

use std::error::Error as _;

use clavis::__private::{Limits, reply::FastReader};
use clavis::{ErrorKind, Payload, Reply, reply};
use serde_json::{Value, json};

reply!(pub struct Answer = include_str!("answer.json"), reply_schema = "api.json#ask");

reply!(
    /// One event.
    #[derive(Eq)]
    pub enum Event = {"$if": "${e}", "$is": {
        "Text": {"type": "delta", "delta": {"type": "text", "text": "${e.Text}"}},
        "Call": {"type": "delta", "index": "${e.Call.index}", "delta": {"type": "call", "id": "${e.Call.id}"}},
        "Stop": {"type": "stop", "reason": "${e.Stop?}"}
    }, "$else": "${e.Other}"},
    reply_schema = "api.json#ask:events",
);

const ANSWER: &str = r#"{
  "id": "a\u00e9", "stop": "brand_new", "note": null, "seed": 18446744073709551615, "score": 0.1234567890123456789,
  "done": true, "vector": [0.25, -1.5e-3, 2], "usage": {"input": 3, "output": 4, "cached": [{"x": null}]},
  "blocks": [
    {"text": "Hi \"you\"", "type": "text"}, {"type": "pause"}, {"type": "thought", "words": [1]},
    {"type": "call", "id": "c1", "arguments": "{\"city\": \"Oslo\"}"}
  ]
}"#;

/// Reads `document` with the generated reader alone, and checks that the matcher agrees.
fn read<T: Reply + PartialEq + std::fmt::Debug>(document: &str) -> T {
    let mut reader = FastReader::new(document.as_bytes(), &Limits::DEFAULT).unwrap();
    let fast = T::__read(&mut reader).expect("the generated reader gave up");
    // The generated reader gives up on a byte-order mark.
    assert_eq!(T::extract(format!("\u{feff}{document}")).unwrap(), fast);
    fast
}

#[test]
fn the_schema_gives_each_field_its_type() {
    let expected = Answer {
        id: "aé".to_owned(),
        stop_reason: "brand_new".to_owned(),
        note: None::<String>,
        seed: u64::MAX,
        score: 0.123_456_789_012_345_68_f64,
        done: true,
        vector: vec![0.25_f32, -0.0015, 2.0],
        extra: None::<Value>,
        usage: Some(AnswerUsage {
            input: 3_i64,
            output: 4,
        }),
        blocks: vec![
            AnswerBlocksItem::Text("Hi \"you\"".to_owned()),
            AnswerBlocksItem::Pause,
            AnswerBlocksItem::Other(json!({"type": "thought", "words": [1]})),
            AnswerBlocksItem::Call {
                id: "c1".to_owned(),
                input: json!({"city": "Oslo"}),
            },
        ],
    };
    assert_eq!(read::<Answer>(ANSWER), expected.clone());
    assert_eq!(
        format!("{:?}", expected.usage),
        "Some(AnswerUsage { input: 3, output: 4 })"
    );
}

#[test]
fn a_reply_round_trips_through_serde_with_the_keys_of_its_template() {
    let answer = Answer::extract(ANSWER).unwrap();
    let json = serde_json::to_value(&answer).unwrap();
    assert_eq!(json["stopReason"], "brand_new");
    assert_eq!(json["blocks"][1], "Pause");
    assert_eq!(serde_json::from_value::<Answer>(json).unwrap(), answer);
    assert_eq!(
        serde_json::from_str::<AnswerUsage>("[3, 4]").ok(),
        answer.usage
    );
    assert!(
        serde_json::from_str::<AnswerUsage>(r#"{"input": 1, "input": 2, "output": 3}"#).is_err()
    );
}

#[test]
fn blocks_go_back_into_a_request() {
    #[derive(Payload)]
    #[clavis({"$for": "${answer.blocks}", "$as": "b", "$each": {"$if": "${b}", "$is": {
        "Text": {"type": "text", "text": "${b.Text}"},
        "Call": {"type": "call", "id": "${b.Call.id}", "arguments": "${json(b.Call.input)}"},
        "Pause": {"type": "pause"},
        "Other": "${b.Other}"
    }}}, strict = true)]
    struct History<'a> {
        answer: &'a Answer,
    }
    let answer = &Answer::extract(ANSWER).unwrap();
    let sent: Value = serde_json::from_str(&ANSWER.replace(r#"\": \""#, r#"\":\""#)).unwrap();
    assert_eq!(History { answer }.render().unwrap(), sent["blocks"]);
}

#[test]
fn a_root_choice_is_an_enum() {
    let call = r#"{"delta": {"id": "c", "type": "call"}, "index": 2, "type": "delta"}"#;
    assert_eq!(
        read::<Event>(call),
        Event::Call {
            index: 2,
            id: "c".into()
        }
    );
    assert_eq!(read::<Event>(r#"{"type": "stop"}"#), Event::Stop(None));
    let other = json!({"type": "delta", "delta": {"type": "sound"}});
    assert_eq!(read::<Event>(&other.to_string()), Event::Other(other));
}

#[test]
fn an_error_body_is_no_reply() {
    reply!(struct Lenient = {"text": "${text?}"});
    for body in [
        r#"{"error": {"message": "No"}}"#,
        r#"{"type": "error", "message": "No"}"#,
    ] {
        for error in [
            Lenient::extract(body).unwrap_err(),
            Event::extract(body).unwrap_err(),
        ] {
            assert_eq!(error.kind(), ErrorKind::Mismatch);
            assert_eq!(error.source().unwrap().to_string(), body);
        }
    }
    for body in ["null", "[]", "{}", "\"No\""] {
        assert_eq!(
            Lenient::extract(body).unwrap_err().kind(),
            ErrorKind::Mismatch
        );
        assert_eq!(
            Event::extract(body).unwrap_err().kind(),
            ErrorKind::Mismatch
        );
    }
}

#[test]
fn without_a_schema_a_default_gives_the_type() {
    reply!(#[derive(Default)] struct Plain = {
        "a": "${count = 1}", "b": "${share = 0.5}", "c": "${type = 'none'}", "d": "${flags.isOn = false}",
        "e": "${anything = null}", "f": "${patch??}", "g": {"$for": "${rows = []}", "$each": "${item?}"}
    });
    let mut expected = Plain {
        count: 1_i64,
        share: 0.5_f64,
        r#type: "none".to_owned(),
        flags: PlainFlags { is_on: false },
        ..Plain::default()
    };
    assert_eq!(read::<Plain>(r#"{"a": null, "g": null}"#), expected);
    (expected.patch, expected.rows) = (Some(None::<Value>), vec![None, Some(json!(1))]);
    assert_eq!(read::<Plain>(r#"{"f": null, "g": [null, 1]}"#), expected);
    let error = Plain::extract(r#"{"d": "yes"}"#).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Type);
    assert!(error.message().starts_with("`flags.isOn`"), "{error}");
}

#[test]
fn text_and_paths_that_overlap_are_read_by_the_matcher() {
    reply!(struct Odd = {"v": "v${major}.${minor}", "first": "${list[0]}", "all": "${whole}", "part": "${whole.a}"});
    let odd = Odd::extract(r#"{"v": "v1.20", "first": 7, "all": {"a": 1}, "part": 1}"#).unwrap();
    assert_eq!((&*odd.major, &*odd.minor), ("1", "20"));
    assert_eq!((odd.list, odd.whole), (json!([7]), json!({"a": 1})));
}

#[test]
fn a_loop_passes_over_only_what_a_fixed_value_rules_out() {
    reply!(struct Lists = {
        "tagged": {"$for": "${tagged = []}", "$each": {"type": "a", "n": "${item}"}},
        "plain": {"$for": "${plain = []}", "$each": {"n": "${item}"}}
    }, types(tagged = u8, plain = u8));
    let lists =
        read::<Lists>(r#"{"tagged": [{"n": "x", "type": "b"}, null, 5, {"n": 1, "type": "a"}]}"#);
    assert_eq!(lists.tagged, [1]);
    for (document, kind) in [
        (r#"{"plain": [{"n": 1}, null]}"#, ErrorKind::Mismatch),
        (r#"{"plain": ["n"]}"#, ErrorKind::Mismatch),
        (r#"{"tagged": [{"type": "a"}]}"#, ErrorKind::MissingKey),
        (r#"{"tagged": [{"type": "a", "n": 300}]}"#, ErrorKind::Type),
        (
            r#"{"tagged": [{"type": "b", "type": "a", "n": 1}]}"#,
            ErrorKind::Mismatch,
        ),
    ] {
        assert_eq!(
            Lists::extract(document).unwrap_err().kind(),
            kind,
            "{document}"
        );
    }
}

#[test]
fn an_optional_item_for_which_nothing_is_found_is_none() {
    reply!(struct Lists = {
        "kinds": {"$for": "${kinds}", "$each": {"$if": "${item?}", "$is": {"A": {"a": "${item.A}"}}}},
        "pairs": {"$for": "${pairs}", "$each": {"first": "${item[0]?}"}}
    });
    let lists = read::<Lists>(r#"{"kinds": [null], "pairs": [{}]}"#);
    assert_eq!((lists.kinds, lists.pairs), (vec![None], vec![None]));
}

#[test]
fn a_null_document_gives_the_default_of_a_root_placeholder() {
    reply!(struct Whole = r#""${list = []}""#);
    assert_eq!(read::<Whole>("null").list, json!([]));
}

#[test]
fn a_type_of_the_user_need_only_deserialize() {
    #[derive(serde::Deserialize)]
    struct Arguments {
        city: String,
    }
    #[derive(serde::Deserialize)]
    struct Usage {
        input: u8,
    }
    reply!(
        struct Own = include_str!("answer.json"),
        reply_schema = "api.json#ask",
        types(blocks.Call.input = Arguments, usage = Usage, stop_reason = Box<str>),
    );
    let own = Own::extract(ANSWER).unwrap();
    assert!(matches!(&own.blocks[3], OwnBlocksItem::Call { input, .. } if input.city == "Oslo"));
    assert_eq!(
        (own.usage.unwrap().input, &*own.stop_reason),
        (3, "brand_new")
    );
    let error = Own::extract(ANSWER.replace("city", "town")).err().unwrap();
    assert!(
        error.message().contains("`blocks[3].Call.input`"),
        "{error}"
    );
}

#[test]
fn a_template_that_reads_any_type_refuses_the_type_error() {
    reply!(struct Kind = {"type": "${kind}"});
    reply!(struct Failure = {"type": "error", "message": "${message}"});
    let body = r#"{"type": "error", "message": "No"}"#;
    assert_eq!(
        Kind::extract(body)
            .unwrap_err()
            .source()
            .unwrap()
            .to_string(),
        body
    );
    assert!(
        Kind::read_events(format!("data: {body}\n\n").as_bytes())
            .next()
            .unwrap()
            .is_err()
    );
    assert_eq!(
        Kind::extract(r#"{"type": "a", "note": "error"}"#)
            .unwrap()
            .kind,
        "a"
    );
    assert_eq!(read::<Failure>(body).message, "No");
}

#[test]
fn an_optional_enum_may_be_an_item_and_names_that_clash_get_numbers() {
    reply!(struct Items = {"$for": "${all}", "$each": {"$if": "${item?}", "$is": {
        "other": {"a": "${item.other}"}, "text": "t", "Text": "T"
    }}});
    reply!(#[cfg(any())] struct Items = {"$for": "${all}", "$each": {"a": "${item.a}"}});
    let expected = [
        None,
        Some(ItemsAllItem::Other2(json!(1))),
        Some(ItemsAllItem::Text2),
    ];
    assert_eq!(read::<Items>(r#"[null, {"a": 1}, "t"]"#).all, expected);
}

#[test]
fn an_item_of_the_users_type_is_no_option() {
    #[derive(serde::Deserialize, Debug, PartialEq)]
    struct Row {
        n: Option<u8>,
    }
    reply!(struct Rows = {"$for": "${rows}", "$each": {"n": "${item.n?}"}}, types(rows = Row));
    let rows = Rows::extract(r#"[{"n": 1}, {}]"#).unwrap().rows;
    assert_eq!(rows, [Row { n: Some(1) }, Row { n: None }]);
}

#[test]
fn an_enum_may_hold_another() {
    reply!(enum Step = {"$if": "${s}", "$is": {
        "Say": {"op": "say", "what": {"$if": "${s.Say}", "$is": {"Word": {"word": "${s.Say.Word = ''}"}}}}
    }});
    let step = Step::extract(r#"{"op": "say", "what": {"word": "Hi"}}"#).unwrap();
    assert_eq!(step, Step::Say(StepSay::Word("Hi".into())));
}
