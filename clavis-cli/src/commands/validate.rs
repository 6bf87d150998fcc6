//! `clavis validate`.

use std::path::{Path, PathBuf};

use clavis::__private::cli::schemas;
use clavis::{Error, Location};
use clavis_core::value::Val;

use crate::args::{OptionArgs, OutputArgs};
use crate::failure::{self, Failure, Result};
use crate::input::source;
use crate::values::object;

pub fn run(templates: &[PathBuf], options: &OptionArgs, output: &OutputArgs) -> Result {
    let mut records = Vec::new();
    let mut status = 0;
    for path in templates {
        let error = match source::template(path, options) {
            Ok(template) => {
                schemas(&template)
                    .notes()
                    .iter()
                    .for_each(|note| failure::note(&format!("skipped, because {note:#}\n")));
                continue;
            }
            Err(Failure::Template(error)) => error,
            Err(Failure::Command(kind, message)) => Error::new(kind, message),
            Err(other) => return Err(other),
        };
        status = status.max(match output.output {
            Some(_) => failure::status(error.kind()),
            None => failure::print_errors(&error),
        });
        records.extend(error.faults().map(|fault| record(&fault, path)));
    }
    let printed = output
        .output
        .map_or(Ok(()), |_| output.print(&Val::array(records).to_string()));
    match printed {
        Ok(()) | Err(Failure::ClosedPipe) if status != 0 => Err(Failure::Reported(status)),
        other => other,
    }
}

fn record(fault: &Error, template: &Path) -> Val<'static> {
    let at = fault.location();
    let template = template.display().to_string();
    let message = fault
        .help()
        .iter()
        .fold(fault.message().to_owned(), |message, help| {
            format!("{message}; {help}")
        });
    let text = |text: &str| Val::string(text.to_owned());
    let number = |of: fn(&Location) -> usize| at.map(of).map_or(Val::Null, Val::count);
    let entry = fault.unchecked().map(|entry| ("unchecked", text(entry)));
    let fields = [
        ("message", Val::string(message)),
        ("kind", Val::string(fault.kind().to_string())),
        (
            "file",
            text(at.and_then(Location::file).unwrap_or(&template)),
        ),
        ("path", at.map(Location::pointer).map_or(Val::Null, text)),
        ("line", number(Location::line)),
        ("column", number(Location::column)),
        ("offset", number(Location::offset)),
        ("length", number(Location::length)),
    ];
    object(fields.into_iter().chain(entry))
}
