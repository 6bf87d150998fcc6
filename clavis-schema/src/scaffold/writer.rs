//! Turns a schema, or a sample that fits it, into a template.

use clavis_core::value::kind::{Kind, Kinds};
use clavis_core::value::path::{PathSegment, spell};
use clavis_core::value::text::Text;
use clavis_core::value::{Expansion, Val};

use crate::constraint::{Constraint, SchemaView};
use crate::exact::equals_val;
use crate::keywords::{Keywords, required};
use crate::scaffold::ScaffoldDetail;
use crate::schema::Schema;

/// How many levels of a schema are written out if no depth is asked for.
const DEFAULT_DEPTH: usize = 4;

/// A template for `schema`. With a `sample` it has the sample's keys, and its values as defaults.
pub fn template(schema: &Schema, sample: Option<&Val<'_>>, detail: ScaffoldDetail) -> Val<'static> {
    let mut writer = TemplateWriter {
        view: SchemaView::new(schema),
        detail,
        enclosing: Vec::new(),
    };
    let root = writer.view.root();
    let slot = TemplateSlot {
        path: String::new(),
        level: 0,
        is_required: true,
    };
    match sample {
        Some(sample) => writer.like_sample(sample, &root, &slot),
        None => writer.value(&first_object(&root), &slot),
    }
}

/// A place for a value in the template.
struct TemplateSlot {
    /// What a placeholder there reads. It is empty at the root.
    path: String,
    /// How many objects and lists are around it.
    level: usize,
    is_required: bool,
}

impl TemplateSlot {
    fn inner(&self, segment: PathSegment<'_>, is_required: bool) -> Self {
        let base = match segment {
            PathSegment::Key(_) => &self.path,
            _ => self.name(),
        };
        Self {
            path: spell(base, &[segment]),
            level: self.level + 1,
            is_required,
        }
    }

    fn name(&self) -> &str {
        if self.path.is_empty() {
            "body"
        } else {
            &self.path
        }
    }

    /// A placeholder for the whole value, with `suffix` after its path.
    fn placeholder_with(&self, suffix: &str) -> Val<'static> {
        Val::string(format!("${{{}{suffix}}}", self.name()))
    }

    fn placeholder(&self) -> Val<'static> {
        self.placeholder_with(if self.is_required { "" } else { "?" })
    }
}

struct TemplateWriter<'s> {
    view: SchemaView<'s>,
    detail: ScaffoldDetail,
    /// The schemas of the objects being written. A recursive one is written out only once.
    enclosing: Vec<Vec<*const Keywords>>,
}

impl<'s> TemplateWriter<'s> {
    /// Whether an object or a list at `slot` is within the depth.
    fn reaches(&self, slot: &TemplateSlot) -> bool {
        slot.level < self.detail.depth.unwrap_or(DEFAULT_DEPTH) && self.view.spend(1)
    }

    /// Without a depth, only the top level has optional keys.
    fn may_show_optional(&self, slot: &TemplateSlot) -> bool {
        slot.level == 0 || self.detail.depth.is_some()
    }

    fn value(&mut self, constraint: &Constraint<'s>, slot: &TemplateSlot) -> Val<'static> {
        let present = constraint.non_null();
        let written = match slot.is_required {
            true => constant(&present).or_else(|| self.container(&present, slot)),
            false => self
                .detail
                .depth
                .and_then(|_| self.container(&present, slot)),
        };
        written.unwrap_or_else(|| slot.placeholder())
    }

    /// An object or a list written out, or `None` if one placeholder serves better.
    fn container(
        &mut self,
        constraint: &Constraint<'s>,
        slot: &TemplateSlot,
    ) -> Option<Val<'static>> {
        if !self.reaches(slot) {
            return None;
        }
        if is_only(Kind::Array, constraint) {
            return self.list(constraint, slot);
        }
        let object = self
            .object(constraint, slot)
            .or_else(|| self.cases(constraint, slot))?;
        Some(match slot.is_required {
            true => object,
            false => directive([("$if", slot.placeholder_with("")), ("$then", object)]),
        })
    }

    /// A loop, if the items can be written out.
    fn list(&mut self, constraint: &Constraint<'s>, slot: &TemplateSlot) -> Option<Val<'static>> {
        let item_slot = TemplateSlot {
            path: "item".into(),
            level: slot.level + 1,
            is_required: true,
        };
        let item = self.view.item(constraint, None).non_null();
        let each = self.container(&item, &item_slot)?;
        Some(directive([("$for", slot.placeholder()), ("$each", each)]))
    }

    fn object(&mut self, constraint: &Constraint<'s>, slot: &TemplateSlot) -> Option<Val<'static>> {
        let schemas = constraint.unconditional();
        let is_union = schemas.len() != constraint.leaves().len();
        let with_keys = schemas.iter().filter(|one| one.contains_key("properties"));
        let identity: Vec<_> = with_keys.map(|one| std::ptr::from_ref(*one)).collect();
        let is_recursive = !identity.is_empty() && self.enclosing.contains(&identity);
        if is_union || is_recursive || !constraint.kinds().has(Kind::Object) {
            return None;
        }
        let mut keys: Vec<&str> = schemas.iter().flat_map(|one| required(one)).collect();
        let required_count = keys.len();
        // An object whose required keys are all constants would read nothing without the optional ones.
        let is_constant =
            |key: &&str| constant(&self.view.property(constraint, key).non_null()).is_some();
        let needs_optional = keys.iter().all(is_constant);
        let writable = self.writable_keys(constraint);
        if self.may_show_optional(slot) && (self.detail.all || needs_optional) {
            keys.extend(writable);
        } else if needs_optional && writable.iter().any(|key| !keys.contains(key)) {
            return None;
        }
        self.enclosing.push(identity);
        let mut entries = Vec::new();
        for (position, key) in keys.iter().enumerate() {
            if !keys[..position].contains(key) {
                let inner = slot.inner(
                    PathSegment::Key(Text::Borrowed(key)),
                    position < required_count,
                );
                let property = self.view.property(constraint, key);
                entries.push((literal_key(key), self.value(&property, &inner)));
            }
        }
        self.enclosing.pop();
        (!entries.is_empty()).then(|| Val::object(entries))
    }

    /// A case for each alternative of a union of objects, if a tag tells them apart. Any other value
    /// is passed on whole. Unions are large, so this needs a depth to be asked for.
    fn cases(&mut self, constraint: &Constraint<'s>, slot: &TemplateSlot) -> Option<Val<'static>> {
        self.detail.depth?;
        if !is_only(Kind::Object, constraint) {
            return None;
        }
        let (tag, values) = constraint.keys().into_iter().find_map(|key| {
            let values = self.view.property(constraint, key).values()?;
            (values.len() > 1 && values.iter().all(|value| value.is_string()))
                .then_some((key, values))
        })?;
        let mut cases = Vec::new();
        for name in values.iter().filter_map(|value| value.as_str()) {
            let tagged = Val::object(vec![(Text::Borrowed(tag), Val::text(name))]);
            let alternative = self.alternatives_for(&tagged, constraint);
            if let Some(case) = self.object(&alternative, slot) {
                let tag_only = Val::object(vec![(literal_key(tag), Val::string(escape(name)))]);
                cases.push((name.to_owned().into(), case.merge(tag_only)));
            }
        }
        let tag_slot = slot.inner(PathSegment::Key(Text::Borrowed(tag)), true);
        (!cases.is_empty()).then(|| {
            directive([
                ("$if", tag_slot.placeholder()),
                ("$is", Val::object(cases)),
                ("$else", slot.placeholder_with("")),
            ])
        })
    }

    /// The keys that a request may have.
    fn writable_keys(&self, constraint: &Constraint<'s>) -> Vec<&'s str> {
        let mut keys = constraint.keys();
        keys.retain(|key| {
            let property = self.view.property(constraint, key);
            !matches!(property, Constraint::Never) && property.annotation("readOnly").is_none()
        });
        keys
    }

    /// `constraint` without the alternatives that the type or the tags of `value` rule out.
    fn alternatives_for(&self, value: &Val<'_>, constraint: &Constraint<'s>) -> Constraint<'s> {
        constraint.narrowed(&|alternative| {
            let allows = |(key, member): (Text<'_>, Val<'_>)| {
                let is_member = |allowed| equals_val(allowed, &member);
                let values = self.view.property(alternative, &key).values();
                values.is_none_or(|values| values.into_iter().any(is_member))
            };
            alternative.kinds().has(value.kind()) && value.entries().all(allows)
        })
    }

    /// A template with the shape of `sample`, down to the depth. The sample's values become defaults.
    fn like_sample(
        &mut self,
        sample: &Val<'_>,
        constraint: &Constraint<'s>,
        slot: &TemplateSlot,
    ) -> Val<'static> {
        if sample.members().is_none_or(|count| count == 0) {
            return constant(constraint).unwrap_or_else(|| {
                slot.placeholder_with(&format!(" = {}", default_literal(sample)))
            });
        }
        if self.detail.depth.is_some_and(|depth| slot.level >= depth) {
            return slot.placeholder();
        }
        let constraint = self.alternatives_for(sample, constraint);
        if sample.kind() == Kind::Array {
            let items = sample.iter().enumerate().map(|(at, (_, item))| {
                let inner = slot.inner(PathSegment::Index(at as i64), true);
                self.like_sample(&item, &self.view.item(&constraint, Some(at)), &inner)
            });
            return Val::array(items.collect());
        }
        let mut entries = Vec::new();
        for (key, member) in sample.entries() {
            let inner = slot.inner(PathSegment::Key(key.clone()), constraint.requires(&key));
            let property = self.view.property(&constraint, &key);
            entries.push((
                literal_key(&key),
                self.like_sample(&member, &property, &inner),
            ));
        }
        if self.detail.all && self.may_show_optional(slot) {
            let object = first_object(&constraint);
            for key in self.writable_keys(&object) {
                if sample.get(key).is_none() {
                    let inner = slot.inner(PathSegment::Key(Text::Borrowed(key)), false);
                    entries.push((
                        literal_key(key),
                        self.value(&self.view.property(&object, key), &inner),
                    ));
                }
            }
        }
        Val::object(entries)
    }
}

/// `constraint` with one alternative of each union: the first that can be an object.
fn first_object<'s>(constraint: &Constraint<'s>) -> Constraint<'s> {
    match constraint {
        Constraint::All(parts) => Constraint::all(parts.iter().map(first_object).collect()),
        Constraint::Either(parts) => parts
            .iter()
            .find(|part| part.kinds().has(Kind::Object))
            .map_or(constraint.clone(), first_object),
        _ => constraint.clone(),
    }
}

/// Whether `constraint` allows values of this `kind`, and no others but null.
fn is_only(kind: Kind, constraint: &Constraint<'_>) -> bool {
    constraint.kinds().without_null() == Kinds::only(kind)
}

/// The only value that `constraint` allows, unless it could be read as a placeholder or a directive.
fn constant(constraint: &Constraint<'_>) -> Option<Val<'static>> {
    match constraint.values()?[..] {
        [only] if !only.to_string().contains('$') => {
            Some(Val::from_json(only, Expansion::Off).detached())
        }
        _ => None,
    }
}

pub fn directive<const N: usize>(entries: [(&'static str, Val<'static>); N]) -> Val<'static> {
    Val::object(
        entries
            .map(|(key, value)| (Text::Borrowed(key), value))
            .into(),
    )
}

/// Template text that renders as `text`.
pub fn escape(text: &str) -> String {
    text.replace("${", "${'${'}")
}

/// A key of the template that renders as `key`.
pub fn literal_key(key: &str) -> Text<'static> {
    match key {
        "$if" | "$for" | "$spread" | "$flatten" | "$include" | "$let" => {
            format!("${{'{key}'}}").into()
        }
        _ => escape(key).into(),
    }
}

/// A scalar or an empty container, as the default of a placeholder.
fn default_literal(value: &Val<'_>) -> String {
    let json = value.to_string();
    // Single quotes need no escapes in the template's own JSON.
    match json
        .strip_prefix('"')
        .and_then(|json| json.strip_suffix('"'))
    {
        Some(text) if !text.contains('\'') => format!("'{text}'"),
        _ => json,
    }
}
