//! What the command does about a vendor's file that is wrong.

use serde_json::Value;

use crate::Shell;

const ORDERS: &str = include_str!("../../../tests/engines/cases/files/orders.json");

#[test]
fn following_the_hints_lifts_each_error() {
    let request =
        r#"{"shop": "west", "extras": [{"name": "a"}], "lines": [{"type": "lamp", "watts": 4}]}"#;
    let shell = Shell::with(&[("api.json", ORDERS), ("a.json", request)]);
    let command = "validate a.json --strict --output-schema api.json#order -o json";
    let records: Vec<Value> = serde_json::from_str(&shell.run(command).1).unwrap();
    let entries = Vec::from_iter(records.iter().map(|one| one["unchecked"].as_str().unwrap()));
    assert_eq!(entries, ["/shop", "/extras/*/paid", "/lines/*/type=lamp"]);
    let lifted = format!("{command} --unchecked {}", entries.join(" --unchecked "));
    assert_eq!(shell.run(&lifted).0, 0);
}
