//! What the rows of the table cannot say of `extract`: types, encodings, depth and round trips.

use clavis::{ErrorKind, Options, Template, clavis};
use fastrand::Rng;
use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

static USAGE: Template =
    clavis!({"usage": {"$for": "${counts}", "$each": {"n": "${item.tokens}"}}});

#[derive(Debug, Deserialize, PartialEq)]
struct Usage {
    counts: Vec<Count>,
}

#[derive(Debug, Deserialize, PartialEq)]
struct Count {
    tokens: u128,
}

#[test]
fn a_type_gets_all_digits_from_text_or_bytes() {
    let document = format!("\u{feff}{{\"usage\": [{{\"n\": {}}}]}}\r\n", u128::MAX);
    let expected = Usage {
        counts: vec![Count { tokens: u128::MAX }],
    };
    assert_eq!(USAGE.extract::<Usage>(&document).unwrap(), expected);
    let utf16: Vec<u8> = document.encode_utf16().flat_map(u16::to_le_bytes).collect();
    assert_eq!(USAGE.extract::<Usage>(utf16).unwrap(), expected);
}

#[test]
fn a_type_that_refuses_names_the_path_and_not_the_value() {
    let error = USAGE
        .extract::<Usage>(r#"{"usage": [{"n": 1}, {"n": "s3cret"}]}"#)
        .unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Type);
    assert!(error.message().starts_with("`counts[1].tokens`"), "{error}");
    assert!(!error.to_string().contains("s3cret"));
    let error = USAGE.extract::<Usage>("{}").unwrap_err();
    assert!(
        error.message().ends_with("missing field `counts`"),
        "{error}"
    );
}

#[test]
fn a_fault_in_a_part_that_is_passed_over_is_found() {
    for document in [
        &br#"{"other": [1,]}"#[..],
        b"{} {}",
        b"",
        b"{\"other\": \"\xff\"}",
        br#"{"usage": [{"n": 1}"#,
    ] {
        assert_eq!(
            USAGE.extract::<Value>(document).unwrap_err().kind(),
            ErrorKind::Syntax
        );
    }
}

#[test]
fn the_deepest_pattern_fits_a_small_stack() {
    let run = || {
        let options = Options::new().max_depth(256);
        let nested = |open: &str, inner: &str, close: &str, levels| {
            open.repeat(levels) + inner + &close.repeat(levels)
        };
        let template = Template::parse_with(&nested("[", r#""${a}""#, "]", 250), &options).unwrap();
        assert_eq!(
            template
                .extract::<Value>(nested("[", "1", "]", 250))
                .unwrap(),
            json!({"a": 1})
        );
        let template =
            Template::parse_with(&nested(r#"{"k": "#, r#""${a}""#, "}", 250), &options).unwrap();
        let repeated_key = nested(r#"{"k": "#, r#"1, "k": 1"#, "}", 250);
        assert_eq!(
            template.extract::<Value>(repeated_key).unwrap(),
            json!({"a": 1})
        );
        let each = format!(r#"{{"$for": "${{item{}}}", "$each": "#, ".a".repeat(100));
        let template = Template::parse_with(
            &nested(&each, r#""${item}""#, "}", 100),
            &options.clone().strict(true),
        )
        .unwrap();
        assert_eq!(
            template
                .extract::<Value>(nested("[", "1", "]", 100))
                .unwrap_err()
                .kind(),
            ErrorKind::Syntax
        );
        let template = Template::parse_with(
            &nested(r#"{"$if": "${a}", "$then": "#, r#""${a}""#, "}", 250),
            &options,
        )
        .unwrap();
        assert_eq!(template.extract::<Value>("1").unwrap(), json!({"a": 1}));
        assert_eq!(
            template
                .extract::<Value>("[".repeat(1 << 20))
                .unwrap_err()
                .kind(),
            ErrorKind::Limit
        );
    };
    std::thread::Builder::new()
        .stack_size(2 << 20)
        .spawn(run)
        .unwrap()
        .join()
        .unwrap();
}

/// Makes templates that can be read backwards, in which every path is new.
struct Reversible {
    random: Rng,
    names: usize,
}

/// Puts values for a template's paths into a context, or into a loop's item.
type Fill = Box<dyn Fn(&mut Rng, &mut Value)>;

fn text(random: &mut Rng) -> String {
    (0..random.usize(..4))
        .map(|_| random.choice(["a", "/", "\"", "é", "${k1}", "\n"]).unwrap())
        .collect()
}

fn value(random: &mut Rng) -> Value {
    let values = [
        json!(null),
        json!(true),
        json!(-7),
        json!(0.5),
        json!([1, {}]),
        json!({"a": text(random)}),
        json!(text(random)),
    ];
    random.choice(values).unwrap()
}

impl Reversible {
    fn node(&mut self, scope: &str, depth: usize) -> (Value, Fill) {
        self.names += 1;
        let key = format!("k{}", self.names);
        let path = format!("{scope}{key}");
        let hole = format!("${{{path}}}");
        match self.random.usize(..if depth == 0 { 4 } else { 8 }) {
            0 => (json!({"fixed": [1, "x"]}), Box::new(|_, _| {})),
            1 => (
                json!(hole),
                Box::new(move |random, to| to[&key] = value(random)),
            ),
            2 => (
                json!(format!("${{json({path})}}")),
                Box::new(move |random, to| to[&key] = json!([value(random)])),
            ),
            3 => (
                json!(format!("<${{{path}.a}}/${{{path}.b}}>")),
                Box::new(move |random, to| {
                    to[&key] = json!({"a": text(random), "b": text(random)})
                }),
            ),
            4 => {
                let [(first, fill_first), (second, fill_second)] =
                    [(); 2].map(|()| self.node(scope, depth - 1));
                (
                    json!([first, second]),
                    Box::new(move |random, to| {
                        [&fill_first, &fill_second]
                            .iter()
                            .for_each(|fill| fill(random, to))
                    }),
                )
            }
            5 => {
                let (inner, fill) = self.node(scope, depth - 1);
                (
                    json!({"inner": inner, "maybe": format!("${{{path}?}}")}),
                    Box::new(move |random, to| {
                        to[&key] = value(random);
                        fill(random, to);
                    }),
                )
            }
            6 => {
                let (body, fill) = self.node(&format!("{key}_item."), depth - 1);
                (
                    json!({"$for": hole, "$as": format!("{key}_item"), "$each": body}),
                    Box::new(move |random, to| {
                        let mut items = vec![json!({}); random.usize(..3)];
                        items.iter_mut().for_each(|item| fill(random, item));
                        to[&key] = items.into();
                    }),
                )
            }
            _ => {
                let [(a, fill_a), (b, fill_b)] = [(); 2].map(|()| self.node(scope, depth - 1));
                (
                    json!({"$if": hole, "$is": {"a": {"tag": 1, "v": a}, "b": {"tag": 2, "v": b}}}),
                    Box::new(move |random, to| {
                        let (name, fill) = random.choice([("a", &fill_a), ("b", &fill_b)]).unwrap();
                        to[&key] = name.into();
                        fill(random, to);
                    }),
                )
            }
        }
    }
}

#[test]
fn what_is_extracted_from_a_render_renders_the_same() {
    for seed in 0..3000 {
        let mut maker = Reversible {
            random: Rng::with_seed(seed),
            names: 0,
        };
        let (source, fill) = maker.node("", 4);
        let template =
            Template::parse_with(&source.to_string(), &Options::new().strict(true)).unwrap();
        let mut context = json!({});
        fill(&mut maker.random, &mut context);
        let document = template.render_string(&context).unwrap();
        let again = template
            .extract::<Value>(&document)
            .and_then(|context| template.render_string(&context));
        assert_eq!(
            again.map_err(|error| error.to_string()),
            Ok(document),
            "seed {seed}: {source}"
        );
    }
}

#[test]
fn a_type_gets_what_it_would_get_from_json_text() {
    #[derive(Debug, Deserialize, PartialEq)]
    enum Kind {
        Plain,
        Named { text: String },
    }
    #[derive(Debug, Deserialize, PartialEq)]
    struct All {
        text: String,
        pair: (Option<u8>, char),
        kinds: Vec<Kind>,
        counts: std::collections::BTreeMap<u8, f32>,
    }
    let template = clavis!([
        "${text}",
        "<${pair[1]}>",
        "${kinds[0]}",
        "${kinds[1].Named.text}",
        "${counts.7}"
    ]);
    let document = r#"["\"a\u00e9\n\ud83d\ude00b", "<x>", "Plain", "", 0.5]"#;
    let context: Value = template.extract(document).unwrap();
    assert_eq!(
        template.extract::<All>(document).unwrap(),
        serde_json::from_str(&context.to_string()).unwrap()
    );
    assert_eq!(context["text"], "\"aé\n😀b");
}

#[test]
fn a_case_that_spells_a_literal_suits_a_type_that_wants_it_or_its_name() {
    #[derive(Debug, Deserialize, PartialEq)]
    struct Status<Ok, Version> {
        ok: Ok,
        version: Version,
    }
    #[derive(Debug, Deserialize, PartialEq)]
    enum Version {
        #[serde(rename = "2")]
        Second,
    }
    fn read<Ok: DeserializeOwned, Version: DeserializeOwned>() -> (Ok, Version) {
        let template = clavis!([
            {"$if": "${ok}", "$is": {"true": "up", "false": "down"}},
            {"$if": "${version}", "$is": {"1": "old", "2": "new"}}
        ]);
        let Status { ok, version } = template.extract(r#"["down", "new"]"#).unwrap();
        (ok, version)
    }
    assert_eq!(read(), (false, 2u8));
    assert_eq!(read(), (false, "2".to_owned()));
    assert_eq!(read(), (false, Version::Second));
    assert_eq!(read(), (Some("false".to_owned()), Version::Second));
    #[derive(Debug, Deserialize, PartialEq)]
    struct Code(String);
    assert_eq!(read(), (false, Some("2".to_owned())));
    assert_eq!(read(), (Some(false), Code("2".to_owned())));
}

#[test]
fn a_large_value_is_not_read_again_for_each_case() {
    let text = "x".repeat(10 << 20);
    for (case, tag) in [
        (r#"{"type": "t#", "text": "${text}"}"#, r#""type": "t19""#),
        (r#"{"type": "t#"}"#, r#""type": "t19""#),
        (r#"{"v": #, "text": "${text}"}"#, r#""v": 19"#),
        (r#"{"k#": "${k}"}"#, r#""k19": 0"#),
        (
            r#"{"d": {"type": "t#", "n": "${n}"}}"#,
            r#""d": {"type": "t19"}"#,
        ),
    ] {
        let cases = (0..20).map(|n| format!(r#""c#": {case}"#).replace('#', &n.to_string()));
        let cases = Vec::from_iter(cases).join(",");
        let template = Template::parse(&format!(r#"{{"$if": "${{kind}}", "$is": {{{cases}}}}}"#));
        let document = format!(r#"{{"text": "{text}", {tag}}}"#);
        let context: Value = template.unwrap().extract(document).unwrap();
        assert_eq!(context["kind"], "c19", "{case}");
    }
}

#[test]
fn a_tag_rules_a_case_out_only_by_its_value() {
    let template = clavis!({"$if": "${kind}", "$is": {
        "a": {"type": "a"}, "one": {"type": 1}, "b": {"d": {"type": "b"}}, "c": {"n": "${n}"}
    }});
    let kind = |document| {
        template
            .extract::<Value>(document)
            .map(|all| all["kind"].clone())
    };
    assert_eq!(kind(r#"{"t\u0079pe": "\u0061", "n": 0}"#).unwrap(), "a");
    assert_eq!(kind(r#"{"type": 1.0, "n": 0}"#).unwrap(), "one");
    assert_eq!(kind(r#"{"type": "x", "type": "x", "n": 0}"#).unwrap(), "c");
    for repeated in [
        r#"{"type": "x", "n": 0, "type": "a"}"#,
        r#"{"d": {"type": "x", "type": "b"}, "n": 0}"#,
    ] {
        assert!(kind(repeated).unwrap_err().message().contains("twice"));
    }
}

#[test]
fn an_array_of_fractions_reads_as_with_serde_json() {
    fn check<T: DeserializeOwned + PartialEq + std::fmt::Debug>(array: &str, fits: bool) {
        #[derive(Deserialize)]
        struct Context<T> {
            v: T,
        }
        let own = clavis!(["${v}"]).extract::<Context<T>>(format!("[{array}]"));
        assert_eq!(own.is_ok(), fits, "{array}");
        assert_eq!(own.ok().map(|own| own.v), serde_json::from_str(array).ok());
    }
    let array = "[ -0.012345678 ,\n0.1,7,1.5e-3, 12.25, -0.0, 0.12345678901234, 0.5 ]";
    check::<Vec<f32>>(array, true);
    check::<Vec<f64>>(array, true);
    check::<Vec<Option<f64>>>(&array.replace(",7,", ",null,"), true);
    check::<Vec<Value>>(&array.replace(",7,", r#",["],"],"#), true);
    check::<[f64; 8]>(array, true);
    check::<[f64; 7]>(array, false);
    check::<[f64; 9]>(array, false);
    check::<Vec<i64>>(array, false);
}
