//! What passes through serde keeps its keys and digits, or fails.

use std::collections::BTreeMap;

use clavis::{Error, ErrorKind, Payload, Template, clavis};
use serde::{Serialize, Serializer};
use serde_json::{Value, json};

#[derive(Serialize)]
struct Row {
    id: u8,
    #[serde(flatten)]
    extra: Value,
}

fn row(extra: Value) -> Row {
    Row { id: 1, extra }
}

/// A map of any entries, which tells its length beforehand.
struct Pairs<K, V>(Vec<(K, V)>);

impl<K: Serialize, V: Serialize> Serialize for Pairs<K, V> {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        to.collect_map(self.0.iter().map(|(key, value)| (key, value)))
    }
}

/// The results of a template on `value`, in each form, as text and as a `Value`.
macro_rules! renders {
    ($template:literal, $value:expr) => {{
        #[derive(Payload, Serialize)]
        #[clavis($template, strict = true)]
        struct Derived<'a, T: Serialize> {
            value: &'a T,
        }
        clavis!(struct Built = $template, strict = true);
        let derived = Derived { value: $value };
        let built = Built::builder().value(clavis::Serialized(derived.value)).build();
        let templates = [clavis!($template), Template::parse($template).unwrap()];
        let parse = |text: Result<String, Error>| text.map(|json| json.parse::<Value>().unwrap());
        let mut results = vec![
            parse(derived.render_string()),
            derived.render(),
            parse(built.render_string()),
            built.render(),
        ];
        for template in templates {
            results.extend([parse(template.render_string(&derived)), template.render(&derived)]);
        }
        results
    }};
}

fn assert_repeats(value: &impl Serialize, key: &str) {
    let results = [
        renders!(r#"["${value}"]"#, value),
        renders!(r#"["${json(value)}"]"#, value),
        renders!(r#"{"$spread": "${value}"}"#, value),
        renders!(r#"["${omit(value, [])}"]"#, value),
        renders!(r#"["${merge(value, value)}"]"#, value),
    ];
    for result in results.into_iter().flatten() {
        let error = result.unwrap_err();
        assert_eq!(error.kind(), ErrorKind::DuplicateKey);
        assert!(error.message().contains(&format!("`{key}`")), "{error}");
        assert!(error.location().is_some(), "{error}");
    }
}

#[test]
fn a_key_that_is_serialized_twice_is_not_written() {
    #[derive(Serialize, PartialEq, Eq, PartialOrd, Ord)]
    #[serde(untagged)]
    enum Key {
        Number(u8),
        Text(&'static str),
    }
    #[derive(Serialize)]
    #[serde(tag = "kind")]
    struct Tagged {
        id: u8,
        kind: u8,
    }
    assert_repeats(&row(json!({"id": 2})), "id");
    assert_repeats(
        &BTreeMap::from([("rows", [row(json!({})), row(json!({"a": {}, "id": 1}))])]),
        "id",
    );
    assert_repeats(&Pairs(vec![("b", 1), ("a", 2), ("b", 3)]), "b");
    assert_repeats(&Pairs((0..100).chain([7]).map(|n| (n, n)).collect()), "7");
    assert_repeats(&Pairs(vec![(true, 1), (true, 2)]), "true");
    assert_repeats(
        &BTreeMap::from([(Key::Number(1), 1), (Key::Text("1"), 2)]),
        "1",
    );
    assert_repeats(&Tagged { id: 1, kind: 2 }, "kind");
}

#[test]
fn one_key_may_stand_in_several_objects() {
    let inner = || Pairs(vec![("a", row(json!({"b": {"id": 2}})))]);
    let value = Pairs(vec![("a", inner()), ("id", inner())]);
    for result in renders!(r#"["${value}"]"#, &value) {
        assert_eq!(result.unwrap(), json!([value]));
    }
}

#[test]
fn an_object_with_a_repeated_key_can_be_tested_and_looped_over() {
    let value = row(json!({"id": 2}));
    let results = renders!(r#"{"$if": "${value}", "$then": "${keys(value)}"}"#, &value);
    for result in results {
        assert_eq!(result.unwrap(), json!(["id"]));
    }
    for result in renders!(
        r#"{"$for": "${values(value)}", "$each": "${item}"}"#,
        &value
    ) {
        assert_eq!(result.unwrap(), json!([2]));
    }
}

#[test]
fn a_value_gets_a_wide_integer_whole_or_not_at_all() {
    #[derive(Payload, Serialize)]
    #[clavis({"ids": [0, "${id}"]})]
    struct Wide {
        id: i128,
    }
    let keeps_digits = serde_json::Number::from_u128(u128::MAX).is_some();
    let template = clavis!({"ids": [0, "${id}"]});
    for id in [i128::MAX, 1 << 64, i128::from(i64::MIN) - 1] {
        for result in [Wide { id }.render(), template.render(&Wide { id })] {
            if keeps_digits {
                assert_eq!(result.unwrap()["ids"][1].to_string(), id.to_string());
            } else {
                let error = result.unwrap_err();
                assert_eq!(error.kind(), ErrorKind::Type);
                assert!(error.message().contains("`/ids/1`"), "{error}");
            }
        }
    }
    let id = |id| Wide { id }.render().unwrap()["ids"][1].take();
    assert_eq!(id(u64::MAX.into()), u64::MAX);
    assert_eq!(id(10i128.pow(20)).as_f64(), Some(1e20));

    clavis!(struct Literal = [1234567890123456789012345678901234567890123]);
    let literal = Literal::builder().build();
    assert_eq!(literal.render().is_ok(), keeps_digits);
    assert_eq!(
        serde_json::to_value(literal.as_json()).is_ok(),
        keeps_digits
    );
}

#[test]
fn a_value_gets_the_nearest_double_of_a_long_fraction() {
    let value = clavis!([0.33333333333333333333333]).render(&()).unwrap();
    assert_eq!(value[0].as_f64(), Some(1.0 / 3.0));
}

#[test]
fn a_formatter_with_the_name_of_serde_jsons_is_used() {
    struct CompactFormatter;
    impl serde_json::ser::Formatter for CompactFormatter {
        fn write_string_fragment<W: ?Sized + std::io::Write>(
            &mut self,
            out: &mut W,
            text: &str,
        ) -> std::io::Result<()> {
            out.write_all(text.replace('<', "&lt;").as_bytes())
        }
    }
    #[derive(Payload)]
    #[clavis(["${text}"], strict = true)]
    struct Markup {
        text: &'static str,
    }
    let mut out = Vec::new();
    let mut serializer = serde_json::Serializer::with_formatter(&mut out, CompactFormatter);
    Markup { text: "<b>" }
        .as_json()
        .serialize(&mut serializer)
        .unwrap();
    assert_eq!(String::from_utf8(out).unwrap(), r#"["&lt;b>"]"#);
}
