//! Writes a macro call for each row that loads, and for a few hundred random templates.

#[allow(dead_code)]
#[path = "src/case.rs"]
mod case;
#[allow(dead_code)]
#[path = "src/random.rs"]
mod random;

use std::collections::BTreeSet;
use std::fmt::Write;

use case::Case;

fn main() {
    println!("cargo::rerun-if-changed=cases");
    let seeds = (0..)
        .map(random::case)
        .filter(|case| case.load(&case.options()).is_ok());
    let mut rows = String::new();
    for case in Case::all().into_iter().chain(seeds.take(300)) {
        let Ok(template) = case.load(&case.options()) else {
            continue;
        };
        let typed = typed(&case, &template).map_or("None".into(), |code| format!("Some({code})"));
        let (id, arguments) = (case.text("id").unwrap(), case.arguments(&[]));
        writeln!(
            rows,
            "Compiled {{ id: {id:?}, template: clavis::clavis!({arguments}), typed: {typed} }},"
        )
        .unwrap();
    }
    let out = std::path::PathBuf::from(std::env::var_os("OUT_DIR").unwrap());
    std::fs::write(out.join("compiled.rs"), format!("&[{rows}]")).unwrap();
}

/// A function that renders the row through a derived struct with one `Value` for each name. It
/// also declares the row's builder, which shows that one compiles.
fn typed(case: &Case, template: &clavis::Template) -> Option<String> {
    let settings = case.settings();
    let limited = settings
        .keys()
        .any(|name| name.starts_with("max_") || name.ends_with("_schema"));
    let id = case.text("id")?;
    if limited
        || settings
            .get("dialect")
            .is_some_and(|dialect| dialect == "calls")
        || id.contains("dynamic-only")
        || id.starts_with("schema")
    {
        return None;
    }
    let first_key = |path: &str| match path.strip_prefix("['") {
        Some(rest) => rest.split("']").next().map(str::to_owned),
        None => path.split(['.', '[']).next().map(str::to_owned),
    };
    let keys: BTreeSet<_> = template
        .variables()
        .into_iter()
        .filter_map(first_key)
        .collect();
    let (mut fields, mut values) = (String::new(), String::new());
    for (number, key) in keys.iter().enumerate() {
        write!(
            fields,
            "#[clavis(rename = {key:?})] field{number}: Option<&'a Value>,"
        )
        .unwrap();
        write!(values, "field{number}: context.get({key:?}),").unwrap();
    }
    let arguments = case.arguments(&["recursive"]);
    Some(format!(
        "|context| {{
            clavis::clavis!(struct _Built = {arguments});
            #[derive(clavis::Payload)]
            #[clavis({arguments})]
            struct Derived<'a> {{ {fields} _context: &'a Value }}
            clavis::Payload::render_string(&Derived {{ {values} _context: context }})
        }}"
    ))
}
