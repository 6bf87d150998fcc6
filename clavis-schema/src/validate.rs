//! Validation of a value, with messages that quote none of it.

use boon::{Compiler, ErrorKind as Cause, SchemaIndex, Schemas, ValidationError};
use clavis_core::error::{Error, ErrorKind, Result};
use clavis_core::suggest::{nearest, truncate_for_error};
use serde_json::Value;

use crate::check::fit::misfit::listing;
use crate::constraint::{Constraint, View};
use crate::schema::{Schema, faulty};

const MAX_PROBLEMS: usize = 5;

/// What is validated.
#[derive(Clone, Copy, PartialEq)]
pub enum Validated {
    /// A whole context.
    Context,
    /// The part of a context that a typed payload holds. Its keys are the template's business.
    Fields,
    /// A rendered document.
    Output,
}

/// A compiled schema.
pub struct Validator {
    schema: Schema,
    compiled: Schemas,
    root: SchemaIndex,
}

/// The validator recurses with large frames. Deep work gets a stack of its own.
fn on_large_stack<T: Send>(work: impl Fn() -> Result<T> + Sync) -> Result<T> {
    std::thread::scope(|scope| {
        match std::thread::Builder::new()
            .stack_size(256 << 20)
            .spawn_scoped(scope, &work)
        {
            Ok(thread) => thread
                .join()
                .unwrap_or_else(|_| Err(faulty("the validator failed on this schema"))),
            Err(cause) if cause.kind() == std::io::ErrorKind::Unsupported => work(),
            Err(cause) => Err(Error::new(
                ErrorKind::Limit,
                format!("cannot start a thread to validate on: {cause}"),
            )),
        }
    })
}

impl Validator {
    /// Compiles `schema`.
    pub fn new(schema: Schema) -> Result<Self> {
        const NAME: &str = "urn:clavis:schema";
        let (compiled, root) = on_large_stack(|| {
            let mut compiler = Compiler::new();
            let mut compiled = Schemas::new();
            compiler.use_loader(Box::new(boon::SchemeUrlLoader::new()));
            let refused = |cause| faulty(format!("the schema does not compile: {cause}"));
            compiler
                .add_resource(NAME, schema.document())
                .map_err(refused)?;
            let root = compiler.compile(NAME, &mut compiled).map_err(refused)?;
            Ok((compiled, root))
        })?;
        Ok(Self {
            schema,
            compiled,
            root,
        })
    }

    /// The schema.
    pub fn schema(&self) -> &Schema {
        &self.schema
    }

    /// Fails if `value` does not fit.
    pub fn validate(&self, value: &Value, subject: Validated) -> Result<()> {
        let run = || self.run(value, subject);
        let depth = depth(value);
        if depth * self.schema.chain <= 64 && depth <= 12 {
            return run();
        }
        on_large_stack(|| {
            // Alternatives that each look into a deep value double the work at every level.
            let view = View::with_fuel(&self.schema, 1_000_000 + 100 * nodes(value));
            rehearse(&view, value, &view.root());
            if view.spend(0) {
                run()
            } else {
                Err(Error::new(
                    ErrorKind::Limit,
                    "the schema's alternatives multiply too far on this value",
                ))
            }
        })
    }

    /// The keys at the top of `value` that a closed schema does not list.
    fn unknown_keys(&self, value: &Value) -> Vec<String> {
        let view = View::new(&self.schema);
        let root = view.root();
        let keys = value
            .as_object()
            .into_iter()
            .flat_map(|entries| entries.keys());
        let problem = |key: &String| {
            let near = nearest(key, root.keys()).map(|near| format!(" (did you mean `{near}`?)"));
            format!(
                "`/{}` is not allowed{}",
                truncate_for_error(key),
                near.unwrap_or_default()
            )
        };
        keys.filter(|key| !view.lists(&root, key))
            .take(MAX_PROBLEMS)
            .map(problem)
            .collect()
    }

    fn run(&self, value: &Value, subject: Validated) -> Result<()> {
        let error = self.compiled.validate(value, self.root).err();
        let mut causes = error
            .as_ref()
            .map(|error| causes(error, subject))
            .unwrap_or_default();
        // Once anything fails, every key counts as unevaluated.
        let follows = |cause: &&ValidationError<'_, '_>| cause.schema_url.contains("/unevaluated");
        if !causes.iter().all(follows) {
            causes.retain(|cause| !follows(cause));
        }
        causes.sort_by_cached_key(|cause| cause.instance_location.to_string());
        let mut problems: Vec<_> = causes
            .iter()
            .take(MAX_PROBLEMS)
            .map(|cause| problem(cause))
            .collect();
        problems.dedup();
        if causes.len() > MAX_PROBLEMS {
            problems.push(format!("and {} more", causes.len() - MAX_PROBLEMS));
        }
        if self.schema.closed && subject == Validated::Context {
            problems.extend(self.unknown_keys(value));
        }
        let (what, which) = if subject == Validated::Output {
            ("output", "output")
        } else {
            ("context", "input")
        };
        match problems.is_empty() {
            true => Ok(()),
            false => Err(faulty(format!(
                "the {what} does not fit the {which} schema: {}",
                problems.join("; ")
            ))),
        }
    }
}

fn problem(error: &ValidationError<'_, '_>) -> String {
    let pointer: Vec<_> = error
        .instance_location
        .to_string()
        .split('/')
        .take(12)
        .map(truncate_for_error)
        .collect();
    let constraint = if pointer.len() == 1 {
        "its top level".into()
    } else {
        format!("`{}`", pointer.join("/"))
    };
    let keys = |keys: &mut dyn Iterator<Item = &str>| {
        keys.take(5)
            .map(|key| format!("`{}`", truncate_for_error(key)))
            .collect::<Vec<_>>()
            .join(", ")
    };
    let problem = match &error.kind {
        Cause::Type { got, want } => {
            format!(
                "must be {}, not {got}",
                want.iter()
                    .map(|name| name.to_string())
                    .collect::<Vec<_>>()
                    .join(" or ")
            )
        }
        Cause::Enum { want } => format!(
            "must be one of {}",
            listing(&want.iter().collect::<Vec<_>>())
        ),
        Cause::Const { want } => format!("must be {}", listing(&[want])),
        Cause::Required { want } => format!("lacks {}", keys(&mut want.iter().copied())),
        Cause::AdditionalProperties { got } => {
            format!("may not have {}", keys(&mut got.iter().map(|key| &**key)))
        }
        Cause::PropertyName { prop } => {
            format!("may not have a key such as `{}`", truncate_for_error(prop))
        }
        Cause::FalseSchema => "is not allowed".into(),
        Cause::Pattern { want, .. } => format!("must match `{}`", truncate_for_error(want)),
        Cause::Format { want, .. } => format!("must have the format `{want}`"),
        Cause::Minimum { want, .. } => format!("must be at least {want}"),
        Cause::Maximum { want, .. } => format!("must be at most {want}"),
        Cause::ExclusiveMinimum { want, .. } => format!("must be more than {want}"),
        Cause::ExclusiveMaximum { want, .. } => format!("must be less than {want}"),
        Cause::MultipleOf { want, .. } => format!("must be a multiple of {want}"),
        Cause::OneOf(Some(_)) => "fits more than one alternative of `oneOf`".into(),
        // The remaining causes tell only counts and the schema's own keys.
        other => format!(
            "fails: {}",
            other.to_string().chars().take(120).collect::<String>()
        ),
    };
    format!("{constraint} {problem}")
}

/// The innermost causes of `error`. Of a union's alternatives, only the closest counts.
fn causes<'e, 's, 'v>(
    error: &'e ValidationError<'s, 'v>,
    subject: Validated,
) -> Vec<&'e ValidationError<'s, 'v>> {
    let each = error.causes.iter().map(|cause| causes(cause, subject));
    match &error.kind {
        Cause::Required { .. }
        | Cause::AdditionalProperties { .. }
        | Cause::FalseSchema
        | Cause::MinProperties { .. }
            if subject == Validated::Fields =>
        {
            Vec::new()
        }
        Cause::PropertyName { .. } | Cause::Contains => vec![error],
        _ if error.causes.is_empty() => vec![error],
        Cause::AnyOf | Cause::OneOf(_) => {
            let depth = error.instance_location.tokens.len();
            let distance = |cause: &&ValidationError<'_, '_>| match (
                &cause.kind,
                cause.instance_location.tokens.len().saturating_sub(depth),
            ) {
                (Cause::Type { .. }, 0) => 10_000,
                (Cause::Const { .. } | Cause::Enum { .. }, 1) => 100,
                _ => 1,
            };
            each.min_by_key(|causes| causes.iter().map(distance).sum::<usize>())
                .unwrap_or_default()
        }
        _ => each.flatten().collect(),
    }
}

fn members(value: &Value) -> impl Iterator<Item = &Value> {
    value.as_array().into_iter().flatten().chain(
        value
            .as_object()
            .into_iter()
            .flat_map(|entries| entries.values()),
    )
}

fn depth(value: &Value) -> usize {
    1 + members(value).map(depth).max().unwrap_or(0)
}

fn nodes(value: &Value) -> usize {
    1 + members(value).map(nodes).sum::<usize>()
}

/// Opens every schema that validation would apply to `value`, which spends the view's fuel.
fn rehearse<'s>(view: &View<'s>, value: &Value, constraint: &Constraint<'s>) {
    match value {
        _ if matches!(constraint, Constraint::Any | Constraint::Never) || !view.spend(0) => {}
        Value::Array(items) => items
            .iter()
            .enumerate()
            .for_each(|(at, item)| rehearse(view, item, &view.item(constraint, Some(at)))),
        Value::Object(entries) => entries
            .iter()
            .for_each(|(key, value)| rehearse(view, value, &view.property(constraint, key))),
        _ => {}
    }
}
