//! Warnings about YAML that may not be read as it was meant.

use clavis_core::suggest::truncate_for_error;

use crate::fault::{Fault, Faults};
use crate::format::doc::{Body, Doc};
use crate::span::Span;

/// The warning for a number with a leading zero, such as `0644`, if `text` at `span` is one.
pub(crate) fn leading_zero(text: &str, span: Span) -> Option<Fault> {
    let digits = text.trim_start_matches(['+', '-']);
    if digits.len() < 2 || !digits.starts_with('0') || !is_digits(digits) {
        return None;
    }
    let short = truncate_for_error(text);
    let message = format!(
        "`{short}` is read as a decimal number, and other readers take it as octal or as text"
    );
    let help = format!("write `\"{short}\"` for text, or start it with `0o` for octal");
    let fault = Fault::syntax(span, message).help(help);
    Some(fault.fix(span, format!("\"{text}\"")))
}

/// The warning for a number that looks like a telephone number, if `text` at `span` is one.
fn leading_plus(text: &str, span: Span) -> Option<Fault> {
    const MIN_DIGITS: usize = 7;
    let digits = text.strip_prefix('+')?;
    (digits.len() >= MIN_DIGITS && is_digits(digits)).then(|| {
        Fault::syntax(span, "this is read as a number, and loses its `+`")
            .help("put a telephone number in quotes")
    })
}

fn is_digits(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_digit())
}

impl Doc {
    /// Reports each number of data that may be meant as text. `text` is the document's source.
    pub(super) fn check_numbers(&self, text: &str, faults: &mut Faults) {
        match &self.body {
            Body::Scalar(_) => {
                let written = text.get(self.span.range()).unwrap_or_default();
                let fault = leading_zero(written, self.span);
                if let Some(fault) = fault.or_else(|| leading_plus(written, self.span)) {
                    faults.add(fault);
                }
            }
            Body::String(..) => {}
            Body::Array(items) => items
                .iter()
                .for_each(|item| item.check_numbers(text, faults)),
            Body::Object(entries) => {
                (entries.iter()).for_each(|(_, value)| value.check_numbers(text, faults));
            }
        }
    }
}
