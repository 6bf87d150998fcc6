//! Each kind of mistake is a program in `ui/`, beside a snapshot of what the compiler prints for it.
// The messages of rustc name types, so they are kept for one set of features.
#![cfg(all(feature = "schema", feature = "yaml"))]

#[path = "../../scratch/mod.rs"]
mod scratch;

use std::fs;
use std::path::Path;
use std::process::Command;

use scratch::{Project, checkout};
use serde_json::Value;

/// rustc's notes and layout change between versions, so only this one must print the snapshots whole.
const SNAPSHOT_VERSION: &str = "rustc 1.95.";
/// The files of the table of cases that the programs name, below `../cases`.
const SCHEMAS: [&str; 3] = ["orders.json", "replies/api.json", "schemas/api.yaml"];

#[test]
fn mistakes_get_their_messages() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/ui");
    let project = Project::new("mistakes", &["schema", "time", "yaml"]);
    let mut programs = Vec::new();
    for entry in fs::read_dir(&folder).unwrap() {
        let name = entry.unwrap().file_name().into_string().unwrap();
        let contents = fs::read(folder.join(&name)).unwrap();
        project.write(&format!("src/bin/{name}"), contents);
        programs.extend(name.strip_suffix(".rs").map(str::to_owned));
    }
    assert!(programs.len() > 50, "{programs:?}");
    for schema in SCHEMAS {
        let path = checkout().join("tests/engines/cases/files").join(schema);
        project.write(&format!("src/cases/{schema}"), fs::read(path).unwrap());
    }
    let features = "--features=serde/derive,indexmap/serde";
    project.run(&["add", "serde", "indexmap", features]);

    let messages = project.build_messages();
    let compares_whole = compares_whole();
    let overwrites = std::env::var_os("OVERWRITE_SNAPSHOTS").is_some();
    assert!(compares_whole || !overwrites, "use {SNAPSHOT_VERSION}x");
    let mut failures = String::new();
    for program in programs {
        let printed = printed_for(&program, &messages);
        assert!(printed.contains("error"), "{program} compiles");
        let lacks_file = printed.contains("(os error");
        assert_eq!(lacks_file, program == "absent_file", "{printed}");
        let path = folder.join(format!("{program}.stderr"));
        if overwrites {
            fs::write(&path, &printed).unwrap();
        }
        let snapshot = fs::read_to_string(path).expect(&program);
        let is_right = match compares_whole {
            true => printed == snapshot,
            false => messages_and_places(&printed) == messages_and_places(&snapshot),
        };
        if !is_right {
            failures +=
                &format!("## {program} should print:\n{snapshot}\n## It prints:\n{printed}\n");
        }
    }
    assert!(failures.is_empty(), "{failures}");
}

/// Whether snapshots are compared whole. Paths and system errors are worded as on Linux.
fn compares_whole() -> bool {
    let version = Command::new("rustc").arg("--version").output().unwrap();
    cfg!(target_os = "linux") && version.stdout.starts_with(SNAPSHOT_VERSION.as_bytes())
}

/// The errors of one program, without the path of this checkout.
fn printed_for(program: &str, messages: &[Value]) -> String {
    let errors = messages
        .iter()
        .filter(|line| line["target"]["name"] == program)
        .map(|line| &line["message"])
        .filter(|message| message["level"] == "error" && message["spans"][0].is_object());
    let text: String = errors
        .map(|message| message["rendered"].as_str().unwrap())
        .collect();
    let text = text.replace(checkout().to_str().unwrap(), "$CHECKOUT");
    format!("{}\n", text.trim_end())
}

/// What every version must print for each error: our message, and its place in the program.
fn messages_and_places(printed: &str) -> Vec<String> {
    let mut kept = Vec::new();
    let mut is_in_message = false;
    for line in printed.lines() {
        // After an unknown field, Rust 1.88 adds an error that it cannot infer a type.
        is_in_message |= line.starts_with("error") && !line.starts_with("error[E0282]");
        if is_in_message {
            kept.push(without_modules(our_words(line.trim_start())).replace('\\', "/"));
        }
        // rustc's arrow ends the message. An arrow inside our message is indented further.
        is_in_message &= line.find("--> ").is_none_or(|column| column > 3);
    }
    kept
}

/// A line of a message, without the words of rustc and of the operating system.
fn our_words(line: &str) -> &str {
    if line.starts_with("error[E0609]") {
        // rustc itself reports a field that a nested struct lacks.
        line.split(" on type").next().unwrap()
    } else if line.starts_with("error: use of deprecated") {
        line.split_once("`: ").unwrap().1
    } else if line.contains("(os error") {
        line.rsplit_once(": ").unwrap().0
    } else {
        line
    }
}

/// `line` with each path cut to its last name, since versions differ in which types they qualify.
fn without_modules(line: &str) -> String {
    let is_in_name = |char: char| char.is_alphanumeric() || char == '_';
    let parts = line.split_inclusive("::");
    parts
        .map(|part| match part.strip_suffix("::") {
            Some(module) => module.trim_end_matches(is_in_name),
            None => part,
        })
        .collect()
}
