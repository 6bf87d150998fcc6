//! A workspace of 20,000 Rust files, of which 200 have a template.

use std::path::Path;
use std::thread::sleep;
use std::time::Duration;

use serde_json::json;

use crate::client::Client;
use crate::{TEMPLATE, report, template_with_key};

const PACKAGES: usize = 200;
const FILES_PER_PACKAGE: usize = 100;
const OPENS: usize = 9;
const EDITS: usize = 200;
const DISK_CHANGES: usize = 5;
/// Spreads the edits over several seconds, so that some of them meet a scan.
const PAUSE: Duration = Duration::from_millis(20);

/// About 3 kB of Rust with no macro call.
fn module(number: usize) -> String {
    let function = |at| {
        format!(
            "/// Sums the even sizes.\npub fn sum{at}(item: &Item{number}) -> usize {{\n    item.sizes.iter().filter(|size| *size % 2 == 0).sum::<usize>() + {at}\n}}\n\n"
        )
    };
    let functions: String = (0..20).map(function).collect();
    format!("pub struct Item{number} {{\n    pub sizes: Vec<usize>,\n}}\n\n{functions}")
}

/// A file whose struct has the template `ask.json`, with `option` set to true.
fn library(schema: &str, option: &str) -> String {
    let options =
        format!(r#"include_str!("ask.json"), {option} = true, output_schema = {schema:?}"#);
    let fields = "model: String, temperature: Option<f64>, tools: Vec<Tool>, history: Vec<Turn>";
    format!("#[derive(Clavis)]\n#[clavis({options})]\nstruct Ask {{ {fields} }}\n\n") + &module(0)
}

fn write_workspace(folder: &Path, schema: &str) {
    for package in 0..PACKAGES {
        let source = folder.join(format!("package{package}/src"));
        std::fs::create_dir_all(&source).unwrap();
        std::fs::write(source.with_file_name("Cargo.toml"), "").unwrap();
        std::fs::write(source.join("lib.rs"), library(schema, "strict")).unwrap();
        std::fs::write(source.join("ask.json"), TEMPLATE).unwrap();
        for number in 1..FILES_PER_PACKAGE {
            std::fs::write(source.join(format!("module{number}.rs")), module(number)).unwrap();
        }
    }
}

pub fn measure(schema: &str, watches_files: bool) {
    let folder = tempfile::tempdir().unwrap();
    write_workspace(folder.path(), schema);
    let root = format!("file://{}", folder.path().display());
    let uri = |package: usize, name: &str| format!("{root}/package{package}/src/{name}");
    // The edits go to the last of the open templates, so that they gain nothing from the order.
    let (template, rust) = (uri(OPENS, "ask.json"), uri(OPENS, "lib.rs"));
    let mut client = Client::start(&root, watches_files);

    let mut open = |package| {
        let template = uri(package, "ask.json");
        client.time(&template, "[]", |client| client.open(&template, TEMPLATE))
    };
    println!("first diagnostics: {:.2?}", open(0));
    report("open", (1..=OPENS).map(open).collect());

    let edits = (1..=EDITS).map(|edit| {
        sleep(PAUSE);
        client.time(&template, &format!("`key{edit}`"), |client| {
            client.edit(&template, edit, &template_with_key(edit))
        })
    });
    report("edit to a template", edits.collect());

    client.open(&rust, &library(schema, "strict"));
    let edits = (1..=EDITS).map(|edit| {
        sleep(PAUSE);
        let option = format!("option{edit}");
        client.time(&template, &format!("`{option}`"), |client| {
            client.edit(&rust, edit, &library(schema, &option))
        })
    });
    report("edit to a Rust file", edits.collect());

    // Each change comes just after the last one has shown, which is the worst moment for polling.
    let changes = (1..=DISK_CHANGES).map(|change| {
        let option = format!("saved{change}");
        client.time(&uri(1, "ask.json"), &format!("`{option}`"), |client| {
            let path = folder.path().join("package1/src/lib.rs");
            std::fs::write(path, library(schema, &option)).unwrap();
            if watches_files {
                let changes = json!({"changes": [{"uri": uri(1, "lib.rs"), "type": 2}]});
                client.notify("workspace/didChangeWatchedFiles", changes);
            }
        })
    });
    report("change on disk", changes.collect());
}
