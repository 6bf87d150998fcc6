//! Looks ahead at an object's tags, so that `$is` need not read the whole object for each case.
//!
//! A case is passed over only if matching it would rule the object out, which leaves no trace in the
//! search for a branch. When in doubt, the case is tried.

use std::borrow::Cow;

use clavis_core::error::Result;
use clavis_core::json::tokenizer::Tokenizer;
use clavis_syntax::analysis::pattern::{PartId, PatternPart};

/// The most members of one object that are remembered. A tag after them rules nothing out.
const MAX_MEMBERS: usize = 256;

/// The members of an object, read only as far as some case has asked.
pub struct Tags<'a> {
    /// The position after the last of `members`.
    tokens: Tokenizer<'a>,
    has_ended: bool,
    members: Vec<SeenMember<'a>>,
}

struct SeenMember<'a> {
    key: Cow<'a, str>,
    json: &'a str,
    has_ruled_out: bool,
    /// The value's own members, once a case has looked for a tag inside it.
    inner: Option<Box<Tags<'a>>>,
}

enum Lookup<'t, 'a> {
    Found(&'t mut SeenMember<'a>),
    Absent,
    /// The key is not among the first [`MAX_MEMBERS`].
    Unknown,
}

/// What a case has under one key.
#[derive(Clone, Copy)]
enum CaseValue<'p> {
    Part(&'p [PatternPart], PartId),
    Json(&'p str),
}

impl<'a> Tags<'a> {
    /// Starts on the object that comes next in `tokens`.
    pub fn new(mut tokens: Tokenizer<'a>) -> Result<Self> {
        tokens.enter()?;
        Ok(Self {
            tokens,
            has_ended: false,
            members: Vec::with_capacity(4),
        })
    }

    /// The offset up to which the object has been read.
    pub fn offset(&self) -> usize {
        self.tokens.offset()
    }

    /// Whether the object lacks a fixed value of the case `id`, has another one, or has none of its keys.
    pub fn rule_out(&mut self, parts: &[PatternPart], id: PartId) -> Result<bool> {
        if self.contradict(CaseValue::Part(parts, id))? {
            return Ok(true);
        }
        let part @ PatternPart::Entries { entries, .. } = &parts[id] else {
            return Ok(false);
        };
        let has_key = |member: &SeenMember<'_>| entries.iter().any(|(key, _)| **key == *member.key);
        if !part.needs_a_key() || self.members.iter().any(has_key) {
            return Ok(false);
        }
        while let Some(member) = self.read_member()? {
            if has_key(member) {
                return Ok(false);
            }
        }
        Ok(self.has_ended)
    }

    /// Whether the object contradicts a fixed value of the `expected` object.
    fn contradict(&mut self, expected: CaseValue<'_>) -> Result<bool> {
        match expected {
            CaseValue::Part(parts, id) => match &parts[id] {
                PatternPart::Fixed(fixed) => return self.contradict(CaseValue::Json(fixed.json())),
                PatternPart::Entries { entries, .. } => {
                    for (key, id) in entries.iter() {
                        let expected = match &parts[*id] {
                            PatternPart::Fixed(fixed) => CaseValue::Json(fixed.json()),
                            PatternPart::Entries { .. } => CaseValue::Part(parts, *id),
                            _ => continue,
                        };
                        if self.contradict_at(key, expected)? {
                            return Ok(true);
                        }
                    }
                }
                _ => {}
            },
            CaseValue::Json(json) if json.starts_with('{') => {
                let mut tokens = Tokenizer::new(json);
                tokens.enter()?;
                while let Some(key) = tokens.next_key()? {
                    if self.contradict_at(&key, CaseValue::Json(tokens.skip_value()?))? {
                        return Ok(true);
                    }
                }
            }
            CaseValue::Json(_) => {}
        }
        Ok(false)
    }

    /// Whether the object's value for `key` contradicts a fixed value in `expected`.
    fn contradict_at(&mut self, key: &str, expected: CaseValue<'_>) -> Result<bool> {
        let member = match self.find(key)? {
            Lookup::Found(member) => member,
            Lookup::Absent => return Ok(matches!(expected, CaseValue::Json(_))),
            Lookup::Unknown => return Ok(false),
        };
        let contradicts = match (expected, &mut member.inner) {
            (CaseValue::Json(json), _) if !json.starts_with('{') => {
                json != member.json && has_one_spelling(json) && has_one_spelling(member.json)
            }
            _ if !member.json.starts_with('{') => false,
            (_, Some(inner)) => inner.contradict(expected)?,
            (_, inner) => (inner.insert(Box::new(Tags::new(Tokenizer::new(member.json))?)))
                .contradict(expected)?,
        };
        member.has_ruled_out |= contradicts;
        Ok(contradicts)
    }

    fn find(&mut self, key: &str) -> Result<Lookup<'_, 'a>> {
        let mut position = self.members.iter().position(|member| member.key == key);
        while position.is_none()
            && let Some(member) = self.read_member()?
        {
            position = (member.key == key).then(|| self.members.len() - 1);
        }
        Ok(match position {
            Some(position) => Lookup::Found(&mut self.members[position]),
            None if self.has_ended => Lookup::Absent,
            None => Lookup::Unknown,
        })
    }

    fn read_member(&mut self) -> Result<Option<&SeenMember<'a>>> {
        if self.members.len() == MAX_MEMBERS {
            return Ok(None);
        }
        let Some((key, json)) = self.next_entry()? else {
            return Ok(None);
        };
        self.members.push(SeenMember {
            key,
            json,
            has_ruled_out: false,
            inner: None,
        });
        Ok(self.members.last())
    }

    fn next_entry(&mut self) -> Result<Option<(Cow<'a, str>, &'a str)>> {
        if !self.has_ended
            && let Some(key) = self.tokens.next_key()?
        {
            return Ok(Some((key, self.tokens.skip_value()?)));
        }
        self.has_ended = true;
        Ok(None)
    }

    /// Whether a key that ruled a case out appears twice, so that its first value proves nothing. The
    /// matcher notices that itself for the keys of the `winner`, which saves reading the rest here.
    pub fn has_repeated_tag(&mut self, winner: Option<&PatternPart>) -> Result<bool> {
        let entries = match winner {
            Some(PatternPart::Entries { entries, .. }) => &entries[..],
            _ => &[],
        };
        for position in 0..self.members.len() {
            let member = &mut self.members[position];
            if let Some(inner) = &mut member.inner
                && inner.has_repeated_tag(None)?
            {
                return Ok(true);
            }
            if !member.has_ruled_out || entries.iter().any(|(key, _)| **key == *member.key) {
                member.has_ruled_out = false;
                continue;
            }
            let (member, later) = (&self.members[position], &self.members[position + 1..]);
            if later.iter().any(|other| other.key == member.key) {
                return Ok(true);
            }
        }
        self.members.retain(|member| member.has_ruled_out);
        while !self.members.is_empty()
            && let Some((key, _)) = self.next_entry()?
        {
            if self.members.iter().any(|member| member.key == key) {
                return Ok(true);
            }
        }
        Ok(false)
    }
}

/// Whether `json` is a short scalar in its plainest form. Two such values are equal only if they
/// have the same text.
fn has_one_spelling(json: &str) -> bool {
    const MAX_TEXT: usize = 256;
    /// A double holds every integer with this many digits.
    const MAX_DIGITS: usize = 15;
    match json.as_bytes() {
        [b'"', text @ ..] => text.len() <= MAX_TEXT && !text.contains(&b'\\'),
        [b't' | b'f' | b'n', ..] => true,
        digits => digits.len() <= MAX_DIGITS && digits.iter().all(u8::is_ascii_digit),
    }
}
