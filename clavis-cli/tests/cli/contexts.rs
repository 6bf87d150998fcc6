//! YAML, TOML and shorthand that may not mean what they seem to.

use crate::{ECHO, Shell, WHOLE};

#[test]
fn yaml_gets_its_warnings_wherever_it_is_read() {
    let yaml = "id: '007'\nzip: 02134";
    let shell = Shell::with(&[
        ("z.yaml", yaml),
        ("rows.yaml", "- id: 0\n  zip: 02134"),
        ("t.json", r#""${zip}""#),
    ]);
    for (arguments, place) in [
        ("eval zip -c z.yaml", "z.yaml:2:6"),
        ("eval zip", "<stdin>:2:6"),
        ("eval a.zip -n a: @z.yaml", "z.yaml:2:6"),
        ("eval f('zip') -n --lookup f=z.yaml", "z.yaml:2:6"),
        ("render t.json --rows rows.yaml", "rows.yaml:2:8"),
    ] {
        let (status, out, error) = shell.pipe(yaml.as_bytes(), &format!("{arguments} --strict"));
        assert_eq!((status, &*out), (0, "2134\n"), "{arguments}");
        assert_eq!(error.matches("warning[").count(), 1, "{error}");
        assert!(
            error.contains("`02134`") && error.contains(place),
            "{error}"
        );
    }
}

#[test]
fn other_doubts_about_yaml() {
    let shell = Shell::with(&[("nbsp.yaml", "a:\u{a0}1")]);
    for (yaml, arguments, out, warning) in [
        ("a: 1\na: 2", "a", "2\n", "`a` appears twice"),
        ("a: +15550100", "a", "15550100\n", "loses its `+`"),
        (
            "a: [01, 02, 03, 04, 05, 06]",
            "a[5]",
            "6\n",
            "more warnings",
        ),
        ("", "size(a) a: @nbsp.yaml", "4\n", "no-break space"),
    ] {
        let ran = shell.pipe(yaml.as_bytes(), &format!("eval {arguments} --strict"));
        assert!(
            ran.0 == 0 && ran.1 == out && ran.2.contains(warning),
            "{ran:?}"
        );
    }
}

#[test]
fn plain_yaml_gets_no_warning() {
    let shell = Shell::with(&[
        ECHO,
        ("a.yaml", "a: &a {007: 0, x: +5}\nb: {<<: *a, x: 0.5}"),
        ("empty.yaml", "%YAML 1.2\n---\n"),
    ]);
    assert_eq!(
        shell.out(&format!("{WHOLE} -c a.yaml")),
        r#"{"a":{"007":0,"x":5},"b":{"007":0,"x":0.5}}"#
    );
    assert_eq!(shell.out("render empty.yaml -n"), "null");
}

#[test]
fn toml_from_windows_or_a_chat() {
    let shell = Shell::with(&[
        ("a.toml", "a = \"\"\"x\r\ny\\r\\n\"\"\"\r\n"),
        ("b.toml", "```toml\na = 1\n```"),
        ("c.toml", "a = 1\nb =\u{a0}1"),
    ]);
    assert_eq!(shell.out("eval a -c a.toml"), r#""x\ny\r\n""#);
    shell.fails(
        "eval a -c b.toml",
        1,
        "error[syntax]: `b.toml` has a Markdown fence",
    );
    assert!(shell.run("eval a -c c.toml").2.contains("no-break space"));
}

#[test]
fn a_list_in_brackets_is_not_cut_into_strings() {
    let shell = Shell::with(&[ECHO]);
    for shorthand in [
        "a: [1, 2]",
        "a:~ [1, 2]",
        r#"a: ["x", "y"], b: 1"#,
        "a: [[1], [2]]",
        "a: 0, [1, 2,]",
        "a: [{b: 1}, {b: 2}]",
        r#"a: {"b": [1,2]}"#,
    ] {
        shell.fails(
            &format!("{WHOLE} {shorthand}"),
            1,
            "error[syntax]: a list has no brackets",
        );
    }
}

#[test]
fn text_that_looks_like_json_stays_text_with_a_warning() {
    let shell = Shell::with(&[ECHO]);
    for (shorthand, json, warning) in [
        ("a: [1]", r#"{"a":"[1]"}"#, "brackets"),
        ("a: [x, b: y]", r#"{"a":"[x","b":"y]"}"#, "brackets"),
        ("a: 1, {b: 2}", r#"{"a":[1,"{b: 2}"]}"#, "braces"),
        ("a: 'x, y'", r#"{"a":["'x","y'"]}"#, "single quotes"),
        ("a: {'b': 1}", r#"{"a":{"'b'":1}}"#, "single quotes"),
    ] {
        let (status, out, error) = shell.run(&format!("{WHOLE} --strict {shorthand}"));
        assert_eq!((status, out.trim_end()), (0, json));
        assert!(
            error.starts_with(&format!("warning[syntax]: {warning}")),
            "{error}"
        );
    }
    for (shorthand, json) in [
        ("a: {b: 1}, c:~ [1]", r#"{"a":{"b":1},"c":"[1]"}"#),
        (r#"a: "[1, 2]", b: [, ]"#, r#"{"a":"[1, 2]","b":["[","]"]}"#),
        ("a: [draft] it's, done", r#"{"a":["[draft] it's","done"]}"#),
    ] {
        assert_eq!(shell.out(&format!("{WHOLE} {shorthand}")), json);
    }
    let printed = shell.out(&format!(r#"{WHOLE} -o shorthand a: "[1", 2]"#));
    assert_eq!(printed, r#"a: "[1", 2]"#);
}
