//! Rewrites JSON as a render would write it, without building a tree.

use std::ops::Range;

use clavis::{Error, ErrorKind};
use clavis_core::json::sink::Sink;
use clavis_core::json::tokenizer::Tokenizer;
use clavis_core::limits::Limits;
use clavis_core::value::kind::Kind;
use indexmap::IndexMap;

/// Appends the well-formed `json` to `out`, with no white space and no needless escapes. As in a
/// context, a repeated key keeps its first position and its last value.
pub fn append(json: &str, max_depth: usize, out: &mut Vec<u8>) -> Result<(), Error> {
    let limits = Limits {
        max_depth,
        ..Limits::UNBOUNDED
    };
    // The extra byte is for a batch's line break, which would otherwise double the buffer.
    out.reserve(json.len() + 1);
    value(&mut Tokenizer::with_limits(json, &limits)?, out)
}

fn value(tokens: &mut Tokenizer<'_>, out: &mut Vec<u8>) -> Result<(), Error> {
    match tokens.peek_kind() {
        Kind::Object => object(tokens, out)?,
        Kind::Array => {
            tokens.enter()?;
            out.push(b'[');
            while tokens.next_item()? {
                out.comma();
                value(tokens, out)?;
            }
            out.push(b']');
        }
        Kind::String => {
            tokens.next_token()?;
            out.string(&tokens.read_string().map_err(|_| half_surrogate())?);
        }
        _ => out.extend_from_slice(tokens.skip_value()?.as_bytes()),
    }
    Ok(())
}

fn object(tokens: &mut Tokenizer<'_>, out: &mut Vec<u8>) -> Result<(), Error> {
    tokens.enter()?;
    out.push(b'{');
    let mut keys = Vec::new();
    while let Some(key) = tokens.next_key().map_err(|_| half_surrogate())? {
        out.comma();
        let start = out.len();
        out.key(&key);
        keys.push(start..out.len());
        value(tokens, out)?;
    }
    let text = |key: &Range<usize>| &out[key.clone()];
    keys.sort_unstable_by_key(text);
    if keys.windows(2).any(|two| text(&two[0]) == text(&two[1])) {
        keys.sort_unstable_by_key(|key| key.start);
        drop_repeats(&keys, out);
    }
    out.push(b'}');
    Ok(())
}

/// Rewrites the entries at the end of `out`, so that each of their `keys` comes once.
fn drop_repeats(keys: &[Range<usize>], out: &mut Vec<u8>) {
    let mut entries = IndexMap::new();
    for (index, key) in keys.iter().enumerate() {
        // A comma stands between an entry and the next key.
        let end = keys.get(index + 1).map_or(out.len(), |next| next.start - 1);
        entries.insert(&out[key.clone()], &out[key.start..end]);
    }
    let distinct = Vec::from_iter(entries.into_values()).join(&b',');
    out.truncate(keys[0].start);
    out.extend_from_slice(&distinct);
}

/// The error for the only string that JSON allows and UTF-8 cannot hold. The tokenizer's own error would
/// give a place in the extracted context, which the user never sees.
fn half_surrogate() -> Error {
    let message = "an extracted string has half of a surrogate pair";
    Error::new(ErrorKind::Syntax, message)
        .with_help("an escape from `\\ud800` to `\\udfff` needs its other half".to_owned())
}
