//! Standard input, the layers of a context, rows, and where a result goes.

use std::io::{BufRead, BufReader};

use crate::Shell;

const PAIR: (&str, &str) = ("t.json", r#"["${name}", "${port}"]"#);

/// The output and the messages of a run that must succeed.
fn piped(shell: &Shell, input: &str, arguments: &str) -> (String, String) {
    let (status, out, error) = shell.pipe(input.as_bytes(), &format!("{arguments} --compact"));
    assert_eq!(status, 0, "{arguments}: {error}");
    (out.trim_end().to_owned(), error)
}

fn refusal(shell: &Shell, input: &str, arguments: &str) -> String {
    let (status, out, error) = shell.pipe(input.as_bytes(), arguments);
    assert!(status != 0 && out.is_empty(), "{arguments}: {out}");
    error
}

#[test]
fn a_pipe_that_cannot_matter_is_not_read() {
    let shell = Shell::with(&[PAIR]);
    for arguments in [
        "render t.json name: a, port: 80",
        "eval 1+2+(3)",
        "render t.json -n",
        "eval a.b[0] --set-json a.b=[1]",
    ] {
        let mut child = shell.spawn(arguments);
        let _still_open = child.stdin.take();
        assert!(
            child.wait_with_output().unwrap().status.success(),
            "{arguments}"
        );
    }
}

#[test]
fn a_pipe_that_can_matter_is_read() {
    let shell = Shell::with(&[]);
    let context = r#"{"o": {"a": 1}, "l": [1], "n": 5, "s": "x"}"#;
    for (arguments, result) in [
        ("o o.b: 2", r#"{"a":1,"b":2}"#),
        ("l l[]: 2", "[1,2]"),
        ("[k] k: n", "5"),
        ("t t: ${s}", "\"x\""),
        ("(r)where(@<n) r: 1, 9", "[1]"),
        ("exists(n)", "true"),
        ("o[k] k: a, o.b: 2", "1"),
    ] {
        assert_eq!(
            piped(&shell, context, &format!("eval {arguments}")).0,
            result,
            "{arguments}"
        );
    }
}

#[test]
fn waiting_is_announced() {
    let shell = Shell::with(&[]);
    let mut child = shell.spawn("eval a");
    let mut note = String::new();
    BufReader::new(child.stderr.as_mut().unwrap())
        .read_line(&mut note)
        .unwrap();
    assert!(
        note.contains("waiting on standard input") && note.contains("`-n`"),
        "{note}"
    );
    child.wait().unwrap();
}

#[test]
fn a_template_can_be_piped() {
    let shell = Shell::with(&[]);
    assert_eq!(piped(&shell, r#"["${a = 1}"]"#, "render -").0, "[1]");
    assert!(refusal(&shell, "1", "render - --lines").contains("nothing to read"));
}

#[test]
fn text_with_quoted_keys_is_json() {
    let commented = "{\"name\": \"a\", // who\n\"port\": 1,}";
    let shell = Shell::with(&[PAIR, ("c.json", commented)]);
    assert_eq!(piped(&shell, commented, "render t.json").0, r#"["a",1]"#);
    assert_eq!(piped(&shell, "", "render t.json -c c.json").0, r#"["a",1]"#);
    assert_eq!(
        piped(&shell, "{\"name\": a, port: 1}", "render t.json").0,
        r#"["a",1]"#
    );
    assert!(
        refusal(&shell, r#"{"name": "a\":", "port":}"#, "render t.json")
            .contains("expected a value")
    );
}

#[test]
fn env_and_toml_files_and_the_environment() {
    let shell = Shell::with(&[
        PAIR,
        (
            ".env",
            "\u{feff}# local\r\nexport name=\"a $HOME\"\r\nport=80 # http\r\n",
        ),
        ("c.toml", "name = 1979-05-27\n[port]\nz = 1.5\na = [true]"),
        ("bad.env", "a=1\ntwo words"),
        ("bad.toml", "a = 1\nb ="),
        ("e.json", r#"["${TERM = 0}", "${name = 0}"]"#),
    ]);
    assert_eq!(
        piped(&shell, "", "render t.json -c .env").0,
        r#"["a $HOME","80"]"#
    );
    assert_eq!(
        piped(&shell, "", "render t.json -c c.toml").0,
        r#"["1979-05-27",{"z":1.5,"a":[true]}]"#
    );
    assert!(refusal(&shell, "", "render t.json -c bad.env").contains("bad.env:2:"));
    assert!(refusal(&shell, "", "render t.json -c bad.toml").contains("bad.toml:2:"));
    assert_eq!(piped(&shell, "", "render e.json").0, "[0,0]");
    assert_eq!(
        piped(&shell, "name: a", "render e.json --env").0,
        r#"["xterm","a"]"#
    );
    assert_eq!(
        piped(&shell, "TERM: a", "render e.json --env").0,
        r#"["a",0]"#
    );
}

#[test]
fn set_takes_its_text_as_it_is() {
    let shell = Shell::with(&[PAIR]);
    let arguments =
        "render t.json port: 1 --set name=@a,port:${port}=2 --set-json port={\"n\":1.50}";
    assert_eq!(
        piped(&shell, "", arguments).0,
        r#"["@a,port:${port}=2",{"n":1.50}]"#
    );
    assert!(refusal(&shell, "", "render t.json --set-json port=x").contains("`--set`"));
    assert!(refusal(&shell, "", "render t.json --set a,b=1").contains("not a path"));
}

#[test]
fn rows_read_alike_however_they_were_saved() {
    let shell = Shell::with(&[PAIR]);
    let plain = "name,port\n\"é,\n\"\"b\"\"\",80\nc,\n";
    let utf16: Vec<u8> = format!("\u{feff}{plain}")
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect();
    for (name, bytes) in [
        ("a.csv", plain.as_bytes()),
        ("utf16.csv", &utf16),
        (
            "typed.csv",
            "name, port\n\"é,\n\"\"b\"\"\", 80\nc, ".as_bytes(),
        ),
        (
            "excel.csv",
            "\u{feff}sep=;\r\nname; port;\r\n;;\r\n\"é,\r\n\"\"b\"\"\";80;\r\n\r\nc;;".as_bytes(),
        ),
        ("export", "name;port\n\"é,\n\"\"b\"\"\";80\nc;".as_bytes()),
        (
            "a.tsv",
            "name\tport\n\"é,\n\"\"b\"\"\"\t80\nc\t\n".as_bytes(),
        ),
        (
            "a.json",
            r#" [{"name": "é,\n\"b\"", "port": "80"}, {"name": "c", "port": ""}]"#.as_bytes(),
        ),
        (
            "a.jsonl",
            "{\"name\": \"é,\\n\\\"b\\\"\", \"port\": \"80\"}\n{\"name\": \"c\", \"port\": \"\"}"
                .as_bytes(),
        ),
    ] {
        shell.write(name, bytes);
        assert_eq!(
            shell.out(&format!("render t.json --rows {name}")),
            "[\"é,\\n\\\"b\\\"\",\"80\"]\n[\"c\",\"\"]",
            "{name}"
        );
    }
}

#[test]
fn rows_that_are_in_doubt_get_a_message() {
    let shell = Shell::with(&[PAIR]);
    for (bytes, message) in [
        (&b"name,port\n\xe9,1"[..], "line 2: the encoding"),
        (b"name,name\na,b", "column 2"),
        (b"name,port\na,b,c", "line 2: the row has 3 cells"),
        (b"name,port\na,\"b\nc,d", "r.csv:2: a quote is not closed"),
        (b"a,80\nb,81", "no column"),
        (b"name;port,x\n", "`sep=;`"),
    ] {
        shell.write("r.csv", bytes);
        let error = refusal(&shell, "", "render t.json --rows r.csv --strict");
        assert!(error.contains(message), "{error}");
    }
}

#[test]
fn an_unfilled_placeholder_is_told_once() {
    let shell = Shell::with(&[PAIR]);
    let rows = "{\"nmae\": 1, \"port\": 1}\n{}";
    let warnings = piped(&shell, rows, "render t.json --lines").1;
    assert!(
        warnings.matches("warning[missing-key]").count() == 1 && warnings.contains("`nmae`"),
        "{warnings}"
    );
    assert_eq!(
        piped(&shell, rows, "render t.json --lines --on-missing ignore").1,
        ""
    );
}

#[test]
fn a_mistake_is_named_with_its_fix() {
    let shell = Shell::with(&[
        PAIR,
        ("c.json", "{}"),
        ("c.csv", "a"),
        ("md.json", "```json\n{}\n```"),
    ]);
    for (input, arguments, help) in [
        ("", "t.json c.json", "`-c c.json`"),
        ("", "t.json -c c.csv", "--rows"),
        ("", "md.json", "Markdown fence"),
        ("```json\n{}\n```", "t.json", "Markdown fence"),
        ("<html>Bad gateway</html>", "t.json", "is a string, but"),
        ("name:\u{a0}a", "t.json", "no-break space"),
        ("[{}]", "t.json --lines", "--rows"),
        ("[\n{}]", "t.json --lines", "--rows"),
        ("", "t.json name: @alice", "--set"),
    ] {
        let error = refusal(&shell, input, &format!("render {arguments}"));
        assert!(error.contains(help), "{error}");
    }
}

#[test]
fn an_inner_extension_gets_the_hints_of_its_format() {
    let shell = Shell::with(&[("t.yaml.tmpl", "a:\u{a0}1")]);
    assert!(refusal(&shell, "", "render t.yaml.tmpl --strict").contains("no-break space"));
}

#[test]
fn an_inner_extension_gives_the_format_and_a_last_marker_is_no_document() {
    let shell = Shell::with(&[("t.yaml.tmpl", "---\na: ${a}\n---\n")]);
    assert_eq!(
        piped(&shell, "a: 1\n---", "render t.yaml.tmpl").0,
        r#"{"a":1}"#
    );
}

#[test]
fn raw_text_and_a_file_that_only_success_replaces() {
    let shell = Shell::with(&[("t.json", r#""\"${+a}\"""#), ("out", "old")]);
    let file = || std::fs::read_to_string(shell.0.path().join("out")).unwrap();
    assert_eq!(shell.out("render t.json --raw a: 1"), "\"1\"");
    refusal(&shell, "", "render t.json --output-file out");
    refusal(
        &shell,
        "{\"a\": 1}\n{}",
        "render t.json --lines --keep-going --output-file out",
    );
    assert_eq!(file(), "old");
    piped(
        &shell,
        "{\"a\": 1}\n{\"a\": 2}",
        "render t.json --lines --raw --output-file out",
    );
    assert_eq!(file(), "\"1\"\n\"2\"\n");
    assert_eq!(std::fs::read_dir(shell.0.path()).unwrap().count(), 2);
}
