//! The macros in crates as people lay them out.

#[path = "../../scratch/mod.rs"]
mod scratch;

use scratch::{Project, checkout, shared_target};

const LINTS: &str = "//! A crate.\n#![forbid(unsafe_code)]\n#![deny(warnings, missing_docs, unreachable_pub, clippy::pedantic)]\n";

#[test]
fn a_workspace_with_a_renamed_and_a_re_exported_dependency() {
    let project = Project::new("workspace", &[]);
    project.write(
        "Cargo.toml",
        "[workspace]\nmembers = [\"old\", \"app\"]\nresolver = \"3\"",
    );
    let renamed = format!(
        "templates = {{ package = \"clavis-json\", path = {:?} }}",
        checkout()
    );
    project.write(
        "old/Cargo.toml",
        format!("[package]\nname = \"old\"\nedition = \"2021\"\n[dependencies]\n{renamed}"),
    );
    project.write(
        "old/src/lib.rs",
        format!("{LINTS}{}", include_str!("../../scratch/library.rs.txt")),
    );
    project.write("old/src/top.json", r#""top ${n}""#);
    project.write(
        "old/src/nested/mod.rs",
        "pub(crate) static T: templates::Template = templates::clavis!(include_str!(\"t.json\"));",
    );
    project.write(
        "old/src/nested/t.json",
        r#"{"$include": "../../shared.md"}"#,
    );
    project.write("old/shared.md", "first ${n}");
    project.write("app/Cargo.toml", "[package]\nname = \"app\"\nedition = \"2024\"\n[dependencies]\nold = { path = \"../old\" }");
    project.write(
        "app/src/main.rs",
        format!("{LINTS}{}", include_str!("../../scratch/program.rs.txt")),
    );
    project.write("app/src/own.json", r#"["<<n>>"]"#);
    let expected = |first: &str, own: &str| {
        format!("\"{first} 1\"\n\"top 1\"\n{own}\n[1,\"x\"]\n{{\"all\":[\"A\"]}}\n[2]\n")
    };
    assert_eq!(project.run(&["run"]), expected("first", "[1]"));

    project.write("old/shared.md", "second ${n}");
    project.write("app/src/own.json", r#"["<<n>>", 0]"#);
    assert_eq!(project.run(&["run"]), expected("second", "[1,0]"));

    let binary =
        std::fs::read(shared_target().join(format!("debug/app{}", std::env::consts::EXE_SUFFIX)))
            .unwrap();
    assert!(!String::from_utf8_lossy(&binary).contains(project.0.join("old").to_str().unwrap()));
    assert!(project.run(&["test", "--doc"]).contains("1 passed"));
    project.run(&["clippy"]);
    let docs = project.cargo(&["doc", "--no-deps", "--package", "old"]);
    assert_eq!(String::from_utf8_lossy(&docs.stderr), "");
    let page =
        std::fs::read_to_string(shared_target().join("doc/old/struct.ListBuilder.html")).unwrap();
    assert!(page.contains("Fills <code>${names}</code>. Required."));
}

#[test]
fn a_feature_that_is_off_is_named() {
    let project = Project::new("plain", &[]);
    let calls = "let _ = clavis::clavis!(\"a: 1\", format = \"yaml\");\nlet _ = clavis::clavis!([], output_schema = \"s.json\");";
    project.write("src/main.rs", format!("fn main() {{ {calls} }}"));
    let errors = project.errors();
    assert!(
        errors[0].1.contains("feature `yaml`") && errors[1].1.contains("feature `schema`"),
        "{errors:?}"
    );
}

#[test]
fn files_are_found_below_a_folder_with_a_hash_sign_a_space_and_other_letters() {
    let project = Project::new("folder", &["schema", "time", "yaml"]);
    let operation = r#"{"operationId": "order",
        "requestBody": {"content": {"application/json": {"schema": {"$ref": "shared%20parts/order.json"}}}},
        "responses": {"200": {"content": {"application/json": {"schema": {"$ref": "shared%20parts/order.json"}}}}}}"#;
    let api = format!(r#"{{"openapi": "3.1.0", "paths": {{"/": {{"post": {operation}}}}}}}"#);
    project.write("src/api.json", api);
    project.write(
        "src/shared parts/order.json",
        r#"{"required": ["cups"], "properties": {"cups": {"type": "integer", "maximum": 3}}}"#,
    );
    project.write("src/order.json", r#"{"cups": {"$include": "thé.json"}}"#);
    project.write("src/thé.json", r#""${cups}""#);
    project.write("src/main.rs", include_str!("../../scratch/folder.rs.txt"));
    let rendered = "Ok(\"{\\\"cups\\\":3}\") Err(Schema)\n";
    assert_eq!(
        project.run(&["run"]),
        format!("{rendered}{rendered}{rendered}Ok(Served {{ cups: 2 }})\n")
    );
}
