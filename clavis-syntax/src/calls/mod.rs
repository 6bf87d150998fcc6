//! The `calls` dialect, in which an array that starts with `"$name"` is a call.
//!
//! `$exec` and `$query` run values as templates, so a template is compiled from a value, whether
//! that happens when it is checked or while it renders.

pub mod path;
pub mod query;

use std::ops::RangeInclusive;

use clavis_core::error::{Error, ErrorKind, Result};
use clavis_core::language::function::wrong_argument_count;
use clavis_core::limits::Limits;
use clavis_core::suggest::{nearest, truncate_for_error};
use clavis_core::value::Val;
use clavis_core::value::kind::Kind;
use clavis_core::value::path::{PathSegment, pointer_keys};
use clavis_core::value::text::Text;

use crate::calls::path::{Base, split_path};
use crate::calls::query::parse_query;
use crate::format::doc::Doc;
use crate::span::Site;

/// A function of this dialect.
#[derive(Clone, Copy, PartialEq, Eq)]
#[allow(missing_docs, reason = "`FUNCTIONS` names each")]
pub enum CallFunction {
    Get,
    Run,
    Local,
    Map,
    KeyMap,
    Object,
    Literal,
    Size,
    Type,
    Exists,
    Merge,
    Query,
    Parse,
    Exec,
}

/// Each function's names, and how many arguments it takes.
const FUNCTIONS: [(&[&str], CallFunction, RangeInclusive<usize>); 14] = [
    (&["$get", "$"], CallFunction::Get, 1..=1),
    (&["$run"], CallFunction::Run, 0..=usize::MAX),
    (&["$local"], CallFunction::Local, 2..=2),
    (&["$map"], CallFunction::Map, 2..=2),
    (&["$kmap"], CallFunction::KeyMap, 2..=2),
    (&["$object", "$obj"], CallFunction::Object, 0..=usize::MAX),
    (&["$literal", "$lit"], CallFunction::Literal, 1..=1),
    (&["$size"], CallFunction::Size, 1..=1),
    (&["$type"], CallFunction::Type, 1..=1),
    (&["$exists"], CallFunction::Exists, 1..=1),
    (&["$merge"], CallFunction::Merge, 2..=3),
    (&["$query"], CallFunction::Query, 1..=1),
    (&["$parse"], CallFunction::Parse, 1..=1),
    (&["$exec"], CallFunction::Exec, 1..=1),
];

/// A compiled template.
pub enum Term<'a> {
    /// A value with no call in it.
    Value(Val<'a>),
    /// An array that is not a call.
    Array(Vec<Term<'a>>),
    /// An object.
    Object(Vec<(Text<'a>, Term<'a>)>),
    /// A call. It has a site if it is written in the template, and none if it was computed while
    /// rendering.
    Call(CallFunction, Vec<Term<'a>>, Option<Site>),
}

/// A whole template of this dialect.
pub struct Program {
    /// The compiled document.
    pub term: Term<'static>,
    /// The document as data, from which [`Program::restore`] compiles it again.
    pub value: Val<'static>,
    /// The keys of the JSON Pointer in the option `focus`.
    pub focus: Vec<String>,
    /// The context paths that are written in the template, with their sites.
    pub paths: Vec<(Vec<PathSegment<'static>>, Site)>,
}

impl Program {
    /// Compiles the JSON of a template that has already been checked. Each call gets the same site
    /// as it did then.
    pub fn restore(json: &str, focus: &str, limits: &Limits) -> Result<Self> {
        let value = Val::from_valid_json(json)?;
        let mut compiler = TermCompiler::new(limits, true);
        let term = compiler.term(&value);
        compiler.finish(Self {
            term,
            value,
            focus: pointer_keys(focus).collect(),
            paths: Vec::new(),
        })
    }
}

/// Compiles a value that was computed while rendering. Also returns the number of values visited.
pub fn compile<'a>(value: &Val<'a>, limits: &Limits) -> Result<(Term<'a>, usize)> {
    let mut compiler = TermCompiler::new(limits, false);
    let term = compiler.term(value);
    let visited = compiler.visited;
    compiler.finish((term, visited))
}

pub(crate) struct TermCompiler<'l> {
    limits: &'l Limits,
    /// Whether the value is the template's source and not a computed one. Only calls in the source
    /// get sites.
    is_source: bool,
    /// The index at each level, from the root down to the current value.
    route: Vec<usize>,
    /// The route to each call that has a site.
    pub sites: Vec<Vec<usize>>,
    pub faults: Vec<(Vec<usize>, Error)>,
    pub paths: Vec<(Base, Vec<String>, Site)>,
    visited: usize,
}

impl<'l> TermCompiler<'l> {
    pub fn new(limits: &'l Limits, is_source: bool) -> Self {
        Self {
            limits,
            is_source,
            route: Vec::new(),
            sites: Vec::new(),
            faults: Vec::new(),
            paths: Vec::new(),
            visited: 0,
        }
    }

    fn finish<T>(self, result: T) -> Result<T> {
        self.faults
            .into_iter()
            .next()
            .map_or(Ok(result), |(_, error)| Err(error))
    }

    fn fail<'a>(&mut self, error: Error) -> Term<'a> {
        self.faults.push((self.route.clone(), error));
        Term::Value(Val::MISSING)
    }

    pub fn term<'a>(&mut self, value: &Val<'a>) -> Term<'a> {
        self.visited += 1;
        let head = value.item(0);
        match (value.kind(), head.as_ref().and_then(Val::as_str)) {
            _ if self.faults.len() > if self.is_source { 100 } else { 0 } => {
                Term::Value(Val::MISSING)
            }
            // Shared members can make a small value stand for a huge template.
            _ if !self.is_source && self.visited > self.limits.max_source / Doc::NODE_WEIGHT => {
                self.fail(Error::limit(
                    "max_source",
                    self.limits.max_source,
                    "a computed template",
                ))
            }
            (Kind::Array | Kind::Object, _) if self.route.len() >= self.limits.max_depth => {
                self.fail(self.limits.too_deep("the nesting of a computed template"))
            }
            (_, Some(head)) if head.starts_with('$') => self
                .call(head, value)
                .unwrap_or_else(|error| self.fail(error)),
            (Kind::Array | Kind::Object, _) => {
                let members = self.members(value, 0);
                match value.kind() {
                    _ if members
                        .iter()
                        .all(|member| matches!(member, Term::Value(_))) =>
                    {
                        Term::Value(value.clone())
                    }
                    Kind::Array => Term::Array(members),
                    _ => Term::Object(value.entries().map(|(key, _)| key).zip(members).collect()),
                }
            }
            _ => Term::Value(value.clone()),
        }
    }

    fn members<'a>(&mut self, value: &Val<'a>, from: usize) -> Vec<Term<'a>> {
        let mut terms = Vec::new();
        for (position, (_, member)) in value.iter().enumerate().skip(from) {
            self.route.push(position);
            terms.push(self.term(&member));
            self.route.pop();
        }
        terms
    }

    fn call<'a>(&mut self, head: &str, call: &Val<'a>) -> Result<Term<'a>> {
        let (name, compact) = head
            .split_once(':')
            .map_or((head, None), |(name, rest)| (name, Some(rest)));
        let Some((_, function, takes)) = FUNCTIONS.iter().find(|(names, ..)| names.contains(&name))
        else {
            let help = match nearest(name, FUNCTIONS.iter().flat_map(|(names, ..)| *names)) {
                Some(near) => format!("did you mean `{near}`?"),
                None => "to keep the array as data, wrap it in `[\"$literal\", …]`".to_owned(),
            };
            return Err(Error::new(
                ErrorKind::Syntax,
                format!("unknown function `{}`", truncate_for_error(name)),
            )
            .with_help(help));
        };
        self.visited += head.len() / Doc::NODE_WEIGHT;
        // Site 0 is the whole document, so the calls are numbered from 1.
        let site = self.is_source.then(|| {
            self.sites.push(self.route.clone());
            self.sites.len() as Site
        });
        let mut arguments: Vec<_> = compact
            .map(|text| Term::Value(Val::string(text.into())))
            .into_iter()
            .collect();
        match function {
            CallFunction::Literal => {
                arguments.extend(call.iter().skip(1).map(|(_, value)| Term::Value(value)))
            }
            _ => arguments.extend(self.members(call, 1)),
        }
        if !takes.contains(&arguments.len()) {
            let message = wrong_argument_count(name, takes.clone(), arguments.len());
            return Err(Error::new(ErrorKind::Syntax, message));
        }
        if let (Some(site), [Term::Value(argument)]) = (site, arguments.as_slice()) {
            self.check_argument(*function, argument, site)?;
        }
        Ok(Term::Call(*function, arguments, site))
    }

    /// Checks a literal path or query, so that its errors are reported before rendering.
    fn check_argument(
        &mut self,
        function: CallFunction,
        argument: &Val<'_>,
        site: Site,
    ) -> Result<()> {
        match (function, argument.as_str()) {
            (CallFunction::Get | CallFunction::Exists, _) if !argument.is_missing() => {
                let (base, keys) = split_path(argument)?;
                self.paths.push((base, keys, site));
            }
            (CallFunction::Query, Some(query)) => {
                for (_, template) in parse_query(query, self.limits)?.iter() {
                    compile(&template, self.limits)?;
                }
            }
            (CallFunction::Parse, Some(query)) => drop(parse_query(query, self.limits)?),
            _ => {}
        }
        Ok(())
    }
}
