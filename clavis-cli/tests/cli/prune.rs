//! `clavis prune`.

use serde_json::{Value, json};

use crate::Shell;

/// The pruned file, which is saved as `pruned.json`. Pruning it again must change nothing.
fn pruned(shell: &Shell, api: &str, operations: &str) -> Value {
    let json = shell.out(&format!("prune {api} {operations} --compact"));
    shell.write("pruned.json", json.as_bytes());
    assert_eq!(
        shell.out(&format!("prune pruned.json {operations} --compact")),
        json
    );
    serde_json::from_str(&json).unwrap()
}

/// Checks that `op` accepts or refuses each body, both in `api` and in `pruned.json`.
fn assert_verdicts(shell: &Shell, api: &str, bodies: &[(Value, bool)]) {
    shell.write("t.json", br#""${body}""#);
    for (body, fits) in bodies {
        for file in [api, "pruned.json"] {
            let context = json!({"body": body}).to_string();
            let ran = shell.pipe(
                context.as_bytes(),
                &format!("render t.json --strict --output-schema {file}#op"),
            );
            assert_eq!(ran.0 == 0, *fits, "{file}: {body}: {}", ran.2);
        }
    }
}

fn keys(object: &Value) -> Vec<&str> {
    let mut keys: Vec<_> = object
        .as_object()
        .unwrap()
        .keys()
        .map(String::as_str)
        .collect();
    keys.sort_unstable();
    keys
}

const ONE_FILE: &str = "
openapi: 3.2.0
info: {title: t, version: '1'}
x-menu: [{$ref: '#/components/schemas/Unused'}]
security: [{key: []}]
tags: [{name: top}, {name: unused}, {name: vans, parent: top}]
paths:
  /other:
    get: {operationId: other, tags: [unused], security: [{unused: []}]}
    put: {requestBody: {content: {application/json: {schema: {type: integer}}}}}
  /p:
    parameters: [{$ref: '#/components/parameters/Page'}]
    get: {operationId: sibling}
    additionalOperations:
      LINK: {operationId: link}
      COPY:
        operationId: op
        tags: [vans]
        security: [{token: []}]
        requestBody: {content: {application/json: {schema: {$ref: '#/components/schemas/Vehicle'}}}}
        responses:
          '200':
            content: {application/json: {example: {$ref: not-a-reference.json}}}
            links: {dead: {operationId: other}, alive: {operationId: op}}
components:
  securitySchemes: {unused: {type: mutualTLS}, token: {type: mutualTLS}, key: {type: mutualTLS}}
  parameters: {Page: {name: page, in: query, schema: {$ref: '#/components/schemas/Sizes/items'}}}
  schemas:
    Unused: {type: string}
    Sizes: {items: {type: integer}}
    Vehicle:
      properties: {kind: {type: string}, default: {$ref: '#/paths/~1other/put/requestBody/content/application~1json/schema'}}
      discriminator: {propertyName: kind, mapping: {van: Van}, defaultMapping: Cart}
    Van: {required: [doors]}
    Cart: {type: object}
    Bus: {allOf: [{$ref: '#/components/schemas/Vehicle'}]}
    Coach: {allOf: [{$ref: '#/components/schemas/Bus'}]}
";

#[test]
fn it_keeps_only_what_an_operation_needs() {
    let shell = Shell::with(&[("api.yaml", ONE_FILE)]);
    let api = pruned(&shell, "api.yaml", "op");
    assert_eq!(
        keys(&api),
        ["components", "info", "openapi", "paths", "security", "tags"]
    );
    assert_eq!(keys(&api["paths"]), ["/p"]);
    assert_eq!(
        keys(&api["paths"]["/p"]),
        ["additionalOperations", "parameters"]
    );
    let operations = &api["paths"]["/p"]["additionalOperations"];
    assert_eq!(keys(operations), ["COPY"]);
    assert_eq!(
        keys(&operations["COPY"]["responses"]["200"]["links"]),
        ["alive"]
    );
    assert_eq!(
        api["tags"],
        json!([{"name": "top"}, {"name": "vans", "parent": "top"}])
    );
    assert_eq!(
        keys(&api["components"]["securitySchemes"]),
        ["key", "token"]
    );
    assert_eq!(
        keys(&api["components"]["schemas"]),
        ["Bus", "Cart", "Coach", "Sizes", "Van", "Vehicle", "schema"]
    );
    assert_verdicts(
        &shell,
        "api.yaml",
        &[
            (json!({"kind": "van", "doors": 2, "default": 1}), true),
            (json!({"kind": "van"}), false),
            (json!({"kind": "van", "doors": 2, "default": "x"}), false),
        ],
    );
}

#[test]
fn order_and_digits_are_the_vendors() {
    let api = r##"{"paths":{"/z":{"put":{"operationId":"z","parameters":[{"$ref":"#/parameters/P"}]}},"/a":{"get":{"operationId":"a"}}},"definitions":{"Z":{"minimum":1.50,"enum":[1E+2,12345678901234567890123]},"A":{"$ref":"#/definitions/Z"}},"parameters":{"P":{"in":"body","schema":{"$ref":"#/definitions/A"}}},"swagger":"2.0"}"##;
    let shell = Shell::with(&[("api.json", api)]);
    assert_eq!(shell.out("prune api.json a z a --compact"), api);
    shell.write(
        "twice.json",
        br#"{"swagger":"2.0","host":"a","host":"b","paths":{"/a":{"get":{"operationId":"a"}}}}"#,
    );
    assert_eq!(pruned(&shell, "twice.json", "a")["host"], "b");
}

#[test]
fn many_files_become_one() {
    let shell = Shell::with(&[
        ("api.yaml", "
openapi: 3.0.3
info: {title: t, version: '1', description: {$ref: 'parts.yaml#/text'}}
paths: {$ref: 'parts.yaml#/paths'}
components:
  schemas: {Van: {type: string}, Bus: {$ref: Bus.json}}
"),
        ("parts.yaml", "
text: Hello
paths: {'/p/{id}': {post: {$ref: op.yaml}}}
Van: {required: [doors], properties: {tows: {$ref: '#/Van'}, plate: {$ref: 'api.yaml#/components/schemas/Van'}}}
Gone: {description: gone}
"),
        ("op.yaml", "
operationId: op
responses: {'410': {$ref: 'parts.yaml#/Gone'}}
requestBody:
  content:
    application/json:
      schema:
        oneOf: [{$ref: 'parts.yaml#/Van'}, {$ref: Bus.json}]
        discriminator: {propertyName: kind, mapping: {bus: ./Bus.json}}
"),
        ("Bus.json", r##"{"$id": "urn:bus", "required": ["seats"], "properties": {"seats": {"$ref": "#count"}}, "$defs": {"Count": {"$anchor": "count", "type": "integer"}}}"##),
    ]);
    let api = pruned(&shell, "api.yaml", "op");
    assert_eq!(api["info"]["description"], "Hello");
    assert_eq!(
        keys(&api["components"]["schemas"]),
        ["Bus", "Count", "Van", "Van_2"]
    );
    assert_eq!(
        api["components"]["responses"],
        json!({"Gone": {"description": "gone"}})
    );
    assert!(!api.to_string().contains(".yaml") && !api.to_string().contains(".json"));
    assert_verdicts(
        &shell,
        "api.yaml",
        &[
            (json!({"kind": "Van", "doors": 2, "plate": "a"}), true),
            (json!({"kind": "Van", "doors": 2, "plate": 1}), false),
            (json!({"kind": "Van", "doors": 2, "tows": {}}), false),
            (json!({"kind": "Van_2", "doors": 2}), false),
            (json!({"kind": "bus", "seats": 9}), true),
            (json!({"kind": "bus", "seats": "x"}), false),
        ],
    );
}

#[test]
fn a_file_takes_the_place_of_the_component_that_names_it() {
    let api = "
swagger: '2.0'
paths: {/p: {post: {operationId: op, parameters: [{in: body, schema: {$ref: '#/definitions/Vehicle'}}]}}}
definitions: {Van: {$ref: van.yaml}, Unused: {type: string}, Vehicle: {$ref: vehicle.yaml}}
";
    let shell = Shell::with(&[
        ("api.yaml", api),
        ("vehicle.yaml", "discriminator: kind"),
        ("van.yaml", "allOf: [{$ref: vehicle.yaml}]"),
    ]);
    assert_eq!(
        pruned(&shell, "api.yaml", "op")["definitions"],
        json!({"Van": {"allOf": [{"$ref": "#/definitions/Vehicle"}]}, "Vehicle": {"discriminator": "kind"}})
    );
}

#[test]
fn bad_input_gives_an_error_and_no_output() {
    let shell = Shell::with(&[
        ("plain.json", "{}"),
        ("loop.yaml", "again: {$ref: loop.yaml}"),
        (
            "dynamic.yaml",
            "{$recursiveAnchor: true, items: {$recursiveRef: '#'}}",
        ),
        (
            "api.yaml",
            "
openapi: 3.1.0
paths:
  /a: {get: {operationId: listJobs, responses: {'200': {$ref: absent.yaml}}}}
  /b: {get: {operationId: loop, x-loop: {$ref: loop.yaml}}}
  /c: {get: {operationId: dynamic, parameters: [{schema: {$ref: dynamic.yaml}}]}}
  /d: {get: {$ref: lost.yaml}}
",
        ),
    ]);
    for (arguments, kind, detail) in [
        ("plain.json op", "schema", "not an OpenAPI file"),
        ("api.yaml listJob", "schema", "did you mean `listJobs`?"),
        ("api.yaml hidden", "schema", "lost.yaml"),
        ("api.yaml listJobs", "io", "api.yaml:4:"),
        ("api.yaml loop", "limit", "loop"),
        ("api.yaml dynamic", "schema", "dynamic.yaml:1:"),
    ] {
        let (status, out, error) = shell.run(&format!("prune {arguments}"));
        assert_eq!((status, &*out), (1, ""), "{error}");
        assert!(
            error.starts_with(&format!("error[{kind}]")) && error.contains(detail),
            "{error}"
        );
    }
    shell.fails("prune api.yaml", 2, "error[options]");
}

#[test]
fn doubts_are_warnings() {
    let shell = Shell::with(&[
        (
            "own.json",
            r#"{"$schema": "http://json-schema.org/draft-07/schema#"}"#,
        ),
        (
            "api.yaml",
            "
openapi: 3.1.0
paths:
  /a: {get: {operationId: op, parameters: [{$ref: '#/nowhere'}, {schema: {$ref: own.json}}]}}
  /b: {get: {operationId: op}}
",
        ),
    ]);
    let (status, out, warnings) = shell.run("prune api.yaml op");
    assert!(
        status == 0 && out.contains("#/nowhere") && !out.contains("/b"),
        "{warnings}"
    );
    for expected in [
        "`GET /a`, but is also the id of `GET /b`",
        "left as it is",
        "plain JSON Schema",
    ] {
        assert!(warnings.contains(expected), "{warnings}");
    }
}
