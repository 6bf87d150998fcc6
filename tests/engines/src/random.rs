//! Templates and contexts made from a seed.

use fastrand::Rng;
use serde_json::{Value, json};

use crate::case::Case;

/// How many random templates are given to the macros.
pub const COMPILED: usize = if cfg!(feature = "random") { 240 } else { 10 };
/// How many contexts each of them renders.
pub const CONTEXTS: u64 = 12;

const NAMES: [&str; 7] = ["n", "s", "flag", "list", "map", "any", "gone"];
const TEXTS: [&str; 10] = [
    "",
    "a",
    "é\"\\\n",
    "😀\u{1}",
    "${n}",
    "<${s}>",
    "${gone}",
    "${list[0]}",
    "${",
    "],{:",
];

struct Maker {
    rng: Rng,
    locals: Vec<&'static str>,
}

/// A row with a template in the default dialect, which may have faults.
pub fn case(seed: u64) -> Case {
    let mut maker = Maker {
        rng: Rng::with_seed(seed),
        locals: Vec::new(),
    };
    let mode = maker.pick(&["ignore", "omit", "omit", "empty", "error"]);
    let template = maker.container(3);
    Case::parse(&format!(
        r#"{{"id": "seed {seed}", "template": {template}, "options": {{"on_missing": "{mode}"}}}}"#
    ))
}

/// A context in which each name mostly has the type that the templates expect of it.
pub fn context(seed: u64) -> Value {
    let mut maker = Maker {
        rng: Rng::with_seed(seed),
        locals: Vec::new(),
    };
    let list: Vec<_> = (0..maker.rng.usize(..4))
        .map(|_| json!({"n": maker.rng.i8(..), "s": maker.data(0)}))
        .collect();
    let number = maker.pick(&[json!(0), json!(3), json!(-2), json!(0.5), json!(u64::MAX)]);
    let mut context = json!({
        "n": number, "s": maker.pick(&TEXTS), "flag": maker.rng.bool(), "list": list,
        "map": {"a": maker.data(1), "s": maker.data(1)}, "any": maker.data(2),
    });
    if maker.rng.u8(..4) == 0 {
        context.as_object_mut().unwrap().remove(maker.pick(&NAMES));
    }
    context
}

impl Maker {
    fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.rng.usize(..choices.len())].clone()
    }

    fn data(&mut self, depth: u32) -> Value {
        match self.rng.u8(..if depth == 0 { 4 } else { 6 }) {
            0 => self.pick(&[json!(null), json!(true), json!(false)]),
            1 => self.pick(&[json!(0), json!(7), json!(1.25)]),
            2 | 3 => self.pick(&TEXTS).into(),
            4 => (0..self.rng.u8(..3))
                .map(|_| self.data(depth - 1))
                .collect(),
            _ => json!({self.pick(&["a", "k\""]): self.data(depth - 1), "n": self.data(depth - 1)}),
        }
    }

    fn path(&mut self) -> String {
        let locals = self.locals.clone();
        let start = if locals.is_empty() || self.rng.bool() {
            self.pick(&NAMES)
        } else {
            self.pick(&locals)
        };
        let steps = [
            "", "", "", "", ".n", ".s", "[0]", "[-1].s", "['a']", ".length", "[s]",
        ];
        start.to_owned()
            + if start.starts_with("loop") {
                ""
            } else {
                self.pick(&steps)
            }
    }

    fn expression(&mut self, depth: u32) -> String {
        if depth == 0 || self.rng.bool() {
            return self.path();
        }
        let forms = [
            "A == B",
            "A != null",
            "A and B",
            "not A or B",
            "'x' + A",
            "n * 2 - 1",
            "n / 4 >= 1",
            "A in list",
            "json(A)",
            "nvl(A, B)",
            "type(A)",
            "exists(A)",
            "size(list)",
            "list[1:]",
            "s[:1]",
            "uc(s)",
            "list where n > 0",
            "merge(map, A, flag)",
            "join(list, s)",
            "pad('ab', 5, n)",
            "quote_list(A)",
            "ci(A, 1)",
            "if(A, B, n)",
            "[A, B]",
            "A in [n, s, 'a']",
            "list[*].s",
            "list where n in list[*].n",
            "/list/0/n",
            "/map/a",
            "trim(s)",
            "replace(s, 'a', string(A))",
            "split(s, '')",
            "truncate(s, 2)",
            "parse_json(json(A))",
            "base64(s) + urlencode(s) + html(s)",
            "round(n / 3, 1)",
            "floor(n) + ceil(n) + abs(number('-2'))",
            "sum(list[*].n)",
            "min(list[*].n)",
            "max(range(0, 3))",
            "keys(map) + values(map)",
            "pick(map, 'a')",
            "omit([A,], ['n', 's'], true)",
            "compact(A)",
            "unique([A, B])",
            "group_by(list, 'n')",
            "add_time(0, '1h')",
        ];
        let a = self.expression(depth - 1);
        let b = self.expression(depth - 1);
        format!("({})", self.pick(&forms).replace('A', &a).replace('B', &b))
    }

    fn placeholder(&mut self) -> String {
        let expression = self.expression(2);
        let path = self.path();
        match self.rng.u8(..12) {
            0 => format!("${{{{{path}}}}}"),
            1 => format!(
                "${{{path} = {}}}",
                self.pick(&["5", "two words", "[]", "${s}", "(${n} })"])
            ),
            2 | 3 => format!("${{{expression}?}}"),
            _ => format!("${{{expression}}}"),
        }
    }

    fn with(&mut self, names: &[&'static str], depth: u32) -> String {
        self.locals.extend(names);
        let node = self.node(depth);
        self.locals.truncate(self.locals.len() - names.len());
        node
    }

    fn node(&mut self, depth: u32) -> String {
        let below = depth.saturating_sub(1);
        match self.rng.u8(..if depth == 0 { 4 } else { 13 }) {
            11 => format!(
                r#"{{"$if": "${{{}}}", "$is": {{"a": {}, "null": 0, "true": 1, "n": 2}}}}"#,
                self.path(),
                self.node(below)
            ),
            12 => json!(self.blocks()).to_string(),
            0 => self
                .pick(&["null", "1.50", "true", r#""q\"\n""#, "[]", "{}"])
                .into(),
            1 | 2 => json!(self.placeholder()).to_string(),
            3 => json!(format!("\t{}\"{}", self.placeholder(), self.placeholder())).to_string(),
            4 => format!(
                r#"{{"$if": "${{{}}}", "$then": {}}}"#,
                self.expression(1),
                self.node(below)
            ),
            5 => format!(
                r#"{{"$if": "${{flag}}", "$then": {}, "$else": {}}}"#,
                self.node(below),
                self.node(below)
            ),
            6 => self.for_loop(below, false),
            7 => format!(
                r#"{{"$let": {{"x": {}}}, "$in": {}}}"#,
                self.node(below),
                self.with(&["x"], below)
            ),
            8 => format!(
                r#"{{"$flatten": [[{}], {}]}}"#,
                self.node(below),
                self.for_loop(below, true)
            ),
            _ => self.container(depth),
        }
    }

    /// Text with a condition and a loop in it.
    fn blocks(&mut self) -> String {
        let test = self.expression(1);
        let source = self.pick(&["list", "map", "gone?"]);
        self.locals.extend(["row", "loop_row.index"]);
        let body = self.placeholder();
        self.locals.truncate(self.locals.len() - 2);
        format!(
            "${{if {test}}}\n${{for row in {source}}}\n\"{body}\n${{endfor}}\n${{elif flag}}b${{else}}c${{endif}}"
        )
    }

    /// A loop. It may give an object, unless it `is_array`.
    fn for_loop(&mut self, depth: u32, is_array: bool) -> String {
        let source = self.pick(&[
            r#""${list}""#,
            r#""${map}""#,
            r#""${gone}""#,
            r#""${list where n < 50}""#,
            r#"[1, "${s}"]"#,
        ]);
        let order = self.pick(
            &[
                "",
                "",
                r#""$reverse": true,"#,
                r#""$sort": "${type(item)}","#,
                r#""$key": "k${loop.index}","#,
            ][..5 - usize::from(is_array)],
        );
        let body = self.with(
            &["item", "item", "loop.index", "loop.last", "loop.key"],
            depth,
        );
        format!(r#"{{"$for": {source}, {order} "$each": {body}}}"#)
    }

    fn container(&mut self, depth: u32) -> String {
        let is_array = self.rng.bool();
        let members = (0..self.rng.u8(1..5)).map(|at| match (is_array, self.rng.u8(..8), at) {
            (true, 0, _) => format!(
                r#"{{"$spread": {}}}"#,
                self.pick(&[r#""${list}""#, r#""${gone}""#, r#"["${gone}"]"#])
            ),
            (true, 1, _) => format!(r#"{{"$spread": {}}}"#, self.for_loop(depth - 1, true)),
            (true, ..) => self.node(depth - 1),
            (false, 0 | 1, 1) => r#""$spread": "${map}""#.into(),
            (false, 0 | 1, 2) => format!(r#""${{{}}}": {}"#, self.path(), self.node(depth - 1)),
            (false, ..) => format!(
                r#""{}": {}"#,
                ["a", "b\\\"", "s", "é"][usize::from(at)],
                self.node(depth - 1)
            ),
        });
        let members = members.collect::<Vec<_>>().join(", ");
        if is_array {
            format!("[{members}]")
        } else {
            format!("{{{members}}}")
        }
    }
}
