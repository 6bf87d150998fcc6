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
    let features = "--features=serde/derive,indexmap/serde";
    project.run(&["add", "serde", "indexmap", features]);

    let messages = project.build_messages();
    let compares_whole = is_snapshot_version();
    let overwrites = std::env::var_os("OVERWRITE_SNAPSHOTS").is_some();
    assert!(compares_whole || !overwrites, "use {SNAPSHOT_VERSION}x");
    let mut failures = String::new();
    for program in programs {
        let printed = printed_for(&program, &messages, &project);
        assert!(printed.contains("error"), "{program} compiles");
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

/// The wording of system errors and paths also differs between platforms.
fn is_snapshot_version() -> bool {
    let version = Command::new("rustc").arg("--version").output().unwrap();
    cfg!(target_os = "linux") && version.stdout.starts_with(SNAPSHOT_VERSION.as_bytes())
}

/// The diagnostics of one program, without the paths of this checkout.
fn printed_for(program: &str, messages: &[Value], project: &Project) -> String {
    let diagnostics = messages
        .iter()
        .filter(|line| line["target"]["name"] == program)
        .map(|line| &line["message"])
        .filter(|message| message["spans"][0].is_object());
    let text: String = diagnostics
        .map(|message| message["rendered"].as_str().unwrap())
        .collect();
    let text = text
        .replace(project.0.to_str().unwrap(), "$DIR")
        .replace(checkout().to_str().unwrap(), "$CHECKOUT");
    format!("{}\n", text.trim_end())
}

/// What every version must print for each diagnostic: our message, and its place in the program.
fn messages_and_places(printed: &str) -> Vec<String> {
    let mut kept = Vec::new();
    let mut is_in_message = false;
    for line in printed.lines() {
        is_in_message |= line.starts_with("error") || line.starts_with("warning");
        if is_in_message {
            kept.push(without_system_error(line).replace('\\', "/"));
        }
        // rustc's arrow ends the message. An arrow inside our message is indented further.
        is_in_message &= !line.find("--> ").is_some_and(|column| column <= 3);
    }
    kept
}

fn without_system_error(line: &str) -> &str {
    match line.rsplit_once(": ") {
        Some((ours, theirs)) if theirs.contains("(os error") => ours,
        _ => line,
    }
}
