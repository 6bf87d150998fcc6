//! `Template::extract`: a template read backwards.

mod branches;
mod deserializer;
pub mod envelope;
mod extracted;
mod fixed;
mod fractions;
mod matcher;
mod miss;
pub mod pattern;
mod reader;
mod report;
mod tags;

use clavis_core::error::{Error, ErrorKind};
use clavis_core::suggest::truncate_for_error;
use clavis_core::value::Val;
use clavis_runtime::render::Render;
use clavis_syntax::analysis::pattern::PatternPart;
use clavis_syntax::files;
use serde_core::de::DeserializeOwned;

use crate::extract::envelope::Delivery;
use crate::extract::matcher::Matcher;
use crate::extract::pattern::Pattern;
use crate::template::Template;

impl Template {
    /// Uses the template as a pattern, and returns the values that `document` has at its
    /// placeholders.
    ///
    /// The document is JSON, as text or bytes. Whatever the template does not mention is skipped.
    ///
    /// ```
    /// let reply = clavis::clavis!({"choices": [{"message": {"content": "${text}"}}]}, strict = true);
    /// let body = r#"{"id": 7, "choices": [{"message": {"role": "assistant", "content": "Hi"}}]}"#;
    /// assert_eq!(reply.extract::<serde_json::Value>(body)?, serde_json::json!({"text": "Hi"}));
    /// # Ok::<(), clavis::Error>(())
    /// ```
    ///
    /// # Errors
    /// The document is not JSON, exceeds a limit, or does not fit the template, or the context does not
    /// fit `T`. Under `strict`, also a template that cannot be read backwards.
    pub fn extract<T: DeserializeOwned>(&self, document: impl AsRef<[u8]>) -> Result<T, Error> {
        self.pattern().extract(document.as_ref(), Delivery::Body)
    }
}

impl Pattern<'_> {
    /// The context that `document` gives, as a `T`. This defines the result for every engine.
    pub fn extract<T: DeserializeOwned>(
        self,
        document: &[u8],
        delivery: Delivery,
    ) -> Result<T, Error> {
        if self.settings.strict {
            self.check_is_reversible()?;
        }
        self.check_body(document, delivery)?;
        let document = files::decode(document, "<document>")?;
        let render = Render::new(self.settings, Val::Null);
        let mut context = Matcher::new(self, &render, delivery).run(&document)?;
        T::deserialize(&context).or_else(|error| {
            // Tracking the path is slow, so it is only done in a second run after an error.
            let again = serde_path_to_error::deserialize::<_, T>(&context);
            let path = again.err().map(|error| error.path().to_string());
            // The type may want a case such as `1` as text inside a map, an enum or a flattened
            // struct. Those are deserialized from JSON, where the field cannot ask for text, so
            // retry with text.
            let with_text = context
                .turn_literals_into_text()
                .then(|| T::deserialize(&context));
            with_text
                .and_then(Result::ok)
                .ok_or_else(|| unsuitable(path, error))
        })
    }

    /// Fails at the first part of the template that cannot be read backwards.
    fn check_is_reversible(&self) -> Result<(), Error> {
        for (id, part) in self.parts.iter().enumerate() {
            if let PatternPart::Opaque(what) = part {
                let error = Error::new(
                    ErrorKind::Syntax,
                    format!("{what} cannot be read backwards"),
                );
                return Err(error.at(self.location(id), None));
            }
        }
        Ok(())
    }
}

/// The error for a context that the user's type rejects at `path`. The message quotes no value,
/// though its source may.
#[cold]
fn unsuitable(path: Option<String>, error: serde_json::Error) -> Error {
    let full = error.to_string();
    let words = full
        .rsplit_once(" at line ")
        .map_or(&*full, |(words, _)| words);
    let cause = match words.rsplit_once(", expected ") {
        Some((_, expected)) => format!(": expected {expected}"),
        None if words.starts_with("missing field") => format!(": {words}"),
        None => String::new(),
    };
    let place = match path.filter(|path| path != ".") {
        Some(path) => format!("`{}`", truncate_for_error(&path)),
        None => "the context".into(),
    };
    Error::type_error(format!(
        "{place} cannot be deserialized into the requested type{cause}"
    ))
    .with_source(error.into())
}
