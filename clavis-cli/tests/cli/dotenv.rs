//! `.env` files as contexts.

use serde_json::{Value, json};

use crate::{ECHO, Ran, Shell, WHOLE};

fn read(text: &str) -> Ran {
    Shell::with(&[ECHO, ("x.env", text)]).run(&format!("{WHOLE} --strict -c x.env"))
}

fn variables(output: &str) -> Value {
    serde_json::from_str(output).unwrap()
}

#[test]
fn values() {
    for (written, value) in [
        (r#"{"k":"v"}"#, r#"{"k":"v"}"#),
        ("o'clock", "o'clock"),
        (r"D:\new\notes", r"D:\new\notes"),
        ("  Tea Shop\t# it's open", "Tea Shop"),
        ("a#b=c", "a#b=c"),
        (" # none", ""),
        ("", ""),
        ("`$HOME`", "`$HOME`"),
        (r#""x\ty\r\n" # c"#, "x\ty\r\n"),
        (r#"" \"a\" \\ \$b # c""#, r#" "a" \ $b # c"#),
        (r#""\d+\b""#, r"\d+\b"),
        (r"'a\n\\b\'s'#c", r"a\n\\b's"),
        (r"'it'\''s'", "it's"),
        (r#"'it'"'"'s'"#, "it's"),
        ("\"KEY\n# 1\nAB12==\n\"", "KEY\n# 1\nAB12==\n"),
    ] {
        for line_break in ["\n", "\r\n", "\r"] {
            let text = format!("A={written}\nB=2\nC=it's").replace('\n', line_break);
            let (_, out, error) = read(&text);
            assert_eq!(error, "", "{text}");
            let expected = json!({"A": value, "B": "2", "C": "it's"});
            assert_eq!(variables(&out), expected, "{text}");
        }
    }
}

#[test]
fn names() {
    let text = "X-Y=1\n\n  export a.b = 2\nexport=3\nexported: 4\né=5\né=6\n";
    let expected = json!({"X-Y": "1", "a.b": "2", "export": "3", "exported": "4", "é": "6"});
    assert_eq!(variables(&read(text).1), expected);
}

#[test]
fn a_doubt_is_a_warning_even_under_strict() {
    for (text, expected, warning) in [
        ("export A", json!({}), "sets nothing"),
        ("A=#fff", json!({"A": "#fff"}), "not as a comment"),
        (r"A=a\ b", json!({"A": r"a\ b"}), "a shell would drop it"),
        (
            r#"A="C:\Users\tom""#,
            json!({"A": "C:\\Users\tom"}),
            "single quotes",
        ),
        (r#"A="C:\temp""#, json!({"A": "C:\temp"}), "single quotes"),
        (r"A=it\'s", json!({"A": r"it\'s"}), "a shell would drop it"),
        ("export A=1 B=2", json!({"A": "1 B=2"}), "end it sooner"),
        (
            r#"A="$HOME"/bin # c"#,
            json!({"A": "$HOME/bin"}),
            "are dropped",
        ),
        (r#"A="a"'!'"b""#, json!({"A": "a!b"}), "are dropped"),
        ("A=\"x\nB=5\"", json!({"A": "x\nB=5"}), "a later line"),
    ] {
        let (status, out, error) = read(text);
        assert_eq!((status, variables(&out)), (0, expected), "{text}");
        assert!(error.starts_with("warning[syntax]: x.env:1: "), "{error}");
        assert!(error.contains(warning), "{error}");
    }
}

#[test]
fn an_error_names_its_line_and_keeps_the_secret() {
    for (entry, message) in [
        ("secret words", "expected `NAME=value`"),
        ("=secret", "expected `NAME=value`"),
        ("A='secret\nB=2", "a quote is not closed"),
        (r#"A="secret" words"#, "closing quote, on line 4"),
        (r#"A="{"secret":1}""#, "closing quote, on line 4"),
        ("A='secret\nB=it's", "closing quote, on line 5"),
    ] {
        let (status, out, error) = read(&format!("Z='1\r\n2'\r\n\r\n{entry}"));
        assert_eq!((status, &*out), (1, ""), "{entry}");
        assert!(error.starts_with("error[syntax]: x.env:4: "), "{error}");
        assert!(
            error.contains(message) && !error.contains("secret"),
            "{error}"
        );
    }
}
