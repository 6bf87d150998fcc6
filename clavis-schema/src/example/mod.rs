//! Values that fit a schema.

mod pattern;

use std::collections::HashMap;

use clavis_core::value::kind::Kind;
use clavis_core::value::number::Number;
use clavis_core::value::{Expansion, Val};
use clavis_syntax::analysis::usage::Usage;
use clavis_syntax::fault::Faults;
use clavis_syntax::tree::Tree;
use serde_json::Value;

use crate::check::{shape, walk};
use crate::constraint::{Constraint, SchemaView};
use crate::exact;
use crate::formats::ValueFormat;
use crate::keywords::{Keywords, required};
use crate::schema::Schema;

impl Schema {
    /// Candidate values for this schema, from the fullest to the barest. The caller must validate them.
    pub fn examples(&self) -> Vec<Val<'static>> {
        let styles = [
            ExampleStyle::FULL_WITH_SAMPLES,
            ExampleStyle::FULL,
            ExampleStyle::BARE,
        ];
        let attempts = (0..3).flat_map(|choice| styles.map(|style| (choice, style)));
        let example = |(choice, style)| {
            let view = SchemaView::with_fuel(self, 100_000);
            ExampleMaker::new(&view, choice, style).value(&view.root(), "value")
        };
        attempts.map(example).collect()
    }

    /// Adds an example value to each path without a default, from the output schema where the path is
    /// written.
    pub fn suggest(&self, tree: &Tree, usage: &mut Usage) {
        let view = SchemaView::new(self);
        let mut values = HashMap::new();
        let shape = shape::of_tree(tree, None, &mut Faults::default());
        walk::placeholders(&view, &shape, |site, constraint, _| {
            let styles = [
                ExampleStyle::BARE_WITH_SAMPLES,
                ExampleStyle::BARE,
                ExampleStyle::FULL,
            ];
            let attempts = (0..4).flat_map(|choice| styles.map(|style| (choice, style)));
            let mut candidates = attempts.map(|(choice, style)| {
                let view = SchemaView::with_fuel(self, 20_000);
                ExampleMaker::new(&view, choice, style).value(constraint, "text")
            });
            let fitting = candidates.find(|value| view.mismatches(constraint, value).is_empty());
            values.insert(site, fitting.unwrap_or(Val::Null));
        });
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

#[derive(Clone, Copy)]
struct ExampleStyle {
    has_optional_keys: bool,
    /// Whether to copy the schema's own examples and defaults, which may not fit it.
    copies_samples: bool,
}

#[rustfmt::skip]
impl ExampleStyle {
    const BARE: Self = Self { has_optional_keys: false, copies_samples: false };
    const FULL: Self = Self { has_optional_keys: true, copies_samples: false };
    const BARE_WITH_SAMPLES: Self = Self { copies_samples: true, ..Self::BARE };
    const FULL_WITH_SAMPLES: Self = Self { copies_samples: true, ..Self::FULL };
}

/// The first choices avoid null, which makes a poor example.
const NON_NULL_CHOICES: usize = 2;
/// Examples nest no deeper than this many schemas.
const MAX_OPEN_SCHEMAS: usize = 64;

struct ExampleMaker<'v, 's> {
    view: &'v SchemaView<'s>,
    /// Which alternative of each union to take.
    choice: usize,
    style: ExampleStyle,
    /// The schemas of the enclosing containers, to detect recursion.
    open: Vec<*const Keywords>,
    /// Varies the value, so that the items of a `uniqueItems` array differ.
    variant: usize,
}

/// The longest string, array or object that is made, whatever minimum the schema sets.
const MAX_LENGTH: usize = 10_000;

/// The tightest of the lower bounds that `schemas` give with `keyword`.
fn lower_bound(schemas: &[&Keywords], keyword: &str) -> Option<f64> {
    let bounds = schemas.iter().filter_map(|one| one.get(keyword)?.as_f64());
    bounds.reduce(f64::max)
}

fn upper_bound(schemas: &[&Keywords], keyword: &str) -> Option<f64> {
    let bounds = schemas.iter().filter_map(|one| one.get(keyword)?.as_f64());
    bounds.reduce(f64::min)
}

fn length(schemas: &[&Keywords], usual: usize, [min, max]: [&str; 2]) -> usize {
    let at_most = upper_bound(schemas, max).map_or(usual, |most| usual.min(most as usize));
    at_most
        .max(lower_bound(schemas, min).unwrap_or(0.0) as usize)
        .min(MAX_LENGTH)
}

impl<'v, 's> ExampleMaker<'v, 's> {
    fn new(view: &'v SchemaView<'s>, choice: usize, style: ExampleStyle) -> Self {
        Self {
            view,
            choice,
            style,
            open: Vec::new(),
            variant: 0,
        }
    }

    /// `constraint` with one alternative chosen from each union.
    fn chosen(&self, constraint: &Constraint<'s>) -> Constraint<'s> {
        match constraint {
            Constraint::All(parts) => {
                Constraint::all(parts.iter().map(|part| self.chosen(part)).collect())
            }
            Constraint::Either(parts) => {
                let ending: Vec<_> = parts.iter().filter(|part| !self.recurs(part)).collect();
                ending
                    .get(self.choice % ending.len().max(1))
                    .map_or(Constraint::Never, |part| self.chosen(part))
            }
            _ => constraint.clone(),
        }
    }

    fn recurs(&self, constraint: &Constraint<'s>) -> bool {
        self.open.len() > MAX_OPEN_SCHEMAS
            || constraint
                .unconditional()
                .into_iter()
                .any(|one| self.open.contains(&std::ptr::from_ref(one)))
    }

    fn value(&mut self, constraint: &Constraint<'s>, name: &str) -> Val<'static> {
        let non_null = constraint.non_null();
        let owned = |value: &Value| Val::from_json(value, Expansion::Off).detached();
        let chosen = self.chosen(if self.choice < NON_NULL_CHOICES {
            &non_null
        } else {
            constraint
        });
        let example = chosen
            .annotation("examples")
            .and_then(|examples| examples.get(self.variant));
        let noted = example.or(chosen
            .annotation("example")
            .or(chosen.annotation("default"))
            .filter(|_| self.variant == 0));
        if let Some(value) = noted.filter(|value| self.style.copies_samples && !value.is_null()) {
            return owned(value);
        }
        if let Some(values) = chosen.values() {
            return values
                .get(self.variant % values.len().max(1))
                .map_or(Val::Null, |value| owned(value));
        }
        let schemas = chosen.unconditional();
        let unrounded = schemas.iter().find_map(|one| {
            exact::unrounded_values(one, "const").or_else(|| exact::unrounded_values(one, "enum"))
        });
        if let Some(mut values) = unrounded.filter(|values| !values.is_empty()) {
            return values.swap_remove(self.variant % values.len());
        }
        let kinds = chosen.kinds();
        let type_hints = [
            ("properties", Kind::Object),
            ("required", Kind::Object),
            ("items", Kind::Array),
            ("minimum", Kind::Number),
        ];
        let hinted = type_hints
            .into_iter()
            .find(|(keyword, kind)| kinds.has(*kind) && chosen.annotation(keyword).is_some());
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
            "time" => "00:00:00Z",
            "duration" => "PT1H",
            "email" => "name@example.com",
            "uri" | "url" | "uri-reference" => "https://example.com/",
            "hostname" => "example.com",
            "ipv4" => "192.0.2.1",
            "ipv6" => "2001:db8::1",
            other => ValueFormat::named(other)
                .and_then(ValueFormat::example_text)
                .unwrap_or(name),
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
        let [min, above] = ["minimum", "exclusiveMinimum"].map(|name| lower_bound(schemas, name));
        let [max, below] = ["maximum", "exclusiveMaximum"].map(|name| upper_bound(schemas, name));
        let low = min.into_iter().chain(above).reduce(f64::max);
        let high = max.into_iter().chain(below).reduce(f64::min);
        let fits = |value: &f64| {
            low.is_none_or(|low| *value >= low)
                && high.is_none_or(|high| *value <= high)
                && ![above, below].contains(&Some(*value))
        };
        let step = lower_bound(schemas, "multipleOf");
        let unit = step.unwrap_or(1.0);
        let near = 1f64.min(high.unwrap_or(1.0)).max(low.unwrap_or(f64::MIN));
        let offsets = (0..MAX_LENGTH as i32).chain((-(MAX_LENGTH as i32)..0).rev());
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

    fn array(
        &mut self,
        constraint: &Constraint<'s>,
        schemas: &[&Keywords],
        name: &str,
    ) -> Val<'static> {
        let positions = constraint
            .annotation("prefixItems")
            .and_then(Value::as_array)
            .map(Vec::len);
        let usual =
            positions.unwrap_or(usize::from(!self.recurs(&self.view.item(constraint, None))));
        let outer = self.variant;
        let unique = constraint.annotation("uniqueItems").is_some();
        let mut items = Vec::new();
        while items.len() < length(schemas, usual, ["minItems", "maxItems"]) && self.view.spend(1) {
            self.variant = outer + if unique { items.len() } else { 0 };
            let contained = constraint
                .annotation("contains")
                .filter(|_| items.is_empty())
                .map(|schema| self.view.open(schema));
            let item = Constraint::all(
                contained
                    .into_iter()
                    .chain([self.view.item(constraint, Some(items.len()))])
                    .collect(),
            );
            items.push(self.value(&item, name));
        }
        self.variant = outer;
        Val::array(items)
    }

    fn object(&mut self, constraint: &Constraint<'s>, schemas: &[&'s Keywords]) -> Val<'static> {
        let needed: Vec<&str> = schemas.iter().flat_map(|one| required(one)).collect();
        let listed = constraint.keys();
        let mut entries = Vec::new();
        for key in listed
            .iter()
            .chain(needed.iter().filter(|key| !listed.contains(key)))
        {
            let property = self.view.property(constraint, key);
            let wanted = self.style.has_optional_keys
                && !matches!(property, Constraint::Never)
                && !self.recurs(&property.non_null());
            if needed.contains(key) || wanted {
                entries.push(((*key).to_owned().into(), self.value(&property, key)));
            }
        }
        let usual = usize::from(
            self.style.has_optional_keys
                && listed.is_empty()
                && constraint
                    .annotation("additionalProperties")
                    .is_some_and(Value::is_object),
        );
        while entries.len() < length(schemas, usual, ["minProperties", "maxProperties"])
            && self.view.spend(1)
        {
            let key = format!("key{}", entries.len() + 1);
            entries.push((
                key.clone().into(),
                self.value(&self.view.property(constraint, &key), &key),
            ));
        }
        Val::object(entries)
    }
}
