//! Enums in typed payloads. Each must render as a `Template` does with serde's form of the enum.
#![deny(warnings)]

use clavis::{Payload, Template, Variants, clavis};
use serde::Serialize;
use serde_json::json;

/// Renders `$value` as the field `v`, through the derive and the interpreter.
macro_rules! both {
    ($template:tt, $type:ty, $value:expr) => {{
        #[derive(Payload)]
        #[clavis($template)]
        struct Holder<'a> {
            v: &'a $type,
        }
        let value: $type = $value;
        let derived = Holder { v: &value }.render_string().unwrap();
        let template = Template::parse(stringify!($template)).unwrap();
        assert_eq!(template.render_string(&json!({"v": value})).unwrap(), derived);
        derived
    }};
}

#[derive(Serialize, Variants)]
#[serde(rename_all = "snake_case")]
enum Shape<'a, T> {
    NotSet,
    Label(&'a str),
    Point(T, T),
    #[serde(rename = "box")]
    Rectangle {
        width: T,
        name: Option<String>,
    },
}

#[test]
fn every_kind_of_variant_has_a_case() {
    let rendered = both!(
        {"$for": "${v}", "$as": "s", "$each": {"$if": "${s}", "$is": {
            "not_set": 0,
            "label": "<${s.label}>",
            "point": ["${s.point[1]}", "${s.point[0]}"],
            "box": {"w": "${s.box.width}", "n": "${s.box.name:-none}"}}}},
        Vec<Shape<'static, u8>>,
        vec![Shape::NotSet, Shape::Label("\""), Shape::Point(1, 2), Shape::Rectangle { width: 3, name: Some("x".into()) }]
    );
    assert_eq!(rendered, r#"[0,"<\">",[2,1],{"w":3,"n":"x"}]"#);
}

#[test]
fn else_takes_the_other_variants_and_their_paths_are_missing() {
    let rendered = both!(
        {"$for": "${v}", "$each": [{"$if": "${item}", "$is": {"label": 1}, "$else": 2}, "${item.label?}"]},
        Vec<Shape<'static, u8>>,
        vec![Shape::Label("a"), Shape::Point(1, 2)]
    );
    assert_eq!(rendered, r#"[[1,"a"],[2]]"#);
}

#[derive(Serialize, Variants)]
#[serde(tag = "kind", rename_all = "lowercase")]
enum Block {
    Text { text: String },
    Count { text: u8, unit: String },
    Break,
}

#[test]
fn a_tagged_enum_is_chosen_by_its_tag() {
    let rendered = both!(
        {"$for": "${v}", "$as": "b", "$each": {"$if": "${b.kind}", "$is": {
            "text": "${b.text}", "count": ["${b.text}", "${b.unit}"], "break": "${b.kind}"}}},
        Vec<Block>,
        vec![Block::Text { text: "a".into() }, Block::Count { text: 2, unit: "m".into() }, Block::Break]
    );
    assert_eq!(rendered, r#"["a",[2,"m"],"break"]"#);
}

#[test]
fn an_enum_of_names_needs_no_serialize() {
    #[derive(Variants)]
    #[serde(rename_all = "kebab-case")]
    enum Effort {
        VeryLow,
        High,
    }
    #[derive(Payload)]
    #[clavis(["${first}", "is ${first}", "${all}", "${first == 'high'}"])]
    struct Request {
        first: Effort,
        all: Vec<Effort>,
    }
    let request = Request {
        first: Effort::High,
        all: vec![Effort::VeryLow],
    };
    assert_eq!(
        request.render().unwrap(),
        json!(["high", "is high", ["very-low"], true])
    );
}

clavis!(struct Chat = {"messages": {"$for": "${history}", "$as": "m", "$each": {"$if": "${m}", "$is": {
    "user": {"role": "user", "content": "${m.user}"},
    "tool": {"role": "tool", "id": "${m.tool.id}", "content": "${m.tool.result}"}}}}});

#[test]
fn a_builder_has_a_constructor_for_each_case() {
    let history = [
        ChatHistoryItem::user().value("Hi").build(),
        ChatHistoryItem::tool().id("c1").result("3").build(),
    ];
    assert_eq!(
        Chat::builder().history(history).build().render().unwrap(),
        json!({"messages": [{"role": "user", "content": "Hi"}, {"role": "tool", "id": "c1", "content": "3"}]})
    );
}
