//! `clavis render` and `clavis eval`: one document, or one for each row of a batch.

use std::io::{BufRead, BufReader, Read};
use std::path::Path;

use clavis::__private::cli::{context_of, unfilled, value_of};
use clavis::{Context, ErrorKind, Format, Options, Template};

use crate::args::{BatchArgs, ContextArgs, OptionArgs, ResultArgs};
use crate::commands::batch::Batch;
use crate::failure::{self, Failure, Result};
use crate::input::context::Layers;
use crate::input::rows::Table;
use crate::input::{encoding, source};

pub struct Renderer<'r> {
    template: &'r Template,
    options: &'r OptionArgs,
    layers: Layers,
    /// Whether to warn about the next unfilled placeholder. Only the first one gets a warning.
    warns: bool,
}

impl<'r> Renderer<'r> {
    pub fn new(
        template: &'r Template,
        context: &ContextArgs,
        options: &'r OptionArgs,
    ) -> Result<Self> {
        Ok(Self {
            template,
            options,
            layers: Layers::new(template, context, options)?,
            warns: options.on_missing.is_none(),
        })
    }

    pub fn for_many_rows(mut self) -> Self {
        self.layers.share();
        self
    }

    pub fn once(mut self, context: &ContextArgs, result: &ResultArgs) -> Result {
        if context.takes_pipe() && !self.layers.arguments_suffice(self.template)? {
            self.layers.add_pipe(context, self.options)?;
        }
        let mut json = Vec::new();
        self.write(&self.layers.context()?.unwrap_or_default(), &mut json)?;
        result.print(&String::from_utf8_lossy(&json))
    }

    /// Renders each line of standard input, or each row of the file `rows`.
    pub fn batch(mut self, rows: Option<&Path>, args: &BatchArgs, result: &ResultArgs) -> Result {
        let path = rows.unwrap_or(Path::new("-"));
        let unreadable = |cause| source::unreadable(path, &cause);
        let options = self.options.for_data().format(Format::Jsonc);
        Batch::run(args, result, |batch| {
            let mut input = BufReader::new(
                encoding::utf8(source::open(path, "the rows of the batch")?).map_err(unreadable)?,
            );
            let extension = path
                .extension()
                .unwrap_or_default()
                .to_string_lossy()
                .to_lowercase();
            let layout = match &*extension {
                _ if rows.is_none() => Layout::Lines,
                "jsonl" | "ndjson" => Layout::Lines,
                "csv" | "tsv" => Layout::Table,
                _ => Layout::guess(&mut input).map_err(unreadable)?,
            };
            match layout {
                Layout::Lines => batch.lines(input, path, |line, output| {
                    self.row(parse_line(line, &options)?, output)
                }),
                Layout::Array => self.array(input, path, &options, batch),
                Layout::Table => self.table(
                    Table::new(
                        input,
                        &source::name(path),
                        extension == "tsv",
                        self.options.strict,
                    )?,
                    batch,
                ),
            }
        })
    }

    fn array(
        &mut self,
        mut input: impl Read,
        path: &Path,
        options: &Options,
        batch: &mut Batch<'_>,
    ) -> Result {
        let mut json = Vec::new();
        input
            .read_to_end(&mut json)
            .map_err(|cause| source::unreadable(path, &cause))?;
        let rows = Context::parse(&json, options)
            .map_err(|error| Failure::in_file(&error, &source::name(path)))?;
        (1..)
            .zip(value_of(rows).iter())
            .try_for_each(|(number, (_, row))| {
                batch.row("item", number, |output| self.row(context_of(row), output))
            })
    }

    fn table(&mut self, mut table: Table<'_>, batch: &mut Batch<'_>) -> Result {
        let variables = self.template.variables();
        let is_read = |column: &String| {
            !column.is_empty()
                && variables.iter().any(|path| {
                    path.split(['.', '[', ']', '\'']).any(|key| key == column)
                        || path.contains(&format!("'{column}'"))
                })
        };
        if !table.header().is_empty() && !table.header().iter().any(is_read) {
            let message = "the template reads no column that the first row names\n  = help: the first row must be the header, with `,`, `;` or tabs between its names";
            failure::warn_or_fail(ErrorKind::MissingKey, message.into(), self.options.strict)?;
        }
        while let Some(line) = table.advance()? {
            batch.row("line", line, |output| {
                self.row(context_of(table.row()?), output)
            })?;
        }
        Ok(())
    }

    fn row(&mut self, row: Context<'_>, output: &mut Vec<u8>) -> Result {
        self.write(&self.layers.with_row(row)?, output)
    }

    fn write(&mut self, context: &Context<'_>, output: &mut Vec<u8>) -> Result {
        let start = output.len();
        self.template.render_into(context, output)?;
        if let Some(error) = self
            .warns
            .then(|| unfilled(self.template, context, &output[start..]))
            .flatten()
        {
            self.warns = false;
            failure::warn(
                error.kind(),
                &format!(
                    "{error:#}\n  = note: its placeholder is left as it is; use `--on-missing` to change that"
                ),
            );
        }
        Ok(())
    }
}

/// How the rows of a batch are written.
enum Layout {
    Lines,
    Array,
    Table,
}

impl Layout {
    /// Guesses from the first buffered byte that is not white space.
    fn guess(input: &mut impl BufRead) -> std::io::Result<Self> {
        Ok(match input.fill_buf()?.trim_ascii_start().first() {
            Some(b'{') => Self::Lines,
            Some(b'[') => Self::Array,
            _ => Self::Table,
        })
    }
}

fn parse_line<'l>(line: &'l [u8], options: &Options) -> Result<Context<'l>> {
    Context::parse(line, options).map_err(|error| {
        let column = error.location().map_or(1, clavis::Location::column);
        let help = error
            .help()
            .map(|help| format!("; {help}"))
            .unwrap_or_default();
        let failure = Failure::Command(
            error.kind(),
            format!("{}, at column {column}{help}", error.message()),
        );
        match line.trim_ascii() {
            [b'[', ..] => failure.help("`--rows FILE` renders each item of a JSON array"),
            b"{" => failure.help("each context of a batch must be on one line"),
            _ => failure,
        }
    })
}
