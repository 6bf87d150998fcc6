//! Writes the macro calls for each row that loads, and for a few hundred random templates.

mod builder;
#[allow(dead_code)]
#[path = "../src/case.rs"]
mod case;
mod derive;
#[allow(dead_code)]
#[path = "../src/guarantee.rs"]
mod guarantee;
mod guaranteed;
#[allow(dead_code)]
#[path = "../src/random.rs"]
mod random;
mod reply;

use std::fmt::Write;

use clavis_arguments::names;

use clavis_syntax::analysis::usage::Usage;
use clavis_syntax::config::{Config, OPTIONS, OptionKind};
use clavis_syntax::parse::{Input, parse};
use clavis_syntax::source::Source;
use clavis_syntax::tree::Tree;
use serde_json::Value;

use case::Case;

fn main() {
    println!("cargo::rerun-if-changed=cases");
    let mut rows = String::new();
    for case in Case::all() {
        let context = serde_json::from_str(case.raw("context").unwrap_or("{}")).unwrap();
        add(&mut rows, &case, &[context]);
    }
    let contexts: Vec<_> = (0..random::CONTEXTS).map(random::context).collect();
    let seeds = (0..)
        .map(random::case)
        .filter(|case| case.load(&case.options()).is_ok());
    for case in seeds.take(random::COMPILED) {
        add(&mut rows, &case, &contexts);
    }
    let out = std::path::PathBuf::from(std::env::var_os("OUT_DIR").unwrap());
    std::fs::write(out.join("compiled.rs"), format!("&[{rows}]")).unwrap();
    guaranteed::write(&out);
}

/// Adds the code of one row, whose typed forms will be given these `contexts`.
fn add(rows: &mut String, case: &Case, contexts: &[Value]) {
    if case.load(&case.options()).is_err() {
        return;
    }
    let id = case.text("id").unwrap();
    let template = format!("clavis::clavis!({})", case.arguments(&[]));
    let typed = usage(case).map_or("None".into(), |usage| {
        let arguments = case.arguments(&["recursive"]);
        let contexts: Vec<_> = contexts.iter().collect();
        let mut derived = derive::function(&usage, &arguments, &contexts);
        // Under `strict`, a value that may be missing is found when it compiles, as tests/library shows.
        if arguments.contains("strict = true")
            && case.raw("error").is_some()
            && derived.contains("Option<")
        {
            derived = "|_| None".into();
        }
        let built = builder::function(&usage, &arguments, &contexts, has_schema(case));
        let [derived, built] = [derived, built].map(|closure| own_item("Render", &closure));
        format!("Some(Typed {{ derived: {derived},\nbuilt: {built} }})")
    });
    let reply = tree(case).and_then(|tree| reply::function(case, &tree));
    let reply = reply.map_or("None".into(), |closure| {
        format!("Some({})", own_item("Extract", &closure))
    });
    writeln!(
        rows,
        "Compiled {{ id: {id:?}, template: {template},\ntyped: {typed},\nreply: {reply} }},"
    )
    .unwrap();
}

/// Makes a constant of a `closure`. rustc checks all closures of one item together, in more than linear time.
fn own_item(type_name: &str, closure: &str) -> String {
    format!("{{ const CLOSURE: {type_name} = {closure}; CLOSURE }}")
}

fn has_schema(case: &Case) -> bool {
    let id = case.text("id").unwrap();
    let is_option = |name: &String| name.ends_with("_schema");
    id.starts_with("schema") || id.starts_with("openapi") || case.settings().keys().any(is_option)
}

/// How the row uses its context, if it has typed forms.
fn usage(case: &Case) -> Option<Usage> {
    let settings = case.settings();
    let id = case.text("id")?;
    // With a schema, a wrong type does not compile. tests/library has those errors.
    let is_refused = has_schema(case) && case.raw("error").is_some();
    if settings.values().any(|value| value == "calls")
        || is_refused
        || id.contains("dynamic-only")
        || case.raw("document").is_some()
    {
        return None;
    }
    Some(Usage::of(&tree(case)?))
}

fn tree(case: &Case) -> Option<Tree> {
    let settings = case.settings();
    let mut config = Config {
        functions: vec!["ci".into()],
        ..Config::default()
    };
    for (name, kind) in OPTIONS {
        match (kind, settings.get(*name)) {
            (OptionKind::Flag(set), Some(value)) => set(&mut config, value == true),
            (OptionKind::Word(set), Some(value)) => set(&mut config, value.as_str()?).unwrap(),
            (OptionKind::Markers, Some(pair)) => {
                config.delimiters = serde_json::from_value(pair.clone()).unwrap()
            }
            _ => {}
        }
    }
    let input = match case.path() {
        Some(path) => Input::File(path, String::new()),
        None => Input::Text(Source::new(String::new(), None, case.source()?)),
    };
    Some(parse(input, &config).ok()?.tree)
}

/// The Rust type that all `samples` have, if it is a scalar, and the method that reads it.
fn scalar_type(samples: &[&Value]) -> Option<(&'static str, &'static str)> {
    let all = |test: fn(&Value) -> bool| !samples.is_empty() && samples.iter().copied().all(test);
    match () {
        () if all(Value::is_string) => Some(("&'a str", "as_str")),
        () if all(Value::is_boolean) => Some(("bool", "as_bool")),
        () if all(Value::is_i64) => Some(("i64", "as_i64")),
        // Only a fraction that prints as it was written is the same as a double.
        () if all(|value| matches!(value.as_f64(), Some(0.5 | 1.25 | 1.5 | 2.5)))
            && !all(Value::is_u64) =>
        {
            Some(("f64", "as_f64"))
        }
        () => None,
    }
}

/// The items of those `samples` that are arrays.
fn items<'v>(samples: &[&'v Value]) -> Vec<&'v Value> {
    samples
        .iter()
        .filter_map(|sample| sample.as_array())
        .flatten()
        .collect()
}
