//! The functions that make text.

use clavis_core::error::{Error, Result};
use clavis_core::json::sink::quoted;
use clavis_core::limits::Limits;
use clavis_core::value::path::is_combining_mark;
use clavis_core::value::text::Text;
use clavis_core::value::{Expansion, Val};

use crate::eval::functions::character_count;
use crate::render::{Render, cost};

impl<'a> Render<'a> {
    /// The text that a placeholder inside a string would give for `value`.
    pub fn as_text(&self, value: Val<'a>) -> Result<Text<'a>> {
        match value {
            Val::String(text, Expansion::Off) => Ok(text),
            other => self.as_text(self.text(|out| self.put_text(out, &other))?),
        }
    }

    pub(crate) fn recased(&self, text: &str, change: fn(&str) -> String) -> Result<Val<'a>> {
        // Case tables are slow outside ASCII.
        self.charge(if text.is_ascii() {
            0
        } else {
            text.len() * 3 * cost::BYTE
        })?;
        self.check_limits(Val::string(change(text)))
    }

    pub(super) fn pad(&self, fill: &str, width: &Val<'a>, text: &str) -> Result<Val<'a>> {
        let width = character_count(width, "pad", "width")?;
        let period = self.characters(fill)?;
        let length = self.characters(text)?;
        if period == 0 {
            return Err(Error::type_error("`pad` needs a `fill` that is not empty"));
        }
        let lacking = width.saturating_sub(length);
        // A huge width must not exhaust memory, even in a typed payload that has no `max_output`.
        let most = match self.settings.limits.max_output {
            usize::MAX => Limits::DEFAULT.max_output,
            most => most,
        };
        if (lacking / period).saturating_mul(fill.len()) > most {
            return Err(Error::limit("max_output", most, "the width of `pad`"));
        }
        let mut padded = fill.repeat(lacking / period);
        padded.reserve_exact(fill.len() + text.len());
        padded.extend(fill.chars().take(lacking % period));
        self.check_limits(Val::string(padded + text))
    }

    pub(super) fn join(&self, list: &Val<'a>, separator: &str, quote: bool) -> Result<Val<'a>> {
        self.text(|out| {
            let mut separator_due = "";
            for (_, item) in list.iter() {
                self.charge(cost::VISIT)?;
                let item = self.resolve(item)?;
                if item.is_missing() {
                    continue;
                }
                self.write_piece(out, std::mem::replace(&mut separator_due, separator))?;
                if quote {
                    let text = self.as_text(item)?;
                    self.check_room(out, &text)?;
                    self.charge_steps(1)?;
                    self.write_piece(out, &quoted(&text))?;
                } else {
                    self.put_text(out, &item)?;
                }
            }
            Ok(())
        })
    }

    pub(super) fn replace(&self, text: &str, from: &str, to: &str) -> Result<Val<'a>> {
        if from.is_empty() {
            return Err(Error::type_error(
                "`replace` needs a `from` that is not empty",
            ));
        }
        self.charge((text.len() + from.len()) * cost::BYTE)?;
        let count = text.matches(from).count();
        self.charge(count * cost::STEP)?;
        self.reserve_text(
            (text.len() - count * from.len()).saturating_add(count.saturating_mul(to.len())),
        )?;
        Ok(Val::string(text.replace(from, to)))
    }

    pub(super) fn split(&self, text: &str, separator: &str) -> Result<Val<'a>> {
        self.reserve_text(text.len() + separator.len())?;
        let count = match separator {
            "" => text.chars().count(),
            _ => text.matches(separator).count() + 1,
        };
        // Each part is charged twice: as an item, and as a new string.
        self.reserve_members(2 * count)?;
        let part = |part: &str| Val::string(part.to_owned());
        let parts = match separator {
            "" => text.split_inclusive(|_| true).map(part).collect(),
            _ => text.split(separator).map(part).collect(),
        };
        self.check_limits(Val::array(parts).verbatim())
    }

    pub(super) fn truncate(&self, text: Text<'a>, most: &Val<'a>, end: &str) -> Result<Val<'a>> {
        let most = character_count(most, "truncate", "n")?;
        if self.characters(&text)? <= most {
            return Ok(Val::String(text, Expansion::Off));
        }
        let kept = most.saturating_sub(self.characters(end)?);
        self.charge(most * 2 * cost::BYTE)?;
        self.check_limits(Val::string(
            text.chars()
                .take(kept)
                .chain(end.chars())
                .take(most)
                .collect(),
        ))
    }
}

pub(super) fn to_id(text: &str) -> String {
    // The joiner and the variation selectors only choose a glyph. They are invisible, so an id
    // drops them, but they do not end a word.
    let chooses_glyph = |char: &char| matches!(char, '\u{200d}' | '\u{fe00}'..='\u{fe0f}' | '\u{e0100}'..='\u{e01ef}');
    let mut id = String::new();
    let mut in_word = false;
    for char in text.chars().filter(|char| !chooses_glyph(char)) {
        let is_kept = char.is_alphanumeric() || (in_word && is_combining_mark(char));
        if is_kept {
            if !in_word && !id.is_empty() {
                id.push('_');
            }
            id.push(char);
        }
        in_word = is_kept;
    }
    id.to_lowercase()
}
