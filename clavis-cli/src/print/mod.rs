//! A result on standard output, in the notation that was asked for.

mod json;
mod shorthand;
mod yaml;

use std::io::{self, BufWriter, Write};

use anstyle::{AnsiColor, Style};

use crate::args::{Notation, OutputArgs};
use crate::data::Data;
use crate::failure::Result;
use crate::terminal::colours;

/// The colours of the parts of a document.
#[derive(Default)]
struct Palette {
    key: Style,
    string: Style,
    literal: Style,
}

impl OutputArgs {
    /// Prints compact JSON, in the chosen notation.
    pub fn print(&self, json: &str) -> Result {
        let palette = match colours(&io::stdout()) {
            true => Palette {
                key: AnsiColor::Blue.on_default().bold(),
                string: AnsiColor::Green.on_default(),
                literal: AnsiColor::Yellow.on_default(),
            },
            false => Palette::default(),
        };
        let mut out = BufWriter::new(io::stdout().lock());
        match self.output.unwrap_or(Notation::Json) {
            Notation::Json if self.compact && palette.key.is_plain() => {
                out.write_all(json.as_bytes())?
            }
            Notation::Json => json::write(&mut out, json, self.compact, &palette)?,
            Notation::Yaml => yaml::write(&mut out, &Data::parse(json), 0, &palette)?,
            Notation::Shorthand => {
                out.write_all(shorthand::spell(&Data::parse(json)).as_bytes())?
            }
        }
        writeln!(out)?;
        Ok(out.flush()?)
    }
}
