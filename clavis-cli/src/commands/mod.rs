//! What each command does.

mod batch;
mod extract;
mod render;
mod validate;
mod vars;

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use clap::CommandFactory;
use clavis::__private::Schemas;
use clavis::{ErrorKind, Template};

use crate::args::{Cli, Command, ContextArgs};
use crate::commands::render::Renderer;
use crate::failure::{Failure, Result, print_warnings, with_warnings};
use crate::input::context::Layers;
use crate::input::source;
use crate::options::for_api;

pub fn run(command: Command) -> Result {
    match command {
        Command::Render {
            template,
            mut context,
            rows,
            batch,
            output,
            options,
        } => {
            let input = rows.as_deref().or(batch.lines.then_some(Path::new("-")));
            claim_stdin(&template, input, &mut context)?;
            let template = source::template(&template, &options)?;
            let renderer = Renderer::new(&template, &context, &options)?;
            match input {
                Some(_) => renderer.batch(rows.as_deref(), &batch, &output),
                None => renderer.once(&context, &output),
            }
        }
        Command::Extract {
            template,
            file,
            events,
            batch,
            output,
            options,
        } => {
            claim_stdin(&template, Some(&file), &mut ContextArgs::default())?;
            extract::run(
                &source::template(&template, &options)?,
                &file,
                events,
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
            Renderer::new(&template, &context, &options)?.once(&context, &output)
        }
        Command::Example {
            template,
            output,
            options,
        } => {
            let example = source::template(&template, &options)?
                .example()
                .map_err(|error| {
                    Failure::Command(
                        error.kind(),
                        format!("found no context that renders; with the closest, {error:#}"),
                    )
                })?;
            output.print(&example.to_string())
        }
        Command::New {
            schema,
            reply,
            all,
            depth,
            output,
            options,
        } => {
            let depth = depth.map(usize::from);
            let options = options.for_template()?;
            let template = match reply {
                true => Schemas::scaffold_reply(&schema, &options, depth)?,
                false => Schemas::scaffold(&schema, &options, all, depth)?,
            };
            print_warnings(&template.warnings);
            output.print(&template.json)
        }
        Command::Prune {
            api,
            operations,
            output,
            offline,
            max_source,
        } => {
            let pruned = Schemas::prune(&api, &operations, &for_api(offline, max_source))?;
            print_warnings(&pruned.warnings);
            output.print(&pruned.json)
        }
        Command::Validate {
            templates,
            output,
            options,
        } => validate::run(&templates, &options, &output),
        Command::Vars {
            template,
            mut context,
            output,
            options,
        } => {
            claim_stdin(&template, None, &mut context)?;
            let template = source::template(&template, &options)?;
            let mut layers = Layers::new(&template, &context, &options)?;
            layers.add_pipe(&context, &options)?;
            vars::run(&template, layers.context()?.as_ref(), &output)
        }
        Command::Lsp { .. } => match clavis_lsp::serve(io::stdin(), io::stdout())? {
            true => Ok(()),
            false => Err(Failure::Command(
                ErrorKind::Io,
                "the client left without a `shutdown` request".into(),
            )),
        },
        Command::Completions { shell } => {
            // The generator panics if a write fails.
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "clavis", &mut script);
            Ok(io::stdout().write_all(&script)?)
        }
    }
}

/// Fails if more than one argument would read standard input.
fn claim_stdin(template: &Path, input: Option<&Path>, context: &mut ContextArgs) -> Result {
    let has_context = context
        .context
        .iter()
        .map(PathBuf::as_path)
        .any(source::is_stdin);
    let claims = [
        (source::is_stdin(template), "the template"),
        (input.is_some_and(source::is_stdin), "the input"),
        (has_context, "`-c -`"),
    ];
    let claims: Vec<_> = claims
        .into_iter()
        .filter_map(|(is_made, by)| is_made.then_some(by))
        .collect();
    context.no_stdin |= !claims.is_empty();
    match claims[..] {
        [first, second, ..] => Err(Failure::Command(
            ErrorKind::Options,
            format!("standard input holds {first}, so {second} has nothing to read"),
        )),
        _ => Ok(()),
    }
}
