//! `clavis render` and `clavis eval`: one document, or one for each row of a batch.

use std::io::{BufReader, Read};
use std::path::Path;

use clavis::__private::cli::{context_of, reads_untraced, unfilled, value_of};
use clavis::{Context, ErrorKind, Format, Options, Template};
use clavis_core::value::Val;
use clavis_core::value::kind::Kind;

use crate::args::{BatchArgs, ContextArgs, OptionArgs, ResultArgs};
use crate::commands::batch::Batch;
use crate::failure::{self, Failure, Result};
use crate::input::context::Layers;
use crate::input::layout::{Layout, after_comments};
use crate::input::rows::Table;
use crate::input::{columns, encoding, formats, source};
use crate::values::object;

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
        self.layers.share();
        let path = rows.unwrap_or(Path::new("-"));
        let unreadable = |cause| source::unreadable(path, &cause);
        let options = self.options.for_data().format(Format::Jsonc);
        Batch::run(args, result, &options, |batch| {
            let input = source::open(path, "the rows of the batch")?;
            let input = encoding::utf8(input).map_err(unreadable)?;
            if rows.is_none() {
                return self.lines(input, path, &options, batch);
            }
            match Layout::detect(path, BufReader::new(input)).map_err(unreadable)? {
                (Layout::Lines, input) => self.lines(input, path, &options, batch),
                (Layout::Array, input) => self.array(input, path, &options, batch),
                (layout @ (Layout::Table | Layout::Tsv), input) => {
                    let (name, max_row) = (source::name(path), source::max_input(&options));
                    let is_tsv = layout == Layout::Tsv;
                    let table = Table::new(input, &name, is_tsv, max_row, self.options.strict)?;
                    self.table(table, batch)
                }
            }
        })
    }

    fn lines(
        &mut self,
        input: impl Read,
        path: &Path,
        options: &Options,
        batch: &mut Batch<'_>,
    ) -> Result {
        batch.lines(input, path, |line, output| match after_comments(line) {
            [] => Ok(()),
            _ => self.row(parse_line(line, options)?, output),
        })
    }

    fn array(
        &mut self,
        input: impl Read,
        path: &Path,
        options: &Options,
        batch: &mut Batch<'_>,
    ) -> Result {
        let name = source::name(path);
        let bytes = source::read_all(input, path)?;
        let format = Format::of_path(path);
        // JSON is read as JSON even in a file named as YAML, since YAML has no `//` comments.
        let as_json = (format == Some(Format::Yaml)).then(|| Context::parse(&bytes, options));
        let rows = value_of(match as_json {
            Some(Ok(rows)) => rows,
            _ => formats::parse(&bytes, path, format, options, self.options.strict)?,
        });
        // A YAML file that has only comments parses as null.
        if !matches!(rows.kind(), Kind::Array | Kind::Null) {
            let message = format!(
                "`{name}` is {}, and not a list of rows",
                rows.kind().phrase()
            );
            return Err(Failure::Command(ErrorKind::Type, message)
                .help("start each row of YAML with `- `, or pass one context with `-c`"));
        }
        (1..).zip(rows.iter()).try_for_each(|(number, (_, row))| {
            batch.row("item", number, |output| self.row(context_of(row), output))
        })
    }

    fn table(&mut self, mut table: Table<'_>, batch: &mut Batch<'_>) -> Result {
        self.check_columns(&table.columns())?;
        while let Some(line) = table.advance()? {
            batch.row("line", line, |output| {
                self.row(context_of(table.row()?), output)
            })?;
        }
        Ok(())
    }

    /// Compares a table's `names` of columns with the paths that the template reads. A trial with
    /// empty cells adds those that only a render shows.
    fn check_columns(&self, names: &[&str]) -> Result {
        let mut paths = self.template.variables();
        if paths.is_empty() && reads_untraced(self.template) {
            return Ok(());
        }
        let row = object(names.iter().map(|name| (*name, Val::text(""))));
        // If the row cannot be layered, the first real row reports that.
        let context = self.layers.with_row(context_of(row)).unwrap_or_default();
        let trace = self.template.trace(&context);
        paths.extend(trace.used.iter().chain(&trace.missing).map(String::as_str));
        columns::check(names, &paths, self.options.strict)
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
            [b'[', ..] => failure.help("`--rows FILE.json` renders each item of a JSON array"),
            [b'`', b'`', b'`', ..] => failure.help("remove the Markdown fence"),
            b"{" => failure.help("each context of a batch must be on one line"),
            _ => failure,
        }
    })
}
