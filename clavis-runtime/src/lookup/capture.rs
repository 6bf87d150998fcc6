//! Serializes the parts of a context that a template reads, into an arena.
//!
//! A reference in one of the strings can read any other part. So if a string has a marker, a second
//! pass adds the fields that the first one skipped. That pass only enters structs, since a sequence
//! or a map may come from an iterator that runs once.

use bumpalo::Bump;
use clavis_core::error::Result;
use clavis_core::json::serializer::{Invalid, serialize_into};
use clavis_core::json::sink::{Group, SerializerSink, Sink};
use clavis_core::settings::Settings;
use clavis_core::value::captured::{Captured, CapturedMember};
use clavis_core::value::needs::Need;
use clavis_core::value::number::Number;
use clavis_core::value::search::same_key;
use clavis_core::value::{Expansion, Val};
use serde_core::Serialize;

use crate::lookup::arena::Arena;
use crate::recursion::find_marker;

/// Up to this many keys, an object is searched linearly.
const FEW_KEYS: usize = 32;
/// A container's length is only a hint, so at most this many members are reserved for it.
const MAX_RESERVED: usize = 4096;
/// Only this many sites have an entry in [`Root::scalars`]. Later ones look their paths up.
const MAX_SCALARS: usize = 64;
const VACANT: CapturedMember<'static> = ("", Captured::Unread);

/// A context that is ready to be rendered.
pub struct Root<'a> {
    /// The parts of the context that the template reads.
    pub value: Val<'a>,
    /// For each site, the scalar that its placeholder reads, if serializing the context came across
    /// it. This saves a lookup in the benchmark's rows "from a struct".
    pub scalars: &'a [Captured<'a>],
}

impl<'a> From<Val<'a>> for Root<'a> {
    #[inline]
    fn from(value: Val<'a>) -> Self {
        Self {
            value,
            scalars: &[],
        }
    }
}

/// Serializes `context` for a template with this many `sites`. If `needs` is empty, all of it is
/// serialized.
#[inline]
pub fn capture<'a, T: Serialize + ?Sized>(
    context: &T,
    needs: &'a [Need],
    sites: usize,
    settings: &'a Settings,
    arena: &'a mut Arena,
) -> Result<Root<'a>> {
    let arena = arena.memory();
    let mut capture = Capture {
        arena,
        needs,
        marker: settings.recursive.then(|| settings.start.as_bytes()),
        has_marker: false,
        has_skipped: false,
        scalars: arena.alloc_slice_fill_copy(sites.min(MAX_SCALARS), Captured::Unread),
        site: Need::NO_SITE,
        next: Wanted::of(needs.first()),
        open: arena.alloc(Frame::new(&mut [], Group::Array, Wanted::All)),
    };
    let mut root = capture.pass(context, settings)?;
    if capture.has_marker && capture.has_skipped {
        capture.next = Wanted::rest_of(root);
        root = capture.pass(context, settings)?;
    }
    // `needs` is empty if there is an input schema, whose defaults may add strings with markers.
    let is_plain = !capture.has_marker && !needs.is_empty();
    let expansion = if is_plain {
        Expansion::Off
    } else {
        Expansion::Pending
    };
    // Where a key is repeated, a scalar may be from the value that was replaced.
    let has_scalars = is_plain && matches!(root, Captured::Object(_));
    Ok(Root {
        value: root.to_val(expansion),
        scalars: if has_scalars { capture.scalars } else { &[] },
    })
}

/// How much of a value to keep.
#[derive(Clone, Copy)]
enum Wanted<'a> {
    All,
    Parts(&'a Need),
    /// Only what the first pass skipped. The slice holds the members that the first pass kept.
    Rest(&'a [CapturedMember<'a>]),
}

impl<'a> Wanted<'a> {
    #[inline(always)]
    fn of(need: Option<&'a Need>) -> Self {
        need.filter(|need| !need.is_whole)
            .map_or(Wanted::All, Wanted::Parts)
    }

    fn rest_of(first: Captured<'a>) -> Self {
        match first {
            Captured::Object(members) | Captured::IrregularObject(members)
                if members.iter().any(|(_, value)| lacks_parts(*value)) =>
            {
                Wanted::Rest(members)
            }
            _ => Wanted::All,
        }
    }
}

fn lacks_parts(value: Captured<'_>) -> bool {
    matches!(value, Captured::Unread) || matches!(Wanted::rest_of(value), Wanted::Rest(_))
}

/// A container that is being filled.
struct Frame<'a> {
    members: &'a mut [CapturedMember<'a>],
    length: usize,
    group: Group,
    wanted: Wanted<'a>,
    /// The key of the value that comes next.
    key: &'a str,
    /// A Bloom filter of the keys so far, which rules out most repeats without a search.
    key_bits: u64,
    is_irregular: bool,
    outer: Option<&'a mut Frame<'a>>,
}

impl<'a> Frame<'a> {
    #[inline(never)]
    fn note_repeat(&mut self, key: &str) {
        self.is_irregular |= self.length >= FEW_KEYS
            || self.members[..self.length]
                .iter()
                .any(|(other, _)| same_key(other, key));
    }

    #[inline(always)]
    fn new(members: &'a mut [CapturedMember<'a>], group: Group, wanted: Wanted<'a>) -> Self {
        Self {
            members,
            length: 0,
            group,
            wanted,
            key: "",
            key_bits: 0,
            is_irregular: false,
            outer: None,
        }
    }
}

struct Capture<'a> {
    arena: &'a Bump,
    needs: &'a [Need],
    /// The start marker, if references are expanded.
    marker: Option<&'a [u8]>,
    has_marker: bool,
    has_skipped: bool,
    scalars: &'a mut [Captured<'a>],
    /// The site whose placeholder reads the next value.
    site: u32,
    /// How much of the next value to keep.
    next: Wanted<'a>,
    open: &'a mut Frame<'a>,
}

impl<'a> Capture<'a> {
    #[inline]
    fn pass<T: Serialize + ?Sized>(
        &mut self,
        context: &T,
        settings: &Settings,
    ) -> Result<Captured<'a>> {
        self.open.members = self.arena.alloc([("", Captured::Null)]);
        self.open.length = 0;
        serialize_into(context, self, &settings.limits, Invalid::Keep)?;
        Ok(self.open.members[0].1)
    }

    #[inline(always)]
    fn next_member(&mut self) -> &mut CapturedMember<'a> {
        if self.open.length == self.open.members.len() {
            self.grow();
        }
        &mut self.open.members[self.open.length]
    }

    #[inline(always)]
    fn add(&mut self, value: Captured<'a>) {
        self.next_member().1 = value;
        self.open.length += 1;
    }

    #[inline(always)]
    fn add_scalar(&mut self, value: Captured<'a>) {
        if let Some(scalar) = self.scalars.get_mut(self.site as usize) {
            *scalar = value;
        }
        self.add(value);
    }

    #[cold]
    fn grow(&mut self) {
        let members = self
            .arena
            .alloc_slice_fill_copy(2 * self.open.length + 4, VACANT);
        members[..self.open.length].copy_from_slice(self.open.members);
        self.open.members = members;
    }

    #[inline(always)]
    fn close(&mut self) {
        let Some(outer) = self.open.outer.take() else {
            return;
        };
        let members = &std::mem::take(&mut self.open.members)[..self.open.length];
        let value = match (self.open.group, self.open.is_irregular) {
            (Group::Array, false) => Captured::Array(members),
            (Group::Array, true) => Captured::IrregularArray(members),
            (_, false) => Captured::Object(members),
            (_, true) => Captured::IrregularObject(members),
        };
        outer.is_irregular |= self.open.is_irregular;
        self.open = outer;
        self.add(value);
    }

    #[inline(always)]
    fn set_key(&mut self, key: &'a str) {
        let open = &mut self.open;
        let first = key.as_bytes().first().map_or(0, |byte| usize::from(*byte));
        let bit = 1 << ((first + 11 * key.len()) % 64);
        if open.key_bits & bit != 0 || open.length >= FEW_KEYS {
            open.note_repeat(key);
        }
        open.key_bits |= bit;
        open.key = key;
        self.next_member().0 = key;
    }

    /// Copies the next member from the first pass if that has all of it, and says whether it did.
    #[cold]
    fn reuses(&mut self, first: &'a [CapturedMember<'a>]) -> bool {
        self.next = Wanted::All;
        match first
            .get(self.open.length)
            .filter(|(key, _)| *key == self.open.key)
        {
            Some(&(_, value)) if !lacks_parts(value) => {
                self.open.is_irregular |= matches!(
                    value,
                    Captured::IrregularArray(_) | Captured::IrregularObject(_)
                );
                self.add(value);
                return true;
            }
            Some(&(_, value)) => self.next = Wanted::rest_of(value),
            None => {}
        }
        false
    }
}

impl SerializerSink for Capture<'_> {}

impl Sink for Capture<'_> {
    #[inline(always)]
    fn open(&mut self, group: Group, length: usize) {
        let wanted = match (self.next, group) {
            (Wanted::Parts(_), Group::Array | Group::Map) if self.marker.is_some() => Wanted::All,
            // A loop visits all of an object's values.
            (Wanted::Parts(need), Group::Map | Group::Struct) if need.items.is_some() => {
                Wanted::All
            }
            (Wanted::Parts(need), Group::Array) => {
                Wanted::of(need.items.map(|items| &self.needs[items]))
            }
            (Wanted::Rest(_), Group::Array) => Wanted::All,
            (wanted, _) => wanted,
        };
        let members = self
            .arena
            .alloc_slice_fill_copy(length.min(MAX_RESERVED), VACANT);
        let frame = self.arena.alloc_with(|| Frame::new(members, group, wanted));
        self.open.outer = Some(std::mem::replace(&mut self.open, frame));
    }

    #[inline(always)]
    fn skips_value(&mut self) -> bool {
        match self.open.wanted {
            Wanted::All => self.next = Wanted::All,
            Wanted::Rest(first) => return self.reuses(first),
            Wanted::Parts(need) => {
                let need = need.of_key(self.open.key, self.open.length, self.needs);
                self.next = Wanted::of(need);
                self.site = need.map_or(Need::NO_SITE, |need| need.site);
                if need.is_none() {
                    self.has_skipped = true;
                    self.add(Captured::Unread);
                    return true;
                }
            }
        }
        false
    }

    /// The only fixed JSON that a serializer writes is `null`, `true`, `false` and closing
    /// brackets.
    #[inline(always)]
    fn fixed(&mut self, json: &str) {
        match json.as_bytes() {
            [b'n', ..] => self.add(Captured::Null),
            [word @ (b't' | b'f'), ..] => self.add_scalar(Captured::Bool(*word == b't')),
            brackets => brackets.iter().for_each(|_| self.close()),
        }
    }

    /// The serializer calls this before each member. An array's `wanted` applies to each of its
    /// items.
    #[inline(always)]
    fn comma(&mut self) {
        self.site = Need::NO_SITE;
        self.next = if self.open.group == Group::Array {
            self.open.wanted
        } else {
            Wanted::All
        };
    }

    fn retract(&mut self, _: usize) {}

    #[inline]
    fn string(&mut self, text: &str) {
        self.has_marker |= self
            .marker
            .is_some_and(|marker| find_marker(text.as_bytes(), marker).is_some());
        self.add_scalar(Captured::String(self.arena.alloc_str(text)));
    }

    fn key(&mut self, key: &str) {
        self.set_key(self.arena.alloc_str(key));
    }

    #[inline(always)]
    fn field(&mut self, key: &'static str) {
        self.set_key(key);
    }

    #[inline(always)]
    fn number(&mut self, number: &Number<'_>) {
        let digits = || Captured::Digits(number.spell(|digits| self.arena.alloc_str(digits)));
        self.add_scalar(Captured::number(number).unwrap_or_else(digits));
    }

    fn as_dyn(&mut self) -> &mut dyn Sink {
        self
    }
}
