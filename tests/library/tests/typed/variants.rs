//! Enums in typed payloads. Each must render as a `Template` does with serde's form of the enum.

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

fn stars<T, S: serde::Serializer>(_: &T, to: S) -> Result<S::Ok, S::Error> {
    to.serialize_str("***")
}

#[derive(Serialize, Variants)]
#[allow(dead_code, reason = "nothing may read the skipped fields")]
enum Auth {
    Login(#[serde(skip)] &'static str, &'static str, u8),
    Token(#[serde(serialize_with = "stars")] &'static str),
    Pair(u8, #[serde(serialize_with = "stars")] &'static str),
    Basic {
        #[serde(serialize_with = "stars")]
        password: &'static str,
    },
    #[serde(serialize_with = "stars")]
    Key(&'static str),
    Hidden(#[serde(skip)] &'static str),
    #[serde(skip)]
    Internal,
}

#[test]
fn skip_and_serialize_with_are_followed_wherever_they_stand() {
    let rendered = both!(
        {"$for": "${v}", "$as": "a", "$each": {"$if": "${a}", "$is": {
            "Login": ["${a.Login[0]}", "${a.Login[1]}"], "Token": "${a.Token}", "Pair": "${a.Pair[1]}",
            "Basic": "${a.Basic.password}", "Key": "${a.Key}", "Hidden": "${a}"}}},
        Vec<Auth>,
        vec![
            Auth::Login("pw", "mo", 1), Auth::Token("pw"), Auth::Pair(1, "pw"),
            Auth::Basic { password: "pw" }, Auth::Key("pw"), Auth::Hidden("pw"),
        ]
    );
    assert_eq!(rendered, r#"[["mo",1],"***","***","***","***","Hidden"]"#);
}

#[test]
fn a_skipped_variant_cannot_be_written() {
    #[derive(Variants)]
    enum Mode {
        #[serde(skip)]
        Secret,
    }
    for rendered in [
        derived!(["${v}"], v: Auth = Auth::Internal),
        derived!(["${v}"], v: Mode = Mode::Secret),
        derived!(["is ${v}"], v: Mode = Mode::Secret),
    ] {
        assert_eq!(rendered.unwrap_err().kind(), clavis::ErrorKind::Type);
    }
}

#[test]
fn content_is_followed_without_serialize() {
    #[derive(Variants)]
    #[serde(tag = "t", content = "c")]
    enum Adjacent {
        One(u8),
        Two(u8, &'static str),
        Named { x: bool },
        Nothing,
    }
    let rendered = derived!(
        {"$for": "${v}", "$as": "e", "$each": {"$if": "${e.t}", "$is": {
            "One": "${e.c}", "Two": "${e.c[1]}", "Named": "${e.c.x}", "Nothing": "${e.t}"}}},
        v: Vec<Adjacent> =
            vec![Adjacent::One(3), Adjacent::Two(0, "b"), Adjacent::Named { x: true }, Adjacent::Nothing],
    );
    assert_eq!(rendered.unwrap(), r#"[3,"b",true,"Nothing"]"#);
}

#[test]
fn names_may_differ_only_in_signs_or_case() {
    #[derive(Serialize, Variants)]
    enum Test {
        #[serde(rename = "<")]
        Less(u8),
        #[serde(rename = ">")]
        More(u8),
        #[serde(rename = "in")]
        Lower { id: u8, _id: u8 },
        #[serde(rename = "IN")]
        Upper(u8),
    }
    let rendered = both!(
        {"$for": "${v}", "$as": "t", "$each": ["${t['<'] = 0}", "${t['>'] = 0}", "${t['in']._id = 0}", "${t.IN = 0}"]},
        Vec<Test>,
        vec![Test::Less(1), Test::More(2), Test::Lower { id: 9, _id: 3 }, Test::Upper(4)]
    );
    assert_eq!(rendered, "[[1,0,0,0],[0,2,0,0],[0,0,3,0],[0,0,0,4]]");
}

#[test]
fn a_renamed_field_also_has_its_rust_name() {
    #[derive(Serialize, Variants)]
    enum Event {
        Call {
            #[serde(rename = "fn")]
            function: u8,
        },
    }
    let rendered = derived!(
        ["${v[0].Call.function}", "${v[0].Call.fn}", "${unique(v)[0].Call.function}"],
        v: Vec<Event> = vec![Event::Call { function: 1 }],
    );
    assert_eq!(rendered.unwrap(), "[1,1,1]");
}

#[cfg(feature = "schema")]
#[test]
fn a_variant_that_a_case_has_taken_need_not_fit_the_schema() {
    #[derive(Variants)]
    #[serde(rename_all = "lowercase")]
    enum Role {
        User,
        System,
    }
    #[derive(Payload)]
    #[clavis({"role": {"$if": "${role}", "$is": {"system": "user"}, "$else": "${role}"}}, strict = true, output_schema = "roles.schema.json")]
    struct Message {
        role: Role,
    }
    for role in [Role::User, Role::System] {
        let rendered = Message { role }.render_string();
        assert_eq!(rendered.unwrap(), r#"{"role":"user"}"#);
    }
}
