//! Prints a result in the notation that the flags choose.

pub mod compact;
mod json;
mod json_text;
mod shorthand;
mod yaml;

use std::io::{self, BufWriter, Write};

use anstyle::{AnsiColor, Style};

use crate::args::{Notation, OutputArgs, ResultArgs};
use crate::destination::Destination;
use crate::failure::Result;
use crate::print::json_text::JsonText;
use crate::terminal::colours;

/// The colours of the parts of a document.
#[derive(Default)]
struct Palette {
    key: Style,
    string: Style,
    literal: Style,
}

impl ResultArgs {
    /// Writes the compact `json` of a result in the chosen notation, to the chosen destination.
    pub fn print(&self, json: &str) -> Result {
        let mut destination = Destination::open(self.output_file.as_deref())?;
        match self.raw_text(json.as_bytes()) {
            Some(text) => writeln!(destination.writer(), "{text}")?,
            None => self
                .notation
                .write(json, destination.writer(), self.output_file.is_none())?,
        }
        destination.finish()
    }

    /// What `--raw` prints for `json`, if that is a string.
    pub fn raw_text(&self, json: &[u8]) -> Option<String> {
        self.raw
            .then(|| serde_json::from_slice(json).ok())
            .flatten()
    }
}

impl OutputArgs {
    /// Prints compact JSON, in the chosen notation.
    pub fn print(&self, json: &str) -> Result {
        self.write(json, &mut io::stdout().lock(), true)
    }

    fn write(&self, json: &str, out: &mut dyn Write, is_stdout: bool) -> Result {
        let palette = match is_stdout && colours(&io::stdout()) {
            true => Palette {
                key: AnsiColor::Blue.on_default().bold(),
                string: AnsiColor::Green.on_default(),
                literal: AnsiColor::Yellow.on_default(),
            },
            false => Palette::default(),
        };
        let mut out = BufWriter::new(out);
        match self.output.unwrap_or(Notation::Json) {
            Notation::Json if self.compact && palette.key.is_plain() => {
                out.write_all(json.as_bytes())?
            }
            Notation::Json => json::write(&mut out, json, self.compact, &palette)?,
            Notation::Yaml => yaml::write(&mut out, JsonText(json), 0, &palette)?,
            Notation::Shorthand => shorthand::write(&mut out, JsonText(json))?,
        }
        writeln!(out)?;
        Ok(out.flush()?)
    }
}
