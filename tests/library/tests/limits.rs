//! Runaway input ends in an error, and ordinary large input works.

#[path = "../../runaway/mod.rs"]
mod runaway;

use clavis::{Dialect, ErrorKind, Options, Template};
use serde_json::{Value, json};

fn on_small_stack(work: impl FnOnce() + Send) {
    std::thread::scope(|scope| {
        std::thread::Builder::new()
            .stack_size(2 << 20)
            .spawn_scoped(scope, work)
            .unwrap()
            .join()
            .unwrap()
    });
}

#[test]
fn runaway_input_ends_in_a_limit() {
    let folder = tempfile::tempdir().unwrap();
    for case in runaway::all() {
        on_small_stack(|| {
            let error = case.run(folder.path(), false).expect_err(case.name);
            assert_eq!(error.kind(), ErrorKind::Limit, "{}: {error}", case.name);
            assert!(
                error.message().contains("`max_") && format!("{error:#}").len() < 1000,
                "{}: {error}",
                case.name
            );
        });
    }
}

/// Each way of nesting, `levels` deep, with a context and a dialect.
fn nestings(levels: usize) -> Vec<(String, Value, Dialect)> {
    let nest = |open: &str, core: &str, close: &str, levels: usize| {
        format!("{}{core}{}", open.repeat(levels), close.repeat(levels))
    };
    let links = (0..levels - 1).map(|n| (format!("v{n}"), json!([format!("<${{v{}}}>", n + 1)])));
    let chain: Value = links
        .take(12)
        .chain((12..levels - 1).map(|n| (format!("v{n}"), json!([format!("${{v{}}}", n + 1)]))))
        .collect();
    let expression = format!("\"${{{}}}\"", nest("nvl(", "v0", ", 1)", levels - 2));
    let wrappers = [
        (r#"{"$for": [1], "$each": "#, "}"),
        (r#"{"$let": {"a": "#, r#"}, "$in": 1}"#),
        (r#"{"${k}": "#, "}"),
        (r#"{"$if": "#, r#", "$then": 1}"#),
        (r#"{"$flatten": [["#, "]]}"),
        (r#"{"$for": [1], "$key": "k", "$each": "#, "}"),
        (r#"{"$if": 1, "$is": {"1": "#, "}}"),
    ];
    let documents = wrappers.map(|(open, close)| {
        nest(
            open,
            &expression,
            close,
            (levels - 2) / open.matches(['{', '[']).count().min(3),
        )
    });
    let others = [
        nest("[", &expression, "]", levels),
        format!(
            "\"{}\"",
            nest(
                "${for x in [1,]}",
                expression.trim_matches('"'),
                "${endfor}",
                levels
            )
        ),
        format!("\"{}\"", nest("${a = x", "", "}", levels / 2 - 1)),
    ];
    let mut all: Vec<_> = documents
        .into_iter()
        .chain(others)
        .map(|source| (source, chain.clone(), Dialect::Clavis))
        .collect();
    all.push((
        nest(r#"["$type", "#, "1", "]", levels),
        json!({}),
        Dialect::Calls,
    ));
    all
}

#[test]
fn the_deepest_nesting_fits_a_small_stack() {
    for (source, context, dialect) in nestings(256) {
        on_small_stack(|| {
            let template = Template::parse_with(
                &source,
                &Options::new().dialect(dialect).max_depth(usize::MAX),
            )
            .unwrap();
            assert!(template.variables().len() < 3);
            template.render(&context).unwrap();
            template.example().unwrap();
        });
    }
}

#[test]
fn a_5_mb_template_works() {
    let entries: Vec<_> = (0..100_000)
        .map(|n| format!(r#""key{n}": {{"text": "row ${{a}} of", "n": "${{a + {n}}}"}}"#))
        .collect();
    let source = format!("{{{}}}", entries.join(","));
    assert!(source.len() > 5_000_000);
    let output = Template::parse(&source)
        .unwrap()
        .render(&json!({"a": 1}))
        .unwrap();
    assert_eq!(
        output["key99999"],
        json!({"text": "row 1 of", "n": 100_000})
    );
}

#[test]
fn a_loop_of_500_000_items_works() {
    let template = clavis::clavis!({"$for": "${l where @ >= 0}", "$sort": "${0 - item}", "$each": {"n": "${item}", "gone": "${g}"}}, on_missing = "omit");
    let output = template
        .render(&json!({"l": (0..500_000).collect::<Vec<_>>()}))
        .unwrap();
    assert_eq!(
        (&output[0], &output[499_999]),
        (&json!({"n": 499_999}), &json!({"n": 0}))
    );
}

#[test]
fn a_50_mb_string_works_in_expressions() {
    let context = json!({"s": "line\n".repeat(10_000_000)});
    let output = clavis::clavis!({"${s.length}": "${uc(s)}"})
        .render(&context)
        .unwrap();
    assert_eq!(output["50000000"].as_str().map(str::len), Some(50_000_000));
}

#[test]
fn membership_in_a_loop_takes_linear_work() {
    #[derive(clavis::Payload, serde::Serialize)]
    #[clavis(r#""${size(rows where email in ids)}""#, max_steps = 500_000)]
    struct Lists {
        rows: Vec<Row>,
        ids: Vec<String>,
    }
    #[derive(serde::Serialize)]
    struct Row {
        email: String,
    }

    let lists = Lists {
        rows: (0..5000)
            .map(|n| Row {
                email: format!("u{n}"),
            })
            .collect(),
        ids: (0..5000).map(|n| format!("u{}", 2 * n)).collect(),
    };
    let compiled = clavis::clavis!(r#""${size(rows where email in ids)}""#, max_steps = 500_000);
    let parsed = Template::parse_expression(
        "size(rows where email in ids)",
        &Options::new().max_steps(500_000),
    )
    .unwrap();
    for output in [
        clavis::Payload::render(&lists),
        compiled.render(&lists),
        parsed.render(&lists),
    ] {
        assert_eq!(output.unwrap(), 2500);
    }
}

#[test]
fn functions_cannot_run_away_in_a_typed_payload() {
    clavis::clavis!(struct Many = {"$for": "${range(0, n)}", "$each": "${size(range(0, n))}"});
    for n in [1_000_000, i64::MAX] {
        let error = clavis::Payload::render_string(&Many::builder().n(n).build()).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Limit);
    }
}
