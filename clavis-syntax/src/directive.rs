//! `$if`, `$for`, `$flatten`, `$spread`, `$let` and `$include`.

use clavis_runtime::{Directives, Val, brief, is_name_char, nearest};

use crate::checker::{Bound, Checker, Place};
use crate::tree::{For, Node, NodeKind};
use crate::{Doc, Fault};

/// A directive: its key, the companions of which it needs one, and those that it may have.
struct Form(
    &'static str,
    &'static [&'static str],
    &'static [&'static str],
);

const IF: Form = Form("$if", &["$then", "$else"], &[]);
const FLATTEN: Form = Form("$flatten", &[], &[]);
const BASIC: &[Form] = &[IF, Form("$for", &["$each"], &["$as"]), FLATTEN];
const ALL: &[Form] = &[
    IF,
    Form("$for", &["$each"], &["$as", "$sort", "$reverse"]),
    FLATTEN,
    Form("$include", &[], &[]),
    Form("$let", &["$in"], &[]),
];

impl Checker<'_> {
    /// Whether `key` is the directive `$spread`.
    pub(crate) fn spreads(&self, key: &Doc) -> bool {
        self.settings.rules.directives == Directives::All && key.name() == "$spread"
    }

    /// Checks an object as a directive, or gives `None` if it is data.
    pub(crate) fn directive(&mut self, doc: &Doc, place: Place) -> Option<Node> {
        let forms = match self.settings.rules.directives {
            Directives::None => return None,
            Directives::Basic => BASIC,
            Directives::All => ALL,
        };
        let entries = doc.entries()?;
        let node = |kind| {
            Some(Node {
                kind,
                span: doc.span,
            })
        };
        if let [(key, value)] = entries
            && self.spreads(key)
            && place == Place::Item
        {
            return node(NodeKind::Spread(
                self.node(value, Place::Value).into(),
                self.site(value.span),
            ));
        }
        // Query languages have a `$let` of their own.
        let has_in = doc.get("$in").is_some();
        let (form, key, value) = entries.iter().find_map(|(key, value)| {
            let form = forms
                .iter()
                .find(|form| form.0 == key.name() && (has_in || form.0 != "$let"))?;
            Some((form, key, value))
        })?;
        self.check_companions(form, key, doc);
        node(match form.0 {
            "$if" => self.condition(value, doc, place),
            "$for" => self.repetition(value, doc),
            "$let" => self.bindings(value, doc, place),
            "$flatten" => {
                NodeKind::Flatten(self.node(value, Place::Value).into(), self.site(value.span))
            }
            _ => return Some(self.include(value, place)),
        })
    }

    fn check_companions(&mut self, Form(name, needed, optional): &Form, key: &Doc, doc: &Doc) {
        let companions = [*needed, *optional].concat();
        let mut has_needed = needed.is_empty() || needed.iter().any(|key| doc.get(key).is_some());
        for (stray, _) in doc.entries().unwrap_or_default() {
            if stray.name() == *name || companions.contains(&stray.name()) || self.faults.is_final()
            {
                continue;
            }
            let near = nearest(stray.name(), &companions);
            // A misspelt companion is one fault, not two.
            has_needed |= near.is_some_and(|near| needed.contains(near));
            let help = match companions.as_slice() {
                [] => format!("`{name}` stands alone in its object"),
                keys => format!("`{name}` goes with `{}` only", keys.join("`, `")),
            };
            let message = format!("`{}` does not belong beside `{name}`", brief(stray.name()));
            self.faults
                .add(Fault::syntax(stray.span, message).help(help).suggest(near));
        }
        if !has_needed {
            let fault = Fault::syntax(key.span, format!("`{name}` lacks its `{}`", needed[0]));
            self.faults
                .add(fault.help(format!("add `{}` to this object", needed[0])));
        }
    }

    fn companion(&mut self, doc: &Doc, key: &str, place: Place) -> Node {
        match doc.get(key) {
            Some(value) => self.node(value, place),
            None => Node {
                kind: NodeKind::Nothing,
                span: doc.span,
            },
        }
    }

    fn condition(&mut self, test: &Doc, doc: &Doc, place: Place) -> NodeKind {
        let test = self.node(test, Place::Value);
        let then = self.companion(doc, "$then", place);
        NodeKind::If(Box::new([test, then, self.companion(doc, "$else", place)]))
    }

    fn repetition(&mut self, source: &Doc, doc: &Doc) -> NodeKind {
        let site = self.site(source.span);
        let source = self.node(source, Place::Value);
        let (item, turn) = match doc.get("$as").and_then(|name| self.name(name)) {
            Some(name) => (name.to_owned(), format!("loop_{name}")),
            None => ("item".to_owned(), "loop".to_owned()),
        };
        let reverse = doc.get("$reverse").map(|reverse| self.reverse(reverse));
        let slot = self.take_slot();
        self.bind(&item, Bound::Value(slot));
        let sort = doc.get("$sort").map(|sort| self.sort(sort));
        self.bind(&turn, Bound::Loop(slot));
        let body = self.companion(doc, "$each", Place::Item);
        self.unbind([&*item, &*turn], slot);
        NodeKind::For(Box::new(For {
            source,
            slot,
            sort,
            reverse,
            body,
            site,
        }))
    }

    fn sort(&mut self, doc: &Doc) -> Node {
        let node = self.node(doc, Place::Value);
        if matches!(
            node.kind,
            NodeKind::Const(_) | NodeKind::Array(_) | NodeKind::Object(..)
        ) {
            let fault = Fault::syntax(doc.span, "`$sort` needs a placeholder over the item");
            let (start, end) = (&*self.settings.start, &*self.settings.end);
            self.faults
                .add(fault.help(format!("write it as in `{start}item.name{end}`")));
        }
        node
    }

    fn reverse(&mut self, doc: &Doc) -> Node {
        let node = self.node(doc, Place::Value);
        if !matches!(
            node.kind,
            NodeKind::Const(Val::Bool(_)) | NodeKind::Hole(_) | NodeKind::Nothing
        ) {
            self.faults.add(Fault::syntax(
                doc.span,
                "`$reverse` takes `true`, `false` or a placeholder",
            ));
        }
        node
    }

    fn bindings(&mut self, values: &Doc, doc: &Doc, place: Place) -> NodeKind {
        let Some(entries) = values.entries() else {
            return self.fail(Fault::syntax(
                values.span,
                "`$let` takes an object of names and values",
            ));
        };
        let (first, mut bindings) = (self.slots, Vec::new());
        for (key, value) in entries {
            self.name(key);
            let value = self.node(value, Place::Value);
            let slot = self.take_slot();
            self.bind(key.name(), Bound::Value(slot));
            bindings.push((slot, value));
        }
        let body = self.companion(doc, "$in", place);
        self.unbind(entries.iter().map(|(key, _)| key.name()), first);
        NodeKind::Let(bindings, body.into())
    }

    /// The name that `$as` or `$let` gives, if it is one.
    fn name<'d>(&mut self, doc: &'d Doc) -> Option<&'d str> {
        let name = doc
            .as_str()
            .filter(|name| !name.is_empty() && name.chars().all(is_name_char));
        if name.is_none() {
            let fault = Fault::syntax(doc.span, "expected a name");
            self.faults
                .add(fault.help("a name is a string of letters, digits and `_`"));
        }
        name
    }

    fn bind(&mut self, name: &str, bound: Bound) {
        self.names.entry(name.to_owned()).or_default().push(bound);
    }

    fn unbind<'n>(&mut self, names: impl IntoIterator<Item = &'n str>, slots: usize) {
        for name in names {
            self.names.get_mut(name).and_then(Vec::pop);
        }
        self.slots = slots;
    }
}
