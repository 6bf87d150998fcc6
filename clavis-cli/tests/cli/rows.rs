//! The files of `--rows`: quoting, line numbers, headers, formats and limits.

use std::io::Write;

use crate::{Ran, Shell};

const PAIR: (&str, &str) = ("t.json", r#"["${a}", "${b}"]"#);

fn rows(name: &str, text: &str) -> Ran {
    Shell::with(&[PAIR, (name, text)]).run(&format!("render t.json --strict --rows {name}"))
}

fn lines(rows: &[[&str; 2]]) -> String {
    let line = |row| serde_json::to_string(row).unwrap() + "\n";
    rows.iter().map(line).collect()
}

#[test]
fn quotes_that_are_not_in_doubt() {
    for (name, text, row) in [
        (
            "r.tsv",
            "a\tb\n\"Best\" offer\t5\"",
            ["\"Best\" offer", "5\""],
        ),
        ("r.txt", "a\tb\n\"Best\" offer\tx", ["\"Best\" offer", "x"]),
        (
            "r.tsv",
            "a\tb\n\"x\ty\"\t\"1\n\"\"2\"\"\"",
            ["x\ty", "1\n\"2\""],
        ),
        ("r.tsv", "\"a\"\t\"b\"\n\"x\"\t\"\"", ["x", ""]),
        ("r.csv", "a, b\n1, \"x\"", ["1", "x"]),
        ("r.csv", "\"a\", \"b\"\n\"1\" ,   \" x, y\"", ["1", " x, y"]),
        ("r.csv", "a, b\n1, \"Best\" offer", ["1", "\"Best\" offer"]),
        ("r.csv", "a, b,\n1, 2,", ["1", "2"]),
        ("r.csv", "a,b\n5\", x", ["5\"", " x"]),
        ("r.csv", "a,b\n1,\"x\r\ny,z\"", ["1", "x\ny,z"]),
        ("r.csv", "\r\r\"c,\nd\";5\";a;b\r;;1;2", ["1", "2"]),
    ] {
        assert_eq!(
            rows(name, text),
            (0, lines(&[row]), String::new()),
            "{text}"
        );
    }
}

#[test]
fn a_doubt_is_one_warning_even_under_strict() {
    for (name, text, expected, warning) in [
        (
            "r.tsv",
            "a\tb\n\"Hi\tx\nplain\ty\nsize 5\"\tz\n",
            &[["Hi\tx\nplain\ty\nsize 5", "z"]][..],
            "could each be a row",
        ),
        (
            "r.csv",
            "a, b\n1, \"x\n2, 5\"",
            &[["1", "\"x"], ["2", "5\""]],
            "quotes are text from here on",
        ),
        (
            "r.tsv",
            "a\tb\n\"Hi\tx\ny\t5\"\n\"z\"\t1",
            &[["\"Hi", "x"], ["y", "5\""], ["\"z\"", "1"]],
            "quotes are text from here on",
        ),
        (
            "r.tsv",
            "a\tb\n\"Hi\tx\n\"Ho\ty",
            &[["\"Hi", "x"], ["\"Ho", "y"]],
            "not closed",
        ),
        ("r.tsv", "a\tb\n\"Hi\"\tx", &[["Hi", "x"]], "needs none"),
        (
            "r.csv",
            "a,b\n1, \"x\"",
            &[["1", " \"x\""]],
            "a space stands before",
        ),
        ("r.csv", "a,b\na,b", &[["a", "b"]], "repeats the header"),
        ("r.csv", "a,b,c\nTotal,,9", &[["Total", ""]], "a total"),
    ] {
        let (status, out, error) = rows(name, text);
        assert_eq!((status, out), (0, lines(expected)), "{text}");
        assert!(
            error.starts_with(&format!("warning[syntax]: {name}:2: ")),
            "{error}"
        );
        assert!(
            error.contains(warning) && error.matches("warning[").count() == 1,
            "{error}"
        );
    }
}

#[test]
fn text_after_a_closing_quote_is_a_bad_row() {
    let shell = Shell::with(&[PAIR, ("r.csv", "a,b\n\"say \"hi\" now\",x\n1,2")]);
    let (status, out, error) = shell.run("render t.json --rows r.csv --keep-going");
    assert_eq!((status, out), (1, lines(&[["1", "2"]])));
    assert!(
        error.starts_with("error[syntax]: line 2: text follows"),
        "{error}"
    );
}

#[test]
fn errors_name_the_line_that_an_editor_shows() {
    let many = format!("a,b\n{}3", "1,\"2\n2\"\n".repeat(20_000));
    for (text, place) in [
        ("a,b\n1,2\n3\n", "line 3:"),
        ("a,b\n1,2\n\n\n3\n", "line 5:"),
        ("\nsep=,\n\na,b\n,\n3", "line 6:"),
        ("a,b\n\"1\n\n1\",2\n3", "line 5:"),
        ("a,b\n\n\"1\n1\",\"2\n", "r.csv:4:"),
        ("\na,a", "r.csv:2:"),
        (&many, "line 40002:"),
    ] {
        for line_break in ["\n", "\r\n", "\r"] {
            let (status, _, error) = rows("r.csv", &text.replace('\n', line_break));
            assert!(status == 1 && error.contains(place), "{place} {error}");
        }
    }
}

#[test]
fn a_column_in_another_case_is_named() {
    assert!(
        rows("r.csv", "A,B\n1,2")
            .2
            .contains("`A` differs only in case from `a`")
    );
    assert_eq!(rows("r.csv", "a,A,b\n1,2,3").2, "");
    let shell = Shell::with(&[
        ("t.json", r#"["${a}", "${['first name']?}"]"#),
        ("r.csv", "a,First Name\n1,2"),
    ]);
    let (status, out, error) = shell.run("render t.json --strict --rows r.csv");
    assert_eq!((status, &*out), (0, "[\"1\"]\n"));
    assert!(
        error.contains("`First Name` differs only in case"),
        "{error}"
    );
}

#[test]
fn a_column_may_be_read_indirectly() {
    for (template, arguments, result) in [
        (r#""${[col]}""#, "--strict col: b", r#""2""#),
        (r#""${text}""#, "text: ${b}", r#""2""#),
        (
            r#"["$get", "@"]"#,
            "--strict --dialect calls",
            r#"{"a":"1","b":"2"}"#,
        ),
    ] {
        let shell = Shell::with(&[("t.json", template), ("r.csv", "a,b\n1,2")]);
        assert_eq!(
            shell.out(&format!("render t.json --rows r.csv {arguments}")),
            result
        );
    }
}

#[test]
fn yaml_and_commented_json_are_rows() {
    let long_comment = format!("/*{}*/[{{\"a\":1,\"b\":2}}]", "x\n".repeat(9000));
    for (extension, text) in [
        ("json", "// rows\n[{\"a\":1,\"b\":2}]"),
        ("json", &long_comment),
        ("json", "/* all\nrows */\n{\"a\":1,\"b\":2}"),
        ("jsonl", "// rows\n{\"a\":1,\"b\":2}\n  // end"),
        ("yaml", "- a: 1\n  b: 2\n"),
        ("yaml", "# rows\r\n\r\n-\r\n  a: 1\r\n  b: 2"),
        ("yml", "%YAML 1.2\n---\n- {a: 1, b: 2}"),
        ("yml", "[{a: 1, b: 2}]"),
    ] {
        for name in [&format!("r.{extension}"), "rows"] {
            assert_eq!(
                rows(name, text),
                (0, "[1,2]\n".into(), String::new()),
                "{name}: {text}"
            );
        }
    }
    assert_eq!(rows("rows", "# id,a,b\n0,1,2").1, lines(&[["1", "2"]]));
    assert_eq!(rows("rows", "#,a,b\n- x,1,2").1, lines(&[["1", "2"]]));
    assert_eq!(rows("r.json", "a,b\n1,2").1, lines(&[["1", "2"]]));
    assert_eq!(rows("r.yaml", "# none"), (0, String::new(), String::new()));
}

#[test]
fn a_file_of_another_kind_is_named_as_that() {
    for (name, text, cause) in [
        (
            "r.yaml",
            "a: 1\nb: 2",
            "is an object, and not a list of rows",
        ),
        ("r.json", "/*\n*/\n{\"a\":}", "line 3: expected a value"),
        ("r.jsonl", "```json\n{}\n```", "Markdown fence"),
        ("r.csv", "```csv\na,b\n```", "Markdown fence"),
        ("r.tsv", "a,b\n1,2", "has no tab"),
        ("r.csv", "a\0\0\0,\0\0\0b\0\0\0", "neither UTF-8 nor UTF-16"),
    ] {
        let (status, out, error) = rows(name, text);
        assert!(
            status == 1 && out.is_empty() && error.contains(cause),
            "{name}: {error}"
        );
    }
}

#[test]
fn an_endless_row_meets_a_limit() {
    let shell = Shell::with(&[PAIR]);
    for (start, filler) in [("", "x"), ("a,b\n", ","), ("a,b\n1,\"", "x\n")] {
        let mut child = shell.spawn("render t.json --rows -");
        let mut stdin = child.stdin.take().unwrap();
        let block = filler.repeat(1 << 16);
        stdin.write_all(start.as_bytes()).unwrap();
        while stdin.write_all(block.as_bytes()).is_ok() {}
        let output = child.wait_with_output().unwrap();
        let error = String::from_utf8(output.stderr).unwrap();
        assert_eq!(output.status.code(), Some(1), "{start}: {error}");
        assert!(error.contains("error[limit]"), "{start}: {error}");
    }
}
