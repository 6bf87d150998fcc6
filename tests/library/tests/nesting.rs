//! Payloads inside payloads, other crates' lists, and what can be done with a built payload.
#![deny(warnings)]

use std::collections::{BTreeMap, LinkedList};
use std::ops::Deref;

use clavis::{Payload, clavis};
use serde::Serialize;
use serde_json::json;

#[derive(Payload)]
#[clavis({"type": "text", "text": "${body}"})]
struct Part {
    body: &'static str,
}

clavis!(struct Note = {"note": "${text}", "page": "${page:-1}"});

#[test]
fn a_payload_is_written_by_its_own_template() {
    #[derive(Payload)]
    #[clavis({"one": "${one}", "none": "${none?}", "list": "${list}", "map": "${map}", "built": "${built}", "text": "${json(one)}"})]
    struct Outer<'a> {
        one: Part,
        none: Option<Part>,
        list: Vec<Part>,
        map: BTreeMap<String, Box<Part>>,
        built: Note<'a>,
    }
    let part = |body| Part { body };
    let outer = Outer {
        one: part("a"),
        none: None,
        list: vec![part("b"), part("c")],
        map: [("k".into(), Box::new(part("d")))].into(),
        built: Note::builder().text("e").build(),
    };
    let written = |text| json!({"type": "text", "text": text});
    let mut rendered = outer.render().unwrap();
    assert_eq!(
        outer
            .render_string()
            .unwrap()
            .parse::<serde_json::Value>()
            .unwrap(),
        rendered
    );
    assert_eq!(rendered["text"].take(), r#"{"type":"text","text":"a"}"#);
    assert_eq!(
        rendered,
        json!({"one": written("a"), "list": [written("b"), written("c")], "map": {"k": written("d")}, "built": {"note": "e", "page": 1}, "text": null})
    );
}

#[test]
fn a_builder_takes_payloads() {
    clavis!(struct Outer = {"parts": "${parts}", "first": "${first}"});
    let outer = Outer::builder()
        .parts(vec![Part { body: "a" }])
        .first(Part { body: "b" })
        .build();
    assert_eq!(
        outer.render_string().unwrap(),
        r#"{"parts":[{"type":"text","text":"a"}],"first":{"type":"text","text":"b"}}"#
    );
}

#[test]
#[expect(deprecated, reason = "the warning that serde's form is used")]
fn a_payload_that_is_serialize_keeps_its_serde_form() {
    #[derive(Payload, Serialize)]
    #[clavis(["${n}"])]
    struct Both {
        n: u8,
    }
    #[derive(Payload)]
    #[clavis(["${both}"])]
    struct Outer {
        both: Both,
    }
    assert_eq!(
        Outer {
            both: Both { n: 1 }
        }
        .render()
        .unwrap(),
        json!([{"n": 1}])
    );
}

#[test]
fn other_lists_and_newtypes_are_looped_over() {
    struct Names(Vec<Part>);
    impl Deref for Names {
        type Target = Vec<Part>;
        fn deref(&self) -> &Vec<Part> {
            &self.0
        }
    }
    #[derive(Serialize)]
    struct Ids(Vec<u8>);
    #[derive(Payload)]
    #[clavis([
    {"$for": "${linked}", "$each": "${item.body}"},
    {"$for": "${names}", "$each": "${item.body}"},
    {"$for": "${ids}", "$each": "${item + 1}"}
])]
    struct Lists {
        linked: LinkedList<Part>,
        names: Names,
        ids: Ids,
    }
    let lists = Lists {
        linked: [Part { body: "a" }].into(),
        names: Names(vec![Part { body: "b" }]),
        ids: Ids(vec![1]),
    };
    assert_eq!(lists.render().unwrap(), json!([["a"], ["b"], [2]]));
}

#[test]
fn a_built_payload_can_be_kept_changed_and_compared() {
    let note: Note<'static> = {
        let text = String::from("a");
        Note::builder().text(&text).build().into_owned()
    };
    let next = note.to_builder().page(2).build();
    assert_eq!(next.render().unwrap(), json!({"note": "a", "page": 2}));
    assert_ne!(next, note);
    assert_eq!(note, Note::builder().text("a").build());
}
