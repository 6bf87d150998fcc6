//! The `calls` dialect, in which an array that starts with `"$name"` is a call.
//!
//! `$exec` and `$query` run values as templates, so a template is compiled from a value, whether
//! that happens when it is checked or while it renders.

use std::ops::RangeInclusive;
use std::sync::Arc;

use clavis_runtime::{Error, ErrorKind, Kind, Limits, Result, Step, Text, Val, brief, nearest};

pub use super::query::parse_query;
use crate::checker::Checker;
use crate::tree::{Node, NodeKind, Site};
use crate::{Doc, Fault, files};

/// A function of this dialect.
#[derive(Clone, Copy, PartialEq, Eq)]
#[allow(missing_docs, reason = "`FUNCTIONS` names each")]
pub enum Function {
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
const FUNCTIONS: [(&[&str], Function, RangeInclusive<usize>); 14] = [
    (&["$get", "$"], Function::Get, 1..=1),
    (&["$run"], Function::Run, 0..=usize::MAX),
    (&["$local"], Function::Local, 2..=2),
    (&["$map"], Function::Map, 2..=2),
    (&["$kmap"], Function::KeyMap, 2..=2),
    (&["$object", "$obj"], Function::Object, 0..=usize::MAX),
    (&["$literal", "$lit"], Function::Literal, 1..=1),
    (&["$size"], Function::Size, 1..=1),
    (&["$type"], Function::Type, 1..=1),
    (&["$exists"], Function::Exists, 1..=1),
    (&["$merge"], Function::Merge, 2..=3),
    (&["$query"], Function::Query, 1..=1),
    (&["$parse"], Function::Parse, 1..=1),
    (&["$exec"], Function::Exec, 1..=1),
];

/// What a path starts at.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Base {
    /// `@`.
    Focus,
    /// `@root`.
    Root,
    /// `@local`.
    Local,
    /// `@k`.
    Key,
    /// `@v`.
    Value,
}

impl Base {
    /// The base that `name` spells.
    pub fn named(name: &str) -> Option<Self> {
        Some(match name {
            "@" => Self::Focus,
            "@root" => Self::Root,
            "@local" => Self::Local,
            "@k" => Self::Key,
            "@v" => Self::Value,
            _ => return None,
        })
    }
}

/// The base and the keys of a path, given as a string or as an array.
pub fn split_path(path: &Val<'_>) -> Result<(Base, Vec<String>)> {
    let mistyped = |message: &str| Error::new(ErrorKind::Type, message);
    let key = |(_, step): (_, Val<'_>)| match &step {
        Val::String(text, _) => Ok(text.to_string()),
        Val::Number(number) => Ok(number.spell(str::to_owned)),
        other => Err(mistyped(&format!(
            "a path's step cannot be {}",
            other.kind().phrase()
        ))),
    };
    let mut keys: Vec<String> = match (path.as_str(), path.kind()) {
        (Some(text), _) => text.split('.').map(str::to_owned).collect(),
        (_, Kind::Array) => path.iter().map(key).collect::<Result<_>>()?,
        (_, kind) => {
            return Err(mistyped(&format!(
                "a path is a string or an array, not {}",
                kind.phrase()
            )));
        }
    };
    let base = keys.first().and_then(|base| Base::named(base));
    let base = base
        .ok_or_else(|| mistyped("a path must start with `@`, `@root`, `@local`, `@k` or `@v`"))?;
    keys.remove(0);
    Ok((base, keys))
}

/// A compiled template.
pub enum Term<'a> {
    /// A value with no call in it.
    Value(Val<'a>),
    /// An array that is no call.
    Array(Vec<Term<'a>>),
    /// An object.
    Object(Vec<(Text<'a>, Term<'a>)>),
    /// A call. It has a site if it stands in the template's own text.
    Call(Function, Vec<Term<'a>>, Option<Site>),
}

/// A whole template of this dialect.
pub struct Program {
    /// What it does.
    pub term: Term<'static>,
    /// Its document, from which [`Program::restore`] makes it again.
    pub value: Val<'static>,
    /// The keys of the pointer `focus`.
    pub focus: Vec<String>,
    /// The context paths that its own text names, with their sites.
    pub paths: Vec<(Vec<Step<'static>>, Site)>,
}

impl Program {
    /// Compiles the JSON of a template that has been checked. Its sites come out the same.
    pub fn restore(json: &str, focus: &str, limits: &Limits) -> Result<Self> {
        let value = Val::of_trusted(json)?;
        let mut compiler = Compiler::new(limits, true);
        let term = compiler.term(&value);
        compiler.finish(Self {
            term,
            value,
            focus: files::pointer_keys(focus).collect(),
            paths: Vec::new(),
        })
    }
}

/// Compiles a value that arrived while rendering. It also gives the number of values visited.
pub fn compile<'a>(value: &Val<'a>, limits: &Limits) -> Result<(Term<'a>, usize)> {
    let mut compiler = Compiler::new(limits, false);
    let term = compiler.term(value);
    let visited = compiler.visited;
    compiler.finish((term, visited))
}

pub(crate) fn check(checker: &mut Checker<'_>, doc: &Doc) -> Node {
    let (value, limits) = (doc.to_val().frozen(), checker.settings.limits);
    let mut compiler = Compiler::new(&limits, true);
    let term = compiler.term(&value);
    let span_at = |way: &[usize]| {
        way.iter()
            .fold(doc, |doc, at| doc.member(*at).unwrap_or(doc))
            .span
    };
    for way in &compiler.sites {
        checker.site(span_at(way));
    }
    for (way, error) in compiler.faults {
        checker.faults.add(Fault::of(error, span_at(&way)));
    }
    let focus: Vec<_> =
        files::pointer_keys(checker.config.focus.as_deref().unwrap_or_default()).collect();
    let paths = compiler.paths.into_iter().filter_map(|(base, keys, site)| {
        let above = match base {
            Base::Focus => &focus[..],
            Base::Root => &[],
            _ => return None,
        };
        Some((
            above
                .iter()
                .cloned()
                .chain(keys)
                .map(|key| Step::Key(key.into()))
                .collect(),
            site,
        ))
    });
    let paths = paths.collect();
    Node {
        kind: NodeKind::Calls(Arc::new(Program {
            term,
            value,
            focus,
            paths,
        })),
        span: doc.span,
    }
}

struct Compiler<'l> {
    limits: &'l Limits,
    /// Whether this is the template's own text, whose calls get sites.
    own: bool,
    /// The positions that lead to the current value.
    way: Vec<usize>,
    sites: Vec<Vec<usize>>,
    faults: Vec<(Vec<usize>, Error)>,
    paths: Vec<(Base, Vec<String>, Site)>,
    visited: usize,
}

impl<'l> Compiler<'l> {
    fn new(limits: &'l Limits, own: bool) -> Self {
        let (way, sites, faults, paths) = Default::default();
        Self {
            limits,
            own,
            way,
            sites,
            faults,
            paths,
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
        self.faults.push((self.way.clone(), error));
        Term::Value(Val::MISSING)
    }

    fn term<'a>(&mut self, value: &Val<'a>) -> Term<'a> {
        self.visited += 1;
        let head = value.item(0);
        match (value.kind(), head.as_ref().and_then(Val::as_str)) {
            _ if self.faults.len() > if self.own { 100 } else { 0 } => Term::Value(Val::MISSING),
            // Shared members can make a small value stand for a huge template.
            _ if !self.own && self.visited > self.limits.max_source / Doc::NODE_WEIGHT => self
                .fail(Error::limit(
                    "max_source",
                    self.limits.max_source,
                    "a computed template",
                )),
            (Kind::Array | Kind::Object, _) if self.way.len() >= self.limits.max_depth => {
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
            self.way.push(position);
            terms.push(self.term(&member));
            self.way.pop();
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
                format!("unknown function `{}`", brief(name)),
            )
            .with_help(help));
        };
        self.visited += head.len() / Doc::NODE_WEIGHT;
        // Site 0 is the whole document.
        let site = self.own.then(|| {
            self.sites.push(self.way.clone());
            self.sites.len() as Site
        });
        let mut arguments: Vec<_> = compact
            .map(|text| Term::Value(Val::string(text.into())))
            .into_iter()
            .collect();
        match function {
            Function::Literal => {
                arguments.extend(call.iter().skip(1).map(|(_, value)| Term::Value(value)))
            }
            _ => arguments.extend(self.members(call, 1)),
        }
        if !takes.contains(&arguments.len()) {
            let (takes, given) = (takes.end(), arguments.len());
            let plural = if *takes == 1 { "" } else { "s" };
            return Err(Error::new(
                ErrorKind::Syntax,
                format!("`{name}` takes {takes} argument{plural}, not {given}"),
            ));
        }
        if let (Some(site), [Term::Value(argument)]) = (site, arguments.as_slice()) {
            self.check_argument(*function, argument, site)?;
        }
        Ok(Term::Call(*function, arguments, site))
    }

    /// Finds the faults of a literal path or query before anything renders.
    fn check_argument(&mut self, function: Function, argument: &Val<'_>, site: Site) -> Result<()> {
        match (function, argument.as_str()) {
            (Function::Get | Function::Exists, _) if !argument.is_missing() => {
                let (base, keys) = split_path(argument)?;
                self.paths.push((base, keys, site));
            }
            (Function::Query, Some(query)) => {
                for (_, template) in parse_query(query, self.limits)?.iter() {
                    compile(&template, self.limits)?;
                }
            }
            (Function::Parse, Some(query)) => drop(parse_query(query, self.limits)?),
            _ => {}
        }
        Ok(())
    }
}
