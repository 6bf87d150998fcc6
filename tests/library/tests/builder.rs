//! The builder, as a user writes it.
#![forbid(unsafe_code)]
#![deny(warnings, missing_docs, clippy::pedantic)]

use std::borrow::Cow;

use clavis::{ErrorKind, Payload, Serialized, clavis};
use serde_json::{Value, json};

clavis!(
    /// A request with one of everything.
    pub struct Request = {
        "model": "${model}",
        "limit": "${limit = 16}",
        "heat": "${heat = 0.5}",
        "user": {"$if": "${user.name}", "$then": "${user.name} (${user.id})"},
        "stream": {"$if": "${stream}", "$then": true},
        "stop": {"$for": "${stop = []}", "$each": "${uc(item)}"},
        "turns": {"$for": "${turns}", "$each": {
            "text": "${loop.index}/${turns.length} ${item.text}",
            "files": {"$if": "${item.files}", "$then": {"$for": "${item.files}", "$as": "file", "$each": "${file.path}"}}
        }}
    }
);

fn minimal(model: &str) -> Request<'_> {
    Request::builder().turns([]).model(model).user_id(1).build()
}

#[test]
fn optional_setters_can_be_left_out() {
    assert_eq!(
        minimal("${limit}").render_string().unwrap(),
        r#"{"model":"${limit}","limit":16,"heat":0.5,"stop":[],"turns":[]}"#
    );
}

#[test]
fn every_setter_fills_its_place() {
    let file = RequestTurnsItemFilesItem::builder()
        .path(Cow::from("a.txt"))
        .build();
    let turns = [
        RequestTurnsItem::builder().text("hi").files([file]).build(),
        RequestTurnsItem::builder().text(String::from("ho")).build(),
    ];
    let request = Request::builder();
    let words = vec![String::from("end")];
    let request = request
        .model("m")
        .limit(Some(8u8))
        .heat(0.7f32)
        .user_name("K")
        .user_id(3)
        .stream(true)
        .stop(&words)
        .turns(turns)
        .build();
    let expected = r#"{"model":"m","limit":8,"heat":0.7,"user":"K (3)","stream":true,"stop":["END"],"turns":[{"text":"0/2 hi","files":["a.txt"]},{"text":"1/2 ho"}]}"#;
    assert_eq!(request.clone().render_string().unwrap(), expected);
    assert_eq!(serde_json::to_string(&request).unwrap(), expected);
    assert_eq!(
        request.render().unwrap(),
        serde_json::from_str::<Value>(expected).unwrap()
    );
    assert_eq!(
        serde_json::to_value(&request).unwrap(),
        request.render().unwrap()
    );
    assert!(
        serde_json::to_string_pretty(&request)
            .unwrap()
            .starts_with("{\n  \"model\": \"m\",\n  \"limit\": 8")
    );
    assert!(format!("{request:?}").starts_with(r#"Request { model: "m", limit: 8, heat: 0.7"#));
}

#[test]
fn a_pretty_serializer_writes_a_payload_as_it_writes_the_value() {
    clavis!(struct One = [{"v": "${v}"}]);
    let values = json!([
        "", "q\"\\\n\u{1}é😀", null, true, false, 0, -7, 1.5e-9, u64::MAX, [], {},
        [[], [{}], {"a\"b": [1, {"c": ","}], "d": "]}"}]
    ]);
    for value in values.as_array().unwrap() {
        assert_eq!(
            serde_json::to_string_pretty(&One::builder().v(value).build()).unwrap(),
            serde_json::to_string_pretty(&json!([{"v": value}])).unwrap()
        );
    }
}

#[test]
fn a_setter_takes_any_plain_value() {
    clavis!(struct One = {"v": "${v}"});
    #[derive(serde::Serialize)]
    struct Point {
        y: f32,
        x: Option<u8>,
    }
    let value = json!({"a": ["${v}"]});
    let text = String::from("s");
    let one = One::builder;
    let cases = [
        (one().v(&value).build(), r#"{"v":{"a":["${v}"]}}"#),
        (one().v(value.clone()).build(), r#"{"v":{"a":["${v}"]}}"#),
        (one().v([[1, 2], [3, 4]]).build(), r#"{"v":[[1,2],[3,4]]}"#),
        (one().v(vec![&text]).build(), r#"{"v":["s"]}"#),
        (one().v(&["a", "b"][..1]).build(), r#"{"v":["a"]}"#),
        (
            one().v(u128::MAX).build(),
            r#"{"v":340282366920938463463374607431768211455}"#,
        ),
        (one().v(()).build(), r#"{"v":null}"#),
        (one().v(None::<&str>).build(), "{}"),
        (
            one().v(Serialized(Point { y: 0.1, x: None })).build(),
            r#"{"v":{"y":0.1,"x":null}}"#,
        ),
    ];
    for (payload, expected) in cases {
        assert_eq!(payload.render_string().unwrap(), expected);
    }
    let mut buffer = b"kept".to_vec();
    let error = one()
        .v([f64::NAN])
        .build()
        .render_into(&mut buffer)
        .unwrap_err();
    assert_eq!(
        (
            error.kind(),
            error.location().unwrap().pointer(),
            &buffer[..]
        ),
        (ErrorKind::Type, "/v", &b"kept"[..])
    );
}

#[test]
fn keys_get_usable_names() {
    clavis!(struct Names = ["${type}", "${self}", "${x-api-key}", "${maxItems}", "${größe}", "${2fa}", "${build}", "${['a b'].c}"]);
    let names = Names::builder()
        .r#type(1)
        .self_(2)
        .x_api_key(3)
        .max_items(4)
        .größe(5)
        ._2fa(6)
        .build_(7)
        .a_b_c(8)
        .build();
    assert_eq!(names.render_string().unwrap(), "[1,2,3,4,5,6,7,8]");
}

#[test]
fn a_path_that_is_read_whole_has_one_setter() {
    clavis!(struct Whole = ["${user}", "${user.name}", "${tags[0]}", "${title.length}"]);
    let whole = Whole::builder()
        .user(json!({"name": "K"}))
        .tags(["t"])
        .title("é")
        .build();
    assert_eq!(
        whole.render_string().unwrap(),
        r#"[{"name":"K"},"K","t",1]"#
    );
}

#[test]
fn directives_keep_item_structs() {
    clavis!(struct Cart = {
        "$let": {"buyer": "<<order.buyer>>", "dear": "<<lines where price > floor>>"},
        "$in": {
            "<<buyer.name>>": {"$for": "<<dear[:2]>>", "$sort": "<<item.price>>", "$reverse": true, "$each": "<<item.price * 2>>"},
            "$spread": "<<extra = {}>>"
        }
    }, delimiters = ("<<", ">>"));
    let lines = [1, 5, 9, 7].map(|price| CartLinesItem::builder().price(price).build());
    let cart = Cart::builder()
        .order_buyer_name("K")
        .lines(lines)
        .floor(2)
        .extra(json!({"z": 0}))
        .build();
    assert_eq!(cart.render_string().unwrap(), r#"{"K":[18,10],"z":0}"#);
}

#[test]
fn a_payload_can_cross_threads() {
    let request = minimal("m");
    assert!(
        std::thread::spawn(move || request.render_string())
            .join()
            .unwrap()
            .is_ok()
    );
}

#[test]
fn a_large_record_works_like_a_small_one() {
    macro_rules! wide {
        ($($name:literal)+) => { clavis!(struct Wide = concat!("[", $("\"${", $name, " = 0}\",",)+ "\"${last}\"]")); };
    }
    wide!("a" "b" "c" "d" "e" "f" "g" "h" "i" "j" "k" "l" "m" "n" "o" "p" "q" "r" "s" "t" "u" "v" "w" "x" "y" "z" "aa" "ab" "ac" "ad" "ae" "af");
    let wide = Wide::builder().last([1]).b(2).last("end").build();
    assert_eq!(
        wide.render_string().unwrap(),
        format!("[0,2,{}\"end\"]", "0,".repeat(30))
    );
}

#[test]
fn every_serializer_gets_the_same_document() {
    clavis!(struct Wide = ["${a}", "${b}", 10.50, 1e999, 0.12345678901234567890123]);
    let wide = Wide::builder().a(u128::MAX).b(i128::MIN).build();
    let expected = wide.render_string().unwrap();
    assert_eq!(serde_json::to_string(&wide).unwrap(), expected);
    assert_eq!(
        serde_json::to_string_pretty(&wide)
            .unwrap()
            .replace([' ', '\n'], ""),
        expected
    );
    assert_eq!(
        clavis!(r#""${[0]}""#).render_string(&[&wide]).unwrap(),
        expected
    );
}

#[test]
fn none_keeps_its_place_in_a_list_as_in_a_derive() {
    macro_rules! same {
    ($template:tt, $expected:literal) => {{
        clavis!(struct Built = $template);
        #[derive(Payload)]
        #[clavis($template)]
        struct Derived { v: Vec<Option<u8>> }
        let v = vec![Some(1), None, Some(3)];
        assert_eq!(Built::builder().v(&v).build().render_string().unwrap(), $expected);
        assert_eq!(Derived { v }.render_string().unwrap(), $expected);
    }};
}
    same!(
        ["${v}", "${v[1]}", "${v[2]}", "${v[1:]}", "${size(v)}"],
        "[[1,null,3],3,[null,3],3]"
    );
    same!({"$for": "${v}", "$each": ["${loop.index}", "${item}"]}, "[[0,1],[1],[2,3]]");
}
