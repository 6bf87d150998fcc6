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
    while let Some(char) = chars.next() {
        let start = out.len();
        match char {
            '\\' => match escape(&mut chars, false)? {
                Escape::Char(char) => literal(&mut out, char),
                Escape::Other(text) => out.push_str(&text),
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
                groups.push(start);
                out.push(char);
            }
            ')' => {
                out.push(char);
                atom = groups.pop()?;
                continue;
            }
            _ => out.push(char),
        }
        atom = start;
    }
    Some(out)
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
    Char(char),
    /// A class, an assertion or a back-reference, in the engine's syntax.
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
    let until = |chars: &mut Peekable<Chars<'_>>, end: char| {
        chars
            .by_ref()
            .take_while(|char| *char != end)
            .collect::<String>()
    };
    let hex = |digits: String| u32::from_str_radix(&digits, 16).ok();
    Some(match letter {
        'd' | 'D' => class("0-9"),
        'w' | 'W' => class(WORD),
        's' | 'S' => class(SPACE),
        'b' if in_class => Escape::Char('\x08'),
        'b' => Escape::Other(format!(
            "(?:(?<=[{WORD}])(?![{WORD}])|(?<![{WORD}])(?=[{WORD}]))"
        )),
        'B' => Escape::Other(format!(
            "(?:(?<=[{WORD}])(?=[{WORD}])|(?<![{WORD}])(?![{WORD}]))"
        )),
        'p' | 'P' if chars.next_if_eq(&'{').is_some() => {
            Escape::Other(format!("\\{letter}{{{}}}", until(chars, '}')))
        }
        'k' if chars.next_if_eq(&'<').is_some() => {
            Escape::Other(format!("\\k<{}>", until(chars, '>')))
        }
        '1'..='9' | 'A' | 'z' if !in_class => Escape::Other(format!("\\{letter}")),
        'u' | 'x' if chars.next_if_eq(&'{').is_some() => {
            Escape::Char(char::from_u32(hex(until(chars, '}'))?)?)
        }
        'x' => Escape::Char(char::from_u32(hex(chars.by_ref().take(2).collect())?)?),
        'u' => {
            let unit = hex(chars.by_ref().take(4).collect())? as u16;
            let mut ahead = chars.clone();
            let low = ahead
                .by_ref()
                .take(6)
                .collect::<String>()
                .strip_prefix("\\u")
                .and_then(|digits| hex(digits.into()));
            let char = char::decode_utf16([unit].into_iter().chain(low.map(|low| low as u16)))
                .next()?
                .ok()?;
            if char.len_utf16() == 2 {
                *chars = ahead;
            }
            Escape::Char(char)
        }
        'c' => Escape::Char(char::from(
            chars.next_if(char::is_ascii_alphabetic)? as u8 % 32,
        )),
        '0' => Escape::Char('\0'),
        'f' => Escape::Char('\x0c'),
        'n' => Escape::Char('\n'),
        'r' => Escape::Char('\r'),
        't' => Escape::Char('\t'),
        'v' => Escape::Char('\x0b'),
        _ if letter.is_ascii_alphanumeric() => return None,
        _ => Escape::Char(letter),
    })
}

/// Reads a class after its opening bracket.
fn class(chars: &mut Peekable<Chars<'_>>, out: &mut String) -> Option<()> {
    let negated = chars.next_if_eq(&'^').is_some();
    let mut set = String::new();
    // Whether the last member is one character, which a dash can make the start of a range.
    let mut may_start_range = false;
    let member = |char: char, chars: &mut Peekable<Chars<'_>>| {
        if char == '\\' {
            escape(chars, true)
        } else {
            Some(Escape::Char(char))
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
                may_start_range = false;
            }
            '-' if may_start_range && chars.peek() != Some(&']') => {
                match member(chars.next()?, chars)? {
                    Escape::Char(last) => {
                        set.push('-');
                        literal(&mut set, last);
                    }
                    Escape::Other(class) => write!(set, "\\-{class}").ok()?,
                }
                may_start_range = false;
            }
            char => {
                let member = member(char, chars)?;
                may_start_range = matches!(member, Escape::Char(_));
                match member {
                    Escape::Char(char) => literal(&mut set, char),
                    Escape::Other(class) => set.push_str(&class),
                }
            }
        }
    }
    let caret = if negated != set.is_empty() { "^" } else { "" };
    write!(out, "[{caret}{}]", if set.is_empty() { ANY } else { &set }).ok()
}
