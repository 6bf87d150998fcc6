//! What each command does.

mod batch;
mod extract;
mod lines;
mod validate;
mod vars;

use std::io::{self, Write};

use clap::CommandFactory;
use clavis::__private::Schemas;
use clavis::{ErrorKind, Template};

use crate::args::{BatchArgs, Cli, Command, Notation, OutputArgs};
use crate::failure::{Failure, Result, with_warnings};

pub fn run(command: Command) -> Result {
    match command {
        Command::Render {
            template,
            context,
            batch,
            output,
            options,
        } => {
            check_notation(&batch, &output)?;
            let template = with_warnings(Template::from_path(template, &options.for_template()?)?);
            if batch.lines {
                return lines::run(&template, &context, &options.for_data(), batch.keep_going);
            }
            output.print(
                &template.render_string(&context.read(&options.for_data())?.unwrap_or_default())?,
            )
        }
        Command::Extract {
            template,
            file,
            batch,
            output,
            options,
        } => {
            check_notation(&batch, &output)?;
            let template = with_warnings(Template::from_path(template, &options.for_template()?)?);
            extract::run(
                &template,
                file.as_deref(),
                &batch,
                &output,
                &options.for_data(),
            )
        }
        Command::Eval {
            expression,
            context,
            output,
            options,
        } => {
            let template = with_warnings(Template::parse_expression(
                &expression,
                &options.for_template()?,
            )?);
            output.print(
                &template.render_string(&context.read(&options.for_data())?.unwrap_or_default())?,
            )
        }
        Command::Example {
            template,
            output,
            options,
        } => {
            let example = with_warnings(Template::from_path(template, &options.for_template()?)?)
                .example()
                .map_err(|error| {
                    Failure::Own(
                        error.kind(),
                        format!("found no context that renders; with the closest, {error:#}"),
                    )
                })?;
            output.print(&example.to_string())
        }
        Command::New {
            schema,
            all,
            output,
            options,
        } => output.print(&Schemas::scaffold(&schema, &options.for_template()?, all)?),
        Command::Validate {
            templates,
            output,
            options,
        } => validate::run(&templates, &options.for_template()?, &output),
        Command::Vars {
            template,
            context,
            output,
            options,
        } => {
            let template = with_warnings(Template::from_path(template, &options.for_template()?)?);
            vars::run(
                &template,
                context.read(&options.for_data())?.as_ref(),
                &output,
            )
        }
        Command::Completions { shell } => {
            // The generator panics if a write fails.
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "clavis", &mut script);
            Ok(io::stdout().write_all(&script)?)
        }
    }
}

fn check_notation(batch: &BatchArgs, output: &OutputArgs) -> Result {
    match output.output {
        Some(Notation::Yaml | Notation::Shorthand) if batch.lines => Err(Failure::Own(
            ErrorKind::Options,
            "`--lines` writes only JSON".into(),
        )),
        _ => Ok(()),
    }
}
