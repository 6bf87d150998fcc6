//! Inputs that would run without end. The tests and the benchmark of limits share them.

use std::path::Path;

use clavis::{Dialect, Error, Options, Template};
use serde_json::{Map, Value, json};

pub struct Runaway {
    pub name: &'static str,
    source: String,
    context: Value,
    options: Options,
}

impl Runaway {
    /// Loads it from `folder`, where it may include itself, and renders it to text or to a `Value`.
    pub fn run(&self, folder: &Path, to_value: bool) -> Result<(), Error> {
        std::fs::write(folder.join("template"), &self.source).unwrap();
        let template = Template::from_path(folder.join("template"), &self.options)?;
        if to_value {
            template.render(&self.context).map(drop)
        } else {
            template.render_string(&self.context).map(drop)
        }
    }
}

/// `v0` is `first`, and each `vN` is `step` with `@` standing for the name before it.
fn chain(length: usize, first: Value, step: &Value) -> Map<String, Value> {
    let link = |n: usize| {
        serde_json::from_str(&step.to_string().replace('@', &format!("v{}", n - 1))).unwrap()
    };
    [("v0".into(), first)]
        .into_iter()
        .chain((1..=length).map(|n| (format!("v{n}"), link(n))))
        .collect()
}

/// Nested `$let`s that apply `step` forty times.
fn doubling(first: Value, step: &Value) -> String {
    let body = (0..40).fold(
        json!("${size(v)}"),
        |body, _| json!({"$let": {"v": step}, "$in": body}),
    );
    json!({"$let": {"v": first}, "$in": body}).to_string()
}

fn loops(body: &Value) -> String {
    (0..4)
        .fold(
            body.clone(),
            |body, _| json!({"$for": "${l}", "$each": body}),
        )
        .to_string()
}

pub fn all() -> Vec<Runaway> {
    let list = json!({"l": vec![0; 1000], "s": "é".repeat(100_000)});
    let nothing = json!({"$if": false, "$then": 0});
    let unless = |test: &str| loops(&json!({"$if": format!("${{{test}}}"), "$then": nothing}));
    let mut deep = json!(0);
    (0..1000).for_each(|_| deep = Value::Array(vec![deep.take()]));
    let includes = chain(
        40,
        json!("${a}"),
        &json!([{"$include": "#/$else/@"}, {"$include": "#/$else/@"}]),
    );
    let reference = || r#""${v40}""#.to_owned();
    let clavis = [
        (
            "references that double",
            reference(),
            chain(40, json!("x"), &json!("${@}${@}")).into(),
        ),
        (
            "empty references that double",
            reference(),
            chain(40, json!(""), &json!("${@}${@}")).into(),
        ),
        (
            "arrays that double",
            reference(),
            chain(40, json!(0), &json!(["${@}", "${@}"])).into(),
        ),
        (
            "arrays in text",
            reference(),
            chain(40, json!("\""), &json!(["x${@}"])).into(),
        ),
        (
            "wide references",
            r#""${v4}""#.into(),
            chain(4, json!(""), &json!("${@}".repeat(1000))).into(),
        ),
        (
            "a long chain",
            r#""${v9999}""#.into(),
            chain(9999, json!(0), &json!("${@}")).into(),
        ),
        ("a deep document", "[".repeat(1_000_000), json!({})),
        ("a deep context", r#""${a}""#.into(), json!({"a": deep})),
        (
            "a deep expression",
            format!("\"${{{}\"", "(-".repeat(1_000_000)),
            json!({}),
        ),
        (
            "a long expression",
            format!("\"${{{}1}}\"", "a + ".repeat(1_000_000)),
            json!({}),
        ),
        (
            "deep defaults",
            format!("\"{}\"", "${a = ".repeat(100_000)),
            json!({}),
        ),
        (
            "open parentheses",
            format!("\"{}\"", "${a=(}".repeat(500_000)),
            json!({}),
        ),
        ("nested loops", loops(&json!({"a": [0]})), list.clone()),
        ("nested loops of nothing", loops(&nothing), list.clone()),
        (
            "nested loops of objects",
            loops(&json!({"$if": {"${loop.index}": 1}, "$then": nothing})),
            list.clone(),
        ),
        ("searches in loops", unless("1 in l[item:]"), list.clone()),
        (
            "filters in loops",
            unless("l where (l where l)"),
            list.clone(),
        ),
        ("recasing in loops", unless("uc(s)"), list.clone()),
        ("slices in loops", unless("s[99999]"), list.clone()),
        (
            "padding in loops",
            unless("pad(0, 100000000, 1)"),
            list.clone(),
        ),
        (
            "sorts in loops",
            loops(&json!({"$for": "${l}", "$sort": "${s}", "$each": nothing})),
            list.clone(),
        ),
        ("a huge range", r#""${range(0, 1e18)}""#.into(), json!({})),
        ("ranges in loops", unless("range(0, 100000)"), list.clone()),
        (
            "replacing with more",
            r#""${replace(s, 'é', s)}""#.into(),
            list.clone(),
        ),
        (
            "replacing in loops",
            unless("replace(s, 'é', '')"),
            list.clone(),
        ),
        ("splitting in loops", unless("split(s, '')"), list.clone()),
        (
            "cutting in loops",
            unless("trim(truncate(s, 99999))"),
            list.clone(),
        ),
        (
            "encodings in loops",
            unless("urlencode(s) + html(s)"),
            list.clone(),
        ),
        (
            "repeated base64",
            format!("\"${{{}s{}}}\"", "base64(".repeat(60), ")".repeat(60)),
            list.clone(),
        ),
        (
            "parsing in loops",
            unless("parse_json(json(l))"),
            list.clone(),
        ),
        (
            "deep parsed JSON",
            r#""${parse_json(s)}""#.into(),
            json!({"s": "[".repeat(100_000) + &"]".repeat(100_000)}),
        ),
        (
            "numbers in loops",
            unless("round(abs(sum(l)) + max(l) + number('1.5'), 1)"),
            list.clone(),
        ),
        (
            "sets in loops",
            unless("unique(compact(l[*]))"),
            list.clone(),
        ),
        (
            "objects in loops",
            unless("keys(omit(pick(group_by(l, 'k'), 'a'), 'b', true))"),
            json!({"l": vec![json!({"k": "a"}); 1000]}),
        ),
        (
            "keyed loops",
            loops(
                &json!({"$if": {"$for": "${l}", "$key": "${loop.index}", "$each": 0}, "$then": nothing}),
            ),
            list.clone(),
        ),
        (
            "loops in text",
            format!("\"{}{}\"", "${for x in l}".repeat(4), "${endfor}".repeat(4)),
            list.clone(),
        ),
        (
            "deep blocks",
            format!("\"{}\"", "${if a}".repeat(100_000)),
            json!({}),
        ),
        (
            "many branches",
            format!("\"${{if a}}{}\"", "${elif a}".repeat(100_000)),
            json!({}),
        ),
        (
            "deep projections",
            format!("\"${{a{}}}\"", "[*]".repeat(100_000)),
            json!({}),
        ),
        (
            "a huge width",
            r#""${pad('x', 1e18, 1)}""#.into(),
            json!({}),
        ),
        (
            "joined strings",
            doubling(json!("x"), &json!("${v + v}")),
            json!({}),
        ),
        (
            "joined text",
            doubling(json!("x"), &json!("${v}${v}")),
            json!({}),
        ),
        (
            "joined arrays",
            doubling(json!([0]), &json!("${v + v}")),
            json!({}),
        ),
        (
            "nested values",
            doubling(json!(0), &json!(["${v}", "${v}"])),
            json!({}),
        ),
        (
            "repeated quoting",
            doubling(json!("\""), &json!("${json(v)}")),
            json!({}),
        ),
        (
            "includes that fan out",
            json!({"$if": {"$include": "#/$else/v40"}, "$else": includes}).to_string(),
            json!({}),
        ),
    ];
    let twice = json!(["$local", "v", [["$:@local.v"], ["$:@local.v"]]]);
    let maps = (0..4).fold(json!(["$run"]), |body, _| json!(["$map", ["$:@.l"], body]));
    let calls = [
        (
            "a query that calls itself",
            json!(["$query", ["$:@.q"]]),
            json!({"q": "($query @.q) ($query @.q)"}),
        ),
        (
            "locals that double",
            json!([["$local", "v", 0], ["$map", ["$:@.l"], twice]]),
            list.clone(),
        ),
        ("nested maps", maps, list),
        (
            "a deep query",
            json!(["$parse", ["$:@.q"]]),
            json!({"q": "(".repeat(1_000_000)}),
        ),
    ];
    let with = |options: Options| {
        move |(name, source, context)| Runaway {
            name,
            source,
            context,
            options: options.clone(),
        }
    };
    let calls = calls.map(|(name, template, context)| (name, template.to_string(), context));
    let aliases: String = (0..40)
        .map(|n| format!("a{}: &a{0} [*a{n}, *a{n}]\n", n + 1))
        .collect();
    let yaml = [
        ("YAML aliases", format!("a0: &a0 x\n{aliases}"), json!({})),
        ("deep YAML", "- ".repeat(100_000), json!({})),
    ];
    let yaml = yaml.into_iter().filter(|_| {
        Template::parse_with("a", &Options::new().format(clavis::Format::Yaml)).is_ok()
    });
    let times = [(
        "times in loops",
        unless("format_time(add_time(0, '1h'), '%c', 'Europe/Oslo')"),
        json!({"l": vec![0; 1000]}),
    )];
    let times = times
        .into_iter()
        .filter(|_| Template::parse(r#""${unix_time(0)}""#).is_ok());
    (clavis.into_iter().chain(times).map(with(Options::new())))
        .chain(calls.map(with(Options::new().dialect(Dialect::Calls))))
        .chain(yaml.map(with(Options::new().format(clavis::Format::Yaml))))
        .collect()
}
