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

use std::panic::resume_unwind;
use std::process::ExitCode;
use std::thread;

use clap::Parser;

/// The stack that Linux and macOS give the main thread. Windows gives it 1 MiB, too little for the deepest input.
const STACK_BYTES: usize = 8 << 20;

fn main() -> ExitCode {
    // On Unix, a second thread would receive the signals that this one defers.
    if cfg!(windows)
        && let Ok(thread) = thread::Builder::new().stack_size(STACK_BYTES).spawn(run)
    {
        return thread.join().unwrap_or_else(|cause| resume_unwind(cause));
    }
    run()
}

fn run() -> ExitCode {
    let result = match args::Cli::try_parse_from(args::arguments()) {
        Ok(cli) => commands::run(cli.command),
        Err(error) => Err(failure::Failure::Usage(error)),
    };
    result.map_or_else(failure::Failure::report, |()| ExitCode::SUCCESS)
}
