//! Runs a template of the `calls` dialect, for the interpreter and for generated code.

use std::collections::HashMap;
use std::sync::OnceLock;

use clavis_core::error::{Error, ErrorKind, Result};
use clavis_core::json::sink::Sink;
use clavis_core::language::function::Function;
use clavis_core::value::Val;
use clavis_core::value::kind::Kind;
use clavis_core::value::path::{PathSegment, spell};
use clavis_core::value::text::Text;
use clavis_runtime::render::Render;
use clavis_syntax::calls::path::{Base, split_path};
use clavis_syntax::calls::query::parse_query;
use clavis_syntax::calls::{CallFunction, Program, Term, compile};
use clavis_syntax::span::DOCUMENT_SITE;

/// A `calls` template that the macro has checked. It is embedded as JSON, and compiled on first
/// use.
#[doc(hidden)]
pub struct Calls {
    json: &'static str,
    focus: &'static str,
    program: OnceLock<Result<Program>>,
}

#[doc(hidden)]
impl Calls {
    pub const fn new(json: &'static str, focus: &'static str) -> Self {
        Self {
            json,
            focus,
            program: OnceLock::new(),
        }
    }

    pub fn write(&'static self, render: &Render<'_>, out: &mut dyn Sink) -> Result<()> {
        let program = self
            .program
            .get_or_init(|| Program::restore(self.json, self.focus, &render.settings.limits));
        write(program.as_ref().map_err(Clone::clone)?, render, out)
    }
}

pub fn write<'a>(program: &'a Program, render: &Render<'a>, out: &mut dyn Sink) -> Result<()> {
    let mut caller = Caller {
        render,
        focus: &program.focus,
        locals: Vec::new(),
        positions: HashMap::new(),
        entry: MapEntry {
            key: Val::MISSING,
            value: Val::MISSING,
        },
    };
    let value = caller.term(&program.term)?.or(Val::Null);
    render.at(DOCUMENT_SITE);
    render.put(out, &value.verbatim()).map(drop)
}

struct Caller<'r, 'a> {
    render: &'r Render<'a>,
    focus: &'a [String],
    /// What `$local` has set, in order, and the position of each name.
    locals: Vec<(Text<'a>, Val<'a>)>,
    positions: HashMap<String, usize>,
    entry: MapEntry<'a>,
}

/// The entry that `$map` is visiting, which a template reads as `@k` and `@v`.
#[derive(Clone)]
struct MapEntry<'a> {
    key: Val<'a>,
    value: Val<'a>,
}

fn type_error(rule: &str, found: &Val<'_>) -> Error {
    Error::new(
        ErrorKind::Type,
        format!("{rule}, not {}", found.kind().phrase()),
    )
}

impl<'a> Caller<'_, 'a> {
    fn term(&mut self, term: &Term<'a>) -> Result<Val<'a>> {
        let render = self.render;
        match term {
            Term::Value(value) => Ok(value.clone()),
            Term::Array(items) => {
                render.nested(|| render.check_limits(Val::array(self.terms(items)?)))
            }
            Term::Object(entries) => render.nested(|| self.object(entries)),
            Term::Call(function, arguments, site) => {
                let outer = render.site();
                render.enter(site.unwrap_or(outer))?;
                let value = render.nested(|| self.call(*function, arguments))?;
                render.at(outer);
                Ok(value)
            }
        }
    }

    fn terms(&mut self, terms: &[Term<'a>]) -> Result<Vec<Val<'a>>> {
        let mut values = Vec::with_capacity(terms.len());
        self.render.charge_steps(terms.len())?;
        for term in terms {
            values.push(self.term(term)?);
        }
        Ok(values)
    }

    fn object(&mut self, entries: &[(Text<'a>, Term<'a>)]) -> Result<Val<'a>> {
        let mut values = Vec::with_capacity(entries.len());
        for (key, term) in entries {
            self.render.charge_steps(1 + key.len() / 64)?;
            values.push((key.clone(), self.term(term)?));
        }
        self.render.check_limits(Val::object(values))
    }

    fn call(&mut self, function: CallFunction, arguments: &[Term<'a>]) -> Result<Val<'a>> {
        match (function, arguments) {
            (CallFunction::Get | CallFunction::Exists, [path]) => {
                self.get(path, function == CallFunction::Exists)
            }
            (CallFunction::Map | CallFunction::KeyMap, [source, each]) => {
                self.map(source, each, function == CallFunction::KeyMap)
            }
            (CallFunction::Object, pairs) => self.pairs(pairs),
            _ => self
                .terms(arguments)
                .and_then(|values| self.apply(function, values)),
        }
    }

    fn apply(&mut self, function: CallFunction, mut values: Vec<Val<'a>>) -> Result<Val<'a>> {
        match (function, values.as_slice()) {
            (CallFunction::Local, [name, value]) => self.set(name, value),
            (CallFunction::Size, _) => self.render.call(Function::Size, &values),
            (CallFunction::Type, _) => self.render.call(Function::Type, &values),
            (CallFunction::Merge, _) => {
                let deep = values.get(2).is_some_and(Val::is_true);
                values.truncate(2);
                values.push(Val::Bool(deep));
                self.render.call(Function::Merge, &values)
            }
            (CallFunction::Literal, [value]) | (_, [value @ Val::Missing(_)]) => Ok(value.clone()),
            (CallFunction::Parse, [query]) => self.parse(query),
            (CallFunction::Query, [query]) => self
                .parse(query)
                .and_then(|templates| self.execute(&templates)),
            (CallFunction::Exec, [templates]) => self.execute(templates),
            _ => Ok(Val::MISSING),
        }
    }

    fn set(&mut self, name: &Val<'a>, value: &Val<'a>) -> Result<Val<'a>> {
        if !name.is_missing() {
            let name = self.render.as_text(name.clone())?;
            self.render.charge_steps(8 + name.len() / 8)?;
            let position = *self
                .positions
                .entry(name.to_string())
                .or_insert(self.locals.len());
            match self.locals.get_mut(position) {
                Some(entry) => entry.1 = value.clone(),
                None => self.locals.push((name, value.clone())),
            }
        }
        Ok(Val::MISSING)
    }

    /// Evaluates `term` to a list in which a missing item keeps its position. The inner `Err` holds
    /// the value if it is not an array.
    fn positional(&mut self, term: &Term<'a>) -> Result<Result<Vec<Val<'a>>, Val<'a>>> {
        Ok(match term {
            Term::Array(items) => Ok(self.terms(items)?),
            _ => match self.term(term)? {
                array if array.kind() == Kind::Array => {
                    self.render.charge_steps(array.members().unwrap_or(0))?;
                    Ok(array.iter().map(|(_, item)| item).collect())
                }
                other => Err(other),
            },
        })
    }

    fn get(&mut self, path: &Term<'a>, only_test: bool) -> Result<Val<'a>> {
        // A computed path is data, which an error must not quote.
        let is_literal = matches!(path, Term::Value(_));
        let path = match self.positional(path)? {
            Ok(segments) if segments.iter().any(Val::is_missing) => Val::MISSING,
            Ok(segments) => Val::array(segments),
            Err(other) => other,
        };
        let value = if path.is_missing() {
            Val::MISSING
        } else {
            self.look_up(&path)?
        };
        if only_test {
            return Ok(Val::Bool(!value.is_missing()));
        }
        if !value.is_missing() {
            return Ok(value);
        }
        let spelling = match path.as_str() {
            _ if !is_literal => "$get".to_owned(),
            Some(text) => text.to_owned(),
            None => path.to_string(),
        };
        self.render.or_substitute(Val::MISSING, &spelling)
    }

    /// The value at `path`.
    fn look_up(&mut self, path: &Val<'a>) -> Result<Val<'a>> {
        let render = self.render;
        render.charge_steps(2 + path.extent().bytes / 2)?;
        let (base, keys) = split_path(path)?;
        let (start, above, keys) = match (base, keys.split_first()) {
            (Base::Focus, _) => (render.root().clone(), self.focus, &keys[..]),
            (Base::Root, _) => (render.root().clone(), &[][..], &keys[..]),
            (Base::Key, _) => (self.entry.key.clone(), &[][..], &keys[..]),
            (Base::Value, _) => (self.entry.value.clone(), &[][..], &keys[..]),
            (Base::Local, None) => (
                render.check_limits(Val::object(self.locals.clone()))?,
                &[][..],
                &keys[..],
            ),
            (Base::Local, Some((name, rest))) => (
                self.positions
                    .get(name)
                    .map_or(Val::MISSING, |at| self.locals[*at].1.clone()),
                &[][..],
                rest,
            ),
        };
        let mut value = start;
        for key in above.iter().chain(keys) {
            let index = key.parse().ok().filter(|_| value.kind() == Kind::Array);
            value = render.walk(
                &value,
                "",
                &[index.map_or(PathSegment::Key(Text::Borrowed(key)), PathSegment::Index)],
            )?;
        }
        if matches!(base, Base::Focus | Base::Root) && above.len() + keys.len() > 0 {
            let segments = || {
                above
                    .iter()
                    .chain(keys)
                    .map(|key| PathSegment::Key(Text::Borrowed(key)))
                    .collect::<Vec<_>>()
            };
            render.record(|| spell("", &segments()), !value.is_missing())?;
        }
        Ok(value)
    }

    fn map(&mut self, source: &Term<'a>, each: &Term<'a>, keyed: bool) -> Result<Val<'a>> {
        let source = self.term(source)?;
        let Some(items) = self.render.items(source.clone())? else {
            return if source.is_missing() {
                Ok(source)
            } else {
                Err(type_error("a map needs an array or an object", &source))
            };
        };
        let outer = self.entry.clone();
        let mut results = Vec::new();
        for (key, value) in items {
            self.render.charge_steps(1)?;
            self.entry = MapEntry { key, value };
            results.push(self.term(each)?);
        }
        self.entry = outer;
        if keyed {
            self.keyed(results)
        } else {
            self.render.check_limits(Val::array(results))
        }
    }

    fn keyed(&self, results: Vec<Val<'a>>) -> Result<Val<'a>> {
        let entry = |result: Val<'a>| match result.get("k") {
            Some(key) => Ok((key, result.get("v").unwrap_or(Val::MISSING))),
            None => Err(Error::new(
                ErrorKind::Type,
                "each result of `$kmap` must be an object with `k` and `v`",
            )),
        };
        self.entries(
            results
                .into_iter()
                .filter(|result| !result.is_missing())
                .map(entry)
                .collect::<Result<_>>()?,
        )
    }

    fn pairs(&mut self, pairs: &[Term<'a>]) -> Result<Val<'a>> {
        let mut entries = Vec::new();
        for pair in pairs {
            match self.positional(pair)?.map(<[Val<'a>; 2]>::try_from) {
                Ok(Ok([key, value])) => entries.push((key, value)),
                Err(Val::Missing(_)) => {}
                _ => {
                    return Err(Error::new(
                        ErrorKind::Type,
                        "each argument of `$object` must be a key and a value",
                    ));
                }
            }
        }
        self.entries(entries)
    }

    /// Builds an object from `pairs`, whose keys are converted to text.
    fn entries(&self, pairs: Vec<(Val<'a>, Val<'a>)>) -> Result<Val<'a>> {
        let mut entries = Vec::new();
        let mut positions = HashMap::new();
        for (key, value) in pairs
            .into_iter()
            .filter(|(key, value)| !key.is_missing() && !value.is_missing())
        {
            let key = self.render.as_text(key)?;
            self.render.charge_steps(4 + key.len() / 8)?;
            if let Some(first) = positions.insert(key.to_string(), entries.len()) {
                return Err(Error::duplicate_computed_key(first, entries.len()));
            }
            entries.push((key, value));
        }
        self.render.check_limits(Val::object(entries))
    }

    fn parse(&self, query: &Val<'a>) -> Result<Val<'a>> {
        let text = query
            .as_str()
            .ok_or_else(|| type_error("a query is a string", query))?;
        self.render.charge_steps(4 * text.len())?;
        self.render
            .check_limits(parse_query(text, &self.render.settings.limits)?)
    }

    /// Runs each template, and returns the last result that is not missing.
    fn execute(&mut self, templates: &Val<'a>) -> Result<Val<'a>> {
        if templates.kind() != Kind::Array {
            return Err(type_error("`$exec` needs an array of templates", templates));
        }
        let mut last = Val::MISSING;
        for (_, template) in templates.iter() {
            let (term, visited) = compile(&template, &self.render.settings.limits)?;
            self.render.charge_steps(4 * visited)?;
            last = self.term(&term)?.or(last);
        }
        Ok(last)
    }
}
