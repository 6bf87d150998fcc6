//! Checks what could differ without files, threads or 64-bit sizes. A failed assertion traps, and
//! Node prints the name of the function that holds it.

use clavis::{ErrorKind, Options, Payload, Reply, Template, clavis, reply};
use serde_json::{Value, json};

#[derive(Payload)]
#[clavis(
    {"code": "${code}", "count": "${count}", "note": "Say ${note}", "parts": "${parts?}"},
    strict = true, output_schema = "api.json#order", max_output = 4294967298, max_depth = 256
)]
struct Order<'a> {
    code: &'a str,
    count: u64,
    note: &'a str,
    parts: Option<Value>,
}

const ORDER: Order = Order {
    code: "TEA",
    count: 5_000_000_000,
    note: "\"thé\"",
    parts: None,
};

reply!(struct Receipt = {"id": "${id}", "state": "${state}"}, reply_schema = "api.json#order");

fn main() {
    a_strict_payload_is_checked();
    a_deep_value_needs_no_thread();
    a_reply_and_a_stream_are_read();
    both_engines_keep_wide_numbers();
}

fn a_strict_payload_is_checked() {
    assert_eq!(
        ORDER.render_string().unwrap(),
        r#"{"code":"TEA","count":5000000000,"note":"Say \"thé\""}"#
    );
    let count = ORDER.count + 1;
    for wrong in [Order { code: "t", ..ORDER }, Order { count, ..ORDER }] {
        assert_eq!(wrong.render().unwrap_err().kind(), ErrorKind::Schema);
    }
}

fn a_deep_value_needs_no_thread() {
    let render = |depth| {
        let parts = Some((0..depth).fold(json!([]), |inner, _| json!([inner])));
        let rendered = Order { parts, ..ORDER }.render_string();
        rendered.map(drop).map_err(|error| error.kind())
    };
    assert_eq!(render(100), Ok(()));
    assert_eq!(render(250), Err(ErrorKind::Limit));
}

fn a_reply_and_a_stream_are_read() {
    let body = r#"{"state": "pay\u00e9", "more": [1.5], "id": 9007199254740993}"#;
    let receipt = Receipt {
        id: 9_007_199_254_740_993,
        state: "payé".to_owned(),
    };
    assert_eq!(Receipt::extract(body).unwrap(), receipt);
    assert!(Receipt::extract(r#"{"id": 1}"#).is_err());

    let stream = format!("data: {body}\n\ndata: [DONE]\n\n");
    let events: Result<Vec<_>, _> = Receipt::read_events(stream.as_bytes()).collect();
    assert_eq!(events.unwrap(), [receipt]);
}

fn both_engines_keep_wide_numbers() {
    let compiled = clavis!(["${list[at] = none}", "${at + 1}", "${base64(list[0])}"]);
    let yaml = "- ${list[at] = none}\n- ${at + 1}\n- ${base64(list[0])}";
    let parsed = Template::parse_with(yaml, &Options::new().format(clavis::Format::Yaml)).unwrap();
    // Cut to 32 bits, this index would be 0.
    let context = json!({"list": ["tea"], "at": 1_u64 << 32});
    for template in [compiled, parsed] {
        assert_eq!(
            template.render_string(&context).unwrap(),
            r#"["none",4294967297,"dGVh"]"#
        );
    }
}
