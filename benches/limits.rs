//! How soon each runaway input is stopped, and how time grows with ordinary input.

#[path = "../tests/runaway/mod.rs"]
mod runaway;

use std::time::Instant;

use clavis::{ErrorKind, Template};
use serde_json::{Value, json};

fn runaways() {
    let folder = tempfile::tempdir().unwrap();
    let mut slowest = (0.0, "");
    let cases = runaway::all();
    for (case, to_value) in cases.iter().flat_map(|case| [(case, false), (case, true)]) {
        let start = Instant::now();
        assert_eq!(
            case.run(folder.path(), to_value).unwrap_err().kind(),
            ErrorKind::Limit
        );
        let seconds = start.elapsed().as_secs_f64();
        if seconds > 0.5 {
            println!(
                "{seconds:.2} s  {}{}",
                case.name,
                if to_value { ", to a Value" } else { "" }
            );
        }
        slowest = if seconds > slowest.0 {
            (seconds, case.name)
        } else {
            slowest
        };
    }
    println!(
        "slowest of {} runaway inputs: {:.2} s, {}",
        cases.len(),
        slowest.0,
        slowest.1
    );
}

fn growth(name: &str, size: usize, input: fn(usize) -> (Value, Value)) {
    let seconds = |size| {
        let (template, context) = input(size);
        let template = Template::parse(&template.to_string()).unwrap();
        let mut buffer = Vec::new();
        let mut once = |_| {
            let start = Instant::now();
            buffer.clear();
            template.render_into(&context, &mut buffer).unwrap();
            start.elapsed().as_secs_f64()
        };
        (0..100).map(&mut once).fold(f64::MAX, f64::min)
    };
    let [small, middle, large] = [size, size * 10, size * 100].map(seconds);
    println!(
        "ten times the {name}, from {size}: {:.1} times the time, then {:.1}",
        middle / small,
        large / middle
    );
}

fn main() {
    std::thread::Builder::new()
        .stack_size(2 << 20)
        .spawn(runaways)
        .unwrap()
        .join()
        .unwrap();
    growth("loop items", 500, |n| {
        (
            json!({"$for": "${l}", "$each": {"n": "${item}"}}),
            json!({"l": vec!["text"; n]}),
        )
    });
    growth("placeholders", 200, |n| {
        (json!(vec!["<${a}>"; n]), json!({"a": "text"}))
    });
    growth("text", 50_000, |n| {
        (
            json!("<${a}>"),
            json!({"a": "Some text that has a line break in it.\n".repeat(n / 39)}),
        )
    });
}
