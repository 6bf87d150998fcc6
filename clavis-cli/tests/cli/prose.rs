//! A Markdown or text file as the template.

use crate::Shell;

#[test]
fn a_text_file_gives_what_an_include_of_it_gives() {
    let shell = Shell::with(&[]);
    for (name, text) in [
        ("p.md", "# For ${a}\r\nAnswer so:\r\n```\r\n{}\r\n```\r\n"),
        ("p.MD", "[![Build](b.svg)](/ci) ${a}"),
        ("p.md", "[${a}](/a)"),
        ("p.md", "[Read this, first](/a) ${a}"),
        ("p.md", "```json\n{}\n```\nis wrong, ${a}"),
        ("p.md", "---\ntitle: x\n---\n${if a}Yes${endif}"),
        ("p.txt", "[INST] Say \"${a}\" \\n [/INST]"),
        ("p.txt", "{{name}}, 1 + ${a}"),
        ("p.txt", "\u{feff}42 is ${a}"),
        ("p.txt", "${a}"),
        ("p.txt", ""),
        ("p.md.tmpl", "Hi ${a}\n"),
    ] {
        shell.write(name, text.as_bytes());
        shell.write("t.json", format!(r#"{{"$include": "{name}"}}"#).as_bytes());
        for (command, context) in [
            ("render", " a: 1"),
            ("validate", ""),
            ("vars", " -n"),
            ("example", ""),
        ] {
            let run = |file| shell.out(&format!("{command} {file} --strict{context}"));
            assert_eq!(run(name), run("t.json"), "{command} {text}");
        }
    }
    assert_eq!(shell.out("render p.md.tmpl --raw a: Jo"), "Hi Jo");
}

#[test]
fn an_error_in_a_text_file_has_its_place() {
    let shell = Shell::with(&[("p.md", "```\n{}\n```\nHi ${a +}")]);
    let (status, _, error) = shell.run("validate p.md");
    assert!(status == 1 && error.contains("p.md:4:"), "{error}");
}

#[test]
fn json_under_any_name_stays_json() {
    let shell = Shell::with(&[]);
    for name in ["t.txt", "t.md", "t.tmpl", "t"] {
        for (text, json) in [
            (r#" {"a": "${a}"}"#, r#"{"a":1}"#),
            (r#"["[x](y)"]"#, r#"["[x](y)"]"#),
            ("[true]", "[true]"),
            ("\"${a}\"\n", "1"),
            ("-4\n", "-4"),
            ("null", "null"),
        ] {
            shell.write(name, text.as_bytes());
            assert_eq!(shell.out(&format!("render {name} --compact a: 1")), json);
        }
    }
    shell.write("t.txt", b"a: ${a}");
    let output = shell.out("render t.txt --format yaml --compact a: 1");
    assert_eq!(output, r#"{"a":1}"#);
}

#[test]
fn broken_json_does_not_become_a_string() {
    let shell = Shell::with(&[]);
    for text in [
        r#"{"a": 1"#,
        r#"{"a": 1} x"#,
        r#""a": 1}"#,
        r#"{{"a": 1}}"#,
        "{a: 1}",
        "{'a': 1}",
        "[a]",
        "[${a}]",
        "[true] // yes",
        "// note\n{}",
        "\u{a0}{}",
        "```json\n{}\n```\n",
    ] {
        for name in ["t.txt", "t.md"] {
            shell.write(name, text.as_bytes());
            shell.fails(&format!("render {name}"), 1, "error[syntax]");
        }
    }
}

#[test]
fn text_that_is_read_as_json_gets_the_way_out() {
    let shell = Shell::with(&[("p.tmpl", "Hi ${a}"), ("p.md", "\"Hi\", said ${a}")]);
    for (name, help) in [("p.tmpl", "`*.md`"), ("p.md", "`$include`")] {
        let (status, _, error) = shell.run(&format!("validate {name}"));
        assert!(status == 1 && error.contains(help), "{error}");
    }
}
