//! Compact JSON with indents and colours added.

use std::io::{self, Write};

use clavis_core::json::indent::{Piece, lay_out};

use super::Palette;

pub fn write(out: &mut impl Write, json: &str, compact: bool, palette: &Palette) -> io::Result<()> {
    lay_out(json, compact, |piece, text| {
        let style = match piece {
            Piece::Layout => return out.write_all(text.as_bytes()),
            Piece::Key => palette.key,
            Piece::String => palette.string,
            Piece::Literal => palette.literal,
        };
        write!(out, "{style}{text}{style:#}")
    })
}
