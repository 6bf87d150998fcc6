//! Values that fit a schema.

use std::collections::HashMap;

use clavis_runtime::{Kind, Number, Val};
use clavis_syntax::Faults;
use clavis_syntax::tree::Tree;
use clavis_syntax::usage::Usage;
use serde_json::Value;

use crate::place::{Keywords, Place, View, required};
use crate::{Schema, hints, pattern, shape};

impl Schema {
    /// Candidates for a value that fits, from the fullest to the barest. The caller validates.
    pub fn examples(&self) -> Vec<Val<'static>> {
        let styles = [(true, true), (true, false), (false, false)];
        let attempts =
            (0..3).flat_map(|choice| styles.map(|(full, trusting)| (choice, full, trusting)));
        let example = |(choice, full, trusting)| {
            let view = View::with_fuel(self, 100_000);
            Maker {
                view: &view,
                choice,
                full,
                trusting,
                open: Vec::new(),
                variant: 0,
            }
            .value(&view.root(), "value")
        };
        attempts.map(example).collect()
    }

    /// Gives each path that fills a place of this output schema, and has no default, a value that
    /// suits the place.
    pub fn suggest(&self, tree: &Tree, usage: &mut Usage) {
        let (view, mut values) = (View::new(self), HashMap::new());
        hints::walk(
            &view,
            &shape::of_tree(tree, None, &mut Faults::default()),
            None,
            &mut |site, place| {
                let mut maker = Maker {
                    view: &view,
                    choice: 0,
                    full: false,
                    trusting: true,
                    open: Vec::new(),
                    variant: 0,
                };
                values.insert(site, maker.value(place, "text"));
            },
        );
        for used in usage
            .uses
            .iter_mut()
            .filter(|used| used.defaults.is_empty())
        {
            used.defaults
                .extend(used.fills.iter().find_map(|site| values.get(site)).cloned());
        }
    }
}

struct Maker<'v, 's> {
    view: &'v View<'s>,
    /// Which alternative of each union to take.
    choice: usize,
    /// Whether optional keys are given too.
    full: bool,
    /// Whether the schema's own examples and defaults are taken. They can be wrong.
    trusting: bool,
    /// The schemas of the containers around the current place, to stop at a recursive one.
    open: Vec<*const Keywords>,
    /// Keeps the items of an array apart.
    variant: usize,
}

/// No bound on a length is followed beyond this.
const LONGEST: usize = 10_000;

fn bound(schemas: &[&Keywords], keyword: &str) -> Option<f64> {
    let bounds = schemas.iter().filter_map(|one| one.get(keyword)?.as_f64());
    bounds.reduce(if keyword.contains("ax") {
        f64::min
    } else {
        f64::max
    })
}

fn length(schemas: &[&Keywords], usual: usize, [min, max]: [&str; 2]) -> usize {
    let at_most = bound(schemas, max).map_or(usual, |most| usual.min(most as usize));
    at_most
        .max(bound(schemas, min).unwrap_or(0.0) as usize)
        .min(LONGEST)
}

impl<'s> Maker<'_, 's> {
    /// The place with one alternative of each union.
    fn chosen(&self, place: &Place<'s>) -> Place<'s> {
        match place {
            Place::All(parts) => Place::all(parts.iter().map(|part| self.chosen(part)).collect()),
            Place::Either(parts) => {
                let ending: Vec<_> = parts.iter().filter(|part| !self.recurs(part)).collect();
                ending
                    .get(self.choice % ending.len().max(1))
                    .map_or(Place::Never, |part| self.chosen(part))
            }
            _ => place.clone(),
        }
    }

    fn recurs(&self, place: &Place<'s>) -> bool {
        self.open.len() > 64
            || place
                .sure()
                .into_iter()
                .any(|one| self.open.contains(&std::ptr::from_ref(one)))
    }

    fn value(&mut self, place: &Place<'s>, name: &str) -> Val<'static> {
        let (present, owned) = (place.present(), |value: &Value| {
            Val::of_json(value, false).detached()
        });
        let chosen = self.chosen(if self.choice < 2 { &present } else { place });
        let example = chosen
            .note("examples")
            .and_then(|examples| examples.get(self.variant));
        let noted = example.or(chosen
            .note("example")
            .or(chosen.note("default"))
            .filter(|_| self.variant == 0));
        if let Some(value) = noted.filter(|value| self.trusting && !value.is_null()) {
            return owned(value);
        }
        if let Some(values) = chosen.values() {
            return values
                .get(self.variant % values.len().max(1))
                .map_or(Val::Null, |value| owned(value));
        }
        let (schemas, kinds) = (chosen.sure(), chosen.kinds());
        let hints = [
            ("properties", Kind::Object),
            ("required", Kind::Object),
            ("items", Kind::Array),
            ("minimum", Kind::Number),
        ];
        let hinted = hints
            .into_iter()
            .find(|(keyword, kind)| kinds.has(*kind) && chosen.note(keyword).is_some());
        match hinted.map(|(_, kind)| kind).or(kinds.iter().next()) {
            _ if !self.view.spend(1) || self.recurs(&chosen) => Val::Null,
            Some(Kind::String) => Val::string(self.string(&schemas, name)),
            Some(Kind::Number) => Val::Number(self.number(&schemas, chosen.fractional())),
            Some(Kind::Boolean) => Val::Bool(self.variant.is_multiple_of(2)),
            Some(kind @ (Kind::Array | Kind::Object)) => {
                let outer = self.open.len();
                self.open.extend(
                    schemas
                        .iter()
                        .filter(|one| one.contains_key("properties") || one.contains_key("items"))
                        .map(|one| std::ptr::from_ref(*one)),
                );
                let value = if kind == Kind::Array {
                    self.array(&chosen, &schemas, name)
                } else {
                    self.object(&chosen, &schemas)
                };
                self.open.truncate(outer);
                value
            }
            _ => Val::Null,
        }
    }

    fn string(&self, schemas: &[&Keywords], name: &str) -> String {
        let note = |keyword: &str| schemas.iter().find_map(|one| one.get(keyword)?.as_str());
        let shortest = length(schemas, 0, ["minLength", "maxLength"]);
        if let Some(text) =
            note("pattern").and_then(|pattern| pattern::sample(pattern, shortest, self.variant))
        {
            self.view.spend(text.len() / 64);
            return text;
        }
        let text = match note("format").unwrap_or_default() {
            "date-time" => "2030-01-01T00:00:00Z",
            "date" => "2030-01-01",
            "time" => "00:00:00Z",
            "duration" => "PT1H",
            "email" => "name@example.com",
            "uri" | "url" | "uri-reference" => "https://example.com/",
            "hostname" => "example.com",
            "ipv4" => "192.0.2.1",
            "ipv6" => "2001:db8::1",
            "uuid" => "00000000-0000-4000-8000-000000000000",
            _ => name,
        };
        let text = if self.variant == 0 {
            text.to_owned()
        } else {
            format!("{}{text}", self.variant)
        };
        let length = length(schemas, text.chars().count(), ["minLength", "maxLength"]);
        self.view.spend(length / 64);
        text.chars()
            .chain(std::iter::repeat('x'))
            .take(length)
            .collect()
    }

    fn number(&self, schemas: &[&Keywords], fractional: bool) -> Number<'static> {
        let [min, max, above, below] =
            ["minimum", "maximum", "exclusiveMinimum", "exclusiveMaximum"]
                .map(|keyword| bound(schemas, keyword));
        let (low, high) = (
            min.into_iter().chain(above).reduce(f64::max),
            max.into_iter().chain(below).reduce(f64::min),
        );
        let fits = |value: &f64| {
            low.is_none_or(|low| *value >= low)
                && high.is_none_or(|high| *value <= high)
                && ![above, below].contains(&Some(*value))
        };
        let step = bound(schemas, "multipleOf");
        let unit = step.unwrap_or(1.0);
        let near = 1f64.min(high.unwrap_or(1.0)).max(low.unwrap_or(f64::MIN));
        let offsets = (0..LONGEST as i32).chain((-(LONGEST as i32)..0).rev());
        let multiples = offsets
            .map(|offset| ((near / unit).ceil() + f64::from(offset)) * unit)
            .filter(|value| fractional || value.fract() == 0.0);
        let middle = low.zip(high).map_or(near, |(low, high)| {
            low + (high - low) / (2 + self.variant) as f64
        });
        self.view.spend(self.variant / 16);
        match multiples.filter(fits).nth(self.variant).unwrap_or(middle) {
            whole if whole.fract() == 0.0 && whole.abs() < 9e18 => Number::Int(whole as i64),
            real => Number::Float(real),
        }
    }

    fn array(&mut self, place: &Place<'s>, schemas: &[&Keywords], name: &str) -> Val<'static> {
        let positions = place
            .note("prefixItems")
            .and_then(Value::as_array)
            .map(Vec::len);
        let usual = positions.unwrap_or(usize::from(!self.recurs(&self.view.item(place, None))));
        let (outer, unique) = (self.variant, place.note("uniqueItems").is_some());
        let mut items = Vec::new();
        while items.len() < length(schemas, usual, ["minItems", "maxItems"]) && self.view.spend(1) {
            self.variant = outer + if unique { items.len() } else { 0 };
            let contained = place
                .note("contains")
                .filter(|_| items.is_empty())
                .map(|schema| self.view.open(schema));
            let item = Place::all(
                contained
                    .into_iter()
                    .chain([self.view.item(place, Some(items.len()))])
                    .collect(),
            );
            items.push(self.value(&item, name));
        }
        self.variant = outer;
        Val::array(items)
    }

    fn object(&mut self, place: &Place<'s>, schemas: &[&'s Keywords]) -> Val<'static> {
        let needed: Vec<&str> = schemas.iter().flat_map(|one| required(one)).collect();
        let (listed, mut entries) = (place.keys(), Vec::new());
        for key in listed
            .iter()
            .chain(needed.iter().filter(|key| !listed.contains(key)))
        {
            let property = self.view.property(place, key);
            let wanted =
                self.full && !matches!(property, Place::Never) && !self.recurs(&property.present());
            if needed.contains(key) || wanted {
                entries.push(((*key).to_owned().into(), self.value(&property, key)));
            }
        }
        let usual = usize::from(
            self.full
                && listed.is_empty()
                && place
                    .note("additionalProperties")
                    .is_some_and(Value::is_object),
        );
        while entries.len() < length(schemas, usual, ["minProperties", "maxProperties"])
            && self.view.spend(1)
        {
            let key = format!("key{}", entries.len() + 1);
            entries.push((
                key.clone().into(),
                self.value(&self.view.property(place, &key), &key),
            ));
        }
        Val::object(entries)
    }
}
