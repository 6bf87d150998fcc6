//! The derive, as a user writes it.
#![forbid(unsafe_code)]
#![deny(warnings, missing_docs, clippy::pedantic)]

use std::borrow::Cow;
use std::collections::{BTreeMap, HashMap, VecDeque};
use std::sync::Arc;

use clavis::{ErrorKind, Payload};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

/// None of these has a derive.
struct Address {
    city: Cow<'static, str>,
    length: u8,
}

struct Person {
    first_name: String,
    age: u8,
    home: Option<Box<Address>>,
}

fn people() -> Vec<Person> {
    let home = Some(Box::new(Address {
        city: "Bern".into(),
        length: 4,
    }));
    vec![
        Person {
            first_name: "Bo".into(),
            age: 40,
            home,
        },
        Person {
            first_name: "Al".into(),
            age: 9,
            home: None,
        },
    ]
}

#[test]
fn paths_pass_through_wrappers() {
    #[derive(Payload)]
    #[clavis({
        "city": "${boss.home.city}", "own": "${boss.home.length}", "chars": "${boss.firstName.upper}",
        "none": "${all[1].home.city}", "default": "${all[-1].home.city = nowhere}", "count": "${all.length}",
        "tests": ["${exists(all[1].home)}", "${boss.home != null}", "${not all[5]}", "${size(all)}"],
        "x-id": "${x-id}"
    })]
    struct Wrapped<'a> {
        boss: Option<&'a Person>,
        all: &'a Option<Arc<Vec<Person>>>,
        #[clavis(rename = "x-id")]
        id: u8,
    }
    let all = Arc::new(people());
    let json = Wrapped {
        boss: all.first(),
        all: &Some(all.clone()),
        id: 1,
    }
    .render_string()
    .unwrap();
    assert_eq!(
        json,
        r#"{"city":"Bern","own":4,"chars":"BO","default":"nowhere","count":2,"tests":[false,true,true,2],"x-id":1}"#
    );
    let json = Wrapped {
        boss: None,
        all: &None,
        id: 1,
    }
    .render_string()
    .unwrap();
    assert_eq!(
        json,
        r#"{"default":"nowhere","tests":[false,false,true],"x-id":1}"#
    );
}

#[test]
fn loops_keep_the_items_types() {
    #[derive(Payload)]
    #[clavis({
        "sorted": {"$for": "${people}", "$sort": "${item.age}", "$each": "${item.first_name}"},
        "adults": {"$for": "${people where age >= adult}", "$each": {"$let": {"at": "${item.home}"}, "$in": "${at.city}"}},
        "sliced": {"$for": "${people[1:]}", "$each": {"$for": "${queue}", "$as": "n", "$each": "${item.age + n}"}},
        "scores": {"$for": "${scores}", "$each": {"${loop.key}": "${item}"}},
        "value": {"$for": "${extra.list}", "$each": "${item.a}"},
        "keys": ["${extra['k-1']}", "${homes['bo'].city}", "${homes[key].city}", "${homes.nobody.city}"]
    })]
    struct Loops<'a> {
        people: &'a [Person],
        adult: u32,
        queue: VecDeque<i8>,
        scores: BTreeMap<u8, Option<f32>>,
        extra: Value,
        homes: HashMap<&'a str, Address>,
        key: &'a str,
    }
    let loops = Loops {
        people: &people(),
        adult: 18,
        queue: [1, -1].into(),
        scores: [(1, Some(0.7)), (2, None)].into(),
        extra: json!({"list": [{"a": "${key}"}], "k-1": null}),
        homes: [(
            "bo",
            Address {
                city: "Chur".into(),
                length: 0,
            },
        )]
        .into(),
        key: "bo",
    };
    assert_eq!(
        loops.render_string().unwrap(),
        r#"{"sorted":["Al","Bo"],"adults":["Bern"],"sliced":[[10,8]],"scores":[{"1":0.7},{}],"value":["${key}"],"keys":[null,"Chur","Chur"]}"#
    );
}

#[derive(Serialize, Deserialize, Clone, Copy)]
#[serde(rename_all = "lowercase")]
enum Mode {
    Fast,
    Sized(u8),
    Pair(u8, bool),
    Named { x: () },
}

#[derive(Payload, Serialize, Deserialize)]
#[clavis({"value": "${value = unset}", "text": "<${value}>", "fast": "${value == 'fast'}", "true": "${not not value}"})]
struct Generic<T: Serialize> {
    value: T,
}

fn same_as_serde<T: Serialize>(value: T) {
    let json = serde_json::to_string(&value).unwrap();
    let payload = Generic { value };
    let rendered = payload.render_string().unwrap();
    assert!(
        rendered.starts_with(&format!(r#"{{"value":{json},"#)),
        "{rendered}"
    );
    assert_eq!(rendered, clavis::clavis!({"value": "${value}", "text": "<${value}>", "fast": "${value == 'fast'}", "true": "${not not value}"}).render_string(&payload).unwrap());
    assert_eq!(serde_json::to_string(&payload.as_json()).unwrap(), rendered);
}

#[test]
fn any_serialize_type_is_a_value() {
    for mode in [
        Mode::Fast,
        Mode::Sized(1),
        Mode::Pair(1, true),
        Mode::Named { x: () },
    ] {
        same_as_serde(mode);
    }
    same_as_serde((1u8, 'é', -2i128, 0.7f32, [Some(1e21), None]));
    same_as_serde(BTreeMap::from([(true, vec![0u8; 0])]));
    same_as_serde(serde_json::value::to_raw_value(&json!({"a": [1.5, "\n"]})).unwrap());
    same_as_serde(Vec::<u8>::new());
    same_as_serde(());
    assert_eq!(
        Generic { value: None::<u8> }.render_string().unwrap(),
        r#"{"value":"unset","text":"<>","fast":false,"true":false}"#
    );
}

#[test]
fn bad_values_are_errors() {
    let kind = |result: Result<String, clavis::Error>| result.unwrap_err().kind();
    assert_eq!(
        kind(
            Generic {
                value: [f32::INFINITY]
            }
            .render_string()
        ),
        ErrorKind::Type
    );
    assert_eq!(
        kind(
            Generic {
                value: BTreeMap::from([([1], 1)])
            }
            .render_string()
        ),
        ErrorKind::Type
    );
    assert_eq!(
        kind(
            Generic {
                value: (0..200).fold(json!(0), |inner, _| json!([inner]))
            }
            .render_string()
        ),
        ErrorKind::Limit
    );
}

#[test]
fn the_modes_apply_to_none() {
    #[derive(Payload)]
    #[clavis(["${a}"], on_missing = "error")]
    struct Strict {
        a: Option<u8>,
    }
    #[derive(Payload)]
    #[clavis(["${a}", "<${a}>"], on_missing = "ignore")]
    struct Ignoring {
        a: Option<u8>,
    }
    assert_eq!(
        Strict { a: None }.render().unwrap_err().kind(),
        ErrorKind::MissingKey
    );
    assert_eq!(
        Ignoring { a: None }.render_string().unwrap(),
        r#"["${a}","<${a}>"]"#
    );
}

#[test]
fn limits_apply_if_they_are_set() {
    #[derive(Payload)]
    #[clavis(["${text}"], max_output = 8)]
    struct Short<'a> {
        text: &'a str,
    }
    #[derive(Payload)]
    #[clavis({"$for": "${list}", "$each": "${item}"}, max_steps = 10)]
    struct Quick {
        list: Vec<u8>,
    }

    let mut buffer = b"earlier output".to_vec();
    Short { text: "1234" }.render_into(&mut buffer).unwrap();
    assert_eq!(
        Short { text: "12345" }
            .render_into(&mut buffer)
            .unwrap_err()
            .kind(),
        ErrorKind::Limit
    );
    assert_eq!(buffer, br#"earlier output["1234"]"#);
    assert_eq!(
        Short { text: "12345" }.render().unwrap_err().kind(),
        ErrorKind::Limit
    );
    assert_eq!(
        Quick { list: vec![1; 3] }.render_string().unwrap(),
        "[1,1,1]"
    );
    assert_eq!(
        Quick { list: vec![1; 30] }.render().unwrap_err().kind(),
        ErrorKind::Limit
    );
}
