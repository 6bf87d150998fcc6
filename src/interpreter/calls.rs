//! Runs a template of the `calls` dialect, for the interpreter and for generated code.

use std::collections::HashMap;
use std::sync::OnceLock;

use clavis_runtime::{
    Error, ErrorKind, Kind, OnMissing, Render, Result, Sink, Step, Text, Val, brief,
};
use clavis_syntax::calls::{Base, Function, Program, Term, compile, parse_query, split_path};

/// The template that the macro checked, as JSON.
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
    let (locals, positions) = Default::default();
    let mut caller = Caller {
        render,
        focus: &program.focus,
        locals,
        positions,
        turn: (Val::MISSING, Val::MISSING),
    };
    let value = caller.term(&program.term)?.or(Val::Null);
    render.at(0);
    render.put(out, &value.frozen()).map(drop)
}

struct Caller<'r, 'a> {
    render: &'r Render<'a>,
    focus: &'a [String],
    /// What `$local` has set, in order, and the position of each name.
    locals: Vec<(Text<'a>, Val<'a>)>,
    positions: HashMap<String, usize>,
    /// `@k` and `@v`.
    turn: (Val<'a>, Val<'a>),
}

fn mistyped(rule: &str, found: &Val<'_>) -> Error {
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
            Term::Array(items) => render.nested(|| render.admit(Val::array(self.terms(items)?))),
            Term::Object(entries) => render.nested(|| self.object(entries)),
            Term::Call(function, arguments, site) => {
                let outer = render.site() as u32;
                render.enter(site.unwrap_or(outer))?;
                let value = render.nested(|| self.call(*function, arguments))?;
                render.at(outer);
                Ok(value)
            }
        }
    }

    fn terms(&mut self, terms: &[Term<'a>]) -> Result<Vec<Val<'a>>> {
        let mut values = Vec::with_capacity(terms.len());
        self.render.steps(terms.len())?;
        for term in terms {
            values.push(self.term(term)?);
        }
        Ok(values)
    }

    fn object(&mut self, entries: &[(Text<'a>, Term<'a>)]) -> Result<Val<'a>> {
        let mut values = Vec::with_capacity(entries.len());
        for (key, term) in entries {
            self.render.steps(1 + key.len() / 64)?;
            values.push((key.clone(), self.term(term)?));
        }
        self.render.admit(Val::object(values))
    }

    fn call(&mut self, function: Function, arguments: &[Term<'a>]) -> Result<Val<'a>> {
        match (function, arguments) {
            (Function::Get | Function::Exists, [path]) => {
                self.get(path, function == Function::Exists)
            }
            (Function::Map | Function::KeyMap, [source, each]) => {
                self.map(source, each, function == Function::KeyMap)
            }
            (Function::Object, pairs) => self.pairs(pairs),
            _ => self
                .terms(arguments)
                .and_then(|values| self.apply(function, values)),
        }
    }

    fn apply(&mut self, function: Function, mut values: Vec<Val<'a>>) -> Result<Val<'a>> {
        use clavis_runtime::Function as Builtin;
        match (function, values.as_slice()) {
            (Function::Local, [name, value]) => self.set(name, value),
            (Function::Size, _) => self.render.call(Builtin::Size, &values),
            (Function::Type, _) => self.render.call(Builtin::Type, &values),
            (Function::Merge, _) => {
                let deep = values.get(2).is_some_and(Val::is_true);
                values.truncate(2);
                values.push(Val::Bool(deep));
                self.render.call(Builtin::Merge, &values)
            }
            (Function::Literal, [value]) | (_, [value @ Val::Missing(_)]) => Ok(value.clone()),
            (Function::Parse, [query]) => self.parse(query),
            (Function::Query, [query]) => self
                .parse(query)
                .and_then(|templates| self.execute(&templates)),
            (Function::Exec, [templates]) => self.execute(templates),
            _ => Ok(Val::MISSING),
        }
    }

    fn set(&mut self, name: &Val<'a>, value: &Val<'a>) -> Result<Val<'a>> {
        if !name.is_missing() {
            let name = self.render.as_text(name.clone())?;
            self.render.steps(8 + name.len() / 8)?;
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

    /// The items of an array in the template, with a place for each one that gives nothing.
    fn positional(&mut self, term: &Term<'a>) -> Result<Result<Vec<Val<'a>>, Val<'a>>> {
        Ok(match term {
            Term::Array(items) => Ok(self.terms(items)?),
            _ => match self.term(term)? {
                array if array.kind() == Kind::Array => {
                    self.render.steps(array.members().unwrap_or(0))?;
                    Ok(array.iter().map(|(_, item)| item).collect())
                }
                other => Err(other),
            },
        })
    }

    fn get(&mut self, path: &Term<'a>, only_test: bool) -> Result<Val<'a>> {
        let path = match self.positional(path)? {
            Ok(steps) if steps.iter().any(Val::is_missing) => Val::MISSING,
            Ok(steps) => Val::array(steps),
            Err(other) => other,
        };
        let (value, spelling) = if path.is_missing() {
            (Val::MISSING, None)
        } else {
            self.look_up(&path)?
        };
        match (value, self.render.settings.on_missing) {
            (value, _) if only_test => Ok(Val::Bool(!value.is_missing())),
            (value @ Val::Missing(_), OnMissing::Error) => {
                Err(value.missing_error(&spelling.unwrap_or_default()))
            }
            (Val::Missing(_), OnMissing::Empty) => Ok(Val::text("")),
            (value, _) => Ok(value),
        }
    }

    /// The value at `path`, and the path's spelling if it is missing.
    fn look_up(&mut self, path: &Val<'a>) -> Result<(Val<'a>, Option<String>)> {
        let render = self.render;
        render.steps(2 + path.extent().1 / 2)?;
        let (base, keys) = split_path(path)?;
        let (start, above, keys) = match (base, keys.split_first()) {
            (Base::Focus, _) => (render.root().clone(), self.focus, &keys[..]),
            (Base::Root, _) => (render.root().clone(), &[][..], &keys[..]),
            (Base::Key, _) => (self.turn.0.clone(), &[][..], &keys[..]),
            (Base::Value, _) => (self.turn.1.clone(), &[][..], &keys[..]),
            (Base::Local, None) => (
                render.admit(Val::object(self.locals.clone()))?,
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
                &[index.map_or(Step::Key(Text::Lent(key)), Step::Index)],
            )?;
        }
        if matches!(base, Base::Focus | Base::Root) && above.len() + keys.len() > 0 {
            let steps = || {
                above
                    .iter()
                    .chain(keys)
                    .map(|key| Step::Key(Text::Lent(key)))
                    .collect::<Vec<_>>()
            };
            render.record(|| clavis_runtime::spell("", &steps()), !value.is_missing())?;
        }
        Ok(match value {
            Val::Missing(_) => (
                Val::MISSING,
                Some(
                    path.as_str()
                        .map_or_else(|| format!("{path:?}"), str::to_owned),
                ),
            ),
            value => (value, None),
        })
    }

    fn map(&mut self, source: &Term<'a>, each: &Term<'a>, keyed: bool) -> Result<Val<'a>> {
        let source = self.term(source)?;
        let Some(items) = self.render.items(source.clone())? else {
            return if source.is_missing() {
                Ok(source)
            } else {
                Err(mistyped("a map needs an array or an object", &source))
            };
        };
        let (outer, mut results) = (self.turn.clone(), Vec::new());
        for turn in items {
            self.render.steps(1)?;
            self.turn = turn;
            results.push(self.term(each)?);
        }
        self.turn = outer;
        if keyed {
            self.keyed(results)
        } else {
            self.render.admit(Val::array(results))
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

    /// An object whose keys are any values, as text.
    fn entries(&self, pairs: Vec<(Val<'a>, Val<'a>)>) -> Result<Val<'a>> {
        let (mut entries, mut seen) = (Vec::new(), std::collections::HashSet::new());
        for (key, value) in pairs
            .into_iter()
            .filter(|(key, value)| !key.is_missing() && !value.is_missing())
        {
            let key = self.render.as_text(key)?;
            self.render.steps(4 + key.len() / 8)?;
            if !seen.insert(key.to_string()) {
                let message = format!(
                    "the key `{}` appears twice in the rendered object",
                    brief(&key)
                );
                return Err(Error::new(ErrorKind::DuplicateKey, message));
            }
            entries.push((key, value));
        }
        self.render.admit(Val::object(entries))
    }

    fn parse(&self, query: &Val<'a>) -> Result<Val<'a>> {
        let text = query
            .as_str()
            .ok_or_else(|| mistyped("a query is a string", query))?;
        self.render.steps(4 * text.len())?;
        self.render
            .admit(parse_query(text, &self.render.settings.limits)?)
    }

    /// Runs each template, and gives the last value that one of them gave.
    fn execute(&mut self, templates: &Val<'a>) -> Result<Val<'a>> {
        if templates.kind() != Kind::Array {
            return Err(mistyped("`$exec` needs an array of templates", templates));
        }
        let mut last = Val::MISSING;
        for (_, template) in templates.iter() {
            let (term, visited) = compile(&template, &self.render.settings.limits)?;
            self.render.steps(4 * visited)?;
            last = self.term(&term)?.or(last);
        }
        Ok(last)
    }
}
