//! The `clavis` command.

mod args;
mod commands;
mod destination;
mod failure;
mod fetch;
mod input;
mod options;
mod print;
mod shorthand;
mod terminal;
mod values;

use std::process::ExitCode;

use clap::Parser;

fn main() -> ExitCode {
    let result = match args::Cli::try_parse_from(args::arguments()) {
        Ok(cli) => commands::run(cli.command),
        Err(error) => Err(failure::Failure::Usage(error)),
    };
    result.map_or_else(failure::Failure::report, |()| ExitCode::SUCCESS)
}
