//! Large and endless input, under a cap on memory.
#![cfg(target_os = "linux")]

use crate::{Ran, Shell};

const DATA: (&str, &str) = ("t.json", r#"{"data": "${v}"}"#);

/// Runs a shell `script`, in which no process may map more than this many `mebibytes`.
fn capped(shell: &Shell, mebibytes: usize, script: &str) -> Ran {
    shell.script(&format!("ulimit -v {}; {script}", mebibytes << 10))
}

#[test]
fn a_large_result_is_printed_without_a_tree() {
    // A tree of these numbers takes about 150 MiB.
    let row = format!("[{}0.5]", "0.5,".repeat(999));
    let document = format!(r#"{{"data": [{}]}}"#, vec![row; 2000].join(","));
    let shell = Shell::with(&[DATA, ("d.json", &document)]);
    for flags in [
        "--compact",
        "--raw",
        "-o yaml",
        "-o shorthand",
        "--lines",
        "--events",
    ] {
        let script = format!("clavis extract t.json d.json {flags}");
        let (status, out, error) = capped(&shell, 128, &script);
        assert_eq!(
            (status, out.matches("0.5").count()),
            (0, 2_000_000),
            "{flags}: {error}"
        );
    }
}

#[test]
fn endless_input_is_a_limit_error() {
    let shell = Shell::with(&[DATA]);
    for name in ["zero.json", "zero.jsonl"] {
        std::os::unix::fs::symlink("/dev/zero", shell.0.path().join(name)).unwrap();
    }
    for (arguments, option) in [
        ("render t.json --rows zero.jsonl", "--max-output"),
        ("render t.json --lines </dev/zero", "--max-output"),
        ("render - </dev/zero", "max_source"),
        ("render /dev/zero", "max_source"),
        ("extract t.json /dev/zero", "--max-output"),
        ("extract t.json /dev/zero --lines", "--max-output"),
        ("extract t.json /dev/zero --events", "--max-output"),
    ] {
        let (status, _, error) = capped(&shell, 1024, &format!("clavis {arguments}"));
        let is_limit = error.starts_with("error[limit]") && error.contains(option);
        assert!(status == 1 && is_limit, "{arguments}: {error}");
    }
}

#[test]
fn a_context_may_be_larger_than_the_limit_on_input() {
    let shell = Shell::with(&[DATA]);
    // A long string is the fastest input to read in a debug build.
    let large = format!(r#"{{"v": 1, "unused": "{}"}}"#, "x".repeat(256 << 20));
    shell.write("c.json", large.as_bytes());
    let output = shell.out("render t.json -c c.json --compact");
    assert_eq!(output, r#"{"data":1}"#);
}

#[test]
fn an_endless_context_is_an_error_when_memory_runs_out() {
    let shell = Shell::with(&[DATA]);
    std::os::unix::fs::symlink("/dev/zero", shell.0.path().join("zero.json")).unwrap();
    for script in [
        "clavis render t.json -c /dev/zero",
        "clavis render t.json </dev/zero",
        "clavis render t.json v: @/dev/zero",
        "clavis render t.json v: @%/dev/zero",
        "clavis render t.json v: @zero.json",
        "clavis render t.json --lookup f=zero.json",
        "(echo [; cat /dev/zero) | clavis render t.json --rows -",
    ] {
        let (status, _, error) = capped(&shell, 128, script);
        let is_memory = error.starts_with("error[io]") && error.contains("out of memory");
        assert!(status == 1 && is_memory, "{script}: {error}");
    }
}

#[test]
fn max_output_raises_the_limit_on_input_and_never_lowers_it() {
    let row = format!(r#"{{"v": 1, "unused": "{}"}}"#, "x".repeat(100));
    let shell = Shell::with(&[DATA, ("r.jsonl", &row)]);
    let output = shell.out("render t.json --rows r.jsonl --max-output 20");
    assert_eq!(output, r#"{"data":1}"#);
    let script = "clavis extract t.json /dev/zero --max-output 300000000";
    let error = capped(&shell, 1024, script).2;
    assert!(error.contains("(300000000 bytes)"), "{error}");
}
