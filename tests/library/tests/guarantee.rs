//! A strict payload renders exactly when another validator accepts what it renders without `strict`.
#![cfg(feature = "schema")]

use std::collections::BTreeMap;
use std::fmt::Debug;

use clavis::{ErrorKind, Payload, Variants};
use proptest::collection::{btree_map, vec};
use proptest::option;
use proptest::prelude::*;
use proptest::strategy::ValueTree;
use proptest::test_runner::{Config, RngAlgorithm, TestRng, TestRunner};
use serde_json::value::RawValue;
use serde_json::{Value, json};

const CASES: u32 = 5000;

/// Declares `Strict` and `Loose` over one template, and tests them with a value of each strategy.
macro_rules! guarantee {
    ($test:ident, $schema:tt, $template:tt, $($field:ident: $type:ty = $strategy:expr,)+) => {
        #[test]
        fn $test() {
            #[derive(Payload)]
            #[clavis($template, output_schema = $schema, strict = true)]
            struct Strict<'a> { $($field: &'a $type),+ }
            #[derive(Payload)]
            #[clavis($template)]
            struct Loose<'a> { $($field: &'a $type),+ }
            compare(include_str!($schema), ($($strategy,)+), |($($field,)+)| {
                let strict = Strict { $($field),+ };
                (Loose { $($field),+ }.render_string().unwrap(), strict.render_string(), strict.render())
            });
        }
    };
}

type Renders = (
    String,
    Result<String, clavis::Error>,
    Result<Value, clavis::Error>,
);

fn compare<T: Debug>(
    schema: &str,
    values: impl Strategy<Value = T>,
    render: impl Fn(&T) -> Renders,
) {
    let (mut schemas, mut compiler) = (boon::Schemas::new(), boon::Compiler::new());
    compiler
        .add_resource("urn:schema", schema.parse().unwrap())
        .unwrap();
    let index = compiler.compile("urn:schema", &mut schemas).unwrap();
    let mut runner = TestRunner::new_with_rng(
        Config::default(),
        TestRng::deterministic_rng(RngAlgorithm::ChaCha),
    );
    let mut accepted = 0;
    for _ in 0..CASES {
        let (loose, text, tree) = render(&values.new_tree(&mut runner).unwrap().current());
        let document: Value = loose.parse().unwrap();
        if schemas.validate(&document, index).is_ok() {
            accepted += 1;
            assert_eq!(
                text.unwrap_or_else(|error| panic!("{loose}: {error}")),
                loose
            );
            assert_eq!(tree.unwrap(), document);
        } else {
            assert_eq!(text.unwrap_err().kind(), ErrorKind::Schema, "{loose}");
            assert_eq!(tree.unwrap_err().kind(), ErrorKind::Schema, "{loose}");
        }
    }
    assert!(
        (CASES / 20..CASES - CASES / 20).contains(&accepted),
        "{accepted} accepted: one side is hardly tested"
    );
}

/// Characters of each width in UTF-8 and in JSON.
fn text(lengths: std::ops::Range<usize>) -> impl Strategy<Value = String> {
    let characters = vec!['a', 'b', '7', '"', '\u{1}', 'é', '😀'];
    vec(proptest::sample::select(characters), lengths).prop_map(String::from_iter)
}

fn one_of(texts: &'static [&'static str]) -> impl Strategy<Value = String> {
    proptest::sample::select(texts).prop_map(str::to_owned)
}

/// Mostly values that fit, so that a single fault decides.
fn mostly<T: Debug>(
    good: impl Strategy<Value = T>,
    any: impl Strategy<Value = T>,
) -> impl Strategy<Value = T> {
    (good, any, 0..4).prop_map(|(good, any, pick)| if pick == 0 { any } else { good })
}

fn number() -> impl Strategy<Value = f64> {
    let edges = vec![
        -0.0,
        0.0,
        -1e-9,
        1e-300,
        1.5,
        1.500_000_000_1,
        1.999_999_999_9,
        2.0,
        1e21,
    ];
    mostly(
        (0..20).prop_map(|tenths| f64::from(tenths) / 10.0),
        proptest::sample::select(edges),
    )
}

guarantee! {
    bounds_patterns_and_lengths, "guarantee/scalars.schema.json",
    {"id": "${id}", "label": "${label}", "mode": "${mode}", "heat": "${heat?}", "count": "${count}",
     "ratio": "${ratio?}", "note": {"$if": "${note}", "$then": "<${note}>"}, "tags": "${tags?}", "extra": "${extra?}"},
    id: String = mostly(one_of(&["a", "cab4"]), text(0..3)),
    label: String = mostly(text(2..5), text(0..7)),
    mode: String = mostly(one_of(&["a", "ab", ""]), text(0..3)),
    heat: Option<f64> = option::of(number()),
    count: i64 = mostly(-4..42i64, prop_oneof![-5..0i64, 39..43i64, any::<i64>()]),
    ratio: Option<u8> = option::weighted(0.2, any::<u8>()),
    note: Option<String> = option::of(text(0..6)),
    tags: Option<Vec<String>> = option::of(vec(mostly(text(1..3), text(0..2)), 0..5)),
    extra: Option<Value> = option::of(proptest::sample::select(vec![
        json!(0), json!(1), json!(2.0), json!(2.5), json!("éé"), json!("abc"), json!([true]), json!([1]), json!({}),
    ])),
}

#[derive(Clone, Debug, Variants)]
enum Turn {
    Say(String),
    Pick {
        weight: Option<f64>,
        among: Vec<i32>,
    },
    Rest,
    Skip,
}

fn turn() -> impl Strategy<Value = Turn> {
    prop_oneof![
        text(0..6).prop_map(Turn::Say),
        (option::of(number()), vec(-1..9, 0..4))
            .prop_map(|(weight, among)| Turn::Pick { weight, among }),
        Just(Turn::Rest),
        Just(Turn::Skip),
    ]
}

guarantee! {
    unions_and_enums, "guarantee/unions.schema.json",
    {"stop": "${stop?}", "turns": {"$for": "${turns}", "$as": "t", "$each": {"$if": "${t}", "$is": {
        "Say": {"kind": "say", "text": "${t.Say}"},
        "Pick": {"kind": "pick", "weight": "${t.Pick.weight?}", "among": {"$for": "${t.Pick.among}", "$each": "${item}"}},
        "Rest": {"kind": "rest"},
        "Skip": {"$if": "${stop}", "$then": {"kind": "rest"}}}}}},
    turns: Vec<Turn> = vec(turn(), 0..7),
    stop: Option<String> = option::of(text(0..6)),
}

#[derive(Debug, Payload)]
#[clavis({"size": "${size}"})]
struct Part {
    size: u8,
}

guarantee! {
    spreads_conditions_and_nested_payloads, "guarantee/open.schema.json",
    {"name": "${name}", "parts": "${parts?}", "$spread": "${counts}"},
    name: String = text(0..4),
    parts: Option<Vec<Part>> = option::of(vec((0..36u8).prop_map(|size| Part { size }), 0..3)),
    counts: BTreeMap<String, i8> = btree_map(mostly(text(1..3), one_of(&["", "name", "parts"])), -1..9i8, 0..3),
}

#[test]
fn an_empty_loop_fits_both_alternatives() {
    #[derive(Payload)]
    #[clavis({"input": {"$for": "${texts}", "$each": "q: ${item}"}}, strict = true, output_schema = "guarantee/lists.schema.json")]
    struct Query {
        texts: Vec<&'static str>,
    }
    let render = |texts| {
        Query { texts }
            .render_string()
            .map_err(|error| error.kind())
    };
    assert_eq!(render(vec![]), Err(ErrorKind::Schema));
    assert_eq!(render(vec!["a"]).unwrap(), r#"{"input":["q: a"]}"#);
}

#[test]
fn a_bound_beyond_64_bits_is_exact() {
    #[derive(Payload)]
    #[clavis({"n": "${n}"}, strict = true, output_schema = "guarantee/lists.schema.json")]
    struct Count {
        n: u128,
    }
    let n = 10u128.pow(20);
    let error = Count { n }.render_string().unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Schema);
    assert!(
        error.message().ends_with("at most 99999999999999999999"),
        "{error}"
    );
    assert_eq!(
        Count { n: n - 1 }.render_string().unwrap(),
        r#"{"n":99999999999999999999}"#
    );
}

/// `boon` rounds these numbers, so the right results are listed.
#[test]
fn every_keyword_compares_all_digits() {
    macro_rules! check {
        ($($key:literal: $fits:literal, $refused:literal;)+) => {$({
            #[derive(Payload)]
            #[clavis({$key: "${n}"}, strict = true, output_schema = "guarantee/digits.schema.json")]
            struct Strict {
                n: Box<RawValue>,
            }
            let render = |json: &str| {
                let n = RawValue::from_string(json.into()).unwrap();
                Strict { n }.render_string().map_err(|error| error.kind())
            };
            assert_eq!(render($fits), Ok(format!("{{{:?}:{}}}", $key, $fits)));
            assert_eq!(render($refused), Err(ErrorKind::Schema), $key);
        })+};
    }
    check! {
        "at_least": "-18446744073709551617", "-18446744073709551618";
        "below": "340282366920938463463374607431768211454", "340282366920938463463374607431768211455";
        "power": "100000000000000000000000", "99999999999999999999999";
        "fraction": "0.99999999999999999999", "1";
        "printed": "0.1", "0.09999999999999999999";
        "double": "1e308", "1e309";
        "constant": r#"{"id":18446744073709551617}"#, r#"{"id":18446744073709551616}"#;
        "listed": "18446744073709551617", "18446744073709551616";
        "unlisted": "100000000000000000000", "100000000000000000001";
        "step": "36893488147419103234", "36893488147419103232";
        "whole": "1e400", "9007199254740993.5";
    }
}
