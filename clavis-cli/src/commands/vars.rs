//! `clavis vars`.

use std::io::{self, BufWriter, Write};

use clavis::{Context, Read, Template};
use indexmap::IndexMap;

use crate::args::OutputArgs;
use crate::data::Data;
use crate::failure::Result;

/// What is known about one path.
#[derive(Default)]
struct Row {
    reads: Vec<Read>,
    /// What a render did with it.
    state: Option<&'static str>,
}

impl Row {
    fn defaults(&self) -> Vec<&str> {
        let defaults: indexmap::IndexSet<_> = self
            .reads
            .iter()
            .filter_map(|read| read.default.as_deref())
            .collect();
        defaults.into_iter().collect()
    }

    fn places(&self) -> impl Iterator<Item = String> {
        self.reads.iter().map(|read| read.location.to_string())
    }
}

pub fn run(template: &Template, context: Option<&Context<'_>>, output: &OutputArgs) -> Result {
    let mut rows = IndexMap::<String, Row>::new();
    for read in template.reads() {
        let row = rows.entry(read.path.clone()).or_default();
        row.state = context.map(|_| "unused");
        row.reads.push(read);
    }
    let trace = context.map(|context| template.trace(context));
    for (paths, state) in trace
        .iter()
        .flat_map(|trace| [(&trace.used, "used"), (&trace.missing, "missing")])
    {
        paths
            .iter()
            .for_each(|path| rows.entry(path.clone()).or_default().state = Some(state));
    }
    match output.output {
        Some(_) => output.print(&Data::Array(rows.iter().map(record).collect()).to_string())?,
        None => table(&rows)?,
    }
    trace
        .and_then(|trace| trace.error)
        .map_or(Ok(()), |error| Err(error.into()))
}

fn record((path, row): (&String, &Row)) -> Data {
    // A default that holds a placeholder is no JSON.
    let default = |text: &str| match serde_json::from_str::<&serde_json::value::RawValue>(text) {
        Ok(_) => Data::parse(text),
        Err(_) => text.into(),
    };
    Data::object([
        ("path", path.as_str().into()),
        ("state", row.state.into()),
        (
            "defaults",
            Data::Array(row.defaults().into_iter().map(default).collect()),
        ),
        (
            "places",
            Data::Array(row.places().map(Data::String).collect()),
        ),
    ])
}

fn table(rows: &IndexMap<String, Row>) -> io::Result<()> {
    let label = |(path, row): (&String, &Row)| match row.defaults().join(" or ") {
        defaults if defaults.is_empty() => path.clone(),
        defaults => format!("{path} = {defaults}"),
    };
    let width = rows
        .iter()
        .map(|row| label(row).chars().count())
        .max()
        .unwrap_or(0)
        .min(60);
    let mut out = BufWriter::new(io::stdout().lock());
    for (path, row) in rows {
        let state = row
            .state
            .map(|state| format!("{state:7}  "))
            .unwrap_or_default();
        let places = if row.reads.is_empty() {
            "(reached while rendering)".into()
        } else {
            row.places().collect::<Vec<_>>().join(" ")
        };
        writeln!(out, "{:width$}  {state}{places}", label((path, row)))?;
    }
    out.flush()
}
