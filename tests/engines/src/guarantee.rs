//! Templates with output schemas, and contexts for them, made from a seed.
//!
//! A schema is drawn to follow its template, since an unrelated one would refuse every document. The
//! other alternatives of a union follow it too, but for a few leaves. So whether one of them fits
//! often depends on a loop that is empty, or on a value that is left out or replaced.

use fastrand::Rng;
use serde_json::{Map, Value, json};

/// The keys of every context.
pub const NAMES: [&str; 7] = ["first", "second", "rows", "cells", "flag", "mode", "extra"];

const KEYS: [&str; 2] = ["tag", "size"];

/// Stands for `$spread` until the template is text. It sorts after the keys that it is to replace.
const LAST_SPREAD: &str = "~spread";

/// A template's text, and the schema of its output.
pub fn source_and_schema(seed: u64) -> (String, Value) {
    let mut maker = Maker(Rng::with_seed(seed));
    let root = Node::Object(maker.entries(2, false));
    let source = root.template().to_string().replace(LAST_SPREAD, "$spread");
    (source, maker.schema(&root, false))
}

/// A context for any of the templates. About a third of its lists are empty.
pub fn context(seed: u64) -> Value {
    let mut maker = Maker(Rng::with_seed(seed));
    let [rows, cells] = [(); 2].map(|()| {
        let length = maker.0.usize(..3);
        Vec::from_iter((0..length).map(|_| maker.scalar()))
    });
    json!({
        "first": maker.scalar(),
        "second": maker.scalar(),
        "rows": rows,
        "cells": cells,
        "flag": maker.0.bool(),
        "mode": maker.pick([json!("on"), json!("off"), json!(null)]),
        "extra": maker.pick([json!({}), json!({"tag": "b"}), json!({"tag": 1}), json!({"size": "a"})]),
    })
}

enum Node {
    Constant(Value),
    /// The inside of a placeholder.
    Placeholder(&'static str),
    Text,
    Object(Vec<(&'static str, Node)>),
    /// An object whose keys a `$spread` may replace.
    ObjectWithSpread(Vec<(&'static str, Node)>),
    Array(Vec<Node>),
    /// A loop over the list of this name.
    Loop(&'static str, Box<Node>),
    KeyedLoop(&'static str, Box<Node>),
    /// An array of one item and the items of a loop.
    ArrayWithSpread(Box<Node>, Box<Node>),
    /// `$then`, and perhaps `$else`.
    Condition(Vec<Node>),
    /// Two cases and no `$else`.
    Cases(Box<[Node; 2]>),
}

impl Node {
    fn template(&self) -> Value {
        let object = |entries: &[(&str, Node)]| {
            Map::from_iter(
                entries
                    .iter()
                    .map(|(key, node)| (key.to_string(), node.template())),
            )
        };
        let each =
            |list, body: &Node| json!({"$for": format!("${{{list}}}"), "$each": body.template()});
        match self {
            Node::Constant(value) => value.clone(),
            Node::Placeholder(inside) => format!("${{{inside}}}").into(),
            Node::Text => "a${first?}".into(),
            Node::Object(entries) => object(entries).into(),
            Node::ObjectWithSpread(entries) => {
                let mut object = object(entries);
                object.insert(LAST_SPREAD.into(), "${extra}".into());
                object.into()
            }
            Node::Array(items) => items.iter().map(Node::template).collect(),
            Node::Loop(list, body) => each(list, body),
            Node::KeyedLoop(list, body) => {
                let mut each = each(list, body);
                each["$key"] = "k${loop.index}".into();
                each
            }
            Node::ArrayWithSpread(first, rest) => {
                json!([first.template(), {"$spread": each(&"rows", rest)}])
            }
            Node::Condition(branches) => {
                let mut condition = json!({"$if": "${flag}"});
                for (key, branch) in ["$then", "$else"].into_iter().zip(branches) {
                    condition[key] = branch.template();
                }
                condition
            }
            Node::Cases(cases) => json!({
                "$if": "${mode?}",
                "$is": {"on": cases[0].template(), "off": cases[1].template()},
            }),
        }
    }
}

struct Maker(Rng);

impl Maker {
    fn pick<T, const N: usize>(&mut self, choices: [T; N]) -> T {
        self.0.choice(choices).unwrap()
    }

    fn one_in(&mut self, times: u8) -> bool {
        self.0.u8(..times) == 0
    }

    fn scalar(&mut self) -> Value {
        self.pick([
            json!("a"),
            json!("b"),
            json!("abc"),
            json!(1),
            json!(7),
            json!(2.5),
            json!(true),
            json!(null),
        ])
    }

    fn entries(&mut self, depth: usize, in_loop: bool) -> Vec<(&'static str, Node)> {
        let keys = &KEYS[..self.0.usize(1..=2)];
        keys.iter()
            .map(|key| (*key, self.node(depth, in_loop)))
            .collect()
    }

    fn node(&mut self, depth: usize, in_loop: bool) -> Node {
        let below = depth.saturating_sub(1);
        let list = self.pick(["rows", "cells"]);
        let inner = |maker: &mut Self, in_loop| Box::new(maker.node(below, in_loop));
        match self.0.u8(match depth {
            0 => 0..4,
            1 => 0..13,
            _ => 3..13,
        }) {
            0 => Node::Constant(self.pick([json!("a"), json!(1)])),
            1 => Node::Text,
            2 | 3 if in_loop => Node::Placeholder(self.pick(["item", "item?"])),
            2 | 3 => Node::Placeholder(self.pick(["first", "second?", "rows"])),
            4 => Node::Object(self.entries(below, in_loop)),
            5 => Node::ObjectWithSpread(self.entries(below, in_loop)),
            6 => Node::Array(vec![*inner(self, in_loop)]),
            7 | 8 => Node::Loop(list, inner(self, true)),
            9 => Node::KeyedLoop(list, inner(self, true)),
            10 => Node::ArrayWithSpread(inner(self, in_loop), inner(self, true)),
            11 => {
                let branches = self.0.usize(1..=2);
                Node::Condition((0..branches).map(|_| *inner(self, in_loop)).collect())
            }
            _ => Node::Cases(Box::new([(); 2].map(|()| *inner(self, in_loop)))),
        }
    }

    /// A schema for `node`. That of a `rival` alternative refuses some of the node's leaves.
    fn schema(&mut self, node: &Node, rival: bool) -> Value {
        let own = self.plain_schema(node, rival);
        if rival {
            return own;
        }
        let other = self.plain_schema(node, true);
        match self.0.u8(..16) {
            0..=2 => json!({"oneOf": [own, other]}),
            3 | 4 => json!({"oneOf": [other, own]}),
            5 => json!({"anyOf": [other, own]}),
            6 => json!({"allOf": [own], "not": other}),
            _ => own,
        }
    }

    fn plain_schema(&mut self, node: &Node, rival: bool) -> Value {
        match node {
            Node::Constant(_) | Node::Text if rival && !self.one_in(4) => self.pick([
                json!({"type": "boolean"}),
                json!({"const": "b"}),
                json!(false),
            ]),
            Node::Constant(value) => self.pick([
                json!({"const": value}),
                json!({"enum": [value, "b"]}),
                json!({}),
            ]),
            Node::Text => self.pick([
                json!({"type": "string"}),
                json!({"maxLength": 3}),
                json!({"minLength": 2}),
            ]),
            Node::Placeholder("rows") => self.pick([
                json!({"type": "array"}),
                json!({"contains": true}),
                json!({"uniqueItems": true}),
                json!({"minItems": 1}),
            ]),
            Node::Placeholder(_) => self.pick([
                json!({}),
                json!({"type": ["string", "integer", "null"]}),
                json!({"enum": ["a", "b", 1, null]}),
                json!({"exclusiveMinimum": 1, "maxLength": 2}),
                json!({"maximum": 2.5}),
                json!({"multipleOf": 7}),
                json!({"oneOf": [{"type": "number"}, {"type": ["integer", "string"]}]}),
            ]),
            Node::Object(entries) | Node::ObjectWithSpread(entries) => self.object(entries, rival),
            Node::Array(items) => self.array(&Vec::from_iter(items), rival),
            Node::Loop(_, body) => self.array(&[body], rival),
            Node::ArrayWithSpread(first, rest) => self.array(&[first, rest], rival),
            Node::KeyedLoop(_, body) => json!({"additionalProperties": self.schema(body, rival)}),
            Node::Condition(branches) => self.any_of(&Vec::from_iter(branches), rival),
            Node::Cases(cases) => self.any_of(&Vec::from_iter(cases.iter()), rival),
        }
    }

    fn any_of(&mut self, nodes: &[&Node], rival: bool) -> Value {
        match nodes {
            [only] => self.schema(only, rival),
            _ => {
                json!({"anyOf": Vec::from_iter(nodes.iter().map(|node| self.schema(node, rival)))})
            }
        }
    }

    fn object(&mut self, entries: &[(&str, Node)], rival: bool) -> Value {
        let mut schema = json!({"type": "object", "properties": {}});
        let mut required: Vec<&str> = Vec::new();
        for (key, node) in entries {
            if !(rival && self.one_in(4)) {
                schema["properties"][key] = self.schema(node, rival);
                required.extend(self.one_in(3).then_some(*key));
            }
        }
        schema["required"] = json!(required);
        match self.0.u8(..12) {
            0..=3 => schema["additionalProperties"] = false.into(),
            4 => schema["maxProperties"] = 1.into(),
            5 => schema["dependentRequired"] = json!({"tag": ["size"]}),
            _ => {}
        }
        schema
    }

    fn array(&mut self, items: &[&Node], rival: bool) -> Value {
        let mut schema = json!({"type": "array", "items": self.any_of(items, rival)});
        match self.0.u8(..12) {
            0 | 1 => schema["minItems"] = 1.into(),
            2 | 3 => schema["maxItems"] = 1.into(),
            4 => schema["uniqueItems"] = true.into(),
            5 => schema["contains"] = json!({"type": "string"}),
            _ => {}
        }
        schema
    }
}
