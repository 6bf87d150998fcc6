//! Parses names, strings and paths inside a placeholder. Templates and context strings share this
//! grammar.

use crate::json::escape::decode::unescape;
use crate::value::path::{PathSegment, is_name_char};
use crate::value::text::Text;

/// A position inside a placeholder.
#[derive(Clone, Copy)]
pub struct Cursor<'t> {
    /// The whole string.
    pub text: &'t str,
    /// The offset that is read next.
    pub at: usize,
    /// The end marker of the placeholder.
    pub end: &'t str,
    /// Whether names may hold `-` and `:`.
    pub wide_names: bool,
}

/// A step of a path in a context string.
pub enum Link<'t> {
    /// A key or an index that is written out.
    Fixed(PathSegment<'t>),
    /// `[k]`: the key is the value of another path.
    Computed(Vec<PathSegment<'t>>),
}

impl<'t> Cursor<'t> {
    /// A cursor at the start of a text that has no end marker.
    pub fn new(text: &'t str) -> Self {
        Self {
            text,
            at: 0,
            end: "",
            wide_names: true,
        }
    }
    /// The text that has not been read yet.
    #[inline]
    pub fn rest(&self) -> &'t str {
        &self.text[self.at..]
    }

    /// Moves past any white space.
    #[inline]
    pub fn skip_space(&mut self) {
        self.at = self.text.len() - self.rest().trim_start().len();
    }

    /// Moves past `token` if it comes next.
    #[inline]
    pub fn eat(&mut self, token: &str) -> bool {
        let found = self.rest().starts_with(token);
        self.at += if found { token.len() } else { 0 };
        found
    }

    /// Moves past white space, and then past `token` if it comes next.
    pub fn eat_spaced(&mut self, token: &str) -> bool {
        self.eat(token) || {
            self.skip_space();
            self.eat(token)
        }
    }

    /// Whether the placeholder closes here.
    #[inline]
    pub fn at_end(&self) -> bool {
        self.rest().starts_with(self.end)
    }

    /// Whether `text`, which is a part of the rest, starts with `:-` or `:=`, the shell's signs for
    /// a default. In `a:==b`, and before an end marker such as `=>`, the colon is part of the name.
    #[inline]
    pub fn starts_shell_default(&self, text: &str) -> bool {
        let Some(sign) = text.strip_prefix(':') else {
            return false;
        };
        let closes = !self.end.is_empty() && sign.starts_with(self.end);
        sign.starts_with('-') || (sign.starts_with('=') && !sign.starts_with("==") && !closes)
    }

    /// Reads a name. Inside brackets a colon separates a slice, so it ends the name.
    pub fn name(&mut self, in_brackets: bool) -> Option<&'t str> {
        let rest = self.rest();
        let closer = self.end.chars().next();
        let stops = |(at, char): &(usize, char)| match char {
            ':' if in_brackets || self.starts_shell_default(&rest[*at..]) => true,
            '-' | ':' if !self.wide_names => true,
            _ => {
                !is_name_char(*char) || (Some(*char) == closer && rest[*at..].starts_with(self.end))
            }
        };
        let length = rest
            .char_indices()
            .find(stops)
            .map_or(rest.len(), |(at, _)| at);
        self.at += length;
        (length > 0).then(|| &rest[..length])
    }

    /// Reads a string in single or double quotes. It is `None` if there is none or it never ends.
    pub fn string(&mut self) -> Option<String> {
        let quote = self
            .rest()
            .chars()
            .next()
            .filter(|char| matches!(char, '\'' | '"'))?;
        let mut text = String::new();
        self.at += 1;
        loop {
            let Some(length) = self.rest().find([quote, '\\']) else {
                self.at = self.text.len();
                return None;
            };
            text.push_str(&self.rest()[..length]);
            self.at += length;
            let (char, length) = match self.rest() {
                rest if rest.starts_with(quote) => break,
                rest if rest.starts_with("\\'") => ('\'', 2),
                rest => unescape(rest).unwrap_or(('\\', 1)),
            };
            text.push(char);
            self.at += length;
        }
        self.at += 1;
        Some(text)
    }

    /// Reads a path of keys and indexes. It accepts no operator or call.
    pub fn path(&mut self, in_brackets: bool) -> Option<Vec<Link<'t>>> {
        let key = |name| Link::Fixed(PathSegment::Key(Text::Borrowed(name)));
        let mut links = Vec::new();
        if !self.rest().starts_with('[') {
            links.push(key(self.name(in_brackets)?));
        }
        loop {
            if self.at_end() && !in_brackets {
                return Some(links);
            } else if self.eat(".") {
                links.push(key(self.name(in_brackets)?));
            } else if !in_brackets && self.eat("[") {
                self.skip_space();
                links.push(self.bracket()?);
                self.eat_spaced("]").then_some(())?;
            } else {
                return Some(links);
            }
        }
    }

    fn bracket(&mut self) -> Option<Link<'t>> {
        if self.rest().starts_with(['\'', '"']) {
            return Some(Link::Fixed(PathSegment::Key(self.string()?.into())));
        }
        let start = self.at;
        let links = self.path(true).filter(|links| !links.is_empty())?;
        let segments = links.into_iter().filter_map(|link| match link {
            Link::Fixed(segment) => Some(segment),
            Link::Computed(_) => None,
        });
        Some(match self.text[start..self.at].parse() {
            Ok(index) => Link::Fixed(PathSegment::Index(index)),
            Err(_) => Link::Computed(segments.collect()),
        })
    }

    /// Reads up to the end marker as a dotted path, in which a key may contain any character.
    ///
    /// Where there is no end marker the cursor moves to the end of the text.
    pub fn dotted(&mut self) -> Option<Vec<PathSegment<'t>>> {
        let rest = self.rest();
        let Some(length) = rest.find(self.end) else {
            self.at = self.text.len();
            return None;
        };
        self.at += length + self.end.len();
        let path = rest[..length].trim();
        (!path.is_empty()).then(|| {
            path.split('.')
                .map(|key| PathSegment::Key(Text::Borrowed(key)))
                .collect()
        })
    }
}
