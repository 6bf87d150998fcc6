//! Turns the schema of a reply into a template that reads all of it, to some depth.

use std::collections::HashSet;

use clavis_core::value::Val;
use clavis_core::value::kind::Kind;
use clavis_core::value::text::Text;

use crate::constraint::SchemaView;
use crate::keywords::Keywords;
use crate::mismatch::MemberKey;
use crate::reply::place::ReplyPlace;
use crate::scaffold::writer::{directive, escape, literal_key};
use crate::schema::Schema;

/// Without a depth, the template has as many levels as fit in this many placeholders.
const READABLE_SIZE: usize = 60;
const MAX_DEFAULT_DEPTH: usize = 8;
/// The names that mean something else in a path, or that no field or variant can have in Rust.
const RESERVED: [&str; 14] = [
    "true", "false", "null", "not", "and", "or", "in", "where", "item", "loop", "length", "self",
    "super", "crate",
];

/// The most levels that give a template of a readable size.
pub fn default_depth(schema: &Schema) -> usize {
    let is_readable = |depth: &usize| {
        let text = template(schema, *depth).to_string();
        text.matches("${").count() <= READABLE_SIZE
    };
    let depths = (2..=MAX_DEFAULT_DEPTH).take_while(is_readable);
    depths.last().unwrap_or(1)
}

/// A template for the replies of `schema`, with `depth` levels of objects and lists written out.
pub fn template(schema: &Schema, depth: usize) -> Val<'static> {
    let view = SchemaView::new(schema);
    let mut writer = ReplyWriter {
        depth,
        enclosing: Vec::new(),
    };
    writer.value(&ReplyPlace::root(&view), "")
}

struct ReplyWriter {
    depth: usize,
    /// The schemas of the containers being written. A recursive one is written out only once.
    enclosing: Vec<Vec<*const Keywords>>,
}

impl ReplyWriter {
    /// The template for `place`, which reads into `path`. That is empty at the root.
    fn value(&mut self, place: &ReplyPlace<'_>, path: &str) -> Val<'static> {
        self.container(place, path)
            .unwrap_or_else(|| placeholder(place, or_named(path, "body"), "?"))
    }

    /// An object or a list written out, or `None` if one placeholder serves better.
    fn container(&mut self, place: &ReplyPlace<'_>, path: &str) -> Option<Val<'static>> {
        let kinds = Vec::from_iter(place.kinds().without_null().iter());
        let schemas = place.alternatives.iter().flat_map(|one| one.leaves());
        let identity =
            schemas.filter(|one| one.contains_key("properties") || one.contains_key("items"));
        let identity = Vec::from_iter(identity.map(std::ptr::from_ref));
        if place.keys.len() >= self.depth
            || self.enclosing.contains(&identity)
            || !place.view.spend(16)
        {
            return None;
        }
        self.enclosing.push(identity);
        let written = match kinds[..] {
            [Kind::Array] => self.list(place, path),
            [Kind::Object] => self.cases(place, path).or_else(|| {
                let entries = self.entries(&place.of_kind(Kind::Object), path, None);
                (!entries.is_empty()).then(|| Val::object(entries))
            }),
            _ => None,
        };
        self.enclosing.pop();
        written
    }

    /// A loop, if the items can be written out.
    fn list(&mut self, place: &ReplyPlace<'_>, path: &str) -> Option<Val<'static>> {
        let item = place.of_kind(Kind::Array).member(&MemberKey::Computed);
        let each = self.container(&item.non_null(), "item")?;
        let source = placeholder(place, or_named(path, "items"), " = []");
        Some(directive([("$for", source), ("$each", each)]))
    }

    /// An entry for each key of `object`, apart from its `tag`.
    fn entries(
        &mut self,
        object: &ReplyPlace<'_>,
        path: &str,
        tag: Option<&str>,
    ) -> Vec<(Text<'static>, Val<'static>)> {
        let mut names = NameSet::default();
        let mut entries = Vec::new();
        // A key that has to be escaped is a computed one, which cannot be read backwards.
        let is_wanted = |key: &&str| Some(*key) != tag && *literal_key(key) == **key;
        for key in object.listed_keys().into_iter().filter(is_wanted) {
            let name = names.add(&words(key).join("_"), "_value");
            let inner = match path {
                "" => name,
                _ => format!("{path}.{name}"),
            };
            let member = object.member(&MemberKey::Key(key.to_owned()));
            entries.push((literal_key(key), self.value(&member, &inner)));
        }
        entries
    }

    /// A `$is` with a case for each tag, if `place` is a union of objects that has one.
    fn cases(&mut self, place: &ReplyPlace<'_>, path: &str) -> Option<Val<'static>> {
        let union = place.of_kind(Kind::Object).non_null();
        let (key, tags) = tags_of(&union)?;
        let path = or_named(path, "reply");
        // `reply!` adds the case `Other` itself.
        let mut names = NameSet(HashSet::from(["other".to_owned()]));
        let mut cases = Vec::new();
        for tag in tags.into_iter().filter(|tag| escape(tag) == *tag) {
            let name = names.add(
                &String::from_iter(words(tag).iter().map(capitalized)),
                "Case",
            );
            let value = Val::string(tag.to_owned());
            let tag_key = MemberKey::Key(key.to_owned());
            let case = union
                .filtered(|one| {
                    union
                        .with(vec![one.clone()])
                        .member(&tag_key)
                        .allows(&value)
                })
                .preferring(|one| union.lists(one, key));
            let mut entries = vec![(literal_key(key), value)];
            entries.extend(self.entries(&case, &format!("{path}.{name}"), Some(key)));
            cases.push((name.into(), Val::object(entries)));
        }
        let subject = placeholder(place, path, "?");
        (!cases.is_empty()).then(|| directive([("$if", subject), ("$is", Val::object(cases))]))
    }
}

/// The key whose strings tell the most alternatives of `union` apart, and all of those strings.
fn tags_of<'s>(union: &ReplyPlace<'s>) -> Option<(&'s str, Vec<&'s str>)> {
    let groups = |key: &'s str| {
        let mut groups: Vec<Vec<&str>> = Vec::new();
        let mut untagged = 0;
        for one in &union.alternatives {
            let Some(values) = union.view.property(one, key).values() else {
                untagged += 1;
                continue;
            };
            let tags = Vec::from_iter(values.into_iter().filter_map(|value| value.as_str()));
            let overlaps = |group: &Vec<&str>| group.iter().any(|tag| tags.contains(tag));
            match groups.iter().find(|group| overlaps(group)) {
                Some(group) if *group != tags => return None,
                None if !tags.is_empty() => groups.push(tags),
                _ => {}
            }
        }
        // A discriminator on a parent has one more alternative, for all other tags.
        (groups.len() > 1 && untagged <= 1).then_some((key, groups))
    };
    let keys = union.listed_keys().into_iter();
    let candidates = keys
        .filter(|key| *literal_key(key) == **key)
        .filter_map(groups);
    let (key, groups) = candidates.max_by_key(|(key, groups)| (groups.len(), *key == "type"))?;
    Some((key, groups.concat()))
}

/// A placeholder for `path`, with `mark` if a reply may have no value at `place`.
fn placeholder(place: &ReplyPlace<'_>, path: &str, mark: &str) -> Val<'static> {
    let mark = place.absence_or_null().map_or("", |_| mark);
    Val::string(format!("${{{path}{mark}}}"))
}

fn or_named<'p>(path: &'p str, root_name: &'p str) -> &'p str {
    if path.is_empty() { root_name } else { path }
}

/// The runs of ASCII letters and digits in `text`. `value` is put first unless they start with a letter.
fn words(text: &str) -> Vec<&str> {
    let runs = text.split(|char: char| !char.is_ascii_alphanumeric());
    let mut words = Vec::from_iter(runs.filter(|word| !word.is_empty()));
    if !(words.first()).is_some_and(|word| word.starts_with(char::is_alphabetic)) {
        words.insert(0, "value");
    }
    words
}

fn capitalized(word: &&str) -> String {
    let is_shouted = !word.contains(char::is_lowercase);
    let rest = match is_shouted {
        true => word[1..].to_lowercase(),
        false => word[1..].to_owned(),
    };
    word[..1].to_uppercase() + &rest
}

/// The names of one object's values, or of one union's cases. They differ in more than their case and
/// underscores, so that they also differ in Rust.
#[derive(Default)]
struct NameSet(HashSet<String>);

impl NameSet {
    /// Adds and returns a free name like `wanted`. A reserved one gets the `suffix`, and a taken one a number.
    fn add(&mut self, wanted: &str, suffix: &str) -> String {
        let is_reserved = RESERVED.contains(&wanted) || wanted == "Self";
        let base = format!("{wanted}{}", if is_reserved { suffix } else { "" });
        let mut name = base.clone();
        let mut number = 1;
        while !self.0.insert(name.replace('_', "").to_lowercase()) {
            number += 1;
            name = format!("{base}{number}");
        }
        name
    }
}
