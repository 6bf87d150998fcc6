//! Every row gives its result in every engine, and the engines agree on random templates.

#[path = "../../scratch/mod.rs"]
mod scratch;

use clavis::{Context, Error, ErrorKind, OnMissing, Options, Template};
use clavis_engines::case::Case;
use clavis_engines::{COMPILED, Compiled, Render, random};
use serde::ser::{Serialize, SerializeStruct, Serializer};
use serde_json::Value;

/// A result in a form that can be compared between engines. Only their file names differ.
fn outcome(result: Result<String, Error>) -> Result<String, String> {
    result.map_err(|error| {
        let at = error
            .location()
            .map(|at| (at.line(), at.column(), at.pointer()));
        format!(
            "{}: {} {:?} {at:?}",
            error.kind(),
            error.message(),
            error.help()
        )
    })
}

fn parse(json: &str) -> Value {
    serde_json::from_str(json).unwrap()
}

/// What is wrong with `result` as the result of `case`.
fn judge(case: &Case, result: &Result<String, Error>) -> Option<String> {
    let right = match result {
        Ok(json) => {
            case.text("text").as_ref() == Some(json)
                || case
                    .raw("output")
                    .is_some_and(|output| parse(output) == parse(json))
        }
        Err(error) => {
            let at = error
                .location()
                .map(|at| format!("{}:{}", at.line(), at.column()));
            case.text("error") == Some(error.kind().to_string())
                && case
                    .text("message")
                    .is_none_or(|part| error.to_string().contains(&part))
                && case.text("at").is_none_or(|place| Some(place) == at)
                && error.faults().count()
                    == case.raw("faults").map_or(1, |count| count.parse().unwrap())
        }
    };
    (!right).then(|| format!("{}: {result:?}", case.text("id").unwrap()))
}

/// A value that is not read in place. Its objects serialize as structs, or else as maps.
struct Serialized<'v> {
    value: &'v Value,
    as_structs: bool,
}

impl Serialize for Serialized<'_> {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        let inner = |value| Serialized { value, ..*self };
        match self.value {
            Value::Array(items) => to.collect_seq(items.iter().map(inner)),
            Value::Object(entries) if self.as_structs => {
                let mut fields = to.serialize_struct("Object", entries.len())?;
                for (key, value) in entries {
                    fields.serialize_field(key.clone().leak(), &inner(value))?;
                }
                fields.end()
            }
            other => other.serialize(to),
        }
    }
}

/// Renders in all four ways and from each kind of context, which must all agree.
fn render(template: &Template, context: &Value) -> Result<String, Error> {
    let text = template.render_string(context);
    for as_structs in [true, false] {
        let serialized = template.render_string(&Serialized {
            value: context,
            as_structs,
        });
        // Such a context is serialized before the render, so it meets `max_depth` at no placeholder.
        if let (Err(ours), Err(theirs)) = (&serialized, &text)
            && theirs.kind() == ErrorKind::Limit
        {
            assert_eq!(
                (ours.kind(), ours.message()),
                (theirs.kind(), theirs.message())
            );
            continue;
        }
        assert_eq!(
            outcome(serialized),
            outcome(text.clone()),
            "{template:?} {context}"
        );
    }
    let value = template.render(context);
    let mut appended = b"[1,".to_vec();
    let mut written = Vec::new();
    assert_eq!(
        template.render_into(context, &mut appended).is_ok(),
        text.is_ok()
    );
    assert_eq!(
        template.render_writer(context, &mut written).is_ok(),
        text.is_ok()
    );
    let json = text.as_deref().unwrap_or_default();
    assert_eq!(
        (&appended[3..], &written[..]),
        (json.as_bytes(), json.as_bytes())
    );
    // Text can hold an integer that a `Value` cannot.
    let has_wide_integer = json
        .split(['[', ']', ',', ':', '}'])
        .filter_map(|token| token.parse::<i128>().ok())
        .any(|int| i64::try_from(int).is_err() && u64::try_from(int).is_err());
    if has_wide_integer
        && value.as_ref().is_err_and(|error| {
            error.kind() == ErrorKind::Type && error.message().contains("too large for a `Value`")
        })
    {
        return text;
    }
    assert_eq!(
        text.as_deref().map(parse).map_err(Error::kind),
        value.map_err(|error| error.kind())
    );
    text
}

/// Compares generated code with the interpreter on one context, and says whether the builder could
/// hold it.
fn compare(case: &Case, compiled: &Compiled, parsed: &Template, context: &Value) -> bool {
    let about = format!("{}\n{:?}\n{context}", compiled.id, case.source());
    assert_eq!(
        outcome(render(&compiled.template, context)),
        outcome(render(parsed, context)),
        "{about}"
    );
    let Some(typed) = &compiled.typed else {
        return false;
    };
    let mut options = case.options().recursive(false);
    match case.settings().get("on_missing") {
        // Only a dynamic `$let` name remembers the placeholder that it was missing in.
        Some(mode)
            if mode == "ignore" && case.source().is_some_and(|source| source.contains("$let")) =>
        {
            return false;
        }
        Some(_) => {}
        None if case.settings().contains_key("strict") => {}
        None => options = options.on_missing(OnMissing::Omit),
    }
    let expected = case
        .load(&options)
        .unwrap()
        .render_string(context)
        .map_err(|error| error.kind());
    let outcome = |render: Render| Some(render(context)?.map_err(|error| error.kind()));
    match outcome(typed.derived) {
        Some(derived) => assert_eq!(derived, expected, "derive of {about}"),
        None => assert!(expected.is_err(), "no derive of {about}"),
    }
    outcome(typed.built)
        .inspect(|built| assert_eq!(*built, expected, "builder of {about}"))
        .is_some()
}

#[test]
fn every_row_gives_its_result() {
    let mut failures = Vec::new();
    let mut built = 0;
    for case in Case::all() {
        let context = case.raw("context").unwrap_or("{}");
        let exact = Context::parse(context.as_bytes(), &Options::new()).unwrap();
        let compiled = COMPILED
            .iter()
            .find(|compiled| Some(compiled.id) == case.text("id").as_deref());
        let loaded = case.load(&case.options());
        assert_eq!(compiled.is_some(), loaded.is_ok());
        if let (Some(document), Ok(parsed)) = (case.raw("document"), &loaded) {
            let extract = |template: &Template| {
                template
                    .extract::<Value>(document)
                    .map(|context| context.to_string())
            };
            let results = [extract(parsed), extract(&compiled.unwrap().template)];
            failures.extend(results.iter().filter_map(|result| judge(&case, result)));
            let [parsed, generated] = results.map(outcome);
            assert_eq!(parsed, generated);
            continue;
        }
        failures.extend(judge(
            &case,
            &loaded
                .clone()
                .and_then(|template| template.render_string(&exact)),
        ));
        if let (Some(compiled), Ok(parsed)) = (compiled, loaded) {
            failures.extend(judge(&case, &compiled.template.render_string(&exact)));
            assert_eq!(compiled.template.variables(), parsed.variables());
            let warnings = |template: &Template| {
                Vec::from_iter(template.warnings().into_iter().map(|warning| {
                    (
                        warning.kind(),
                        warning.message().to_owned(),
                        warning.location().map(|at| at.pointer().to_owned()),
                    )
                }))
            };
            assert_eq!(warnings(&compiled.template), warnings(&parsed));
            if parsed.warnings().is_empty() == (case.raw("warning") == Some("true")) {
                failures.push(format!("{}: {:?}", compiled.id, parsed.warnings()));
            }
            let trace = |template: &Template| {
                let trace = template.trace(&exact);
                (trace.used, trace.missing)
            };
            assert_eq!(trace(&compiled.template), trace(&parsed));
            let example =
                |template: &Template| template.example().ok().map(|context| context.to_string());
            assert_eq!(
                example(&compiled.template),
                example(&parsed),
                "{}",
                compiled.id
            );
            built += usize::from(compare(&case, compiled, &parsed, &parse(context)));
        }
    }
    assert!(built > 150, "only {built} rows went through a builder");
    failures.dedup();
    assert!(failures.is_empty(), "{}", failures.join("\n\n"));
}

#[test]
fn the_macro_refuses_each_row_that_does_not_load_in_the_same_words() {
    let refused: Vec<_> = Case::all()
        .into_iter()
        .filter_map(|case| Some((case.load(&case.options()).err()?, case)))
        .collect();
    let calls: String = refused
        .iter()
        .map(|(_, case)| format!("let _ = clavis::clavis!({});\n", case.arguments(&[])))
        .collect();
    let project = scratch::Project::new("refused", &["schema", "time", "yaml"]);
    project.write("src/main.rs", format!("fn main() {{ {calls} }}"));
    let errors = project.errors();
    for (line, (error, case)) in (1..).zip(&refused) {
        let found: Vec<_> = errors
            .iter()
            .filter(|(at, _)| *at == line)
            .map(|(_, message)| message)
            .collect();
        assert_eq!(
            found.len(),
            error.faults().count(),
            "{:?}: {found:?}",
            case.text("id")
        );
        // A template in a literal has a folder, so it may read files that parsed text may not.
        for (found, fault) in found
            .iter()
            .zip(error.faults())
            .filter(|_| error.kind() != ErrorKind::Io)
        {
            assert!(
                found.contains(fault.message()),
                "{:?}: {found} is not {fault}",
                case.text("id")
            );
        }
    }
}

#[test]
fn generated_code_agrees_with_the_interpreter_on_random_templates() {
    let seeded: Vec<_> = COMPILED
        .iter()
        .filter_map(|compiled| Some((compiled.id.strip_prefix("seed ")?, compiled)))
        .collect();
    assert_eq!(seeded.len(), random::COMPILED);
    let mut built = 0;
    for (seed, compiled) in seeded {
        let case = random::case(seed.parse().unwrap());
        let parsed = case.load(&case.options()).unwrap();
        built += (0..random::CONTEXTS)
            .filter(|seed| compare(&case, compiled, &parsed, &random::context(*seed)))
            .count();
    }
    assert!(
        built > random::COMPILED * 6,
        "only {built} contexts went through a builder"
    );
}

#[test]
fn random_templates_give_valid_json_in_every_way_of_rendering() {
    let mut rendered = 0;
    for seed in 1000..5000 {
        let case = random::case(seed);
        let Ok(template) = case.load(&case.options()) else {
            continue;
        };
        rendered += (seed..seed + 3)
            .filter(|seed| render(&template, &random::context(*seed)).is_ok())
            .count();
    }
    assert!(
        rendered > 6000,
        "only {rendered} renders succeeded, so the generator tests too little"
    );
}

#[test]
fn every_row_that_renders_has_an_example() {
    // An example does not follow an output schema into a `$spread`, or read `.length` as a key.
    const WITHOUT_EXAMPLE: [&str; 2] = [
        "schema-output/spread-may-bring-a-key",
        "schema-output/length-where-no-number-fits",
    ];
    let wanted = |case: &Case| {
        case.raw("error").is_none() && !WITHOUT_EXAMPLE.contains(&&*case.text("id").unwrap())
    };
    let rows = Case::all().into_iter().filter(wanted);
    let failures: Vec<_> = rows
        .filter_map(|case| {
            Some((
                case.load(&case.options()).ok()?.example().err()?,
                case.text("id"),
            ))
        })
        .collect();
    assert!(failures.is_empty(), "{failures:#?}");
}
