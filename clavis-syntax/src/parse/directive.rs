//! `$if`, `$for`, `$flatten`, `$spread`, `$let` and `$include`.

use clavis_core::dialect::Directives;
use clavis_core::suggest::{nearest, truncate_for_error};
use clavis_core::value::Val;
use clavis_core::value::path::is_name_char;

use crate::fault::Fault;
use crate::format::doc::Doc;
use crate::parse::{Parser, Position};
use crate::span::Span;
use crate::tree::{Binding, Case, Definition, For, Match, Node, NodeKind};

/// The keys of a directive. Its companions are the other keys that belong in the same object, such
/// as `$then` beside `$if`.
struct DirectiveSyntax {
    directive: Directive,
    key: &'static str,
    needs_one_of: &'static [&'static str],
    optional: &'static [&'static str],
}

#[derive(Clone, Copy, PartialEq)]
enum Directive {
    If,
    For,
    Flatten,
    Include,
    Let,
}

const fn syntax(
    directive: Directive,
    key: &'static str,
    needs_one_of: &'static [&'static str],
    optional: &'static [&'static str],
) -> DirectiveSyntax {
    DirectiveSyntax {
        directive,
        key,
        needs_one_of,
        optional,
    }
}

#[rustfmt::skip]
const BASIC: &[DirectiveSyntax] = &[
    syntax(Directive::If, "$if", &["$then", "$else"], &[]),
    syntax(Directive::For, "$for", &["$each"], &["$as"]),
    syntax(Directive::Flatten, "$flatten", &[], &[]),
];
#[rustfmt::skip]
const ALL: &[DirectiveSyntax] = &[
    syntax(Directive::If, "$if", &["$then", "$else", "$is"], &[]),
    syntax(Directive::For, "$for", &["$each"], &["$as", "$key", "$sort", "$reverse"]),
    syntax(Directive::Flatten, "$flatten", &[], &[]),
    syntax(Directive::Include, "$include", &[], &["$raw"]),
    syntax(Directive::Let, "$let", &["$in"], &[]),
];

fn table(directives: Directives) -> &'static [DirectiveSyntax] {
    match directives {
        Directives::None => &[],
        Directives::Basic => BASIC,
        Directives::All => ALL,
    }
}

/// The directive keys that may be added to an object which has the keys `others`, and whether
/// ordinary keys may be added too.
pub fn keys_beside(directives: Directives, others: &[&str]) -> (Vec<&'static str>, bool) {
    let table = table(directives);
    let companions = |syntax: &DirectiveSyntax| [syntax.needs_one_of, syntax.optional].concat();
    if let Some(syntax) = table.iter().find(|syntax| others.contains(&syntax.key)) {
        return (companions(syntax), false);
    }
    let fitting = table
        .iter()
        .filter(|syntax| others.iter().all(|key| companions(syntax).contains(key)));
    let mut keys: Vec<_> = fitting.map(|syntax| syntax.key).collect();
    let takes_data = others.is_empty() || keys.is_empty();
    keys.extend((takes_data && directives == Directives::All).then_some("$spread"));
    (keys, takes_data)
}

/// The directive that the companion `key` belongs to. Keys that query languages often use as data,
/// such as `$in` and `$sort`, give `None`.
pub(super) fn directive_of_companion(key: &str) -> Option<&'static str> {
    if !key.starts_with('$') || matches!(key, "$in" | "$key" | "$sort" | "$reverse") {
        return None;
    }
    let has_key = |syntax: &&DirectiveSyntax| {
        syntax.needs_one_of.contains(&key) || syntax.optional.contains(&key)
    };
    ALL.iter().find(has_key).map(|syntax| syntax.key)
}

impl Parser<'_> {
    /// Whether `key` is the directive `$spread`.
    pub(crate) fn spreads(&self, key: &Doc) -> bool {
        self.settings.rules.directives == Directives::All && key.name() == "$spread"
    }

    /// Parses an object as a directive, or returns `None` if it is plain data.
    pub(crate) fn directive(&mut self, doc: &Doc, position: Position) -> Option<Node> {
        let table = table(self.settings.rules.directives);
        let entries = doc.entries()?;
        let node = |kind| {
            Some(Node {
                kind,
                span: doc.span,
            })
        };
        if let [(key, value)] = entries
            && self.spreads(key)
            && position == Position::Item
        {
            return node(NodeKind::Spread(
                self.node(value, Position::Value).into(),
                self.site(value.span),
            ));
        }
        // Query languages have a `$let` of their own, so it is only a directive beside `$in`.
        let has_in = doc.get("$in").is_some();
        let (syntax, key, value) = entries.iter().find_map(|(key, value)| {
            let syntax = table.iter().find(|syntax| {
                syntax.key == key.name() && (has_in || syntax.directive != Directive::Let)
            })?;
            Some((syntax, key, value))
        })?;
        self.check_companions(syntax, key, doc);
        node(match syntax.directive {
            Directive::If => self.condition(value, doc, position),
            Directive::For => self.for_loop(value, doc),
            Directive::Let => self.bindings(value, doc, position),
            Directive::Flatten => self.flatten(value),
            Directive::Include => return Some(self.include(value, doc.get("$raw"), position)),
        })
    }

    fn check_companions(&mut self, syntax: &DirectiveSyntax, key: &Doc, doc: &Doc) {
        let DirectiveSyntax {
            key: name,
            needs_one_of: needed,
            optional,
            ..
        } = syntax;
        let companions = [*needed, *optional].concat();
        let mut has_needed = needed.is_empty() || needed.iter().any(|key| doc.get(key).is_some());
        for (stray, _) in doc.entries().unwrap_or_default() {
            if stray.name() == *name || companions.contains(&stray.name()) || self.faults.is_final()
            {
                continue;
            }
            let mut near = nearest(stray.name(), &companions);
            // A misspelt companion is not also reported as missing.
            has_needed |= near.is_some_and(|near| needed.contains(near));
            let help = match companions.as_slice() {
                _ if matches!(stray.name(), "$elif" | "$elseif" | "$elsif") => {
                    near = None;
                    "put another `$if` in `$else`, or choose by value with `$is`".to_owned()
                }
                [] => format!("`{name}` stands alone in its object"),
                keys => format!("`{name}` goes with `{}` only", keys.join("`, `")),
            };
            let message = format!(
                "`{}` does not belong beside `{name}`",
                truncate_for_error(stray.name())
            );
            self.faults.add(
                Fault::syntax(stray.span, message)
                    .help(help)
                    .suggest(stray.name(), near),
            );
        }
        if !has_needed {
            let fault = Fault::syntax(key.span, format!("`{name}` lacks its `{}`", needed[0]));
            self.faults
                .add(fault.help(format!("add `{}` to this object", needed[0])));
        }
    }

    fn companion(&mut self, doc: &Doc, key: &str, position: Position) -> Node {
        match doc.get(key) {
            Some(value) => self.node(value, position),
            None => Node {
                kind: NodeKind::Nothing,
                span: doc.span,
            },
        }
    }

    fn flatten(&mut self, doc: &Doc) -> NodeKind {
        let source = self.node(doc, Position::Value);
        self.check_kept_null(&source, "$flatten");
        NodeKind::Flatten(source.into(), self.site(doc.span))
    }

    fn condition(&mut self, test: &Doc, doc: &Doc, position: Position) -> NodeKind {
        let test = self.node(test, Position::Value);
        if let Some(cases) = doc
            .get("$is")
            .filter(|_| self.settings.rules.directives == Directives::All)
        {
            return self.match_cases(test, cases, doc, position);
        }
        self.check_condition(&test);
        let then = self.companion(doc, "$then", position);
        NodeKind::If(Box::new([
            test,
            then,
            self.companion(doc, "$else", position),
        ]))
    }

    fn match_cases(
        &mut self,
        subject: Node,
        cases: &Doc,
        doc: &Doc,
        position: Position,
    ) -> NodeKind {
        if let Some(then) = doc.get("$then") {
            self.faults.add(
                Fault::syntax(then.span, "`$then` does not belong beside `$is`")
                    .help("make it one of the cases, or the `$else`"),
            );
        }
        if cases.entries().is_none_or(<[_]>::is_empty) {
            let fault = Fault::syntax(cases.span, "`$is` takes an object of cases");
            let help = "write it as in `{\"user\": …, \"tool\": …}`; \
                        to compare with one value, use `==`";
            self.faults.add(fault.help(help));
        }
        self.check_kept_null(&subject, "$is");
        let site = self.site(subject.span);
        let mut parsed = Vec::new();
        for (name, body) in cases.entries().unwrap_or_default() {
            if name.name().contains(&*self.settings.start) {
                self.faults.add(
                    Fault::syntax(name.span, "the name of a case cannot hold a placeholder")
                        .help("compare two values with `==` in a `$if`"),
                );
            }
            parsed.push(Case {
                name: name.name().to_owned(),
                span: name.span,
                body: self.node(body, position),
            });
        }
        let otherwise = doc.get("$else").map(|body| self.node(body, position));
        NodeKind::Match(Box::new(Match {
            subject,
            cases: parsed,
            otherwise,
            site,
        }))
    }

    fn for_loop(&mut self, source: &Doc, doc: &Doc) -> NodeKind {
        let site = self.site(source.span);
        let source = self.node(source, Position::Value);
        self.check_kept_null(&source, "$for");
        let (item, loop_state) = match doc.get("$as").and_then(|name| self.name(name)) {
            Some(name) => (name.to_owned(), format!("loop_{name}")),
            None => ("item".to_owned(), "loop".to_owned()),
        };
        let reverse = doc.get("$reverse").map(|reverse| self.reverse(reverse));
        let slot = self.open_loop();
        let definition = doc.get("$as").map_or(source.span, |name| name.span);
        self.bind(&item, Binding::Value(slot), definition, source.span);
        let sort = doc.get("$sort").map(|sort| self.sort(sort));
        self.bind(&loop_state, Binding::Loop(slot), definition, source.span);
        let key = doc.get("$key").map(|key| self.loop_key(key));
        let body = self.companion(
            doc,
            "$each",
            if key.is_some() {
                Position::Value
            } else {
                Position::Item
            },
        );
        self.unbind([&*item, &*loop_state], slot);
        NodeKind::For(Box::new(For {
            source,
            slot,
            sort,
            reverse,
            key,
            body,
            site,
        }))
    }

    fn loop_key(&mut self, doc: &Doc) -> Node {
        if doc.as_str().is_none() {
            self.faults.add(Fault::syntax(
                doc.span,
                "`$key` takes text with placeholders",
            ));
        }
        self.node(doc, Position::Value)
    }

    fn sort(&mut self, doc: &Doc) -> Node {
        let node = self.node(doc, Position::Value);
        if matches!(
            node.kind,
            NodeKind::Const(_) | NodeKind::Array(_) | NodeKind::Object(..)
        ) {
            let fault = Fault::syntax(doc.span, "`$sort` needs a placeholder that reads the item");
            let help = format!("write it as in `{}`", self.with_markers("item.name"));
            self.faults.add(fault.help(help));
        }
        node
    }

    fn reverse(&mut self, doc: &Doc) -> Node {
        let node = self.node(doc, Position::Value);
        if !matches!(
            node.kind,
            NodeKind::Const(Val::Bool(_)) | NodeKind::Placeholder(_) | NodeKind::Nothing
        ) {
            self.faults.add(Fault::syntax(
                doc.span,
                "`$reverse` takes `true`, `false` or a placeholder",
            ));
        }
        node
    }

    fn bindings(&mut self, values: &Doc, doc: &Doc, position: Position) -> NodeKind {
        let Some(entries) = values.entries() else {
            return self.fail(Fault::syntax(
                values.span,
                "`$let` takes an object of names and values",
            ));
        };
        let first = self.slots;
        let mut bindings = Vec::new();
        for (key, value) in entries {
            self.name(key);
            let value = self.node(value, Position::Value);
            let slot = self.take_slot();
            self.bind(key.name(), Binding::Value(slot), key.span, value.span);
            bindings.push((slot, value));
        }
        let body = self.companion(doc, "$in", position);
        self.unbind(entries.iter().map(|(key, _)| key.name()), first);
        NodeKind::Let(bindings, body.into())
    }

    /// The name that `$as` or `$let` defines. An invalid name is reported, and gives `None`.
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

    /// Brings `name` into scope. It is defined at `span`, and gets its value from the node at
    /// `source`.
    pub(super) fn bind(&mut self, name: &str, binding: Binding, span: Span, source: Span) {
        self.names.entry(name.to_owned()).or_default().push(binding);
        self.definitions.push(Definition {
            name: name.to_owned(),
            binding,
            span,
            source,
        });
    }

    /// Ends the scope of `names`, and frees all but the first `slots` slots.
    pub(super) fn unbind<'n>(&mut self, names: impl IntoIterator<Item = &'n str>, slots: usize) {
        for name in names {
            self.names.get_mut(name).and_then(Vec::pop);
        }
        self.free_slots(slots);
    }
}
