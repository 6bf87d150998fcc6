//! Writes a strict derive for each of some random templates with output schemas.

use std::fmt::Write;
use std::path::Path;

use clavis::{Options, Template};

use crate::guarantee::{NAMES, source_and_schema};

/// Each costs about a tenth of a second to compile.
const COUNT: usize = 150;

/// Writes `guaranteed.rs` and the schemas that it names into the folder `out`.
pub fn write(out: &Path) {
    let loads = |seed: u64| {
        let (source, schema) = source_and_schema(seed);
        let path = out.join(format!("schema-{seed}.json"));
        std::fs::write(&path, schema.to_string()).unwrap();
        let options = Options::new().strict(true).allow_unknown_keys(true);
        let loaded = Template::parse_with(&source, &options.output_schema(path.to_str().unwrap()));
        let reads_context = loaded.is_ok_and(|template| !template.variables().is_empty());
        reads_context.then_some((seed, source, path))
    };
    let mut rows = String::new();
    for (seed, source, path) in (0..).filter_map(loads).take(COUNT) {
        let names = NAMES
            .iter()
            .filter(|name| source.contains(&format!("${{{name}")));
        let (fields, values): (String, String) = names
            .map(|name| {
                (
                    format!("{name}: &'a Value,"),
                    format!("{name}: &context[{name:?}],"),
                )
            })
            .unzip();
        writeln!(
            rows,
            "Guaranteed {{ seed: {seed}, schema_path: {path:?}, render: |context| {{
                #[derive(Payload)]
                #[clavis({source:?}, output_schema = {path:?}, strict = true, allow_unknown_keys = true)]
                struct Strict<'a> {{ {fields} }}
                Strict {{ {values} }}.render_string()
            }} }},"
        )
        .unwrap();
    }
    std::fs::write(out.join("guaranteed.rs"), format!("&[{rows}]")).unwrap();
}
