//! Looking a path up: keys, indexes and slices.

pub mod arena;
pub mod capture;
pub mod context;
pub mod fast_path;

use std::ops::Range;

use clavis_core::error::{Error, Result};
use clavis_core::language::property::Property;
use clavis_core::value::Val;
use clavis_core::value::kind::Kind;
use clavis_core::value::path::{PathSegment, spell};
use clavis_core::value::text::Text;

use crate::render::{Render, cost};

/// The one step that a placeholder is charged covers this many keys of up to `FREE_KEY` bytes. A
/// longer path costs extra.
pub(crate) const FREE_SEGMENTS: usize = 4;
pub(crate) const FREE_KEY: usize = 64;

impl<'a> Render<'a> {
    /// Notes that `path` was read, if this render is traced.
    #[inline]
    pub fn record(&self, path: impl FnOnce() -> String, found: bool) -> Result<()> {
        let Some(reads) = self.reads else {
            return Ok(());
        };
        let path = path();
        let mut reads = reads.borrow_mut();
        let order = reads.len();
        self.charge(2 * cost::STEP + path.len())?;
        reads.entry(path).or_insert((order, found));
        Ok(())
    }

    /// The value at a path of the context.
    #[inline]
    pub fn read(&self, segments: &[PathSegment<'_>]) -> Result<Val<'a>> {
        self.read_from(&self.root, segments, self.settings.records_causes)
    }

    /// Like [`read`](Self::read), but references are never expanded, on the way or in the result.
    pub fn read_raw(&self, segments: &[PathSegment<'_>]) -> Result<Val<'a>> {
        self.read_from(
            &self.root.clone().verbatim(),
            segments,
            self.settings.records_causes,
        )
    }

    #[inline]
    pub(crate) fn read_from(
        &self,
        root: &Val<'a>,
        segments: &[PathSegment<'_>],
        explain: bool,
    ) -> Result<Val<'a>> {
        let value = self.follow(root, None, segments, explain)?;
        self.record(|| spell("", segments), !value.is_missing())?;
        Ok(value)
    }

    /// The value at a path below `value`, which errors call `base`.
    #[inline]
    pub fn walk(
        &self,
        value: &Val<'a>,
        base: &str,
        segments: &[PathSegment<'_>],
    ) -> Result<Val<'a>> {
        self.follow(value, Some(base), segments, self.settings.records_causes)
    }

    /// Follows `segments` from a value that errors call `base`, or else from the context.
    fn follow(
        &self,
        from: &Val<'a>,
        base: Option<&str>,
        segments: &[PathSegment<'_>],
        explain: bool,
    ) -> Result<Val<'a>> {
        let mut reached = None;
        for (count, segment) in segments.iter().enumerate() {
            let parent = reached.as_ref().unwrap_or(from);
            let found = match segment {
                PathSegment::Key(key) => parent.get(key),
                PathSegment::Numeral(number) => parent.get(&number.to_string()),
                PathSegment::Index(_) => None,
            };
            let length = if let PathSegment::Key(key) = segment {
                key.len()
            } else {
                0
            };
            if count >= FREE_SEGMENTS || length > FREE_KEY {
                self.charge(cost::VISIT + cost::scan(length))?;
            }
            reached = match found {
                Some(child) => Some(child),
                None if parent.is_missing() => return Ok(parent.clone().propagated()),
                None => match self.other_segment(parent, segment, base.is_none() && count == 0)? {
                    Some(child) => Some(child),
                    None if explain => {
                        let base = base.unwrap_or_default();
                        self.charge_steps(4 + segments.len() + base.len() / 16)?;
                        return Ok(Val::missing_at(base, segments, count, parent.clone()));
                    }
                    None => return Ok(Val::MISSING),
                },
            };
        }
        Ok(reached.unwrap_or_else(|| from.clone()))
    }

    /// Follows a segment that is not a key of `parent`: an index or a property. `is_bare` says that
    /// the segment is the first of its path.
    fn other_segment(
        &self,
        parent: &Val<'a>,
        segment: &PathSegment<'_>,
        is_bare: bool,
    ) -> Result<Option<Val<'a>>> {
        let properties = self.settings.rules.properties;
        let index = match segment {
            PathSegment::Key(key) => {
                return match Property::named(key).filter(|_| properties) {
                    Some(property) if !is_bare || property.bare_owners().has(parent.kind()) => {
                        self.property(parent, property)
                    }
                    _ => Ok(None),
                };
            }
            PathSegment::Index(index) => *index,
            PathSegment::Numeral(number) => return Ok(parent.item(*number as usize)),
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
            (_, Some(_)) if self.settings.rules.numbers_are_keys => {
                Ok(parent.get(&index.to_string()))
            }
            _ => Ok(None),
        }
    }

    /// Returns `value`, which a bare `name` inside `where` has found. If it is missing, the name
    /// can still be a property of the `item`, as in `words where length > 3`.
    pub fn or_item_property(&self, value: Val<'a>, item: &Val<'a>, name: &str) -> Result<Val<'a>> {
        if !value.is_missing() || Property::named(name).is_none() {
            return Ok(value);
        }
        let item = self.resolve(item.clone())?;
        let name = PathSegment::Key(Text::Borrowed(name));
        Ok(self.other_segment(&item, &name, true)?.unwrap_or(value))
    }

    /// `.length`, `.upper` or `.lower` of `parent`, if it has that.
    pub(crate) fn property(&self, parent: &Val<'a>, property: Property) -> Result<Option<Val<'a>>> {
        let parent = self.resolve(parent.clone())?;
        if !property.owners().has(parent.kind()) {
            return Ok(None);
        }
        let text = parent.as_str().unwrap_or_default();
        Ok(Some(match property {
            Property::Length => {
                Val::count(parent.members().map_or_else(|| self.characters(text), Ok)?)
            }
            Property::Upper => self.recased(text, str::to_uppercase)?,
            Property::Lower => self.recased(text, str::to_lowercase)?,
        }))
    }

    pub(crate) fn characters(&self, text: &str) -> Result<usize> {
        self.charge(cost::scan(text.len()))?;
        Ok(text.chars().count())
    }

    fn substring(&self, text: &str, characters: Range<usize>) -> Result<Val<'a>> {
        self.charge(characters.end * cost::BYTE / 2)?;
        let offset = |text: &str, count| text.char_indices().nth(count).map(|(at, _)| at);
        let rest = &text[offset(text, characters.start).unwrap_or(text.len())..];
        self.check_limits(Val::string(
            rest[..offset(rest, characters.len()).unwrap_or(rest.len())].into(),
        ))
    }

    /// The position that `index` selects among `length` items. A negative index counts from the
    /// end.
    pub fn position(&self, index: i64, length: usize) -> Result<Option<usize>> {
        let position = if index < 0 {
            index.saturating_add(length as i64)
        } else {
            index
        };
        match usize::try_from(position)
            .ok()
            .filter(|position| *position < length)
        {
            None if self.settings.rules.strict_ranges => Err(Error::type_error(format!(
                "the index is out of range for a length of {length}"
            ))),
            position => Ok(position),
        }
    }

    /// Converts a computed key or index to a segment. The inner `Err` holds the key if it is
    /// missing.
    pub fn segment_of(&self, key: Val<'a>) -> Result<Result<PathSegment<'a>, Val<'a>>> {
        Ok(match self.resolve(key)? {
            Val::String(key, _) => self.charge(key.len()).map(|()| Ok(PathSegment::Key(key)))?,
            missing @ Val::Missing(_) => Err(missing.propagated()),
            other => Ok(PathSegment::Index(integer(
                &other,
                "an index must be a string or",
            )?)),
        })
    }

    /// Converts a computed `key` for use on an object. A number becomes its digits, however many
    /// they are.
    pub fn object_key(&self, key: Val<'a>) -> Val<'a> {
        match &key {
            Val::Number(number) if self.settings.rules.numbers_are_keys => {
                let whole = number.whole().map(|whole| whole.to_string());
                Val::string(whole.unwrap_or_else(|| number.spell(str::to_owned)))
            }
            _ => key,
        }
    }

    /// `value[key]`, for a computed key or index. Errors call the value `base`.
    pub fn index(&self, value: Val<'a>, base: &str, key: Val<'a>) -> Result<Val<'a>> {
        self.computed(value, Some(base), key)
    }

    /// `[key]` at the start of a path, which is a bare name of the `context`.
    pub fn index_context(&self, context: Val<'a>, key: Val<'a>) -> Result<Val<'a>> {
        self.computed(context, None, key)
    }

    fn computed(&self, value: Val<'a>, base: Option<&str>, key: Val<'a>) -> Result<Val<'a>> {
        let key = match value.kind() {
            Kind::Object => self.object_key(key),
            _ => key,
        };
        match self.segment_of(key)? {
            Ok(segment) => Ok(match self.follow(&value, base, &[segment], false)? {
                Val::Missing(_) if self.settings.records_causes && !value.is_missing() => {
                    let base = base.unwrap_or_default();
                    self.charge_steps(5 + base.len() / 16)?;
                    Val::missing_computed(base, value)
                }
                found => found,
            }),
            Err(missing) => Ok(if value.is_missing() {
                value.propagated()
            } else {
                missing
            }),
        }
    }

    /// The positions that a slice takes from `length` items, or `None` if a bound is missing.
    pub fn range(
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
            return Err(Error::type_error("the slice ends before it starts"));
        }
        Ok(Some(range[0]..range[1].max(range[0])))
    }

    /// `value[start:end]`.
    pub fn slice(&self, value: Val<'a>, bounds: [Option<Val<'a>>; 2]) -> Result<Val<'a>> {
        let value = self.resolve(value)?;
        let length = match (&value, value.kind()) {
            (Val::String(text, _), _) => self.characters(text)?,
            (_, Kind::Array) => value.members().unwrap_or(0),
            (_, Kind::Missing) => return Ok(value.propagated()),
            (_, kind) => {
                return Err(Error::type_error(format!(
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
            Val::JsonArray(items, expansion) => Ok(Val::JsonArray(&items[range], *expansion)),
            _ => self.check_limits(Val::array_with_gaps(
                range.filter_map(|at| value.item(at)).collect(),
            )),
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
    Err(Error::type_error(format!(
        "{rule} a whole number, not {found}"
    )))
}
