//! The types and descriptions that a reply schema gives to the parts of a template.

use clavis_schema::Schemas;
use clavis_syntax::analysis::pattern::ReversedTemplate;
use clavis_syntax::analysis::pattern::declared::{PartDeclaration, ReplyType};
use clavis_syntax::config::Config;
use clavis_syntax::parse::{Input, parse};
use clavis_syntax::source::Source;

const API: &str = concat!(
    env!("CARGO_MANIFEST_DIR"),
    "/../tests/engines/cases/files/replies/api.json"
);

/// The declarations of `template` under the schema `name`, inner parts first.
fn declarations(name: &str, template: &str, unchecked: &[&str]) -> Vec<PartDeclaration> {
    let config = Config {
        reply_schema: Some(format!("{API}#/components/schemas/{name}")),
        unchecked: unchecked.iter().map(ToString::to_string).collect(),
        ..Config::default()
    };
    let source = Source::new(String::new(), None, template.to_owned());
    let tree = parse(Input::Text(source), &config)
        .unwrap()
        .finish()
        .unwrap();
    let pattern = ReversedTemplate::of(&tree);
    let schemas = Schemas::load(&tree, &config, None).unwrap();
    let mut all = schemas.reply_declarations(&pattern);
    (0..pattern.parts.len())
        .filter_map(|id| all.remove(&id))
        .collect()
}

#[test]
fn each_schema_has_its_type() {
    use ReplyType::{Bool, F32, F64, I64, U64, Value};
    let list = |of| ReplyType::Vec(Box::new(of));
    for (key, expected) in [
        ("flag", Some(Bool)),
        ("big", Some(U64)),
        ("level", Some(I64)),
        ("ratio", Some(F64)),
        ("amount", Some(F64)),
        ("model", Some(ReplyType::String)),
        ("vectors", Some(list(list(F32)))),
        ("gaps", Some(Value)),
        ("parts", Some(Value)),
        ("mixed", Some(Value)),
        ("tree", Some(Value)),
        ("any", None),
    ] {
        let template = format!(r#"{{"{key}": "${{x?}}"}}"#);
        assert_eq!(
            declarations("Types", &template, &[])[0].of,
            expected,
            "{key}"
        );
    }
}

#[test]
fn an_unchecked_place_has_no_type() {
    let template = r#"{"usage": {"total": "${n?}"}}"#;
    assert_eq!(
        declarations("Answer", template, &[])[0].of,
        Some(ReplyType::I64)
    );
    assert_eq!(declarations("Answer", template, &["/usage"])[0].of, None);
}

#[test]
fn placeholders_and_loops_have_descriptions() {
    let template = r#"{"id": "${id}", "parts": {"$for": "${parts}", "$each": {"type": "text"}}}"#;
    let all = declarations("Answer", template, &[]);
    let descriptions = Vec::from_iter(all.iter().filter_map(|one| one.description.as_deref()));
    assert_eq!(descriptions, ["The answer's number.", "What was said."]);
}
