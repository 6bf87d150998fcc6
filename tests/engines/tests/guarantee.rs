//! On random templates and schemas, `strict` refuses exactly the documents that another validator refuses.

use clavis::{Error, ErrorKind, Options, Payload, Template};
use clavis_engines::guarantee::{context, source_and_schema};
use serde_json::Value;

const CONTEXTS: u64 = 100;

/// The strict derive of one seed.
struct Guaranteed {
    seed: u64,
    schema_path: &'static str,
    render: fn(&Value) -> Result<String, Error>,
}

static GUARANTEED: &[Guaranteed] = include!(concat!(env!("OUT_DIR"), "/guaranteed.rs"));

#[test]
fn a_strict_render_fails_exactly_where_boon_refuses_the_document() {
    let mut failures = Vec::new();
    let (mut accepted, mut refused, mut refused_when_empty) = (0, 0, 0);
    for case in GUARANTEED {
        let (source, schema) = source_and_schema(case.seed);
        let (mut schemas, mut compiler) = (boon::Schemas::new(), boon::Compiler::new());
        compiler.add_resource("urn:schema", schema.clone()).unwrap();
        let index = compiler.compile("urn:schema", &mut schemas).unwrap();
        let options = Options::new().strict(true).allow_unknown_keys(true);
        let unchecked = Template::parse_with(&source, &options).unwrap();
        let checked =
            Template::parse_with(&source, &options.output_schema(case.schema_path)).unwrap();
        for context in (0..CONTEXTS).map(context) {
            let document = unchecked.render_string(&context).unwrap();
            let expected = if schemas.validate(&document.parse().unwrap(), index).is_ok() {
                accepted += 1;
                Ok(document.clone())
            } else {
                refused += 1;
                refused_when_empty += usize::from(document.contains("[]"));
                Err(ErrorKind::Schema)
            };
            let results = [(case.render)(&context), checked.render_string(&context)]
                .map(|result| result.map_err(|error| error.kind()));
            if results.iter().any(|result| *result != expected) {
                failures.push(format!(
                    "seed {}: {source}\nschema {schema}\ndocument {document}\n\
                     derive and interpreter {results:?}, boon {expected:?}",
                    case.seed
                ));
                break;
            }
        }
    }
    assert!(
        failures.is_empty(),
        "{} templates fail:\n\n{}",
        failures.len(),
        failures.join("\n\n")
    );
    assert!(
        accepted > 3000 && refused > 3000 && refused_when_empty > 500,
        "too little is tested: {accepted} accepted, {refused} refused, {refused_when_empty} of them with an empty array"
    );
}
