//! The parser of expressions.

use clavis_runtime::{Function, LoopField, Number, Operator, Step, Text, Val};
use clavis_runtime::{brief, is_name_char, nearest};

use crate::Fault;
use crate::checker::Bound;
use crate::placeholder::Scanner;
use crate::tree::{Bounds, Expr, ExprKind};

/// How tightly an operator binds, from the loosest.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Level {
    Any,
    Or,
    And,
    Not,
    Where,
    Search,
    Compare,
    Sum,
    Product,
    Sign,
    Power,
}

#[derive(Clone, Copy)]
enum Infix {
    Or,
    And,
    Where,
    Operator(Operator),
}

impl Infix {
    fn level(self) -> Level {
        use Operator::*;
        match self {
            Infix::Or => Level::Or,
            Infix::And => Level::And,
            Infix::Where => Level::Where,
            Infix::Operator(In | Contains | StartsWith | EndsWith | Before | After) => {
                Level::Search
            }
            Infix::Operator(Add | Subtract) => Level::Sum,
            Infix::Operator(Multiply | Divide | Remainder) => Level::Product,
            Infix::Operator(Power) => Level::Power,
            Infix::Operator(_) => Level::Compare,
        }
    }

    fn all() -> impl Iterator<Item = (&'static str, Infix)> {
        let words = [
            ("or", Infix::Or),
            ("and", Infix::And),
            ("where", Infix::Where),
        ];
        words.into_iter().chain(
            Operator::ALL
                .iter()
                .map(|op| (op.symbol(), Infix::Operator(*op))),
        )
    }
}

/// What other languages write, and what to write here.
const FOREIGN_OPERATORS: [(&str, &str); 11] = [
    ("&&", "write `and`"),
    ("||", "write `or`; for a default, write `= value`"),
    ("!", "write `not`"),
    ("=", "compare with `==`"),
    ("**", "write `^`"),
    ("*", "write `^` for a power"),
    ("??", "for a default, write `= value`"),
    ("?", "choose between values with `$if`"),
    (
        "|",
        "there are no filters; call a function, as in `uc(name)`",
    ),
    ("not ", "put `not` first, as in `not a in b`"),
    ("..", "remove one of the dots"),
];

const FOREIGN_FUNCTIONS: [(&[&str], &str); 6] = [
    (&["upper", "uppercase", "toUpperCase", "upcase"], "uc"),
    (&["lower", "lowercase", "toLowerCase", "downcase"], "lc"),
    (&["len", "length", "count"], "size"),
    (&["default", "coalesce"], "nvl"),
    (&["tojson", "to_json", "stringify"], "json"),
    (&["typeof"], "type"),
];

impl Scanner<'_, '_> {
    pub fn expression(&mut self) -> Result<Expr, Fault> {
        self.above(Level::Any)
    }

    /// Reads an expression whose operators all bind more tightly than `level`.
    fn above(&mut self, level: Level) -> Result<Expr, Fault> {
        self.cursor.skip_space();
        let start = self.cursor.at;
        let mut left = self.nested(|scanner| scanner.operand(level))?;
        while let Some(infix) = self.infix(level) {
            left = self.nested(|scanner| scanner.combine(start, left, infix))?;
        }
        Ok(left)
    }

    fn closes(&self) -> bool {
        self.brackets == 0 && self.cursor.at_end()
    }

    fn infix(&mut self, above: Level) -> Option<Infix> {
        self.cursor.skip_space();
        let rest = self.cursor.rest();
        let (symbol, infix) = Infix::all().find(|(symbol, _)| starts_with_token(rest, symbol))?;
        let taken = !self.closes() && infix.level() > above;
        self.cursor.at += if taken { symbol.len() } else { 0 };
        taken.then_some(infix)
    }

    fn combine(&mut self, start: usize, left: Expr, infix: Infix) -> Result<Expr, Fault> {
        if let Infix::Where = infix {
            self.wheres.push(self.checker.take_slot());
        }
        let level = if infix.level() == Level::Power {
            Level::Sign
        } else {
            infix.level()
        };
        let (left, right) = (Box::new(left), Box::new(self.above(level)?));
        let kind = match infix {
            Infix::Or => ExprKind::Or(left, right),
            Infix::And => ExprKind::And(left, right),
            Infix::Operator(operator) => ExprKind::Binary(left, operator, right),
            Infix::Where => {
                self.wheres.pop();
                self.checker.slots -= 1;
                ExprKind::Where {
                    source: left,
                    slot: self.checker.slots,
                    test: right,
                }
            }
        };
        self.expr(start, kind)
    }

    fn operand(&mut self, level: Level) -> Result<Expr, Fault> {
        let start = self.cursor.at;
        let kind = if self.closes() {
            return Err(self.unexpected("a value"));
        } else if self.eat_not() {
            let tight = self.checker.settings.rules.tight_not;
            let own = if tight { Level::Sign } else { Level::Not };
            ExprKind::Not(self.above(if level > own { level } else { own })?.into())
        } else if self.cursor.eat("-") {
            negated(self.above(Level::Sign)?)
        } else if self.cursor.eat("+") {
            ExprKind::Sign(Operator::Add, self.above(Level::Sign)?.into())
        } else {
            let primary = self.primary()?;
            return self.steps(start, primary);
        };
        self.expr(start, kind)
    }

    /// Moves past `not`, unless it is a name because no operand follows it.
    fn eat_not(&mut self) -> bool {
        let mut ahead = self.cursor;
        let word =
            ahead.name(self.in_index) == Some("not") && !ahead.rest().starts_with(['.', '[']);
        ahead.skip_space();
        let rest = ahead.rest();
        let is_operator = |(symbol, _)| starts_with_token(rest, symbol) && symbol != "-";
        let found = word
            && !ahead.at_end()
            && rest.starts_with(|char| is_name_char(char) || "('\"[.".contains(char))
            && !rest.starts_with(':')
            && !Infix::all().any(is_operator);
        if found {
            self.cursor = ahead;
        }
        found
    }

    fn primary(&mut self) -> Result<Expr, Fault> {
        let start = self.cursor.at;
        if let Some(literal) = self.literal()? {
            return self.expr(start, ExprKind::Const(literal));
        }
        if self.cursor.eat("(") {
            return self.bracketed(")", Self::expression);
        }
        match self.call_name() {
            Some(name) => {
                let arguments = self.arguments(|scanner, _| scanner.expression())?;
                self.call(start, &name, arguments)
            }
            None => self.first_name(),
        }
    }

    /// Reads a string, a number, `true`, `false` or `null`, if one comes next.
    pub fn literal(&mut self) -> Result<Option<Val<'static>>, Fault> {
        let (start, rest) = (self.cursor.at, self.cursor.rest());
        if let Some(quote @ ('\'' | '"')) = rest.chars().next() {
            return match self.cursor.string() {
                Some(text) => Ok(Some(Val::string(text))),
                None => Err(self
                    .fault(start..self.cursor.at, "string is not closed")
                    .label(format!("expected `{quote}`"))),
            };
        }
        if let Some((number, length)) = number(rest) {
            self.cursor.at += length;
            return match number {
                Number::Float(float) if !float.is_finite() => {
                    Err(self.fault(start..self.cursor.at, "the number is too large"))
                }
                number => Ok(Some(Val::Number(number))),
            };
        }
        let mut ahead = self.cursor;
        let value = match ahead.name(self.in_index) {
            _ if ahead.rest().starts_with(['.', '[']) => return Ok(None),
            Some("null") => Val::Null,
            Some(word @ ("true" | "false")) => Val::Bool(word == "true"),
            _ => return Ok(None),
        };
        self.cursor = ahead;
        Ok(Some(value))
    }

    /// Runs `inner` between a bracket that has been read and its `closer`.
    pub fn bracketed<T>(
        &mut self,
        closer: &str,
        inner: impl FnOnce(&mut Self) -> Result<T, Fault>,
    ) -> Result<T, Fault> {
        let in_index = std::mem::replace(&mut self.in_index, closer == "]");
        self.brackets += 1;
        let value = inner(self)?;
        if !self.cursor.eat_spaced(closer) {
            return Err(self.unexpected(&format!("`{closer}`")));
        }
        self.brackets -= 1;
        self.in_index = in_index;
        Ok(value)
    }

    /// Reads a function's name and its opening parenthesis, if they come next.
    pub fn call_name(&mut self) -> Option<String> {
        let mut ahead = self.cursor;
        let name = ahead
            .name(self.in_index)
            .filter(|_| ahead.eat_spaced("("))?;
        self.cursor = ahead;
        Some(name.to_owned())
    }

    /// Reads arguments with `argument`, which is told the position, and the closing parenthesis.
    pub fn arguments(
        &mut self,
        mut argument: impl FnMut(&mut Self, usize) -> Result<Expr, Fault>,
    ) -> Result<Vec<Expr>, Fault> {
        self.bracketed(")", |scanner| {
            let mut arguments = Vec::new();
            scanner.cursor.skip_space();
            let mut more = !scanner.cursor.rest().starts_with(')');
            while more {
                scanner.cursor.skip_space();
                arguments.push(argument(scanner, arguments.len())?);
                more = scanner.cursor.eat_spaced(",");
            }
            Ok(arguments)
        })
    }

    /// The call of `name`, which starts at `start`. The host's functions come first.
    pub fn call(&mut self, start: usize, name: &str, arguments: Vec<Expr>) -> Result<Expr, Fault> {
        if let Some(number) = self
            .checker
            .config
            .functions
            .iter()
            .rposition(|host| host == name)
        {
            return self.expr(start, ExprKind::Host(number, arguments));
        }
        let Some(function) = Function::ALL
            .iter()
            .find(|function| function.name() == name)
        else {
            return Err(self.unknown_function(start, name));
        };
        let parameters: Vec<_> = function
            .parameters()
            .iter()
            .map(|(name, _)| *name)
            .collect();
        let (takes, given) = (parameters.len(), arguments.len());
        if takes != given {
            let plural = if takes == 1 { "" } else { "s" };
            let message = format!("`{name}` takes {takes} argument{plural}, not {given}");
            let help = format!("write `{name}({})`", parameters.join(", "));
            return Err(self.fault(start..self.cursor.at, message).help(help));
        }
        self.expr(start, ExprKind::Call(*function, arguments))
    }

    fn unknown_function(&self, start: usize, name: &str) -> Fault {
        let hosts = self.checker.config.functions.iter().map(String::as_str);
        let known: Vec<&str> = Function::ALL
            .iter()
            .map(|function| function.name())
            .chain(hosts)
            .collect();
        let foreign = FOREIGN_FUNCTIONS
            .iter()
            .find(|(names, _)| names.contains(&name))
            .map(|(_, ours)| *ours);
        self.fault(
            start..start + name.len(),
            format!("unknown function `{}`", brief(name)),
        )
        .help(format!("the functions are {}", known.join(", ")))
        .suggest(foreign.or(nearest(name, known.iter().copied())))
    }

    /// Reads a path, with whatever follows its first name.
    pub fn path(&mut self) -> Result<Expr, Fault> {
        let start = self.cursor.at;
        let first = self.first_name()?;
        self.steps(start, first)
    }

    /// Reads the first name of a path, and finds what it stands for.
    fn first_name(&mut self) -> Result<Expr, Fault> {
        let (start, raw) = (self.cursor.at, self.raw);
        let name = if self.cursor.eat("[") {
            match self.bracketed("]", Self::expression)? {
                Expr {
                    kind: ExprKind::Const(Val::String(name, _)),
                    ..
                } => name,
                key => {
                    let root = self.expr(
                        start,
                        ExprKind::Read {
                            steps: Vec::new(),
                            raw,
                        },
                    )?;
                    return self.indexed(start, start, root, key);
                }
            }
        } else {
            Text::from(self.name("a value")?)
        };
        let kind = match (
            self.checker
                .names
                .get(&*name)
                .and_then(|bounds| bounds.last()),
            self.wheres.last(),
        ) {
            (_, Some(&slot)) if &*name == "@" => {
                return self.expr(start, ExprKind::Local { slot, raw });
            }
            (Some(&Bound::Loop(slot)), _) => return self.expr(start, ExprKind::Loop(slot, None)),
            (Some(&Bound::Value(slot)), _) => ExprKind::Local { slot, raw },
            (None, _) => ExprKind::Read {
                steps: vec![Step::Key(name.clone())],
                raw,
            },
        };
        let mut expr = self.expr(start, kind)?;
        for slot in self.wheres.clone() {
            expr = self.expr(
                start,
                ExprKind::Scoped {
                    slot,
                    name: name.clone(),
                    outer: expr.into(),
                },
            )?;
        }
        Ok(expr)
    }

    fn name(&mut self, expected: &str) -> Result<String, Fault> {
        let mut ahead = self.cursor;
        let name = ahead
            .name(self.in_index)
            .filter(|_| !self.cursor.rest().starts_with(self.start));
        let name = name.ok_or_else(|| self.unexpected(expected))?;
        self.cursor = ahead;
        // `$` is part of a name, so the marker may have begun inside this one.
        if name.ends_with('$') && self.cursor.text[self.cursor.at - 1..].starts_with(self.start) {
            self.cursor.at -= 1;
        }
        Ok(name.to_owned())
    }

    /// Reads the keys, indexes and slices after `base`, which starts at `start`.
    pub fn steps(&mut self, start: usize, mut base: Expr) -> Result<Expr, Fault> {
        loop {
            let end = self.cursor.at;
            base = if self.closes() {
                return Ok(base);
            } else if self.cursor.eat(".") {
                let key = self.name("a name after the dot")?;
                self.step(start, end, base, Step::Key(key.into()))?
            } else if self.cursor.eat("[") {
                match self.bracketed("]", Self::subscript)? {
                    Ok(key) => self.indexed(start, end, base, key)?,
                    Err(bounds) => self.expr(
                        start,
                        ExprKind::Slice {
                            base: base.into(),
                            bounds,
                        },
                    )?,
                }
            } else {
                return Ok(base);
            };
        }
    }

    /// Reads a key or an index, or the bounds of a slice as the `Err`.
    fn subscript(&mut self) -> Result<Result<Expr, Bounds>, Fault> {
        if self.checker.settings.rules.grammar == clavis_runtime::Grammar::Clarive {
            return self.clarive_index().map(Ok);
        }
        let mut start = None;
        if !self.cursor.eat_spaced(":") {
            let key = self.expression()?;
            if !self.cursor.eat_spaced(":") {
                return Ok(Ok(key));
            }
            start = Some(key.into());
        }
        self.cursor.skip_space();
        let end = (!self.cursor.rest().starts_with(']'))
            .then(|| self.expression())
            .transpose()?;
        Ok(Err([start, end.map(Box::new)]))
    }

    /// `base[key]`, where the base's text runs from `start` to `end`.
    fn indexed(&mut self, start: usize, end: usize, base: Expr, key: Expr) -> Result<Expr, Fault> {
        match key.as_const() {
            Some(Val::String(name, _)) => self.step(start, end, base, Step::Key(name.clone())),
            Some(Val::Number(Number::Int(index))) => {
                self.step(start, end, base, Step::Index(*index))
            }
            _ => {
                let label = brief(&self.cursor.text[start..end]).into();
                self.expr(
                    start,
                    ExprKind::Index {
                        base: base.into(),
                        label,
                        key: key.into(),
                    },
                )
            }
        }
    }

    fn step(
        &mut self,
        start: usize,
        end: usize,
        mut base: Expr,
        step: Step<'static>,
    ) -> Result<Expr, Fault> {
        let kind = match (&mut base.kind, &step) {
            (ExprKind::Read { steps, .. } | ExprKind::Walk { steps, .. }, _) => {
                steps.push(step);
                base.kind
            }
            (ExprKind::Loop(slot, None), Step::Key(key)) => {
                let field = LoopField::ALL.into_iter().find(|(name, _)| *name == &**key);
                let (_, field) = field.ok_or_else(|| {
                    self.fault(
                        end..self.cursor.at,
                        format!("a loop has no `{}`", brief(key)),
                    )
                    .help("it has `index`, `first`, `last` and `key`")
                    .suggest(nearest(key, LoopField::ALL.map(|(name, _)| name)))
                })?;
                ExprKind::Loop(*slot, Some(field))
            }
            _ => {
                let label = brief(&self.cursor.text[start..end]).into();
                ExprKind::Walk {
                    base: base.into(),
                    label,
                    steps: vec![step],
                }
            }
        };
        self.expr(start, kind)
    }

    /// The fault for finding something other than `expected` here.
    pub fn unexpected(&self, expected: &str) -> Fault {
        let (at, rest) = (self.cursor.at, self.cursor.rest());
        let word = &rest[..rest.find(|char| !is_name_char(char)).unwrap_or(rest.len())];
        let before = &self.cursor.text[..at];
        let foreign = FOREIGN_OPERATORS.iter().find(|(theirs, _)| {
            rest.starts_with(theirs)
                || (*theirs == ".." && before.ends_with('.') && rest.starts_with('.'))
        });
        let (length, help) = match foreign {
            _ if rest.starts_with(self.start) && !before.ends_with(char::is_whitespace) => (
                self.start.len(),
                Some("placeholders do not nest; for a computed key, write `a[key]`".into()),
            ),
            _ if self.cursor.at_end() => (self.cursor.end.len(), None),
            Some((theirs, ours)) => (
                if *theirs == ".." {
                    1
                } else {
                    theirs.trim().len()
                },
                Some((*ours).to_owned()),
            ),
            None if word.is_empty() => (rest.chars().next().map_or(0, char::len_utf8), None),
            None => (
                word.len(),
                Some(
                    match nearest(word, Infix::all().map(|(symbol, _)| symbol)) {
                        Some(operator) => format!("did you mean `{operator}`?"),
                        None => "write a key with spaces in brackets, as in `['two words']`".into(),
                    },
                ),
            ),
        };
        let fault = self.fault(at..at + length, format!("expected {expected}"));
        help.into_iter().fold(fault, Fault::help)
    }
}

/// Whether `text` starts with `token`, and not with a longer word that begins so.
fn starts_with_token(text: &str, token: &str) -> bool {
    let in_word = |char: char| char.is_alphanumeric() || char == '_';
    text.strip_prefix(token)
        .is_some_and(|rest| !(token.starts_with(in_word) && rest.starts_with(in_word)))
}

fn negated(operand: Expr) -> ExprKind {
    match operand.as_const() {
        Some(Val::Number(Number::Int(int @ 0..))) => {
            ExprKind::Const(Val::Number(Number::Int(-int)))
        }
        _ => ExprKind::Sign(Operator::Subtract, operand.into()),
    }
}

/// The number at the start of `text` and its length, unless the digits begin a name such as `2fa`.
fn number(text: &str) -> Option<(Number<'static>, usize)> {
    let digits = |from: usize| {
        let rest = text
            .get(from..)
            .filter(|rest| rest.starts_with(|char: char| char.is_ascii_digit()))?;
        Some(
            from + rest
                .bytes()
                .take_while(|byte| byte.is_ascii_digit() || *byte == b'_')
                .count(),
        )
    };
    let whole = digits(0);
    let point = whole.unwrap_or(0);
    let mut end = text[point..]
        .starts_with('.')
        .then(|| digits(point + 1))
        .flatten()
        .or(whole)?;
    if text[end..].starts_with(['e', 'E']) {
        end = digits(end + 1 + usize::from(text[end + 1..].starts_with(['+', '-']))).unwrap_or(end);
    }
    if text[end..].starts_with(|char| is_name_char(char) && !"-:$@".contains(char)) {
        return None;
    }
    let plain = text[..end].replace('_', "");
    let number = match (Some(end) == whole, plain.trim_start_matches('0')) {
        (true, "") => Number::Int(0),
        (true, digits) => Number::literal(Text::Lent(digits)).into_owned(),
        (false, _) => match plain.parse::<f64>().ok()? {
            float if float.fract() == 0.0 && float < 1e15 => Number::Int(float as i64),
            float => Number::Float(float),
        },
    };
    Some((number, end))
}
