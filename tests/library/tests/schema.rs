//! What schemas do for typed payloads and for examples. The table of cases has the rest.
#![cfg(all(feature = "schema", feature = "yaml"))]
#![deny(warnings, missing_docs, clippy::pedantic)]

use clavis::{ErrorKind, Format, Options, Payload, Template, clavis};
use serde_json::json;

clavis!(
    pub struct Job = {
        "queue": "${queue}", "priority": "${priority}", "attempts": "${tries = 1}", "limits": "${limits}",
        "steps": {"$for": "${steps}", "$each": {"kind": "wait", "seconds": "${item}"}}
    },
    output_schema = "../../engines/cases/files/schemas/api.yaml#/components/schemas/Job",
);

clavis!(
    pub struct Order = {
        "id": "${id}", "rush": "${rush}", "channel": "${channel}", "buyer": "${buyer}",
        "lines": {"$for": "${lines}", "$each": "${item.count} ${item.sku}"}
    },
    input_schema = "../../engines/cases/files/schemas/order.json",
);

#[test]
fn a_hole_takes_the_type_of_its_place() {
    let limits = JobLimits::builder().seconds(30).tags(["a"]).build();
    let job = Job::builder()
        .queue("mail")
        .priority(JobPriority::OnCall)
        .limits(&limits)
        .steps([5]);
    let expected = r#"{"queue":"mail","priority":"on-call","attempts":1,"limits":{"seconds":30,"tags":["a"]},"steps":[{"kind":"wait","seconds":5}]}"#;
    assert_eq!(job.clone().build().render_string().unwrap(), expected);
    job.clone().build().validate().unwrap();
    let too_many = job.tries(9).build();
    assert!(too_many.render_string().is_ok());
    assert!(
        too_many
            .validate()
            .unwrap_err()
            .message()
            .contains("`/attempts` must be at most 5")
    );
}

#[test]
fn the_input_schema_gives_optional_setters_and_defaults() {
    let order = Order::builder().lines([OrderLinesItem::builder().sku("tea").build()]);
    let valid = order.clone().id("ord-0001").build();
    assert_eq!(
        valid.render_string().unwrap(),
        r#"{"id":"ord-0001","rush":false,"channel":"web","lines":["3 tea"]}"#
    );
    valid.validate().unwrap();
    let buyer = OrderBuyer::builder().name("K").build();
    let error = order
        .id("secret")
        .channel(OrderChannel::Shop)
        .buyer(buyer)
        .build()
        .validate()
        .unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Schema);
    assert!(error.message().contains("`/id` must match") && !error.to_string().contains("secret"));
}

#[test]
fn a_derived_struct_gets_defaults_and_validation() {
    #[derive(Payload)]
    #[clavis(["${id}", "${channel}"], input_schema = "../../engines/cases/files/schemas/order.json")]
    struct Own {
        id: &'static str,
        channel: Option<&'static str>,
    }
    assert_eq!(
        Own {
            id: "ord-0001",
            channel: None
        }
        .render()
        .unwrap(),
        json!(["ord-0001", "web"])
    );
    assert!(
        Own {
            id: "ord-0001",
            channel: None
        }
        .validate()
        .is_ok()
    );
    assert!(
        Own {
            id: "ord-0001",
            channel: Some("post")
        }
        .validate()
        .is_err()
    );
}

fn with_input(schema: &str) -> Result<Template, clavis::Error> {
    Template::parse_with(
        &format!("schemas:\n  input: {schema}\ntemplate: 1"),
        &Options::new().format(Format::Yaml),
    )
}

#[test]
fn an_example_respects_the_schema() {
    let cases = [
        (
            "{type: string, examples: [first], default: second}",
            r#""first""#,
        ),
        (
            "{type: string, default: far too long, maxLength: 3}",
            r#""v""#,
        ),
        ("{enum: [b, a]}", r#""b""#),
        (
            "{type: string, pattern: '^[A-Z]{2}-\\d+$', minLength: 6}",
            r#""AA-000""#,
        ),
        ("{type: string, format: date}", r#""2030-01-01""#),
        ("{type: integer, exclusiveMinimum: 10, multipleOf: 4}", "12"),
        (
            "{type: number, exclusiveMinimum: 0, exclusiveMaximum: 1}",
            "0.5",
        ),
        ("{type: integer, maximum: -3}", "-3"),
        (
            "{type: array, minItems: 2, uniqueItems: true, items: {type: integer}}",
            "[1,2]",
        ),
        ("{anyOf: [{type: 'null'}, {type: boolean}]}", "true"),
        (
            "{type: object, properties: {next: {$ref: '#/properties/v'}}}",
            r#"{"next":{}}"#,
        ),
    ];
    for (schema, expected) in cases {
        let template =
            with_input(&format!("{{required: [v], properties: {{v: {schema}}}}}")).unwrap();
        assert_eq!(
            template.example().unwrap().to_string(),
            format!(r#"{{"v":{expected}}}"#),
            "{schema}"
        );
    }
}

#[test]
fn schemas_that_multiply_end_in_a_limit() {
    let definitions: Vec<_> = (0..40)
        .map(|n| {
            format!(
                "d{n}: {{allOf: [{{$ref: '#/$defs/d{0}'}}, {{$ref: '#/$defs/d{0}'}}]}}",
                n + 1
            )
        })
        .collect();
    let doubling = with_input(&format!(
        "{{$ref: '#/$defs/d0', $defs: {{{}, d40: {{}}}}}}",
        definitions.join(", ")
    ));
    assert_eq!(doubling.unwrap_err().kind(), ErrorKind::Limit);
    let branching = with_input("{allOf: [{items: {$ref: '#'}}, {items: {$ref: '#'}}]}").unwrap();
    let deep = (0..100).fold(json!([]), |inner, _| json!([inner]));
    assert_eq!(
        branching.render(&deep).unwrap_err().kind(),
        ErrorKind::Limit
    );
    assert!(
        with_input("{items: {$ref: '#'}}")
            .unwrap()
            .render(&deep)
            .is_ok()
    );
}

#[test]
fn the_longest_chain_validates_the_deepest_value() {
    let links: Vec<_> = (0..30)
        .map(|n| format!("d{n}: {{anyOf: [{{$ref: '#/$defs/d{}'}}]}}", n + 1))
        .collect();
    let source = format!(
        "schemas:\n  input: {{$ref: '#/$defs/d0', $defs: {{{}, d30: {{type: array, items: {{$ref: '#'}}}}}}}}\ntemplate: 1",
        links.join(", ")
    );
    let options = Options::new().format(Format::Yaml).max_depth(256);
    let template = Template::parse_with(&source, &options).unwrap();
    let deep = (0..250).fold(json!([]), |inner, _| json!([inner]));
    assert_eq!(template.render(&deep).unwrap(), 1);
}

#[test]
fn loading_and_rendering_blame_the_same_alternative() {
    let schema = json!({"anyOf": [
        {"required": ["id"]},
        {"properties": {"role": {"const": "user"}}},
        {"properties": {"role": {"const": "tool"}}},
    ]});
    let load = |template| {
        let document = json!({"schemas": {"output": schema}, "template": template});
        Template::parse_with(&document.to_string(), &Options::new())
    };
    let at_load = load(json!({"role": "usr"})).unwrap_err();
    let template = load(json!({"role": "${role}"})).unwrap();
    let at_render = template.render(&json!({"role": "usr"})).unwrap_err();
    for error in [at_load, at_render] {
        assert!(error.message().ends_with(r#""user", "tool""#), "{error}");
    }
}

#[test]
fn a_schema_reference_stays_in_the_include_root() {
    let folder = tempfile::tempdir().unwrap();
    let outside = folder.path().join("outside.json");
    let template = folder.path().join("inner/t.json");
    std::fs::create_dir(folder.path().join("inner")).unwrap();
    std::fs::write(&outside, "{}").unwrap();
    std::fs::write(
        folder.path().join("inner/hop.json"),
        r#"{"$ref": "../outside.json"}"#,
    )
    .unwrap();
    let absolute = outside.to_str().unwrap();
    for reference in [
        "../outside.json",
        "%2e%2e/outside.json",
        "hop.json",
        // On Windows, the drive would be read as a scheme.
        #[cfg(unix)]
        absolute,
        &format!("file://{absolute}"),
    ] {
        std::fs::write(
            &template,
            json!({"schemas": {"input": {"$ref": reference}}, "template": 1}).to_string(),
        )
        .unwrap();
        let error = Template::from_path(&template, &Options::new()).unwrap_err();
        assert!(
            error.message().contains("outside the include root"),
            "{reference}: {error}"
        );
        assert!(
            Template::from_path(&template, &Options::new().include_root(folder.path())).is_ok()
        );
    }
}

clavis!(
    pub struct Parcel = {"shop": "${shop}", "to": "${to}", "count": "${count}"},
    strict = true,
    output_schema = "../../engines/cases/files/orders.json#order",
    unchecked = ["/shop", "/to/floor", "/to/zip"],
);

#[test]
fn an_unchecked_place_takes_any_type_in_a_builder() {
    let to = ParcelTo::builder().street("Quay").floor([1, 2]).build();
    let parcel = Parcel::builder().shop(7).to(&to);
    assert_eq!(
        parcel.clone().count(1).build().render().unwrap(),
        json!({"shop": 7, "to": {"street": "Quay", "floor": [1, 2]}, "count": 1})
    );
    let error = parcel.count(0).build().render().unwrap_err();
    assert!(error.to_string().ends_with(r#"`unchecked = ["/count"]`"#));
}

#[test]
fn backtracking_is_bounded_for_the_whole_document() {
    #[derive(Payload)]
    #[clavis(
        {"schemas": {"output": {"items": {"pattern": "^(?:(?:a(?=a)|a(?!b))+b|a+c)"}}},
         "template": {"$for": "${words}", "$each": "${item}"}},
        strict = true, dialect = "clavis"
    )]
    struct Words {
        words: Vec<String>,
    }
    let words = |count| Words {
        words: vec!["a".repeat(14) + "c"; count],
    };
    assert!(words(2).render().is_ok());
    assert_eq!(words(2000).render().unwrap_err().kind(), ErrorKind::Limit);
}

#[test]
fn a_large_enum_costs_no_step_for_each_of_its_values() {
    let codes: Vec<_> = (0..30_000).map(|code| format!("c{code}")).collect();
    let source = json!({"schemas": {"output": {"items": {"enum": codes}}}, "template": "${v}"});
    let template = Template::parse(&source.to_string()).unwrap();
    assert!(template.render(&json!({"v": codes})).is_ok());
    let error = template.render(&json!({"v": ["c30000"]})).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Schema);
}

#[test]
fn the_guards_follow_an_unchecked_kind() {
    #[derive(Payload)]
    #[clavis(
        {"shop": "north", "lines": [{"type": "${kind}", "colour": "${colour?}"}]},
        strict = true,
        output_schema = "../../engines/cases/files/orders.json#order",
        unchecked = ["/lines/*/type=lamp"],
    )]
    struct Line {
        kind: &'static str,
        colour: Option<u8>,
    }
    let fits = |kind, colour| Line { kind, colour }.render().is_ok();
    assert!(fits("lamp", Some(1)) && fits("lamp", None));
    assert!(!fits("pen", Some(1)) && !fits("pen", None) && !fits("sofa", None));
}

#[test]
fn a_strict_derive_checks_formats() {
    #[derive(Payload)]
    #[clavis(
        {"small": "${small}", "wide": "${wide}", "day": "2031-${day}"},
        output_schema = "../../engines/cases/files/vendor-keywords/api.json#/components/schemas/Formats",
        strict = true,
        check_formats = true
    )]
    struct Reading {
        small: i32,
        wide: i128,
        day: &'static str,
    }
    let render = |small, wide, day| Reading { small, wide, day }.render_string();
    let least = i128::from(i64::MIN);

    assert_eq!(
        render(127, least, "02-28").unwrap(),
        r#"{"small":127,"wide":-9223372036854775808,"day":"2031-02-28"}"#
    );
    for (result, format) in [
        (render(128, 0, "02-28"), "`int8`"),
        (render(0, least - 1, "02-28"), "`int64`"),
        (render(0, 0, "02-29"), "`date`"),
    ] {
        assert!(result.unwrap_err().message().contains(format));
    }
}

#[test]
fn a_union_with_a_lone_nullable_takes_any_value_and_checks_it() {
    clavis!(
        struct Parcel = {"box": "${content}"},
        output_schema = "../../engines/cases/files/vendor-keywords/api.json#/components/schemas/Holder",
        strict = true
    );
    let render = |content| Parcel::builder().content(&content).build().render_string();

    assert_eq!(render(json!({"n": 1})).unwrap(), r#"{"box":{"n":1}}"#);
    assert_eq!(render(json!("n")).unwrap_err().kind(), ErrorKind::Schema);
}

#[test]
fn a_deep_hierarchy_that_repeats_its_discriminator_loads() {
    let mut types = json!({"T0": {"discriminator": {"propertyName": "kind"}}});
    for number in 1..250 {
        let parent = format!("#/$defs/T{}", (number - 1).min(6));
        types[format!("T{number}")] = json!({
            "allOf": [{"$ref": parent}, {"required": [format!("key{number}")]}],
            "discriminator": {"propertyName": "kind"},
        });
    }
    let output = json!({"$ref": "#/$defs/T6", "$defs": types});
    let source = json!({"schemas": {"output": output}, "template": "${v}"}).to_string();
    let template = Template::parse_with(&source, &Options::new()).unwrap();

    let mut value = json!({"kind": "T99"});
    (1..=6).for_each(|number| value[format!("key{number}")] = 1.into());
    let error = template.render(&json!({"v": value})).unwrap_err();
    assert!(error.message().contains("key99"), "{error}");
}
