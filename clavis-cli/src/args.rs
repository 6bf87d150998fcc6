//! The commands and their flags.

use std::ffi::OsString;
use std::path::PathBuf;

use clap::{Args, Parser, Subcommand, ValueEnum};
use clavis::{Dialect, Format, OnMissing};

/// Render, check and inspect JSON templates.
#[derive(Parser)]
#[command(
    name = "clavis",
    version,
    args_override_self = true,
    after_help = "\
Examples:
  clavis render prompt.json name: Kim, tags: a, b
  clavis validate templates/*.json
  clavis example prompt.json
  clavis vars prompt.json -c context.json
  clavis eval 'price * 2' price: 21
  clavis completions bash

Exit status: 0 for success, 1 for an error in the input, 2 for wrong usage or options."
)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Render a template
    #[command(after_help = "\
Examples:
  clavis render prompt.json -c base.yaml user.name: Kim, notes: @notes.md
  clavis render prompt.md --raw name: Kim
  clavis render prompt.json --lines < contexts.jsonl > batch.jsonl")]
    Render {
        /// The template's file, or - for standard input
        template: PathBuf,
        #[command(flatten)]
        context: ContextArgs,
        /// Write one document for each row of a CSV or TSV file, JSON Lines, or a JSON or YAML array
        #[arg(long, value_name = "FILE", group = "batch")]
        rows: Option<PathBuf>,
        #[command(flatten)]
        batch: BatchArgs,
        #[command(flatten)]
        output: ResultArgs,
        #[command(flatten)]
        options: OptionArgs,
    },
    /// Read a template backwards: print the context that a document holds
    #[command(after_help = "\
Examples:
  clavis extract reply.json --lines --strict results.jsonl
  curl -sN \"$URL\" -d @request.json | clavis extract chunk.json --events")]
    Extract {
        /// The template's file, or - for standard input
        template: PathBuf,
        /// The JSON document, or - for standard input
        #[arg(default_value = "-")]
        file: PathBuf,
        /// Read a stream of server-sent events or JSON Lines, and write a line for each event as it arrives
        #[arg(long, group = "batch")]
        events: bool,
        #[command(flatten)]
        batch: BatchArgs,
        #[command(flatten)]
        output: ResultArgs,
        #[command(flatten)]
        options: OptionArgs,
    },
    /// Report every error in some templates
    #[command(after_help = "\
Example:
  clavis validate chat.json --output-schema 'openapi.json#createChatCompletion'")]
    Validate {
        /// The templates' files
        #[arg(required = true)]
        templates: Vec<PathBuf>,
        #[command(flatten)]
        output: OutputArgs,
        #[command(flatten)]
        options: OptionArgs,
    },
    /// Print a starting template for the request body of an operation, or for its reply
    #[command(after_help = "\
Examples:
  clavis new 'openapi.json#createChatCompletion' > chat.json
  clavis new 'openapi.json#createChatCompletion:events' --reply > chunk.json")]
    New {
        /// A file or URL with `#operationId`, `#POST /path` or `#/pointer`
        #[arg(value_name = "SCHEMA")]
        schema: String,
        /// Read the reply, with all of its keys; SCHEMA may end in `:STATUS` or `:events`
        #[arg(long, conflicts_with = "all")]
        reply: bool,
        /// Add the optional keys, as `${key?}`
        #[arg(long)]
        all: bool,
        /// Write out objects, lists and unions to this many levels [default: a whole example, or 4 levels of required values; for a reply, what fits in 60 placeholders]
        #[arg(long, value_name = "LEVELS", value_parser = clap::value_parser!(u8).range(..=32))]
        depth: Option<u8>,
        #[command(flatten)]
        output: ResultArgs,
        #[command(flatten)]
        options: OptionArgs,
    },
    /// Print an OpenAPI file with only some operations and what they refer to
    #[command(after_help = "\
Example:
  clavis prune openapi.yaml createChatCompletion 'GET /models' --output-file api.json")]
    Prune {
        /// The file or URL of an OpenAPI or Swagger description
        api: String,
        /// The operations to keep, each as its id or as `POST /path`
        #[arg(required = true, value_name = "OPERATION")]
        operations: Vec<String>,
        #[command(flatten)]
        output: ResultArgs,
        /// Never fetch a file from the network
        #[arg(long)]
        offline: bool,
        /// The most to read, in all files [default: 32 MiB]
        #[arg(long, value_name = "BYTES")]
        max_source: Option<usize>,
    },
    /// Print a context that the template renders
    #[command(after_help = "Example:\n  clavis example prompt.json -o yaml > context.yaml")]
    Example {
        /// The template's file, or - for standard input
        template: PathBuf,
        #[command(flatten)]
        output: ResultArgs,
        #[command(flatten)]
        options: OptionArgs,
    },
    /// List the paths that a template reads; with a context, which were used or missing
    #[command(after_help = "Example:\n  clavis vars prompt.json -c context.json")]
    Vars {
        /// The template's file, or - for standard input
        template: PathBuf,
        #[command(flatten)]
        context: ContextArgs,
        #[command(flatten)]
        output: OutputArgs,
        #[command(flatten)]
        options: OptionArgs,
    },
    /// Print the value of an expression
    #[command(
        after_help = "Example:\n  clavis eval '(orders where total > 50).length' -c shop.json"
    )]
    Eval {
        /// The expression, as it would be written between `${` and `}`
        #[arg(allow_hyphen_values = true)]
        expression: String,
        #[command(flatten)]
        context: ContextArgs,
        #[command(flatten)]
        output: ResultArgs,
        #[command(flatten)]
        options: OptionArgs,
    },
    /// Run the language server on standard input and output, for an editor
    Lsp {
        // Many clients add this flag by themselves.
        #[arg(long, hide = true)]
        stdio: bool,
    },
    /// Print a shell's completion script
    #[command(after_help = "Example:\n  source <(clavis completions bash)")]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

#[derive(Args, Default)]
pub struct ContextArgs {
    /// A JSON, YAML, TOML or .env file of context, or - for standard input; later ones win
    ///
    /// Without this flag, standard input is read if it is a pipe or a file that could change the result.
    #[arg(short, long = "context", value_name = "FILE")]
    pub context: Vec<PathBuf>,
    /// Do not read a context from standard input
    #[arg(short, long)]
    pub no_stdin: bool,
    /// Add the environment's variables; all other context overrides them
    #[arg(long)]
    pub env: bool,
    /// Set a string, exactly as it is given; this wins over all other context
    #[arg(long, value_name = "PATH=TEXT", value_parser = assignment)]
    pub set: Vec<(String, String)>,
    /// Set a JSON value
    #[arg(long, value_name = "PATH=JSON", value_parser = assignment)]
    pub set_json: Vec<(String, String)>,
    /// Context as `key: value, …`, which wins over the files
    #[arg(allow_negative_numbers = true)]
    pub shorthand: Vec<String>,
}

#[derive(Args)]
pub struct BatchArgs {
    /// Read one JSON value from each line of the input, and write one result a line
    ///
    /// In `render`, each line is laid over the files of -c, and the shorthand over that.
    #[arg(long, group = "batch")]
    pub lines: bool,
    /// Report each bad line, row or event and go on
    #[arg(long, requires = "batch")]
    pub keep_going: bool,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Notation {
    Json,
    Yaml,
    Shorthand,
}

#[derive(Args)]
pub struct OutputArgs {
    /// The notation of the output [default: json; text for `validate` and `vars`]
    #[arg(short, short_alias = 'f', long, value_name = "NOTATION")]
    pub output: Option<Notation>,
    /// Write JSON on one line
    #[arg(long)]
    pub compact: bool,
}

#[derive(Args)]
pub struct ResultArgs {
    #[command(flatten)]
    pub notation: OutputArgs,
    /// Print a result that is a string without quotes or escapes
    #[arg(long)]
    pub raw: bool,
    /// Write to this file, which changes only on success, or to a pipe or device [default: standard output]
    #[arg(long, value_name = "FILE")]
    pub output_file: Option<PathBuf>,
}

#[derive(Args)]
#[command(next_help_heading = "Template options")]
pub struct OptionArgs {
    /// Fail on a missing value, null in text, a key that the schema lacks, and some warnings
    ///
    /// It also stops `${…}` in the context's own strings from being expanded.
    #[arg(long)]
    pub strict: bool,
    /// clavis, plain, sdt, clarive, clipppy or calls [default: clavis]
    #[arg(long, value_name = "NAME")]
    pub dialect: Option<Dialect>,
    /// The template's format: json, jsonc or yaml [default: by its extension]
    #[arg(long, value_name = "NAME")]
    pub format: Option<Format>,
    /// The markers around a placeholder [default: ${ and }]
    #[arg(long, num_args = 2, value_names = ["START", "END"], allow_hyphen_values = true, action = clap::ArgAction::Set)]
    pub delimiters: Vec<String>,
    /// What a missing value gives: ignore, error, omit or empty [default: ignore; error with --strict]
    #[arg(long, value_name = "MODE")]
    pub on_missing: Option<OnMissing>,
    /// Whether paths inside the context's strings are expanded; use false for end users' text [default: true; false with --strict]
    #[arg(long, value_name = "BOOL")]
    pub recursive: Option<bool>,
    /// Whether `$${a}` gives the text `${a}` [default: it is an error]
    #[arg(long, value_name = "BOOL")]
    pub escape: Option<bool>,
    /// The part of the context that `@` is, in the calls dialect [default: all of it]
    #[arg(long, value_name = "POINTER")]
    pub focus: Option<String>,
    /// The schema of the context: a path or URL, perhaps with a #/pointer
    #[arg(long, value_name = "REF")]
    pub input_schema: Option<String>,
    /// The schema of the output
    #[arg(long, value_name = "REF")]
    pub output_schema: Option<String>,
    /// The schema of the reply that the template reads: API#OPERATION, perhaps with :STATUS or :events
    #[arg(long, value_name = "REF")]
    pub reply_schema: Option<String>,
    /// Accept keys that the output schema does not list
    #[arg(long)]
    pub allow_unknown_keys: bool,
    /// A place where the schema does not apply, such as /tools/*/strict; can be repeated
    #[arg(long, value_name = "ENTRY")]
    pub unchecked: Vec<String>,
    /// Whether the context and the output are validated
    #[arg(long, value_name = "BOOL", default_value_t = true, action = clap::ArgAction::Set)]
    pub validate: bool,
    /// Check integer widths and the formats date-time, date and uuid
    #[arg(long)]
    pub check_formats: bool,
    /// Never fetch a schema from the network
    #[arg(long)]
    pub offline: bool,
    /// Add a function NAME that looks its argument up in the object in FILE
    #[arg(long, value_name = "NAME=FILE", value_parser = lookup)]
    pub lookup: Vec<(String, PathBuf)>,
    /// The folder that includes must stay in [default: the template's]
    #[arg(long, value_name = "FOLDER")]
    pub include_root: Option<PathBuf>,
    /// The deepest nesting [default: 128]
    #[arg(long, value_name = "LEVELS")]
    pub max_depth: Option<usize>,
    /// The largest template, with its includes [default: 32 MiB]
    #[arg(long, value_name = "BYTES")]
    pub max_source: Option<usize>,
    /// The largest output; above 256 MiB, also the largest line or row of a batch [default: 128 MiB]
    #[arg(long, value_name = "BYTES")]
    pub max_output: Option<usize>,
    /// The most placeholders, calls and loop turns [default: 20 million]
    #[arg(long, value_name = "STEPS")]
    pub max_steps: Option<u64>,
}

/// The program's arguments. A negative number in shorthand, as in `x: -3, y: 2`, is joined to the
/// word before it, so that it is not taken for a flag.
pub fn arguments() -> Vec<OsString> {
    let mut arguments: Vec<OsString> = Vec::new();
    for argument in std::env::args_os() {
        let is_negative = matches!(argument.as_encoded_bytes(), [b'-', b'0'..=b'9' | b'.', ..]);
        match arguments.last_mut() {
            Some(last)
                if is_negative && matches!(last.as_encoded_bytes(), [.., b':' | b',' | b'~']) =>
            {
                last.push(" ");
                last.push(argument);
            }
            _ => arguments.push(argument),
        }
    }
    arguments
}

fn lookup(argument: &str) -> std::result::Result<(String, PathBuf), &'static str> {
    let parts = argument
        .split_once('=')
        .filter(|(name, file)| !name.is_empty() && !file.is_empty());
    parts
        .map(|(name, file)| (name.into(), file.into()))
        .ok_or("expected NAME=FILE")
}

fn assignment(argument: &str) -> std::result::Result<(String, String), &'static str> {
    let (path, value) = argument
        .split_once('=')
        .ok_or("expected `=` after the path")?;
    Ok((path.into(), value.into()))
}
