//! The reader of JSON and JSONC. In strict JSON it reports JSONC's extensions and reads on, so that
//! one run finds them all. In a template it also recovers from other syntax errors, and keeps what
//! it can.

use std::borrow::Cow;
use std::ops::Range;

use clavis_core::error::ErrorKind;
use clavis_core::json::escape::decode::unescape;
use clavis_core::json::sink::quoted;
use clavis_core::value::number::Number;
use clavis_core::value::text::Text;
use clavis_core::value::{Expansion, Val};

use crate::fault::{Fault, Faults};
use crate::format::doc::{Body, Doc, QuoteStyle};
use crate::format::{DocumentReader, Format, unquoted};
use crate::span::Span;

/// What the reader makes: a [`Doc`] of a template, or a [`Val`] of data.
pub(super) trait FromJson<'t>: Sized {
    type Key;
    fn scalar(span: Span, value: Val<'static>) -> Self;
    fn key(span: Span, text: Cow<'t, str>, style: QuoteStyle) -> Self::Key;
    fn string(key: Self::Key) -> Self;
    fn array(span: Span, items: Vec<Self>) -> Self;
    fn object(span: Span, entries: Vec<(Self::Key, Self)>) -> Self;
}

impl<'t> FromJson<'t> for Doc {
    type Key = Doc;

    fn scalar(span: Span, value: Val<'static>) -> Self {
        Doc {
            span,
            body: Body::Scalar(value),
        }
    }
    fn key(span: Span, text: Cow<'t, str>, style: QuoteStyle) -> Doc {
        Doc {
            span,
            body: Body::String(text.into_owned().into(), style),
        }
    }
    fn string(key: Doc) -> Self {
        key
    }
    fn array(span: Span, items: Vec<Self>) -> Self {
        Doc {
            span,
            body: Body::Array(items.into()),
        }
    }
    fn object(span: Span, entries: Vec<(Doc, Doc)>) -> Self {
        Doc {
            span,
            body: Body::Object(entries.into()),
        }
    }
}

impl<'t> FromJson<'t> for Val<'t> {
    type Key = Text<'t>;

    fn scalar(_: Span, value: Val<'static>) -> Self {
        value
    }
    fn key(_: Span, text: Cow<'t, str>, _: QuoteStyle) -> Text<'t> {
        text.into()
    }
    fn string(text: Text<'t>) -> Self {
        Val::String(text, Expansion::Pending)
    }
    fn array(_: Span, items: Vec<Self>) -> Self {
        Val::array(items)
    }
    fn object(_: Span, entries: Vec<(Text<'t>, Self)>) -> Self {
        Val::object(entries)
    }
}

/// Reads one document. Faults that it can recover from go to `faults`, and any other is returned.
pub(super) fn read<'t, N: FromJson<'t>>(
    reader: DocumentReader<'t>,
    faults: &mut Faults,
) -> Result<N, Fault> {
    let mut reader = JsonReader {
        input: reader,
        at: 0,
        depth: 0,
        recoveries: 0,
        faults,
    };
    let node = reader.value()?;
    if reader.peek()?.is_some() {
        let fault = reader.fault_here("text follows the end of the document");
        reader.recover(fault.help("a file holds one value"))?;
    }
    Ok(node)
}

struct JsonReader<'t, 'f> {
    input: DocumentReader<'t>,
    at: usize,
    depth: usize,
    recoveries: usize,
    faults: &'f mut Faults,
}

impl<'t> JsonReader<'t, '_> {
    fn rest(&self) -> &'t str {
        &self.input.text[self.at..]
    }

    fn span(&self, range: Range<usize>) -> Span {
        Span::new(self.input.file, range)
    }

    /// A syntax error that points at the word or character at the cursor.
    #[cold]
    fn fault_here(&self, message: &str) -> Fault {
        let word = self
            .rest()
            .find(|char: char| !char.is_alphanumeric())
            .unwrap_or(self.rest().len());
        Fault::syntax(self.span(self.at..self.at + word.max(1)), message)
    }

    /// Reports syntax at `range` that only JSONC allows, if the format is strict JSON.
    fn report_jsonc_only(
        &mut self,
        range: Range<usize>,
        message: &str,
        advice: &str,
        fixed: impl FnOnce(&str) -> String,
    ) {
        if self.input.format == Format::Json && !self.faults.is_final() {
            let help = format!("{advice}, or use the format `jsonc`");
            let span = self.span(range.clone());
            self.faults.add(
                Fault::syntax(span, message)
                    .help(help)
                    .fix(span, fixed(&self.input.text[range])),
            );
        }
    }

    /// The next byte that is not white space or a comment.
    #[inline]
    fn peek(&mut self) -> Result<Option<u8>, Fault> {
        loop {
            match self.input.text.as_bytes().get(self.at) {
                Some(b' ' | b'\t' | b'\n' | b'\r') => self.at += 1,
                Some(b'/') if self.comment()? => {}
                next => return Ok(next.copied()),
            }
        }
    }

    fn comment(&mut self) -> Result<bool, Fault> {
        let rest = self.rest();
        let length = if rest.starts_with("//") {
            rest.find(['\n', '\r']).unwrap_or(rest.len())
        } else if let Some(inside) = rest.strip_prefix("/*") {
            4 + inside.find("*/").ok_or_else(|| {
                self.fault_here("comment is not closed")
                    .label("expected `*/`")
            })?
        } else {
            return Ok(false);
        };
        self.report_jsonc_only(
            self.at..self.at + length,
            "JSON has no comments",
            "remove the comment",
            |_| String::new(),
        );
        self.at += length;
        Ok(true)
    }

    fn value<N: FromJson<'t>>(&mut self) -> Result<N, Fault> {
        let first = self.peek()?;
        if let Some(text) = self.text::<N>(first)? {
            return Ok(N::string(text));
        }
        match first {
            Some(b'[') => self.array(),
            Some(b'{') => self.object(),
            _ => self.scalar(),
        }
    }

    fn scalar<N: FromJson<'t>>(&mut self) -> Result<N, Fault> {
        let rest = self.rest();
        let in_word =
            |byte: &u8| byte.is_ascii_alphanumeric() || matches!(byte, b'-' | b'+' | b'.');
        let word = &rest[..rest.bytes().take_while(in_word).count()];
        let span = self.span(self.at..self.at + word.len());
        let value = match word {
            "null" => Val::Null,
            "true" | "false" => Val::Bool(word == "true"),
            _ if Number::literal_length(word) == Some(word.len()) => {
                Val::Number(Number::literal(Text::Borrowed(word)).into_owned())
            }
            _ => return Err(self.not_a_value(span)),
        };
        self.at += word.len();
        Ok(N::scalar(span, value))
    }

    #[cold]
    fn not_a_value(&self, word: Span) -> Fault {
        let is_file_name = self.at == 0
            && self.input.markers.is_some()
            && !self.rest().contains('\n')
            && Format::of_path(self.rest()).is_some();
        match self.rest().chars().next() {
            None => self.fault_here("the document ends where a value should be"),
            Some(_) if is_file_name => self
                .fault_here("expected a template, and found the name of a file")
                .help(
                    "read it with `include_str!(\"…\")` in a macro, or with `Template::from_path`",
                ),
            Some('-' | '+' | '.' | '0'..='9') => Fault::syntax(word, "this is not a JSON number")
                .help("write it as in `-12`, `0.5` or `1e9`, or put it in double quotes"),
            Some('\'' | '“' | '‘') => self
                .fault_here("expected a value")
                .help("strings take plain double quotes"),
            Some(char) if char.is_alphabetic() => self.fault_here("expected a value").help(
                "put text in double quotes; the only bare words are `true`, `false` and `null`",
            ),
            Some(_) => self.fault_here("expected a value"),
        }
    }

    /// A string or an unquoted placeholder, if one starts with the byte `first`.
    #[inline]
    fn text<N: FromJson<'t>>(&mut self, first: Option<u8>) -> Result<Option<N::Key>, Fault> {
        let start = self.at;
        let (text, style) = match self.input.markers {
            _ if first == Some(b'"') => (self.string()?, QuoteStyle::Escaped),
            // A marker that could start plain JSON is only one inside quotes.
            Some((open, _)) if open == "{" || open.starts_with('[') => return Ok(None),
            Some(markers) if self.rest().starts_with(markers.0) => {
                (self.unquoted(markers)?, QuoteStyle::Bare)
            }
            _ => return Ok(None),
        };
        Ok(Some(N::key(self.span(start..self.at), text, style)))
    }

    fn unquoted(&mut self, markers: (&str, &str)) -> Result<Cow<'t, str>, Fault> {
        let length = unquoted::length(self.rest(), markers).map_err(|searched| {
            Fault::syntax(
                self.span(self.at..self.at + searched),
                "placeholder is not closed",
            )
            .label(format!("expected `{}`", markers.1))
        })?;
        let range = self.at..self.at + length;
        let advice = "put it in double quotes (its value keeps its type)";
        self.report_jsonc_only(
            range.clone(),
            "placeholder is not in quotes",
            advice,
            quoted,
        );
        self.at += length;
        Ok(self.input.text[range].into())
    }

    fn string(&mut self) -> Result<Cow<'t, str>, Fault> {
        let open = self.at;
        let mut decoded = String::new();
        self.at += 1;
        loop {
            let rest = self.rest();
            let run = rest
                .bytes()
                .take_while(|byte| !matches!(byte, b'"' | b'\\' | ..0x20))
                .count();
            self.at += run;
            let (char, length) = match rest.as_bytes().get(run) {
                Some(b'"') => {
                    self.at += 1;
                    let run = &rest[..run];
                    return Ok(if decoded.is_empty() {
                        run.into()
                    } else {
                        (decoded + run).into()
                    });
                }
                None | Some(b'\n' | b'\r') => {
                    let fault = Fault::syntax(self.span(open..self.at), "string is not closed");
                    self.recover(
                        fault
                            .label("expected `\"`")
                            .help("write a line break inside a string as `\\n`"),
                    )?;
                    return Ok((decoded + rest[..run].trim_end_matches([',', ' '])).into());
                }
                Some(b'\\') => unescape(self.rest()).unwrap_or_else(|| self.bad_escape()),
                Some(control) => {
                    let fault = self.fault_here("a string holds a control character");
                    self.faults
                        .add(fault.help(format!("write it as `\\u{control:04x}`")));
                    (char::from(*control), 1)
                }
            };
            decoded.push_str(&rest[..run]);
            decoded.push(char);
            self.at += length;
        }
    }

    #[cold]
    fn bad_escape(&mut self) -> (char, usize) {
        let help = match self.rest().starts_with("\\u") {
            true => "`\\u` takes four hex digits, and a surrogate needs its pair",
            false => "write a backslash as `\\\\`",
        };
        self.faults
            .add(Fault::syntax(self.span(self.at..self.at + 2), "unknown escape").help(help));
        ('\\', 1)
    }

    fn array<N: FromJson<'t>>(&mut self) -> Result<N, Fault> {
        let mut items = Vec::new();
        let span = self.members(b']', |reader| reader.value().map(|item| items.push(item)))?;
        Ok(N::array(span, items))
    }

    fn object<N: FromJson<'t>>(&mut self) -> Result<N, Fault> {
        let mut entries = Vec::new();
        let span = self.members(b'}', |reader| {
            let key = reader.key::<N>()?;
            let after_key = reader.at;
            match reader.colon().and_then(|()| reader.value()) {
                Ok(value) => entries.push((key, value)),
                Err(fault) => {
                    entries.push((key, N::scalar(reader.span(after_key..reader.at), Val::Null)));
                    return Err(fault);
                }
            }
            Ok(())
        })?;
        Ok(N::object(span, entries))
    }

    /// Reads a container up to its bracket `close`, with `member` for each item or entry.
    #[inline]
    fn members(
        &mut self,
        close: u8,
        mut member: impl FnMut(&mut Self) -> Result<(), Fault>,
    ) -> Result<Span, Fault> {
        let open = self.open()?;
        let mut first = true;
        loop {
            let read = match self.next_member(open, close, std::mem::take(&mut first)) {
                Ok(false) => break,
                Ok(true) => member(self),
                Err(fault) => Err(fault),
            };
            if let Err(fault) = read {
                self.recover(fault)?;
                first = self.skip_member(close);
                if !first {
                    break;
                }
            }
        }
        self.depth -= 1;
        Ok(self.span(open..self.at))
    }

    /// Reports `fault` so that reading can go on, or returns it if reading must stop.
    #[cold]
    fn recover(&mut self, fault: Fault) -> Result<(), Fault> {
        const MAX_RECOVERIES: usize = 100;
        self.recoveries += 1;
        if self.input.markers.is_none()
            || fault.error.kind() == ErrorKind::Limit
            || self.recoveries > MAX_RECOVERIES
        {
            return Err(fault);
        }
        self.faults
            .add_structural(self.input.with_help_for_tags(fault));
        Ok(())
    }

    /// Moves past the rest of a faulty member, and says whether the container goes on.
    fn skip_member(&mut self, close: u8) -> bool {
        self.at += self
            .rest()
            .find([',', '\n', ']', '}'])
            .unwrap_or(self.rest().len());
        let next = self.rest().bytes().next();
        let separates = matches!(next, Some(b',' | b'\n'));
        self.at += usize::from(separates || next == Some(close));
        separates
    }

    fn key<N: FromJson<'t>>(&mut self) -> Result<N::Key, Fault> {
        let first = self.peek()?;
        self.text::<N>(first)?.ok_or_else(|| {
            self.fault_here("expected a key")
                .help("a key is a string in double quotes")
        })
    }

    fn colon(&mut self) -> Result<(), Fault> {
        if self.peek()? != Some(b':') {
            return Err(self.fault_here("expected `:` after the key"));
        }
        self.at += 1;
        Ok(())
    }

    fn open(&mut self) -> Result<usize, Fault> {
        if self.depth == self.input.limits.max_depth {
            let error = self.input.limits.too_deep("the nesting of the document");
            return Err(Fault::of(error, self.span(self.at..self.at + 1)));
        }
        self.depth += 1;
        self.at += 1;
        Ok(self.at - 1)
    }

    /// Moves past a comma or the closing bracket, and says whether a member follows.
    fn next_member(&mut self, open: usize, close: u8, first: bool) -> Result<bool, Fault> {
        let after = self.at;
        let mut next = self.peek()?;
        let comma = (!first && next == Some(b',')).then_some(self.at);
        if let Some(comma) = comma {
            self.at += 1;
            next = self.peek()?;
            if next == Some(close) {
                self.report_jsonc_only(
                    comma..comma + 1,
                    "JSON has no trailing commas",
                    "remove the comma",
                    |_| String::new(),
                );
            }
        }
        let expected = || format!("expected `,` or `{}`", char::from(close));
        match next {
            Some(next) if next == close => {
                self.at += 1;
                return Ok(false);
            }
            None => {
                let fault = Fault::syntax(self.span(open..open + 1), "bracket is not closed");
                return Err(fault.label(format!(
                    "the document ends before its `{}`",
                    char::from(close)
                )));
            }
            Some(_) if first || comma.is_some() => {}
            Some(b'"' | b'{' | b'[') if self.at > after => {
                let gap = self.span(after..after);
                self.faults.add(
                    Fault::syntax(gap, expected())
                        .help("add a comma")
                        .fix(gap, ","),
                );
            }
            Some(_) if self.input.text[..self.at].ends_with('"') => {
                return Err(self
                    .fault_here(&expected())
                    .help("write a quote inside a string as `\\\"`"));
            }
            Some(_) => return Err(self.fault_here(&expected())),
        }
        Ok(true)
    }
}
