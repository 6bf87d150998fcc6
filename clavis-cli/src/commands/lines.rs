//! `clavis render --lines`: one context a line in, one document a line out.

use std::io;
use std::path::Path;

use clavis::{Context, ErrorKind, Options, Template};

use crate::args::ContextArgs;
use crate::commands::batch;
use crate::context;
use crate::data::Data;
use crate::failure::{Failure, Result};

pub fn run(template: &Template, args: &ContextArgs, options: &Options, keep_going: bool) -> Result {
    if args.context.iter().any(|path| path == Path::new("-")) {
        let message =
            "`--lines` reads its contexts from standard input, so `-c -` has nothing to read";
        return Err(Failure::Own(ErrorKind::Options, message.into()));
    }
    let (base, edits) = (args.files(options)?, args.edits(options)?);
    batch::run(
        io::stdin().lock(),
        "standard input",
        keep_going,
        |line, output| {
            let merged =
                context::merge(base.clone(), Some(parse_line(line, options)?)).unwrap_or_default();
            if edits.0.is_empty() {
                return Ok(template.render_into(&merged, output)?);
            }
            let mut data = Data::parse(&merged.to_string());
            edits.apply(&mut data)?;
            Ok(template.render_into(
                &Context::parse(data.to_string().as_bytes(), options)?,
                output,
            )?)
        },
    )
}

fn parse_line<'l>(line: &'l [u8], options: &Options) -> Result<Context<'l>> {
    Context::parse(line, options).map_err(|error| {
        let column = error.location().map_or(1, clavis::Location::column);
        let help = error
            .help()
            .map(|help| format!("; {help}"))
            .unwrap_or_default();
        Failure::Own(
            error.kind(),
            format!("{}, at column {column}{help}", error.message()),
        )
    })
}
