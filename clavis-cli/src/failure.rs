//! How a command fails, and what it then prints.

use std::io::{self, Write};
use std::process::ExitCode;

use anstyle::AnsiColor;
use clavis::{Error, ErrorKind, Template};

use crate::terminal::colours;

pub type Result<T = ()> = std::result::Result<T, Failure>;

pub enum Failure {
    Usage(clap::Error),
    Template(Error),
    /// An error from the command itself, and not from the library.
    Command(ErrorKind, String),
    /// The errors are already printed. This is the exit status.
    Reported(u8),
    /// The reader of the output has closed the pipe.
    ClosedPipe,
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Failure::Template(error)
    }
}

/// `?` on an I/O error means a failed write. Reads use [`Failure::unreadable`], which names the file.
impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::BrokenPipe => Failure::ClosedPipe,
            _ => Failure::Command(ErrorKind::Io, format!("cannot write the output: {error}")),
        }
    }
}

impl Failure {
    pub fn unreadable(name: impl std::fmt::Display, cause: &io::Error) -> Self {
        Failure::Command(ErrorKind::Io, format!("cannot read {name}: {cause}"))
    }

    /// The error of a context that was parsed from the text of the file `name`.
    pub fn in_file(error: &Error, name: &str) -> Self {
        Failure::Command(
            error.kind(),
            format!("{error:#}").replacen("<input>", name, 1),
        )
    }

    /// Adds a help line to an error from the command itself.
    pub fn help(self, help: &str) -> Self {
        match self {
            Failure::Command(kind, message) => {
                Failure::Command(kind, format!("{message}\n  = help: {help}"))
            }
            other => other,
        }
    }

    /// Prints the failure, and returns the exit status.
    pub fn report(self) -> ExitCode {
        ExitCode::from(self.print())
    }

    /// Like [`report`](Self::report), for a caller that has more to print afterwards.
    pub fn print(self) -> u8 {
        match self {
            Failure::Usage(error) => usage(&error),
            Failure::Template(error) => print_errors(&error),
            Failure::Command(kind, message) => print_error(kind, &message),
            Failure::Reported(status) => status,
            Failure::ClosedPipe => 0,
        }
    }
}

fn usage(error: &clap::Error) -> u8 {
    match error.render().to_string().strip_prefix("error: ") {
        Some(message) => print_error(ErrorKind::Options, message.trim_end()),
        None => {
            let _ = error.print();
            error.exit_code() as u8
        }
    }
}

pub fn status(kind: ErrorKind) -> u8 {
    if kind == ErrorKind::Options { 2 } else { 1 }
}

/// Prints each of the errors in `error`, and returns the exit status.
pub fn print_errors(error: &Error) -> u8 {
    let print = |fault: Error| {
        print_error(
            fault.kind(),
            &format!(
                "{fault:#}{}",
                if fault.location().is_some() { "\n" } else { "" }
            ),
        )
    };
    error.faults().map(print).max().unwrap_or(1)
}

/// Prints one error, and returns the exit status.
pub fn print_error(kind: ErrorKind, message: &str) -> u8 {
    print_labelled(&format!("error[{kind}]"), AnsiColor::Red, message);
    status(kind)
}

/// Prints one warning.
pub fn warn(kind: ErrorKind, message: &str) {
    print_labelled(&format!("warning[{kind}]"), AnsiColor::Yellow, message);
}

/// Prints a warning, which under `--strict` is an error.
pub fn warn_or_fail(kind: ErrorKind, message: String, strict: bool) -> Result {
    if strict {
        return Err(Failure::Command(kind, message));
    }
    warn(kind, &message);
    Ok(())
}

pub fn note(message: &str) {
    print_labelled("note", AnsiColor::Cyan, message);
}

/// Prints the warnings of `template`, and returns the template.
pub fn with_warnings(template: Template) -> Template {
    print_warnings(&template.warnings());
    template
}

pub fn print_warnings(warnings: &[Error]) {
    for warning in warnings {
        warn(warning.kind(), &format!("{warning:#}\n"));
    }
}

fn print_labelled(label: &str, colour: AnsiColor, message: &str) {
    let style = if colours(&io::stderr()) {
        colour.on_default().bold()
    } else {
        anstyle::Style::new()
    };
    // If standard error is closed, the failure cannot be reported anywhere.
    let _ = io::stderr().write_all(format!("{style}{label}{style:#}: {message}\n").as_bytes());
}
