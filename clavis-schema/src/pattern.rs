//! ECMA-262 regular expressions, translated for `fancy-regex`, which limits its backtracking.

use std::fmt::Write;
use std::iter::Peekable;
use std::str::Chars;
use std::sync::OnceLock;

use clavis_core::error::{Error, ErrorKind, Result};
use clavis_core::suggest::truncate_for_error;
use fancy_regex::{Regex, RegexBuilder};

const WORD: &str = "A-Za-z0-9_";
const SPACE: &str =
    r"\t-\r \x{a0}\x{1680}\x{2000}-\x{200a}\x{2028}\x{2029}\x{202f}\x{205f}\x{3000}\x{feff}";
const ANY: &str = r"\x{0}-\x{10ffff}";
/// `fancy-regex` does not report how much a match backtracked. So a match is tried under each of these
/// limits in turn, and is charged for those that it exceeds.
const BACKTRACK_LIMITS: [usize; 5] = [1 << 9, 1 << 12, 1 << 15, 1 << 18, 1 << 21];
/// A larger repetition is forced onto the backtracking engine, since its automaton would be huge.
const MAX_UNROLLED: usize = 100;

/// How much backtracking is left for all the matches in one document.
pub struct Backtracks(usize);

impl Backtracks {
    /// Allows only the backtracking that is in proportion to a text's length.
    pub const NONE: Self = Self(0);
}

impl Default for Backtracks {
    fn default() -> Self {
        Self(1 << 20)
    }
}

/// A pattern, which is compiled when it is first used.
pub struct SchemaPattern {
    pub source: String,
    /// The regex for each of the `BACKTRACK_LIMITS`.
    regexes: [OnceLock<Option<Box<Regex>>>; BACKTRACK_LIMITS.len()],
}

impl SchemaPattern {
    pub fn new(source: &str) -> Self {
        Self {
            source: source.to_owned(),
            regexes: Default::default(),
        }
    }

    /// Whether `source` is a pattern that can be checked.
    pub fn is_valid(source: &str) -> bool {
        compile(source, 0).is_some()
    }

    /// Whether `text` holds a match. It fails if finding out takes more backtracking than is `left`.
    pub fn is_match(&self, text: &str, left: &mut Backtracks) -> Result<bool> {
        /// A look-around can rescan the text from every position, and the limit on backtracking does
        /// not count that work. So such a pattern refuses texts longer than this.
        const MAX_RESCANNED: usize = 1 << 15;
        /// A harmless pattern backtracks a few times at each position, which is not charged.
        const FREE_PER_BYTE: usize = 16;
        let looks_around = || {
            ["(?=", "(?!", "(?<=", "(?<!"]
                .iter()
                .any(|open| self.source.contains(open))
        };
        let is_risky =
            text.len() > MAX_RESCANNED && !self.source.starts_with('^') && looks_around();
        for (regex, limit) in self.regexes.iter().zip(BACKTRACK_LIMITS) {
            let Some(regex) = regex.get_or_init(|| compile(&self.source, limit)) else {
                return Ok(true);
            };
            if is_risky {
                break;
            }
            if let Ok(is_match) = regex.is_match(text) {
                return Ok(is_match);
            }
            let cost = limit.saturating_sub(text.len().saturating_mul(FREE_PER_BYTE));
            match left.0.checked_sub(cost) {
                Some(rest) => left.0 = rest,
                None => break,
            }
        }
        let pattern = truncate_for_error(&self.source);
        Err(Error::new(
            ErrorKind::Limit,
            format!("the pattern `{pattern}` takes too much backtracking on this document"),
        ))
    }
}

fn compile(source: &str, backtrack_limit: usize) -> Option<Box<Regex>> {
    let mut builder = RegexBuilder::new(&translate(source)?);
    builder
        .backtrack_limit(backtrack_limit)
        .build()
        .ok()
        .map(Box::new)
}

/// Translates `source` to the syntax of `fancy-regex`. Returns `None` if it uses another dialect's
/// syntax.
pub fn translate(source: &str) -> Option<String> {
    let mut chars = source.chars().peekable();
    let mut out = String::new();
    // Where the last atom starts in `out`, and where each open group does.
    let mut atom = 0;
    let mut groups = Vec::new();
    let names = capture_names(source)?;
    // For each capturing group so far, whether it has ended.
    let mut is_closed = Vec::new();
    while let Some(char) = chars.next() {
        let start = out.len();
        match char {
            '\\' => match back_reference(&mut chars, &names) {
                Some(captures) => write_back_reference(&mut out, &captures, &is_closed)?,
                None => match escape(&mut chars, false)? {
                    Escape::Code(code) => match char::from_u32(code) {
                        Some(char) => literal(&mut out, char),
                        None => write!(out, "[^{ANY}]").ok()?,
                    },
                    Escape::Other(text) => out.push_str(&text),
                },
            },
            '[' => class(&mut chars, &mut out)?,
            '.' if !source.starts_with("(?s") => out.push_str(r"[^\n\r\x{2028}\x{2029}]"),
            '{' => match repetition(&mut chars) {
                Some((bounds, most)) => {
                    if most > MAX_UNROLLED {
                        out.insert_str(atom, "(?:");
                        out.push_str("(?=))");
                    }
                    write!(out, "{{{bounds}}}").ok()?;
                    continue;
                }
                None => literal(&mut out, char),
            },
            '}' | ']' => literal(&mut out, char),
            '(' => {
                let capture = capture_name(&mut chars).map(|_| is_closed.len());
                is_closed.extend(capture.map(|_| false));
                groups.push((start, capture));
                out.push(char);
            }
            ')' => {
                out.push(char);
                let capture;
                (atom, capture) = groups.pop()?;
                if let Some(capture) = capture {
                    is_closed[capture] = true;
                }
                continue;
            }
            _ => out.push(char),
        }
        atom = start;
    }
    Some(out)
}

/// The name of each capturing group of `source`. It is empty if the group has none.
fn capture_names(source: &str) -> Option<Vec<String>> {
    let mut chars = source.chars().peekable();
    let mut names = Vec::new();
    while let Some(char) = chars.next() {
        match char {
            '\\' => drop(chars.next()),
            '[' => class(&mut chars, &mut String::new())?,
            '(' => names.extend(capture_name(&mut chars)),
            _ => {}
        }
    }
    Some(names)
}

/// Reads the name, if any, after a group's opening parenthesis. Returns `None` if the group does not
/// capture.
fn capture_name(chars: &mut Peekable<Chars<'_>>) -> Option<String> {
    let mut ahead = chars.clone();
    if ahead.next_if_eq(&'?').is_none() {
        return Some(String::new());
    }
    // Python and Go write `(?P<name>`.
    ahead.next_if_eq(&'P');
    ahead.next_if_eq(&'<')?;
    ahead.peek().filter(|char| !matches!(char, '=' | '!'))?;
    *chars = ahead;
    Some(until(chars, '>'))
}

/// Reads a back-reference after its backslash, if there is one. Returns the indexes in `names` of the
/// groups that it names.
fn back_reference(chars: &mut Peekable<Chars<'_>>, names: &[String]) -> Option<Vec<usize>> {
    let mut ahead = chars.clone();
    let captures: Vec<_> = if ahead.next_if_eq(&'k').is_some() {
        ahead.next_if_eq(&'<')?;
        let name = until(&mut ahead, '>');
        (0..names.len()).filter(|at| names[*at] == name).collect()
    } else {
        ahead.peek().filter(|digit| **digit != '0')?;
        let digits: String = std::iter::from_fn(|| ahead.next_if(char::is_ascii_digit)).collect();
        let number = digits
            .parse::<usize>()
            .ok()
            .filter(|number| *number <= names.len())?;
        vec![number - 1]
    };
    captures.first()?;
    *chars = ahead;
    Some(captures)
}

/// In ECMA-262, a reference to a group that has captured nothing matches the empty text.
fn write_back_reference(out: &mut String, captures: &[usize], is_closed: &[bool]) -> Option<()> {
    // The engine refuses to repeat an empty group, so this one starts with zero characters.
    out.push_str("(?:.{0}");
    for capture in captures
        .iter()
        .filter(|at| is_closed.get(**at) == Some(&true))
    {
        write!(out, r"(?({0})\k<{0}>|)", capture + 1).ok()?;
    }
    out.push(')');
    Some(())
}

/// Reads the text before `end`, and `end` itself.
fn until(chars: &mut Peekable<Chars<'_>>, end: char) -> String {
    chars.by_ref().take_while(|char| *char != end).collect()
}

/// Reads a number of exactly `count` hexadecimal digits, or else nothing.
fn hex(chars: &mut Peekable<Chars<'_>>, count: usize) -> Option<u32> {
    let mut ahead = chars.clone();
    let number = (0..count).try_fold(0, |number, _| {
        Some(number * 16 + ahead.next()?.to_digit(16)?)
    })?;
    *chars = ahead;
    Some(number)
}

/// Reads the digits after `\u`, and a second escape if the two are a surrogate pair.
fn unicode_escape(chars: &mut Peekable<Chars<'_>>) -> Option<u32> {
    let unit = hex(chars, 4)?;
    let mut ahead = chars.clone();
    if (0xd800..0xdc00).contains(&unit)
        && ahead.by_ref().take(2).eq(['\\', 'u'])
        && let Some(low @ 0xdc00..0xe000) = hex(&mut ahead, 4)
    {
        *chars = ahead;
        return Some(0x10000 + ((unit - 0xd800) << 10) + (low - 0xdc00));
    }
    Some(unit)
}

/// Reads the rest of an octal escape, which has up to three digits and is at most 255.
fn octal(first: u32, chars: &mut Peekable<Chars<'_>>) -> u32 {
    let more = if first < 4 { 2 } else { 1 };
    std::iter::from_fn(|| chars.next_if(|char| char.is_digit(8))?.to_digit(8))
        .take(more)
        .fold(first, |code, digit| code * 8 + digit)
}

/// Adds the characters from `first` to `last` to a class. No text has a surrogate, so those are left
/// out. Returns `None` if the range is out of order.
fn range(set: &mut String, first: u32, last: u32) -> Option<()> {
    let start = char::from_u32(first).unwrap_or('\u{e000}');
    let end = char::from_u32(last).unwrap_or('\u{d7ff}');
    if start <= end {
        literal(set, start);
        set.push('-');
        literal(set, end);
    }
    (first <= last).then_some(())
}

fn literal(out: &mut String, char: char) {
    out.push_str(&format!("\\x{{{:x}}}", u32::from(char)));
}

/// Reads `n}`, `n,}` or `n,m}`. Returns the text before the brace, and the largest number in it.
fn repetition(chars: &mut Peekable<Chars<'_>>) -> Option<(String, usize)> {
    let mut ahead = chars.clone();
    let bounds: String =
        std::iter::from_fn(|| ahead.next_if(|char| char.is_ascii_digit() || *char == ','))
            .collect();
    let (least, most) = bounds.split_once(',').unwrap_or((&bounds, ""));
    let least: usize = least.parse().ok()?;
    let most = if most.is_empty() {
        least
    } else {
        most.parse().ok()?
    };
    ahead.next_if_eq(&'}')?;
    *chars = ahead;
    Some((bounds, most))
}

enum Escape {
    /// A code point, which may be a surrogate.
    Code(u32),
    /// A class or an assertion, in the engine's syntax.
    Other(String),
}

/// Reads what follows a backslash.
fn escape(chars: &mut Peekable<Chars<'_>>, in_class: bool) -> Option<Escape> {
    let letter = chars.next()?;
    let class = |set: &str| {
        Escape::Other(format!(
            "[{}{set}]",
            if letter.is_uppercase() { "^" } else { "" }
        ))
    };
    let char = |char: char| Escape::Code(char.into());
    Some(match letter {
        'd' | 'D' => class("0-9"),
        'w' | 'W' => class(WORD),
        's' | 'S' => class(SPACE),
        'b' if in_class => char('\x08'),
        'B' if in_class => char(letter),
        'b' => Escape::Other(format!(
            "(?:(?<=[{WORD}])(?![{WORD}])|(?<![{WORD}])(?=[{WORD}]))"
        )),
        'B' => Escape::Other(format!(
            "(?:(?<=[{WORD}])(?=[{WORD}])|(?<![{WORD}])(?![{WORD}]))"
        )),
        'p' | 'P' if chars.next_if_eq(&'{').is_some() => {
            let property = until(chars, '}');
            match property.rsplit('=').next() {
                // The engine has no table of surrogates, which no text has.
                Some("Cs" | "Surrogate") => class(&format!("[^{ANY}]")),
                _ => Escape::Other(format!("\\{letter}{{{property}}}")),
            }
        }
        'A' | 'z' if !in_class => Escape::Other(format!("\\{letter}")),
        'u' | 'x' if chars.next_if_eq(&'{').is_some() => {
            let code = u32::from_str_radix(&until(chars, '}'), 16).ok();
            Escape::Code(code.filter(|code| *code <= char::MAX.into())?)
        }
        'x' => hex(chars, 2).map_or(char(letter), Escape::Code),
        'u' => unicode_escape(chars).map_or(char(letter), Escape::Code),
        'c' => {
            let is_control = |next: &char| {
                next.is_ascii_alphabetic() || (in_class && matches!(next, '0'..='9' | '_'))
            };
            Escape::Code(u32::from(chars.next_if(is_control)?) % 32)
        }
        '0'..='7' => Escape::Code(octal(letter.to_digit(8)?, chars)),
        '8' | '9' => char(letter),
        'f' => char('\x0c'),
        'n' => char('\n'),
        'r' => char('\r'),
        't' => char('\t'),
        'v' => char('\x0b'),
        // Browsers read any other letter as itself, but its author meant another dialect's escape.
        _ if letter.is_ascii_alphabetic() => return None,
        _ => char(letter),
    })
}

/// Reads a class after its opening bracket.
fn class(chars: &mut Peekable<Chars<'_>>, out: &mut String) -> Option<()> {
    let negated = chars.next_if_eq(&'^').is_some();
    let mut set = String::new();
    // The last member if it is one character, which a dash can make the start of a range.
    let mut range_start = None;
    let member = |char: char, chars: &mut Peekable<Chars<'_>>| {
        if char == '\\' {
            escape(chars, true)
        } else {
            Some(Escape::Code(char.into()))
        }
    };
    loop {
        let next: String = chars.clone().take(3).collect();
        match chars.next()? {
            ']' => break,
            // This is Java's class intersection. ECMA-262 would end the class at its inner bracket.
            _ if next == "&&[" => return None,
            '[' if next.starts_with("[:")
                && chars
                    .clone()
                    .skip(1)
                    .find(|char| !char.is_ascii_lowercase())
                    == Some(':') =>
            {
                write!(
                    set,
                    "[{}]",
                    chars
                        .by_ref()
                        .take_while(|char| *char != ']')
                        .collect::<String>()
                )
                .ok()?;
                range_start = None;
            }
            '-' if range_start.is_some() && chars.peek() != Some(&']') => {
                let first = range_start.take()?;
                match member(chars.next()?, chars)? {
                    Escape::Code(last) => range(&mut set, first, last)?,
                    Escape::Other(class) => write!(set, "\\-{class}").ok()?,
                }
            }
            char => match member(char, chars)? {
                Escape::Code(code) => {
                    range(&mut set, code, code)?;
                    range_start = Some(code);
                }
                Escape::Other(class) => {
                    set.push_str(&class);
                    range_start = None;
                }
            },
        }
    }
    let caret = if negated != set.is_empty() { "^" } else { "" };
    write!(out, "[{caret}{}]", if set.is_empty() { ANY } else { &set }).ok()
}
