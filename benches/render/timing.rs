//! Timing. Contenders take turns in short rounds, so that noise on the machine affects them equally.

use std::hint::black_box;
use std::time::{Duration, Instant};

use serde_json::Value;

const ROUNDS: usize = 101;
const BATCH: Duration = Duration::from_millis(2);

pub struct Contender<'c> {
    name: &'static str,
    output: Value,
    /// Runs the contender the given number of times.
    run: Box<dyn FnMut(u32) + 'c>,
}

/// A contender that writes into a reused buffer.
pub fn bytes<'c>(name: &'static str, write: impl Fn(&mut Vec<u8>) + 'c) -> Contender<'c> {
    let mut buffer = Vec::new();
    write(&mut buffer);
    let output = serde_json::from_slice(&buffer).unwrap();
    let run = move |times| {
        for _ in 0..times {
            buffer.clear();
            write(black_box(&mut buffer));
        }
    };
    Contender {
        name,
        output,
        run: Box::new(run),
    }
}

/// A contender that builds a value, which is then dropped.
pub fn value<'c, T: serde::Serialize>(
    name: &'static str,
    build: impl Fn() -> T + 'c,
) -> Contender<'c> {
    Contender {
        name,
        output: serde_json::to_value(build()).unwrap(),
        run: Box::new(move |times| (0..times).for_each(|_| drop(black_box(build())))),
    }
}

/// A contender that gives JSON in a buffer of its own, which is then dropped.
pub fn fresh<'c, T: AsRef<[u8]>>(name: &'static str, write: impl Fn() -> T + 'c) -> Contender<'c> {
    Contender {
        output: serde_json::from_slice(write().as_ref()).unwrap(),
        ..value(name, move || drop(black_box(write())))
    }
}

/// Whether two documents are equal. Floats in arrays are compared as `f32`, as `json!` widens them.
fn agree(a: &Value, b: &Value) -> bool {
    let single = |value: &Value| value.as_f64().map(|double| double as f32);
    let items_agree = |(a, b): (&Value, &Value)| match a.is_f64() {
        true => single(a) == single(b),
        false => agree(a, b),
    };
    match (a, b) {
        (Value::Array(a), Value::Array(b)) => {
            a.len() == b.len() && a.iter().zip(b).all(items_agree)
        }
        (Value::Object(a), Value::Object(b)) => {
            a.len() == b.len()
                && a.iter()
                    .all(|(key, a)| b.get(key).is_some_and(|b| agree(a, b)))
        }
        _ => a == b,
    }
}

/// Whether the argument at `position` lists `name`, as in `-- event,history 'derive,copy'`. An absent
/// argument selects every name.
fn is_chosen(position: usize, name: &str) -> bool {
    let list = std::env::args()
        .skip(1)
        .filter(|argument| !argument.starts_with('-'))
        .nth(position);
    list.is_none_or(|list| list.split(',').any(|chosen| chosen == name))
}

impl Contender<'_> {
    fn time(&mut self, times: u32) -> Duration {
        let start = Instant::now();
        (self.run)(times);
        start.elapsed()
    }
}

#[derive(Default)]
pub struct Table {
    workloads: Vec<&'static str>,
    /// Each contender's nanoseconds on each workload.
    rows: Vec<(&'static str, Vec<f64>)>,
}

impl Table {
    pub fn measure(
        &mut self,
        workload: &'static str,
        expected: &str,
        mut contenders: Vec<Contender<'_>>,
    ) {
        if !is_chosen(0, workload) {
            return;
        }
        contenders.retain(|contender| is_chosen(1, contender.name));
        let expected: Value = serde_json::from_str(expected).unwrap();
        let mut batches = Vec::new();
        for contender in &mut contenders {
            assert!(
                agree(&contender.output, &expected),
                "{} gives other JSON on {workload}",
                contender.name
            );
            batches.push(
                (0..30)
                    .map(|power| 1 << power)
                    .find(|times| contender.time(*times) > BATCH)
                    .unwrap(),
            );
        }
        let mut samples = vec![Vec::new(); contenders.len()];
        for _ in 0..ROUNDS {
            for ((contender, times), samples) in
                contenders.iter_mut().zip(&batches).zip(&mut samples)
            {
                samples.push(contender.time(*times).as_nanos() as f64 / f64::from(*times));
            }
        }
        self.workloads.push(workload);
        self.rows.resize(contenders.len(), ("", Vec::new()));
        for ((row, contender), mut samples) in self.rows.iter_mut().zip(contenders).zip(samples) {
            samples.sort_by(f64::total_cmp);
            row.0 = contender.name;
            row.1.push(samples[ROUNDS / 2]);
        }
    }

    /// Prints the times, and then for each pair the ratio of the first's time to the second's.
    pub fn print(&self, ratios: &[(&str, &str)]) {
        if self.workloads.is_empty() {
            return;
        }
        let row = |name: &str, cells: Vec<String>| println!("| {name} | {} |", cells.join(" | "));
        let header = |title| {
            row(
                title,
                self.workloads
                    .iter()
                    .map(|name| (*name).to_owned())
                    .collect(),
            );
            row("---", vec!["---:".into(); self.workloads.len()]);
        };
        header("Nanoseconds");
        self.rows.iter().for_each(|(name, times)| {
            row(
                name,
                times.iter().map(|time| format!("{time:.0}")).collect(),
            )
        });
        println!();
        header("Ratio of times");
        let times = |name: &str| &self.rows.iter().find(|row| row.0 == name).unwrap().1;
        for (first, second) in ratios
            .iter()
            .filter(|(first, second)| is_chosen(1, first) && is_chosen(1, second))
        {
            row(
                &format!("{first} / {second}"),
                times(first)
                    .iter()
                    .zip(times(second))
                    .map(|(a, b)| format!("{:.2}", a / b))
                    .collect(),
            );
        }
        println!();
    }
}
