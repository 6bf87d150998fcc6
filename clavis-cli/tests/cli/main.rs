//! The real binary, driven as from a shell.

mod contexts;
mod dotenv;
mod events;
mod extract;
mod https;
mod input;
mod large;
mod layers;
mod new;
mod output_file;
mod prose;
mod prune;
mod rows;
mod vendors;

use std::env;
use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpListener;
use std::path::Path;
use std::process::{Command, Output, Stdio};

use serde_json::{Value, json};

/// A folder to run in.
struct Shell(tempfile::TempDir);

/// The exit status, standard output and standard error.
type Ran = (i32, String, String);

fn ran(output: Output) -> Ran {
    let text = |bytes| String::from_utf8(bytes).unwrap();
    let status = output.status.code().unwrap();
    (status, text(output.stdout), text(output.stderr))
}

impl Shell {
    fn with(files: &[(&str, &str)]) -> Self {
        let shell = Self(tempfile::tempdir().unwrap());
        files
            .iter()
            .for_each(|(name, text)| shell.write(name, text.as_bytes()));
        shell
    }

    fn write(&self, name: &str, bytes: &[u8]) {
        std::fs::write(self.0.path().join(name), bytes).unwrap();
    }

    fn command(&self, program: &str) -> Command {
        // Scripts find the binary on the path, since the name of its folder may have a space.
        let folder = Path::new(env!("CARGO_BIN_EXE_clavis")).parent().unwrap();
        let others = env::var_os("PATH").unwrap_or_default();
        let folders = [folder.to_owned()]
            .into_iter()
            .chain(env::split_paths(&others));
        let mut command = Command::new(program);
        command
            .env("PATH", env::join_paths(folders).unwrap())
            .current_dir(self.0.path())
            .env("NO_PROXY", "127.0.0.1")
            .env("TERM", "xterm")
            .env_remove("NO_COLOR");
        command
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped());
        command
    }

    fn spawn(&self, arguments: &str) -> std::process::Child {
        self.command(env!("CARGO_BIN_EXE_clavis"))
            .args(arguments.split(' '))
            .spawn()
            .unwrap()
    }

    fn pipe(&self, input: &[u8], arguments: &str) -> Ran {
        let mut child = self.spawn(arguments);
        let mut stdin = child.stdin.take().unwrap();
        let output = std::thread::scope(|scope| {
            scope.spawn(move || stdin.write_all(input));
            child.wait_with_output().unwrap()
        });
        ran(output)
    }

    /// Runs a shell `script`, in which `$W FILE` writes `2` to that file.
    #[cfg(unix)]
    fn script(&self, script: &str) -> Ran {
        let output = (self.command("sh").args(["-c", script]))
            .env("W", "clavis eval 1+1 -n --output-file")
            .output();
        ran(output.unwrap())
    }

    fn run(&self, arguments: &str) -> Ran {
        self.pipe(b"", arguments)
    }

    /// The output of a run that must succeed.
    fn out(&self, arguments: &str) -> String {
        let (status, out, error) = self.run(arguments);
        assert_eq!((status, &*error), (0, ""), "{arguments}");
        out.trim_end().to_owned()
    }

    /// Checks that a run prints nothing but an error that starts with `start`.
    fn fails(&self, arguments: &str, status: i32, start: &str) {
        let ran = self.run(arguments);
        assert!(
            ran.0 == status && ran.1.is_empty() && ran.2.starts_with(start),
            "{arguments}: {ran:?}"
        );
    }

    /// What a terminal shows for a shell command. Nothing is typed.
    #[cfg(target_os = "linux")]
    fn on_terminal(&self, line: &str) -> String {
        let mut script = self.command("script");
        let mut child = script.args(["-qec", line, "/dev/null"]).spawn().unwrap();
        let _still_open = child.stdin.take();
        String::from_utf8(child.wait_with_output().unwrap().stdout).unwrap()
    }
}

/// A template that gives its whole context.
const ECHO: (&str, &str) = ("echo.json", r#"["$get", "@"]"#);
const WHOLE: &str = "render echo.json --dialect calls --compact";

#[test]
fn render_keeps_order_and_digits() {
    let shell = Shell::with(&[
        ("t.json", r#"{"v": "${v}", "e": []}"#),
        (
            "c.json",
            r#"{"v": {"z": 1.50, "a": [1E400, 123456789012345678901234567890]}}"#,
        ),
    ]);
    assert_eq!(
        shell.out("render t.json -c c.json --compact"),
        r#"{"v":{"z":1.50,"a":[1E400,123456789012345678901234567890]},"e":[]}"#
    );
    assert_eq!(
        shell.out("render t.json v: a\"b"),
        "{\n  \"v\": \"a\\\"b\",\n  \"e\": []\n}"
    );
}

#[test]
fn contexts_merge_in_order() {
    let shell = Shell::with(&[
        ECHO,
        ("a.json", r#"{"o": {"a": 1, "b": 1, "c": 1}, "l": [1]}"#),
        ("b.yaml", "o: {b: no}"),
    ]);
    assert_eq!(
        shell.out(&format!("{WHOLE} -c a.json -c b.yaml o.c: 3, l[]: 2")),
        r#"{"o":{"a":1,"b":"no","c":3},"l":[1,2]}"#
    );
    assert_eq!(
        shell.pipe(b"a: 1\nb: 1", &format!("{WHOLE} b: 2")).1,
        "{\"a\":1,\"b\":2}\n"
    );
    assert_eq!(
        shell.pipe(b"x: 1", &format!("{WHOLE} -c b.yaml")).1,
        "{\"o\":{\"b\":\"no\"}}\n"
    );
    assert_eq!(
        shell
            .pipe(br#"{"o": 1}"#, &format!("{WHOLE} -c b.yaml -c -"))
            .1,
        "{\"o\":1}\n"
    );
}

#[test]
fn shorthand() {
    let shell = Shell::with(&[ECHO, ("d.yaml", "k: [1]"), ("t.txt", "two\r\nlines")]);
    let cases = [
        ("a: 1, b: some text", r#"{"a":1,"b":"some text"}"#),
        (
            "a.b.c: null, .d: true, a.e: -1.50",
            r#"{"a":{"b":{"c":null,"d":true},"e":-1.50}}"#,
        ),
        (
            "a{x: 1, y{z: 2, 3}}, b: 1",
            r#"{"a":{"x":1,"y":{"z":[2,3]}},"b":1}"#,
        ),
        ("a: -1, -2.5, b: -3", r#"{"a":[-1,-2.5],"b":-3}"#),
        ("a: 1, two, 3.5, b: x", r#"{"a":[1,"two",3.5],"b":"x"}"#),
        ("a[]: 1, []: 2, a[3]: 4", r#"{"a":[1,2,null,4]}"#),
        (
            "a[].x: 1, .y: 2, [].x: 3, a[]{x: 4, y: 5}",
            r#"{"a":[{"x":1,"y":2},{"x":3},{"x":4,"y":5}]}"#,
        ),
        (
            "a:~ 12, true, b:~ @x, c: ~/bin",
            r#"{"a":["12","true"],"b":"@x","c":"~/bin"}"#,
        ),
        (
            "a: 007, b: 18446744073709551616, c: 0.12345678901234567891, d: 1e3",
            r#"{"a":"007","b":"18446744073709551616","c":"0.12345678901234567891","d":1e3}"#,
        ),
        (
            "a: @d.yaml, b: @~d.yaml, c: @%d.yaml, d: @t.txt",
            r#"{"a":{"k":[1]},"b":"k: [1]","c":"azogWzFd","d":"two\nlines"}"#,
        ),
        (
            "u: http://a/b, https://c, t: 12:30, m{v: ${x}}",
            r#"{"u":["http://a/b","https://c"],"t":"12:30","m":{"v":"${x}"}}"#,
        ),
        (
            r#""a.b": "x, y: z", e:, f: [], g{}"#,
            r#"{"a.b":"x, y: z","e":"","f":[],"g":{}}"#,
        ),
    ];
    for (shorthand, json) in cases {
        assert_eq!(shell.out(&format!("{WHOLE} {shorthand}")), json);
    }
    shell.fails(&format!("{WHOLE} a"), 1, "error[syntax]: expected `:`");
    shell.fails(
        &format!("{WHOLE} a{{b: 1"),
        1,
        "error[syntax]: expected `}`",
    );
    shell.fails(&format!("{WHOLE} a[99999999999]: 1"), 1, "error[limit]");
    shell.fails(&format!("{WHOLE} {}", "a{".repeat(5000)), 1, "error[limit]");
    shell.fails(&format!("{WHOLE} a: @absent"), 1, "error[io]");
    shell.write("p.png", b"\x89PNG");
    assert!(
        shell
            .run(&format!("{WHOLE} a: @p.png"))
            .2
            .contains("`@%p.png`")
    );
}

#[test]
fn every_notation_reads_back() {
    let data = r#"{"s":["no","ON","1_000","0o7","1:30","2030-01-01","~","","a: b","@x"," p","é\n\u007f","plain text"],"n":[1.0e+3,null],"o":{"a.b":{"x":[[1],[{"k":{}}]]},"":[]}}"#;
    let shell = Shell::with(&[
        ECHO,
        ("c.json", data),
        ("list.json", r#"[[1,2],{"a":[1]},3]"#),
    ]);
    let yaml = shell.out(&format!("{WHOLE} -c c.json -o yaml"));
    assert!(yaml.starts_with("s:\n  - \"no\"\n  - \"ON\"\n  - \"1_000\"\n  - \"0o7\"\n  - \"1:30\"\n  - \"2030-01-01\"\n") && yaml.contains("  - plain text\n"), "{yaml}");
    assert_eq!(
        shell.pipe(yaml.as_bytes(), WHOLE).1,
        shell.out(&format!("{WHOLE} -c c.json")) + "\n"
    );
    for file in ["c.json", "list.json"] {
        let shorthand = shell.out(&format!("{WHOLE} -c {file} -f shorthand"));
        assert_eq!(
            shell.out(&format!("{WHOLE} {shorthand}")),
            shell.out(&format!("{WHOLE} -c {file}")),
            "{shorthand}"
        );
    }
}

#[test]
fn flags_set_the_options() {
    let shell = Shell::with(&[
        ("t.txt", "[<<a>>, <<gone>>]"),
        ("e.json", r#""$${a} ${ci(a).name}""#),
        ("ci.json", r#"{"7": {"name": "db"}}"#),
        ECHO,
    ]);
    assert_eq!(shell.out("render t.txt --format jsonc --delimiters << >> --on-missing omit --recursive false --compact a: <<a>>"), r#"["<<a>>"]"#);
    assert_eq!(
        shell.out("render e.json --dialect clarive --lookup ci=ci.json a: 7"),
        r#""${a} db""#
    );
    assert_eq!(
        shell.out("render e.json --escape false --lookup ci=ci.json --on-missing ignore a: 8"),
        r#""$8 ${ci(a).name}""#
    );
    assert_eq!(
        shell.out(&format!("{WHOLE} --focus /a a.b: 1")),
        r#"{"b":1}"#
    );
    shell.fails(
        "render e.json --escape true --lookup ci=ci.json --on-missing error",
        1,
        "error[missing-key]: `a` is missing",
    );
    shell.fails("render e.json --max-source 3", 1, "error[limit]");
    shell.fails("render absent.json", 1, "error[io]");
    shell.fails(
        "render echo.json -c t.txt --delimiters % %",
        2,
        "error[options]",
    );
    shell.fails("render echo.json --dialect jinja", 2, "error[options]");
    shell.fails("render", 2, "error[options]");
    assert!(
        shell
            .pipe(b"{\"secret\": }}", WHOLE)
            .2
            .starts_with("error[syntax]: expected a value\n --> <stdin>:1:12\n")
    );
}

#[test]
fn validate_reports_every_fault_of_every_file() {
    let shell = Shell::with(&[
        ("a.json", "{\"é\": [\"${a b}\", \"${}\"]}"),
        ("b.yaml", "k: ${x"),
        ("good.json", "1"),
    ]);
    assert_eq!(shell.out("validate good.json"), "");
    assert_eq!(shell.out("validate good.json -o json"), "[]");
    let (status, _, errors) = shell.run("validate a.json good.json b.yaml absent.json");
    assert_eq!((status, errors.matches("error[").count()), (1, 4));
    assert!(errors.contains("error[syntax]: placeholder is not closed\n --> b.yaml:1:4\n  |\n1 | k: ${x\n  |    ^^^ expected `}`\n"), "{errors}");
    let (status, out, _) = shell.run("validate a.json absent.json -o json");
    let mut records: Value = serde_json::from_str(&out).unwrap();
    assert!(
        records[1]["message"]
            .take()
            .as_str()
            .unwrap()
            .starts_with("placeholder is empty")
    );
    assert_eq!(
        records[1],
        json!({"message": null, "kind": "syntax", "file": "a.json", "path": "/é/1", "line": 1, "column": 19, "offset": 19, "length": 3})
    );
    assert_eq!(
        (status, &records[2]["kind"], &records[2]["file"]),
        (1, &json!("io"), &json!("absent.json"))
    );
}

#[test]
fn an_example_renders() {
    let template = r#"{"a": "${user.name}", "b": "${n = 4}", "c": {"$for": "${rows}", "$each": "${item.price / (x - y)}"}, "d": {"$if": "${on}", "$then": "${l[1]}"}}"#;
    let shell = Shell::with(&[
        ("t.json", template),
        ("simple.json", r#"["${user.name}", "${n = 4}"]"#),
        ("never.json", r#""${1 / 0}""#),
    ]);
    assert_eq!(
        shell.out("example simple.json --compact"),
        r#"{"user":{"name":"<name>"},"n":4}"#
    );
    assert_eq!(
        shell
            .pipe(
                shell.out("example t.json -o yaml").as_bytes(),
                "render t.json --on-missing error"
            )
            .0,
        0
    );
    shell.fails("example never.json", 1, "error[type]: found no context");
}

#[test]
fn vars_lists_paths_and_traces_a_context() {
    let shell = Shell::with(&[(
        "t.json",
        "[\"${a}\", \"${b = 2}\",\n{\"$if\": false, \"$then\": \"${c}${a}\"}]",
    )]);
    assert_eq!(
        shell.out("vars t.json"),
        "a      t.json:1:3 t.json:2:30\nb = 2  t.json:1:11\nc      t.json:2:26"
    );
    let traced: Vec<Value> = serde_json::from_str(
        &shell.out("vars t.json --on-missing error -o json a: ${d}${e}, d: 1"),
    )
    .unwrap();
    let states: Vec<_> = traced
        .iter()
        .map(|row| format!("{} {}", row["path"], row["state"]).replace('"', ""))
        .collect();
    assert_eq!(
        states,
        ["a used", "b missing", "c unused", "d used", "e missing"]
    );
}

#[test]
fn eval() {
    let shell = Shell::with(&[]);
    assert_eq!(shell.out("eval 2*(n+1) n: 20"), "42");
    assert_eq!(shell.out("eval -(n) n: 20"), "-20");
    assert_eq!(shell.out("eval @.n --dialect calls n: 20"), "20");
    shell.fails(
        "eval a&&b",
        1,
        "error[syntax]: expected an operator or `}`\n --> <input>:1:2",
    );
    shell.fails("eval a}b", 1, "error[syntax]");
}

#[test]
fn lines() {
    let shell = Shell::with(&[
        ("t.json", r#"["${+a}", "${b = 0}"]"#),
        ("base.json", r#"{"b": 1, "a": 0}"#),
    ]);
    let input = b"{\"a\": 1}\n\n  \n{\"a\": }\n{}\n{\"a\": \"\xff\"}\n{\"a\": 2}";
    let (status, out, errors) = shell.pipe(input, "render t.json --lines");
    assert_eq!(
        (status, &*out, &*errors),
        (
            1,
            "[1,0]\n",
            "error[syntax]: line 4: expected a value, at column 7\n"
        )
    );
    let (status, out, errors) = shell.pipe(input, "render t.json --lines --keep-going");
    assert_eq!((status, &*out), (1, "[1,0]\n[2,0]\n"));
    assert!(
        errors.contains("error[missing-key]: line 5: ") && errors.contains("line 6: the encoding"),
        "{errors}"
    );
    assert_eq!(
        shell
            .pipe(
                b"{}\n{\"a\": 2, \"b\": 2}\n",
                "render t.json --lines -c base.json"
            )
            .1,
        "[0,1]\n[2,2]\n"
    );
    assert_eq!(
        shell
            .pipe(b"{\"a\": 2, \"b\": 2}\n", "render t.json --lines b: 3")
            .1,
        "[2,3]\n"
    );
    let many: String = (0..40_000).map(|n| format!("{{\"a\": {n}}}\r\n")).collect();
    let (_, out, errors) = shell.pipe((many + "{}").as_bytes(), "render t.json --lines");
    assert!(
        out.lines().eq((0..40_000).map(|n| format!("[{n},0]"))) && errors.contains("line 40001:")
    );
    shell.fails("render t.json --lines -o yaml", 2, "error[options]");
}

#[test]
fn lines_stream_and_a_closed_pipe_is_quiet() {
    let shell = Shell::with(&[("t.json", r#""${a}""#)]);
    let mut child = shell.spawn("render t.json --lines");
    let mut stdin = child.stdin.take().unwrap();
    let mut stdout = BufReader::new(child.stdout.take().unwrap());
    let mut line = String::new();
    stdin.write_all(b"{\"a\": 1}\n").unwrap();
    stdout.read_line(&mut line).unwrap();
    assert_eq!(line, "1\n");
    drop(stdout);
    while stdin.write_all(b"{\"a\": 1}\n").is_ok() {}
    let output = child.wait_with_output().unwrap();
    assert_eq!(
        (output.status.code(), &output.stderr[..]),
        (Some(0), &b""[..])
    );
}

#[test]
fn files_read_alike_however_they_were_saved() {
    let savings: [fn(&str) -> Vec<u8>; 6] = [
        |text| text.into(),
        |text| format!("\u{feff}{}", text.replace('\n', "\r\n")).into(),
        |text| text.replace('\n', "\r").into(),
        |text| {
            format!("\u{feff}{}", text.replace('\n', "\r\n"))
                .encode_utf16()
                .flat_map(u16::to_le_bytes)
                .collect()
        },
        |text| {
            format!("\u{feff}{text}")
                .encode_utf16()
                .flat_map(u16::to_be_bytes)
                .collect()
        },
        |text| text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
    ];
    for save in savings {
        let shell = Shell::with(&[]);
        shell.write("t.yaml", &save("- |\n  é ${a}\n- {$include: p.md}\n"));
        shell.write("p.md", &save("p\n"));
        shell.write("c.json", &save("{\n\"a\": \"😀\"\n}\n"));
        let expected = "[\"é 😀\\n\",\"p\\n\"]\n";
        assert_eq!(shell.run("render t.yaml -c c.json --compact").1, expected);
        assert_eq!(
            shell.pipe(&save("a: 😀\n"), "render t.yaml --compact").1,
            expected
        );
        assert_eq!(
            shell
                .pipe(
                    &save("{\"a\": \"😀\"}\n\n{\"a\": \"😀\"}\n"),
                    "render t.yaml --lines"
                )
                .1,
            expected.repeat(2)
        );
        assert_eq!(shell.out("eval a a: @p.md"), r#""p\n""#);
    }
}

/// Serves schemas on loopback, and gives its address.
fn serve() -> String {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = format!("http://{}", listener.local_addr().unwrap());
    std::thread::spawn(move || {
        for mut stream in listener.incoming().flatten() {
            let request: Vec<_> = BufReader::new(&stream)
                .lines()
                .map_while(Result::ok)
                .take_while(|line| !line.is_empty())
                .collect();
            let (status, body) = match request[0].split(' ').nth(1).unwrap() {
                "/api.json" => (200, r#"{"List": {"items": {"$ref": "item"}}}"#.to_owned()),
                "/item" => (200, "type: integer".into()),
                "/old/api.json" => {
                    let _ = write!(
                        stream,
                        "HTTP/1.1 302 X\r\nlocation: /api.json\r\ncontent-length: 0\r\nconnection: close\r\n\r\n"
                    );
                    continue;
                }
                "/page" => (
                    200,
                    "<!DOCTYPE html>\n<html><body>Sign in</body></html>".into(),
                ),
                "/local" => (200, r#"{"$ref": "file:///t.json"}"#.into()),
                "/huge" => (200, " ".repeat(33 << 20)),
                "/slow" => {
                    let _ = stream.read(&mut [0]);
                    continue;
                }
                _ => (404, String::new()),
            };
            let _ = write!(
                stream,
                "HTTP/1.1 {status} X\r\ncontent-length: {}\r\nconnection: close\r\n\r\n{body}",
                body.len()
            );
        }
    });
    address
}

#[test]
fn remote_schemas() {
    let shell = Shell::with(&[("t.json", r#"["${a}"]"#), ("bad.json", r#"["x"]"#)]);
    let server = serve();
    let schema = format!("--output-schema {server}/api.json#List");
    assert_eq!(
        shell.out(&format!("render t.json --compact {schema} a: 1")),
        "[1]"
    );
    shell.fails(
        &format!("render t.json {schema} a: x"),
        1,
        "error[schema]: the output does not fit",
    );
    shell.fails(
        &format!("validate bad.json {schema}"),
        1,
        "error[schema]: the output schema needs a number",
    );
    assert!(
        shell
            .run(&format!("validate t.json {schema} --offline"))
            .2
            .contains("save the file locally")
    );
    for (path, reason) in [
        ("absent", "404"),
        ("huge", "32 MiB"),
        ("local", "is a local file"),
        ("slow", "timeout"),
    ] {
        let (status, _, error) =
            shell.run(&format!("validate t.json --output-schema {server}/{path}"));
        assert!(
            status == 1 && error.starts_with("error[io]") && error.contains(reason),
            "{error}"
        );
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_terminal_gets_colour_and_progress_and_is_not_read() {
    let shell = Shell::with(&[
        ("t.json", r#"["${a}"]"#),
        ("many.jsonl", &"{}\n".repeat(200_000)),
    ]);
    assert!(
        shell
            .on_terminal("clavis render t.json")
            .contains("\x1b[32m\"${a}\"")
    );
    assert_eq!(
        shell.on_terminal("NO_COLOR=1 clavis render t.json --compact --on-missing ignore"),
        "[\"${a}\"]\r\n"
    );
    assert!(
        shell
            .on_terminal("clavis render t.json --lines < many.jsonl > out")
            .contains(" lines in ")
    );
}

#[test]
fn help_and_completions() {
    let shell = Shell::with(&[]);
    for command in [
        "render",
        "validate",
        "example",
        "vars",
        "eval",
        "completions",
    ] {
        assert!(
            shell
                .out(&format!("{command} --help"))
                .split("Example")
                .nth(1)
                .unwrap()
                .contains(&format!("clavis {command} "))
        );
    }
    for name in ["bash", "zsh", "fish"] {
        assert!(
            shell
                .out(&format!("completions {name}"))
                .contains("on-missing")
        );
    }
}

#[test]
fn a_fetched_schema_is_read_from_where_it_was_found() {
    let (shell, address) = (Shell::with(&[("t.json", r#"["a"]"#)]), serve());
    let error = |schema: &str| {
        shell
            .run(&format!(
                "validate t.json --output-schema {address}{schema}"
            ))
            .2
    };
    assert!(
        error("/old/api.json#/List").contains("needs a number"),
        "{}",
        error("/old/api.json#/List")
    );
    assert!(error("/page").contains("HTML"), "{}", error("/page"));
}

const API: &str = r#"{"openapi": "3.1.0", "paths": {"/jobs": {"post": {"operationId": "addJob", "requestBody": {"content": {
  "application/json": {"schema": {"type": "object", "required": ["name"], "properties": {
    "name": {"type": "string"},
    "retries": {"type": "int"}
  }}}}}}}}}"#;

#[test]
fn new_prints_a_template_that_validates() {
    let shell = Shell::with(&[("api.json", API)]);
    assert_eq!(
        shell.out("new api.json#addJob --compact"),
        r#"{"name":"${name}"}"#
    );
    shell.write("t.json", shell.out("new api.json#addJob --all").as_bytes());
    assert_eq!(
        shell.out("render t.json --strict --compact name: a"),
        r#"{"name":"a"}"#
    );
    let (status, _, notes) = shell.run("validate t.json --strict --output-schema api.json#addJob");
    assert!(
        status == 0 && notes.starts_with("note: ") && notes.contains("api.json:4:"),
        "{notes}"
    );
    shell.fails("new api.json#addJbo", 1, "error[schema]");
}

#[test]
fn a_fault_of_ones_own_schema_points_into_its_file() {
    let shell = Shell::with(&[("t.json", "1"), ("s.json", "{\n\"type\": \"int\"}")]);
    let (status, _, error) = shell.run("validate t.json --output-schema s.json");
    assert!(status == 1 && error.contains("s.json:2:"), "{error}");
}

#[test]
fn a_warning_is_an_error_only_under_strict() {
    let shell = Shell::with(&[("t.json", r#"{"$if": "${n} > 1", "$then": 1}"#)]);
    let (status, out, error) = shell.run("render t.json n: 0");
    assert!(
        (status, &*out) == (0, "1\n") && error.starts_with("warning[syntax]"),
        "{error}"
    );
    shell.fails("render t.json --strict n: 0", 1, "error[syntax]");
}

#[test]
fn extract_reads_a_file_a_pipe_or_lines() {
    let shell = Shell::with(&[
        ("t.json", r#"{"ok": true, "body": "${b}"}"#),
        (
            "d.json",
            "{\"body\": {\"z\": 1.50,\n \"a\": 2}, \"ok\": true}",
        ),
    ]);
    assert_eq!(
        shell.out("extract t.json d.json --compact"),
        r#"{"b":{"z":1.50,"a":2}}"#
    );
    assert_eq!(
        shell
            .pipe(br#"{"ok": true, "body": 1}"#, "extract t.json --compact")
            .1,
        "{\"b\":1}\n"
    );
    shell.fails("extract t.json absent.json", 1, "error[io]");
    let lines = b"{\"ok\":true,\"body\":1}\r\n{\"ok\":false}\r\n\r\n{\"ok\":true,\"body\":3}";
    let (status, out, error) = shell.pipe(lines, "extract t.json --lines");
    assert!(
        (status, &*out) == (1, "{\"b\":1}\n") && error.starts_with("error[mismatch]: line 2"),
        "{error}"
    );
    assert_eq!(
        shell.pipe(lines, "extract t.json --lines --keep-going").1,
        "{\"b\":1}\n{\"b\":3}\n"
    );
}
