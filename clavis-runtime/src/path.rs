//! Looking a path up: keys, indexes, slices, and why a value is missing.

use std::fmt::Write;
use std::ops::Range;
use std::sync::Arc;

use crate::render::cost;
use crate::{Error, ErrorKind, Kind, Render, Result, Text, Val, brief, is_name_char, nearest};

/// A path of this many keys, of this length each, is part of its placeholder's step.
pub(crate) const FREE_STEPS: usize = 4;
pub(crate) const FREE_KEY: usize = 64;

/// One step of a path that is known when the template is read.
#[derive(Clone, Debug, PartialEq)]
pub enum Step<'a> {
    /// An object's key.
    Key(Text<'a>),
    /// A position, from the end if it is negative.
    Index(i64),
}

/// Whether `key` names something that a value has without being an object.
pub fn is_property(key: &str) -> bool {
    matches!(key, "length" | "upper" | "lower")
}

/// A path as a template would spell it, after `base`.
pub fn spell(base: &str, steps: &[Step<'_>]) -> String {
    let mut path = base.to_owned();
    for step in steps {
        // Writing to a string cannot fail.
        let _ = match step {
            Step::Index(index) => write!(path, "[{index}]"),
            Step::Key(key) if !key.is_empty() && key.chars().all(is_name_char) => {
                write!(path, "{}{}", if path.is_empty() { "" } else { "." }, &**key)
            }
            Step::Key(key) => write!(
                path,
                "['{}']",
                key.replace('\\', "\\\\").replace('\'', "\\'")
            ),
        };
    }
    path
}

/// Why a value is missing.
pub enum Miss<'a> {
    /// The `path` got as far as `reached`, which is `parent`, and there `step` failed.
    Step {
        path: String,
        reached: String,
        parent: Val<'a>,
        step: Step<'static>,
    },
    /// A `$let` name stands for this placeholder, which was missing.
    Bound(&'a str),
}

impl<'a> Miss<'a> {
    #[cold]
    fn at(base: &str, steps: &[Step<'_>], failed: usize, parent: Val<'a>) -> Val<'a> {
        let step = match &steps[failed] {
            Step::Key(key) => Step::Key(brief(key).into()),
            Step::Index(index) => Step::Index(*index),
        };
        let (path, reached) = (spell(base, steps), spell(base, &steps[..failed]));
        Val::Missing(Some(Arc::new(Miss::Step {
            path,
            reached,
            parent,
            step,
        })))
    }
}

impl Val<'_> {
    /// The error for this missing value, which `placeholder` asked for.
    #[cold]
    pub fn missing_error(&self, placeholder: &str) -> Error {
        let Val::Missing(Some(miss)) = self else {
            return no_value(placeholder);
        };
        let Miss::Step {
            path,
            reached,
            parent,
            step,
        } = &**miss
        else {
            return no_value(placeholder);
        };
        let reached = if reached.is_empty() {
            "the context".into()
        } else {
            format!("`{}`", brief(reached))
        };
        let mut near = None;
        let reason = match (step, parent.kind(), parent.members()) {
            (Step::Key(key), Kind::Object, _) => {
                let keys: Vec<_> = parent.iter().filter_map(|(key, _)| key).collect();
                near = nearest(key, keys.iter().map(|key| &**key)).map(brief);
                format!("has no key `{}`", &**key)
            }
            (Step::Index(_), Kind::Array, Some(1)) => "has 1 item".into(),
            (Step::Index(_), Kind::Array, Some(length)) => format!("has {length} items"),
            (Step::Index(_), Kind::String, _) => "is shorter than that".into(),
            (_, kind, _) => format!("is {}", kind.phrase()),
        };
        Error::new(
            ErrorKind::MissingKey,
            format!("`{}` is missing: {reached} {reason}", brief(path)),
        )
        .with_help(near.map(|near| format!("did you mean `{near}`?")))
    }

    /// This missing value as the result of something done to it.
    pub(crate) fn passed_on(self) -> Self {
        match &self {
            Val::Missing(Some(miss)) if matches!(**miss, Miss::Bound(_)) => Val::MISSING,
            _ => self,
        }
    }
}

fn no_value(placeholder: &str) -> Error {
    Error::new(
        ErrorKind::MissingKey,
        format!("`{}` has no value", brief(placeholder)),
    )
}

impl<'a> Render<'a> {
    /// The value at a path of the context.
    #[inline]
    pub fn read(&self, steps: &[Step<'_>]) -> Result<Val<'a>> {
        self.read_from(&self.root, steps, self.settings.explains)
    }

    /// The same, with nothing expanded on the way or afterwards.
    pub fn read_raw(&self, steps: &[Step<'_>]) -> Result<Val<'a>> {
        self.read_from(&self.root.clone().frozen(), steps, self.settings.explains)
    }

    #[inline]
    pub(crate) fn read_from(
        &self,
        root: &Val<'a>,
        steps: &[Step<'_>],
        explain: bool,
    ) -> Result<Val<'a>> {
        let value = self.follow(root, "", steps, explain)?;
        self.record(|| spell("", steps), !value.is_missing())?;
        Ok(value)
    }

    /// The value at a path below `value`, which errors call `base`.
    #[inline]
    pub fn walk(&self, value: &Val<'a>, base: &str, steps: &[Step<'_>]) -> Result<Val<'a>> {
        self.follow(value, base, steps, self.settings.explains)
    }

    fn follow(
        &self,
        from: &Val<'a>,
        base: &str,
        steps: &[Step<'_>],
        explain: bool,
    ) -> Result<Val<'a>> {
        let mut reached = None;
        for (count, step) in steps.iter().enumerate() {
            let parent = reached.as_ref().unwrap_or(from);
            let found = match step {
                Step::Key(key) => parent.get(key),
                Step::Index(_) => None,
            };
            let length = if let Step::Key(key) = step {
                key.len()
            } else {
                0
            };
            if count >= FREE_STEPS || length > FREE_KEY {
                self.charge(cost::VISIT + cost::scan(length))?;
            }
            reached = match found {
                Some(child) => Some(child),
                None if parent.is_missing() => return Ok(parent.clone().passed_on()),
                None => match self.other_step(parent, step)? {
                    Some(child) => Some(child),
                    None if explain => {
                        self.steps(4 + steps.len() + base.len() / 16)?;
                        return Ok(Miss::at(base, steps, count, parent.clone()));
                    }
                    None => return Ok(Val::MISSING),
                },
            };
        }
        Ok(reached.unwrap_or_else(|| from.clone()))
    }

    /// Takes a step that is not an object's own key.
    fn other_step(&self, parent: &Val<'a>, step: &Step<'_>) -> Result<Option<Val<'a>>> {
        let properties = self.settings.rules.properties;
        let index = match step {
            Step::Key(key) if properties && is_property(key) => return self.property(parent, key),
            Step::Key(_) => return Ok(None),
            Step::Index(index) => *index,
        };
        let parent = if properties {
            self.resolve(parent.clone())?
        } else {
            parent.clone()
        };
        match (&parent, parent.members()) {
            (Val::String(text, _), _) if properties => {
                let position = self.position(index, self.characters(text)?)?;
                position
                    .map(|at| self.substring(text, at..at + 1))
                    .transpose()
            }
            (_, Some(length)) if parent.kind() == Kind::Array => {
                Ok(self.position(index, length)?.and_then(|at| parent.item(at)))
            }
            _ => Ok(None),
        }
    }

    pub(crate) fn property(&self, parent: &Val<'a>, name: &str) -> Result<Option<Val<'a>>> {
        let parent = self.resolve(parent.clone())?;
        Ok(match (name, parent.as_str()) {
            ("length", Some(text)) => Some(Val::count(self.characters(text)?)),
            ("length", None) => parent.members().map(Val::count),
            ("upper", Some(text)) => Some(self.recased(text, str::to_uppercase)?),
            ("lower", Some(text)) => Some(self.recased(text, str::to_lowercase)?),
            _ => None,
        })
    }

    pub(crate) fn characters(&self, text: &str) -> Result<usize> {
        self.charge(cost::scan(text.len()))?;
        Ok(text.chars().count())
    }

    fn substring(&self, text: &str, characters: Range<usize>) -> Result<Val<'a>> {
        self.charge(characters.end * cost::BYTE / 2)?;
        let offset = |text: &str, count| text.char_indices().nth(count).map(|(at, _)| at);
        let rest = &text[offset(text, characters.start).unwrap_or(text.len())..];
        self.admit(Val::string(
            rest[..offset(rest, characters.len()).unwrap_or(rest.len())].into(),
        ))
    }

    /// Where `index` points among `length` items.
    pub(crate) fn position(&self, index: i64, length: usize) -> Result<Option<usize>> {
        let position = if index < 0 {
            index.saturating_add(length as i64)
        } else {
            index
        };
        match usize::try_from(position)
            .ok()
            .filter(|position| *position < length)
        {
            None if self.settings.rules.strict_ranges => Err(Error::mistyped(format!(
                "index {index} is out of range for a length of {length}"
            ))),
            position => Ok(position),
        }
    }

    /// The step that a computed key or index stands for. It is `Err` if that is missing.
    pub(crate) fn step_of(&self, key: Val<'a>) -> Result<Result<Step<'a>, Val<'a>>> {
        Ok(match self.resolve(key)? {
            Val::String(key, _) => self.charge(key.len()).map(|()| Ok(Step::Key(key)))?,
            missing @ Val::Missing(_) => Err(missing.passed_on()),
            other => Ok(Step::Index(integer(
                &other,
                "an index must be a string or",
            )?)),
        })
    }

    /// `value[key]`, for a computed key or index. Errors call the value `base`.
    pub fn index(&self, value: Val<'a>, base: &str, key: Val<'a>) -> Result<Val<'a>> {
        match self.step_of(key)? {
            Ok(step) => self.walk(&value, base, &[step]),
            Err(missing) => Ok(if value.is_missing() {
                value.passed_on()
            } else {
                missing
            }),
        }
    }

    /// The positions that a slice takes from `length` items, or `None` if a bound is missing.
    pub(crate) fn range(
        &self,
        bounds: [Option<Val<'a>>; 2],
        length: usize,
    ) -> Result<Option<Range<usize>>> {
        let rules = self.settings.rules;
        let mut range = [0, length];
        for (side, bound) in bounds.into_iter().enumerate() {
            let Some(bound) = bound.map(|bound| self.resolve(bound)).transpose()? else {
                continue;
            };
            if bound.is_missing() {
                return Ok(None);
            }
            let bound = integer(&bound, "the bound of a slice must be")?;
            let outside = if bound < 0 { 0 } else { length };
            let included = usize::from(side == 1 && rules.inclusive_slices);
            range[side] = self
                .position(bound, length)?
                .map_or(outside, |at| at + included);
        }
        if rules.strict_ranges && range[0] >= range[1] && length > 0 {
            return Err(Error::mistyped("the slice ends before it starts"));
        }
        Ok(Some(range[0]..range[1].max(range[0])))
    }

    /// `value[start:end]`.
    pub fn slice(&self, value: Val<'a>, bounds: [Option<Val<'a>>; 2]) -> Result<Val<'a>> {
        let value = self.resolve(value)?;
        let length = match (&value, value.kind()) {
            (Val::String(text, _), _) => self.characters(text)?,
            (_, Kind::Array) => value.members().unwrap_or(0),
            (_, Kind::Missing) => return Ok(value.passed_on()),
            (_, kind) => {
                return Err(Error::mistyped(format!(
                    "{} cannot be sliced",
                    kind.phrase()
                )));
            }
        };
        let Some(range) = self.range(bounds, length)? else {
            return Ok(Val::MISSING);
        };
        match &value {
            Val::String(text, _) => self.substring(text, range),
            Val::JsonArray(items, live) => Ok(Val::JsonArray(&items[range], *live)),
            _ => self.admit(Val::array(range.filter_map(|at| value.item(at)).collect())),
        }
    }
}

fn integer(value: &Val<'_>, rule: &str) -> Result<i64> {
    let found = match value {
        Val::Number(number) => match number.whole() {
            Some(whole) => return Ok(whole.clamp(i64::MIN.into(), i64::MAX.into()) as i64),
            None => "a fraction",
        },
        other => other.kind().phrase(),
    };
    Err(Error::mistyped(format!(
        "{rule} a whole number, not {found}"
    )))
}
