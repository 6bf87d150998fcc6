//! `clavis vars`.

use std::io::{self, BufWriter, Write};

use clavis::{Context, Read, Template};
use clavis_core::value::Val;
use indexmap::IndexMap;

use crate::args::OutputArgs;
use crate::failure::Result;
use crate::values::object;

/// What is known about one path.
#[derive(Default)]
struct Row {
    reads: Vec<Read>,
    /// Whether the render used the path, found it missing, or left it unused.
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
        Some(_) => output.print(&Val::array(rows.iter().map(record).collect()).to_string())?,
        None => table(&rows)?,
    }
    trace
        .and_then(|trace| trace.error)
        .map_or(Ok(()), |error| Err(error.into()))
}

fn record<'r>((path, row): (&'r String, &'r Row)) -> Val<'r> {
    // A default that is an expression is not JSON, and is shown as a string.
    let default = |text| match serde_json::from_str::<&serde_json::value::RawValue>(text) {
        Ok(_) => Val::from_valid_json(text).unwrap_or(Val::text(text)),
        Err(_) => Val::text(text),
    };
    let defaults = row.defaults().into_iter().map(default);
    object([
        ("path", Val::text(path)),
        ("state", row.state.map_or(Val::Null, Val::text)),
        ("defaults", Val::array(defaults.collect())),
        (
            "places",
            Val::array(row.places().map(Val::string).collect()),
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
