//! The parts of the run-time interface that a row of the table cannot show.

use std::error::Error as _;

use clavis::{Context, Dialect, Error, ErrorKind, OnMissing, Options, Template, clavis};
use serde_json::json;

#[test]
fn the_types_are_small_and_can_be_shared() {
    fn shared<T: Send + Sync + Clone + 'static>() {}
    shared::<(Template, Error, Options)>();
    assert_eq!(size_of::<Result<(), Error>>(), size_of::<usize>());
}

#[test]
fn a_struct_context_keeps_its_order_and_its_digits() {
    #[derive(serde::Serialize)]
    struct Inner {
        z: f32,
        a: Option<u8>,
        text: &'static str,
    }
    let context = std::collections::BTreeMap::from([(
        "v",
        Inner {
            z: 0.7,
            a: None,
            text: "${v.z}",
        },
    )]);
    for template in [
        clavis!(["${v}", "${v.z * 10}"]),
        Template::parse(r#"["${v}", "${v.z * 10}"]"#).unwrap(),
    ] {
        assert_eq!(
            template.render_string(&context).unwrap(),
            r#"[{"z":0.7,"a":null,"text":0.7},7]"#
        );
        assert_eq!(template.render(&context).unwrap()[0]["z"], json!(0.7));
    }
}

#[test]
fn a_nan_fails_only_where_it_is_read() {
    let context = std::collections::BTreeMap::from([("bad", f64::NAN), ("good", 1.5)]);
    assert_eq!(
        clavis!(["${good}"]).render_string(&context).unwrap(),
        "[1.5]"
    );
    assert_eq!(
        clavis!(["${bad}"])
            .render_string(&context)
            .unwrap_err()
            .kind(),
        ErrorKind::Type
    );
}

#[test]
fn an_option_wins_over_the_dialect_in_any_order() {
    let before = Options::new()
        .on_missing(OnMissing::Empty)
        .dialect(Dialect::Sdt);
    let after = Options::new()
        .dialect(Dialect::Sdt)
        .on_missing(OnMissing::Empty);
    for options in [before, after] {
        assert_eq!(
            clavis::process(&json!(["${gone}"]), &(), &options).unwrap(),
            json!([""])
        );
    }
}

#[test]
fn variables_leave_out_local_names() {
    let template = clavis!({"$let": {"x": "${a.b = 1}"}, "$in": {"$for": "${l where id > 1}", "$each": ["${x}${item}${loop.index}", "${m[k]['c d'] = ${a.b}}", "${n[0]['c.d']}"]}});
    assert_eq!(template.variables(), ["a.b", "l", "m", "k", "n[0]['c.d']"]);
    let defaults: Vec<_> = template
        .reads()
        .into_iter()
        .filter(|read| read.path == "a.b")
        .map(|read| read.default)
        .collect();
    assert_eq!(defaults, [Some("1".into()), None]);
}

#[test]
fn an_error_has_its_place_and_its_cause() {
    let options = Options::new().function("fail", |_| {
        Err::<serde_json::Value, _>(std::fmt::Error.into())
    });
    let error = Template::parse_with("{\"a/b\": [0,\n  \"é ${fail()}\"]}", &options)
        .unwrap()
        .render(&())
        .unwrap_err();
    let at = error.location().unwrap();
    assert_eq!(
        (
            at.file(),
            at.line(),
            at.column(),
            at.pointer(),
            at.offset(),
            at.length()
        ),
        (None, 2, 6, "/a~1b/1", 18, 9)
    );
    assert!(error.source().unwrap().is::<std::fmt::Error>());
}

#[test]
fn inline_json_is_located_in_the_rust_file() {
    let line = line!();
    let template = clavis!(["${+a}"]);
    let error = template.render(&()).unwrap_err();
    let at = error.location().unwrap();
    assert_eq!(
        (at.file(), at.line(), at.column()),
        (Some(file!()), line as usize + 1, 30)
    );
}

#[test]
fn no_error_quotes_a_value() {
    let secret = "hunter2";
    let context = json!({
        "key": secret, "pin": 271_828, "list": [1], "o": {"key": secret},
        "cycle": format!("{secret} ${{cycle}}"), "reference": "${o[key]}", "path": format!("@.{secret}"),
    });
    let check = |source: &str, dialect| {
        let options = Options::new().dialect(dialect).on_missing(OnMissing::Error);
        let error = Template::parse_with(source, &options)
            .unwrap()
            .render(&context)
            .unwrap_err();
        let text = format!("{error:#}");
        assert!(!text.contains(secret) && !text.contains("271828"), "{text}");
    };
    for expression in [
        "o.other",
        "key * 2",
        "key before key",
        "cycle",
        "reference",
        "o[key]",
        "o[key].a",
        "list[pin]",
        "pad(key, key, key)",
        "key[o]",
        "parse_json(key)",
        "number(key)",
        "sum([key,])",
        "group_by([o,], key)",
    ] {
        check(&format!("\"${{{expression}}}\""), Dialect::Clavis);
    }
    check(r#"{"${key}": 1, "${o.key}": 2}"#, Dialect::Clavis);
    check(r#""${list[pin]}""#, Dialect::Sdt);
    check(r#"["$get", ["$:@.path"]]"#, Dialect::Calls);
    check(
        r#"["$object", [["$:@.key"], 1], [["$:@.key"], 2]]"#,
        Dialect::Calls,
    );
    let error = Context::parse(
        format!("{{\"key\": \"{secret}\",}}").as_bytes(),
        &Options::new(),
    )
    .unwrap_err();
    assert!(!format!("{error:#}").contains(secret));
}

#[test]
fn a_context_keeps_its_digits_however_it_is_passed() {
    #[derive(serde::Serialize)]
    struct Outer<'a> {
        #[serde(flatten)]
        inner: &'a Context<'a>,
    }
    const NUMBERS: &str = "[10.50,1e2,-0,1e999,340282366920938463463374607431768211456,-170141183460469231731687303715884105728]";
    let text = format!(r#"{{"p": {NUMBERS}}}"#);
    let context = Context::parse(text.as_bytes(), &Options::new()).unwrap();
    for template in [clavis!(r#""${p}""#), Template::parse(r#""${p}""#).unwrap()] {
        for output in [
            template.render_string(&context),
            template.render_string(&&context),
            template.render_string(&std::sync::Arc::new(context.clone())),
            template.render_string(&Outer { inner: &context }),
        ] {
            assert_eq!(output.unwrap(), NUMBERS);
        }
    }
}

#[test]
fn a_failing_writer_is_an_io_error() {
    assert_eq!(
        clavis!([1, 2])
            .render_writer(&(), &mut [0u8; 2][..])
            .unwrap_err()
            .kind(),
        ErrorKind::Io
    );
}

#[test]
fn contexts_merge_deeply() {
    let parse = |json: &'static str| Context::parse(json.as_bytes(), &Options::new()).unwrap();
    let merged = parse(r#"{"b": {"x": 1, "l": [1]}, "a": 1}"#)
        .merge(parse(r#"{"b": {"l": [2], "y": 2.0}, "a": null}"#));
    assert_eq!(
        merged.to_string(),
        r#"{"b":{"x":1,"l":[2],"y":2.0},"a":null}"#
    );
}

#[test]
#[cfg(unix)]
fn an_include_stays_in_its_root() {
    let folder = tempfile::tempdir().unwrap();
    let secret = folder.path().join("secret.txt");
    let inner = folder.path().join("inner");
    std::fs::create_dir(&inner).unwrap();
    std::fs::write(&secret, "hidden").unwrap();
    std::os::unix::fs::symlink(&secret, inner.join("link.txt")).unwrap();
    std::os::unix::fs::symlink(folder.path(), inner.join("up")).unwrap();
    let load = |target: &str, options: &Options| {
        std::fs::write(
            inner.join("t.json"),
            json!({"$include": target}).to_string(),
        )
        .unwrap();
        Template::from_path(inner.join("t.json"), options)
    };
    for target in [
        "../secret.txt",
        "link.txt",
        "up/secret.txt",
        secret.to_str().unwrap(),
    ] {
        assert!(
            load(target, &Options::new())
                .unwrap_err()
                .message()
                .contains("outside the include root"),
            "{target}"
        );
        assert_eq!(
            load(target, &Options::new().include_root(folder.path()))
                .unwrap()
                .render(&())
                .unwrap(),
            "hidden"
        );
    }
    assert!(
        load("../absent.txt", &Options::new())
            .unwrap_err()
            .message()
            .contains("outside the include root")
    );
}

#[test]
#[cfg(not(feature = "yaml"))]
fn yaml_names_its_feature() {
    let error =
        Template::parse_with("a: 1", &Options::new().format(clavis::Format::Yaml)).unwrap_err();
    assert_eq!(
        (error.kind(), error.message()),
        (ErrorKind::Options, "YAML needs the cargo feature `yaml`")
    );
}

#[test]
#[cfg(not(feature = "schema"))]
fn a_schema_names_its_feature() {
    let error = Template::parse(r#"{"schemas": {"input": {}}, "template": 1}"#).unwrap_err();
    assert_eq!(
        (error.kind(), error.message()),
        (
            ErrorKind::Options,
            "a schema needs the cargo feature `schema`"
        )
    );
}

#[test]
fn a_host_function_wins_over_a_built_in_one() {
    let options = Options::new()
        .function("if", |_| Ok(json!("host")))
        .function("trim", |_| Ok(json!("mine")));
    let template = Template::parse_with(r#"["${if (1)}", "${trim(1, 2)}"]"#, &options).unwrap();
    assert_eq!(template.render(&()).unwrap(), json!(["host", "mine"]));
}

#[test]
#[cfg(not(feature = "time"))]
fn a_time_function_names_its_feature() {
    let error = Template::parse(r#""${unix_time(0)}""#).unwrap_err();
    assert_eq!(
        (error.kind(), error.message()),
        (
            ErrorKind::Options,
            "`unix_time` needs the cargo feature `time`"
        )
    );
}
