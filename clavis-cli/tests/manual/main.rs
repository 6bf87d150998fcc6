//! The manual says what happens. docs/architecture.md has the conventions that its pages follow.
#![cfg(unix)]

mod openai;
mod page;
mod reader;
#[path = "../../../tests/scratch/mod.rs"]
mod scratch;

use std::fmt::Write;
use std::fs::read_to_string;

use page::Page;
use reader::{Reader, documents};
use scratch::{Project, checkout, shared_target};

#[test]
fn each_command_prints_what_its_page_shows() {
    std::thread::scope(|scope| {
        for page in Page::all() {
            let thread = std::thread::Builder::new().name(page.name);
            let read = move || {
                let mut reader = Reader::new();
                page.blocks.iter().for_each(|block| reader.follow(block));
            };
            thread.spawn_scoped(scope, read).unwrap();
        }
    });
}

/// A macro that gives the output on which a compiled and a parsed template agree.
const BOTH_ENGINES: &str = "macro_rules! render {
    ($compiled:expr, $parsed:expr, $context:expr) => {{
        let context = clavis::Context::parse($context.as_bytes(), &clavis::Options::new())?;
        let output = $compiled.render_string(&context)?;
        assert_eq!(output, $parsed.render_string(&context)?);
        output
    }};
}\n";

#[test]
fn each_snippet_and_each_example_in_a_table_runs() {
    let project = Project::new("manual", &["schema", "time", "yaml"]);
    let (mut modules, mut calls) = (BOTH_ENGINES.to_owned(), String::new());
    for page in Page::all() {
        let name = &page.name;
        let mut bodies = Vec::new();
        for block in &page.blocks {
            match &block.file {
                Some(file) => project.write(&format!("src/{name}/{file}"), &block.text),
                None if block.language == "rust" => bodies.push(block.text.clone()),
                None => {}
            }
        }
        bodies.extend(page.examples.iter().map(|(example, result)| {
            let source = serde_json::to_string(example).unwrap();
            format!(
                "let output = render!(clavis::clavis!({source:?}), clavis::Template::parse({source:?})?, include_str!(\"context.json\"));
                assert_eq!(output, {result:?});"
            )
        }));
        if name == "recipes" {
            bodies.extend(recipes(&page));
        }
        let mut module = String::new();
        for (number, body) in bodies.iter().enumerate() {
            let function = format!("snippet_{number}");
            writeln!(
                module,
                "pub fn {function}() -> crate::Outcome {{\n{body}\nOk(()) }}"
            )
            .unwrap();
            writeln!(
                calls,
                "{name}::{function}().expect(\"{name}::{function}\");"
            )
            .unwrap();
        }
        project.write(&format!("src/{name}/mod.rs"), module);
        writeln!(modules, "mod {name};").unwrap();
    }
    assert!(calls.lines().count() > 100, "{calls}");
    let outcome = "type Outcome = Result<(), Box<dyn std::error::Error>>;";
    project.write(
        "src/main.rs",
        format!("#![deny(warnings)]\n{modules}\n{outcome}\nfn main() {{\n{calls}}}"),
    );
    project.run(&[
        "add",
        "serde_json",
        "serde",
        "schemars",
        "--features",
        "serde/derive",
    ]);
    project.run(&["run"]);
}

/// For each recipe with a context, code that renders it in both engines.
fn recipes(page: &Page) -> impl Iterator<Item = String> {
    page.blocks.iter().filter_map(|block| {
        let command = block.text.strip_prefix("clavis render ")?.trim_end();
        let (template, context) = command.split_once(" --strict -c ")?;
        let output = template.replace(".json", ".output.json");
        Some(format!(
            "let output = render!(
                clavis::clavis!(include_str!({template:?}), strict = true),
                clavis::Template::from_path(\"src/recipes/{template}\", &clavis::Options::new().strict(true))?,
                include_str!({context:?})
            );
            assert_eq!(output.parse::<serde_json::Value>()?, include_str!({output:?}).parse::<serde_json::Value>()?);"
        ))
    })
}

#[test]
fn the_recipes_are_the_files_of_their_folder() {
    let page = Page::all().into_iter().find(|page| page.name == "recipes");
    let folder = checkout().join("examples/recipes");
    let mut shown = 0;
    for block in page.unwrap().blocks {
        let Some(file) = block.file else { continue };
        let text = read_to_string(folder.join(&file)).unwrap();
        if file.contains(".output.") {
            assert_eq!(documents(&text), documents(&block.text), "{file}");
        } else {
            assert_eq!(text, block.text, "{file}");
        }
        shown += 1;
    }
    assert_eq!(shown, folder.read_dir().unwrap().count());
}

/// The file and the anchor of a link's target.
fn split_target(target: &str) -> (&str, &str) {
    target.split_once('#').unwrap_or((target, ""))
}

#[test]
fn each_link_leads_to_a_file_and_a_heading() {
    let pages = Page::all();
    for page in &pages {
        for link in &page.links {
            let (file, anchor) = split_target(link);
            let path = match file {
                "" => page.path.clone(),
                file => page.path.with_file_name(file),
            };
            let is_there = |other: &Page| {
                other.path.file_name() == path.file_name() && other.anchors.contains(&anchor.into())
            };
            assert!(path.exists(), "{}: {link}", page.name);
            assert!(
                anchor.is_empty() || pages.iter().any(is_there),
                "{}: {link}",
                page.name
            );
        }
    }
}

#[test]
fn cargo_doc_has_each_page_with_links_that_work() {
    let project = Project::new("documented", &[]);
    project.write("src/lib.rs", "");
    project.run(&["doc", "--no-deps", "--package", "clavis-json"]);
    let root = shared_target().join("doc/clavis");
    for page in Page::all() {
        let path = match &*page.name {
            "readme" => root.join("index.html"),
            name => root.join(format!("manual/{name}/index.html")),
        };
        let html = read_to_string(&path).unwrap();
        let (_, docs) = html.split_once("class=\"docblock\"").unwrap();
        let targets = ["href=\"", "src=\""].map(|attribute| docs.split(attribute).skip(1));
        let mut found = 0;
        for target in targets.into_iter().flatten() {
            let (target, _) = target.split_once('"').unwrap();
            found += 1;
            if target.starts_with("data:") {
                continue;
            }
            let (file, anchor) = split_target(target);
            let linked = match file {
                "" => html.clone(),
                file => read_to_string(path.with_file_name(file)).expect(target),
            };
            // rustdoc keeps some ids for itself, and then numbers the heading's.
            let is_heading = linked.contains(&format!(" id=\"{anchor}\""))
                && !linked.contains(&format!(" id=\"{anchor}-1\""));
            assert!(anchor.is_empty() || is_heading, "{}: {target}", page.name);
        }
        assert!(found >= page.anchors.len(), "{}", page.name);
    }
}
