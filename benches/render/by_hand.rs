//! Straight-line code that copies fixed pieces and encodes the holes with other crates.

use json_escape_simd::escape_into;

use crate::workloads::*;

/// The fixed JSON around a workload's holes. That of the history is spelt out below.
pub fn pieces(workload: &Workload) -> Vec<Vec<u8>> {
    let markers = clavis::Options::new()
        .dialect(clavis::Dialect::Plain)
        .on_missing(clavis::OnMissing::Ignore);
    let compact = clavis::Template::parse_with(workload.source, &markers)
        .unwrap()
        .render_string(&())
        .unwrap();
    let mut pieces = Vec::new();
    let mut rest = compact.as_str();
    while let Some((before, after)) = rest.split_once("${") {
        let after = after.split_once('}').unwrap().1;
        let (before, after) = before
            .strip_suffix('"')
            .zip(after.strip_prefix('"'))
            .unwrap_or((before, after));
        pieces.push(before.into());
        rest = after;
    }
    pieces.push(rest.into());
    pieces
}

/// A string inside text. The escaper adds quotes, which this takes back without moving the text.
fn inside(text: &str, out: &mut Vec<u8>) {
    let last = out.pop().unwrap();
    let start = out.len();
    escape_into(text, out);
    out[start] = last;
    out.pop();
}

fn integer(number: impl itoa::Integer, out: &mut Vec<u8>) {
    out.extend_from_slice(itoa::Buffer::new().format(number).as_bytes());
}

fn real(number: f64, out: &mut Vec<u8>) {
    out.extend_from_slice(zmij::Buffer::new().format_finite(number).as_bytes());
}

fn boolean(value: bool, out: &mut Vec<u8>) {
    out.extend_from_slice(if value { b"true" } else { b"false" });
}

macro_rules! interleave {
    ($pieces:ident, $out:ident: $($write:ident($value:expr)),+) => {
        let mut pieces = $pieces.iter();
        $(
            $out.extend_from_slice(pieces.next().unwrap());
            $write($value, $out);
        )+
        $out.extend_from_slice(pieces.next().unwrap());
    };
}

pub fn chat(data: &ChatData, pieces: &[Vec<u8>], out: &mut Vec<u8>) {
    interleave!(pieces, out: escape_into(&data.model), real(data.temperature), integer(data.max_tokens), inside(&data.shop),
        inside(&data.user.name), integer(data.user.id), escape_into(&data.question));
}

pub fn event(data: &EventData, pieces: &[Vec<u8>], out: &mut Vec<u8>) {
    interleave!(pieces, out: escape_into(&data.id), integer(data.created), boolean(data.live), escape_into(&data.order),
        real(data.total), escape_into(&data.currency), integer(data.items), inside(&data.order),
        escape_into(&data.user.name), integer(data.user.id));
}

pub fn history(data: &HistoryData, _: &[Vec<u8>], out: &mut Vec<u8>) {
    out.extend_from_slice(br#"{"model":"#);
    escape_into(&data.model, out);
    out.extend_from_slice(br#","messages":["#);
    for turn in &data.history {
        out.extend_from_slice(br#"{"role":"#);
        escape_into(&turn.role, out);
        out.extend_from_slice(br#","content":[{"type":"text","text":"#);
        escape_into(&turn.text, out);
        out.extend_from_slice(b"}]},");
    }
    out.pop_if(|last| *last == b',');
    out.extend_from_slice(b"]}");
}

pub fn document(data: &DocumentData, pieces: &[Vec<u8>], out: &mut Vec<u8>) {
    interleave!(pieces, out: escape_into(&data.model), inside(&data.document));
}
