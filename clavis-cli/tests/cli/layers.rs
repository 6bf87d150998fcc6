//! The rows of a batch lie over large layers without copying them, and see the same context as one render.

use serde_json::{Map, Value, json};

use crate::Shell;

/// A context in which each container is large enough to be shared.
fn base() -> Value {
    let numbers = |prefix| Map::from_iter((0..100).map(|n| (format!("{prefix}{n}"), json!(n))));
    let mut base = numbers("k");
    base.insert("db".into(), numbers("d").into());
    base.insert("ids".into(), (0..300).collect());
    base.insert(
        "users".into(),
        (0..100).map(|id| json!({"id": id})).collect(),
    );
    base.into()
}

#[test]
fn a_row_gives_what_one_render_of_its_layers_gives() {
    let schema = json!({
        "properties": {
            "db": {"additionalProperties": {"type": "integer"}, "properties": {"d7": {"minimum": 8}, "port": {"default": 80}}},
            "ids": {"items": {"type": "integer"}},
            "users": {"items": {"properties": {"role": {"default": "guest"}}}}
        },
        "propertyNames": {"maxLength": 5}, "additionalProperties": true
    });
    let template =
        r#"["${db}", "${ids}", "${users}", "${k1}", "${who?}", "${k1 in ids}", "${size(db)}"]"#;
    let shell = Shell::with(&[
        ("t.json", template),
        ("b.json", &base().to_string()),
        ("s.json", &schema.to_string()),
    ]);
    let rows = [
        r#"{"db": {"d7": 8}}"#,
        // The base breaks the schema at `d7`, which this row does not replace.
        r#"{"k1": 5}"#,
        r#"{"db": {"new": 1, "d7": 9, "port": 1}, "k1": -4}"#,
        r#"{"db": {"d7": 9, "d8": "text"}}"#,
        r#"{"db": "none", "ids": [1], "users": [{}], "who": "Mo"}"#,
        r#"{"db": {"d7": 8}, "longer": 1}"#,
    ];
    shell.write("rows.jsonl", rows.join("\n").as_bytes());
    for (flags, good_rows) in [
        ("--strict", 6),
        (
            "--set-json ids[]=-4 --set-json db.d1=0 --set-json db.last=2",
            6,
        ),
        ("--input-schema s.json", 3),
        (
            "--input-schema s.json --set-json ids[1]=-4 --set-json users[]={}",
            3,
        ),
    ] {
        let (mut lines, mut errors) = (String::new(), String::new());
        for (number, row) in (1..).zip(rows) {
            shell.write("row.json", row.as_bytes());
            let (_, line, error) = shell.run(&format!(
                "render t.json --compact -c b.json -c row.json {flags}"
            ));
            lines += &line;
            errors += &error
                .replacen("]: ", &format!("]: line {number}: "), 1)
                .replace("\n\n", "\n");
        }
        assert_eq!(lines.lines().count(), good_rows, "{flags}: {errors}");
        let batch = shell.run(&format!(
            "render t.json -c b.json --rows rows.jsonl --keep-going {flags}"
        ));
        assert_eq!(batch.1, lines, "{flags}");
        assert_eq!(batch.2.split("note:").next(), Some(&*errors), "{flags}");
    }
}

#[test]
fn a_row_does_not_search_a_shared_list() {
    let shell = Shell::with(&[
        ("t.json", r#""${id in ids}""#),
        ("b.json", &base().to_string()),
    ]);
    let rows = br#"{"id": 299.0}
{"id": 300}
{"id": -1}"#;
    let ran = shell.pipe(
        rows,
        "render t.json -c b.json --lines --max-steps 20 --set-json ids[]=-1",
    );
    assert_eq!(ran, (0, "true\nfalse\ntrue\n".into(), String::new()));
}

#[test]
fn a_loop_indexes_a_shared_list_in_which_an_item_was_replaced() {
    let shell = Shell::with(&[
        ("t.json", r#""${size(ids where @ in ids)}""#),
        ("b.json", &base().to_string()),
    ]);
    let arguments = "render t.json -c b.json --lines --max-steps 10000 --set-json ids[0]=-1";
    assert_eq!(
        shell.pipe(b"{}", arguments),
        (0, "300\n".into(), String::new())
    );
}

#[test]
fn unique_takes_few_steps_for_ids_with_one_nearest_double() {
    let ids = Vec::from_iter((0..2000).map(|n| format!("8947000000000000{n:04}")));
    let shell = Shell::with(&[("ids.json", &format!(r#"{{"ids": [{}]}}"#, ids.join(",")))]);
    assert_eq!(
        shell.out("eval size(unique(ids)) -c ids.json --max-steps 40000"),
        "2000"
    );
}
