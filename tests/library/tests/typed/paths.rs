//! A path names a Rust field, wherever it stands and whatever serde calls the field.

use std::collections::{BTreeMap, VecDeque};

use clavis::{ErrorKind, Payload};
use serde::Serialize;

#[derive(Serialize, Clone)]
#[serde(rename_all = "camelCase")]
struct Order {
    user_id: u8,
    gift_note: Option<&'static str>,
}

fn orders() -> Vec<Order> {
    let order = |user_id, gift_note| Order { user_id, gift_note };
    vec![order(1, None), order(2, Some("hi"))]
}

#[test]
fn a_field_keeps_its_name_after_any_operation() {
    let rendered = derived!(
        [
            "${v[*].user_id}",
            "${unique(v)[*].user_id}",
            "${(v + v)[3].user_id}",
            "${queue[0].user_id}",
            "${by_id[2].user_id}",
            "${values(by_id)[0].user_id}",
            "${nvl(none, v)[1].user_id}",
            "${pick(v[0], 'user_id')}",
            {"$for": "${none = ${v}}", "$each": "${item.user_id}"}
        ],
        v: Vec<Order> = orders(),
        none: Option<Vec<Order>> = None,
        queue: VecDeque<Order> = orders().into(),
        by_id: BTreeMap<u8, Order> = (1..).zip(orders()).collect(),
    );
    let expected = r#"[[1,2],[1,2],2,1,2,1,2,{"userId":1},[1,2]]"#;
    assert_eq!(rendered.unwrap(), expected);
}

#[test]
fn the_name_that_serde_gives_a_field_works_too() {
    let rendered = derived!(
        ["${v[*].userId}", "${unique(v)[*].userId}", "${queue[0].userId}", "${(v where userId == 2).length}"],
        v: Vec<Order> = orders(),
        queue: VecDeque<Order> = orders().into(),
    );
    assert_eq!(rendered.unwrap(), "[[1,2],[1,2],1,1]");
}

#[test]
fn none_is_missing_after_a_function() {
    let rendered = derived!(
        {"$for": "${unique(v)}", "$each": "${item.gift_note = no}"},
        v: Vec<Order> = orders(),
    );
    assert_eq!(rendered.unwrap(), r#"["no","hi"]"#);
}

#[test]
fn a_name_that_the_struct_lacks_is_an_error_even_if_optional() {
    for rendered in [
        derived!(["${unique(v)[*].user_idd}"], v: Vec<Order> = orders()),
        derived!(["${(v + v)[0].user_idd?}"], v: Vec<Order> = orders()),
        derived!(["${v[0].user_idd = 0}"], v: VecDeque<Order> = orders().into()),
        derived!(["${omit(v[0], 'user_idd')}"], v: Vec<Order> = orders()),
    ] {
        let error = rendered.unwrap_err();
        assert_eq!(error.kind(), ErrorKind::MissingKey);
        assert_eq!(error.message(), "`Order` has no field `user_idd`");
    }
}

#[test]
fn where_reads_the_item_before_an_outer_name() {
    let renamed = derived!(
        {"$for": "${orders where user_id == 2}", "$each": "${item.user_id}"},
        orders: Vec<Order> = orders(),
        user_id: u8 = 2,
    );
    assert_eq!(renamed.unwrap(), "[2]");

    #[derive(Serialize)]
    struct Row {
        #[serde(skip)]
        owner: u8,
        name: &'static str,
    }
    let skipped = derived!(
        ["${(rows where owner == me)[*].name}"],
        rows: Vec<Row> = vec![Row { owner: 1, name: "theirs" }, Row { owner: 2, name: "mine" }],
        me: u8 = 2,
    );
    assert_eq!(skipped.unwrap(), r#"[["mine"]]"#);
}

#[test]
#[expect(
    deprecated,
    reason = "without the renaming, this would compare a field with itself"
)]
fn where_can_compare_a_field_with_the_outer_name_of_the_same_words() {
    let rendered = derived!(
        ["${(orders where @.user_id == user_id).length}"],
        orders: Vec<Order> = orders(),
        user_id: u8 = 2,
    );
    assert_eq!(rendered.unwrap(), "[1]");
    let rendered = derived!(
        {"$let": {"user_id": 1}, "$in": "${(orders where userId == user_id)[*].userId}"},
        orders: Vec<Order> = orders(),
    );
    assert_eq!(rendered.unwrap(), "[1]");
}

#[test]
fn a_path_reads_a_nested_field_raw() {
    fn stars<S: serde::Serializer>(_: &&str, to: S) -> Result<S::Ok, S::Error> {
        to.serialize_str("***")
    }
    #[derive(Serialize)]
    struct Login {
        #[serde(serialize_with = "stars")]
        password: &'static str,
    }
    let rendered =
        derived!(["${login}", "${login.password}"], login: Login = Login { password: "pw" });
    assert_eq!(rendered.unwrap(), r#"[{"password":"***"},"pw"]"#);
}

#[test]
fn two_question_marks_keep_null_through_let_and_if() {
    let rendered = derived!(
        {"$let": {"x": "${due??}"}, "$in": ["${x}", "${x??}", "${if(true, due, 1)??}"]},
        due: Option<Option<u8>> = Some(None),
    );
    assert_eq!(rendered.unwrap(), "[null,null,null]");
}

#[test]
fn two_question_marks_write_null_for_a_cleared_field() {
    #[derive(Payload)]
    #[clavis({"due": "${due??}", "given": "${exists(due)}"}, strict = true)]
    struct Patch {
        due: Option<Option<u8>>,
    }
    clavis::clavis!(struct Built = {"due": "${due??}", "given": "${exists(due)}"}, strict = true);
    for (due, expected) in [
        (None, r#"{"given":false}"#),
        (Some(None), r#"{"due":null,"given":true}"#),
        (Some(Some(3)), r#"{"due":3,"given":true}"#),
    ] {
        assert_eq!(Patch { due }.render_string().unwrap(), expected);
        let built = Built::builder().due(due).build();
        assert_eq!(built.render_string().unwrap(), expected);
    }
}

#[test]
#[expect(deprecated, reason = "the name is ambiguous")]
fn an_item_without_serialize_does_not_hide_an_outer_name() {
    struct Post {
        id: u8,
        author: u8,
    }
    let rendered = derived!(
        {"$for": "${posts where author == id}", "$each": "${item.id}"},
        posts: Vec<Post> = vec![Post { id: 1, author: 1 }, Post { id: 2, author: 7 }],
        id: u8 = 7,
    );
    assert_eq!(rendered.unwrap(), "[2]");
}

#[test]
fn a_bare_length_inside_where_counts_no_keys() {
    let rendered = derived!(
        ["${values where length > 1}", "${maps where length > 1}", "${words where length > 1}"],
        values: Vec<serde_json::Value> = vec![serde_json::json!({"a": 1, "b": 2}), "ab".into()],
        maps: Vec<BTreeMap<&'static str, u8>> = vec![[("a", 1), ("b", 2)].into(), [("length", 2)].into()],
        words: Vec<&'static str> = vec!["a", "ab"],
    );
    assert_eq!(rendered.unwrap(), r#"[["ab"],[{"length":2}],["ab"]]"#);
}

#[test]
fn a_key_of_another_form_of_an_enum_is_missing_after_a_function() {
    #[derive(Serialize)]
    #[serde(untagged)]
    enum Either<A> {
        Wrapped(A),
        Left { x: u8 },
        Right { y: u8 },
    }
    let rendered = derived!(
        ["${unique(wrapped)[0].x?}", "${unique(inline)[*].y}"],
        wrapped: Vec<Either<Order>> = orders().into_iter().map(Either::Wrapped).collect(),
        inline: Vec<Either<u8>> = vec![Either::Left { x: 1 }, Either::Right { y: 2 }],
    );
    assert_eq!(rendered.unwrap(), "[[2]]");
}

#[test]
#[expect(deprecated, reason = "both keys are ambiguous")]
fn a_path_keeps_its_rust_names_below_an_ambiguous_key() {
    #[derive(Serialize)]
    struct Links {
        #[serde(rename = "self")]
        this: u8,
    }
    #[derive(Serialize)]
    struct Page {
        #[serde(rename = "_links")]
        links: Links,
    }
    #[derive(Serialize, clavis::Variants)]
    #[serde(tag = "type")]
    #[allow(dead_code)]
    enum Event {
        Moved { to: Links },
        Other(Order),
    }
    let rendered = derived!(
        ["${page._links.this}", "${event.to.this}", "${map['2fa_']}"],
        page: Page = Page { links: Links { this: 1 } },
        event: Event = Event::Moved { to: Links { this: 2 } },
        map: BTreeMap<&'static str, u8> = [("2fa_", 3)].into(),
    );
    assert_eq!(rendered.unwrap(), "[1,2,3]");
}
