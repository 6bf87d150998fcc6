//! `$is`: choosing a case by a value.

use clavis_core::error::{Error, Result};
use clavis_core::suggest::truncate_for_error;
use clavis_core::value::Val;
use clavis_core::value::kind::Kind;
use clavis_core::value::text::Text;

use crate::render::{Render, cost};

impl<'a> Render<'a> {
    /// The position among `names` of the case that `subject` picks. If there is none and
    /// `must_match`, that is an error, unless the subject is `optional` and null or missing.
    pub fn case(
        &self,
        subject: Val<'a>,
        names: &[impl AsRef<str>],
        must_match: bool,
        optional: bool,
    ) -> Result<Option<usize>> {
        let subject = self.resolve(subject)?;
        let name = match &subject {
            Val::Missing(_) | Val::Null => Some(Text::Borrowed("null")),
            Val::Bool(bool) => Some(Text::Borrowed(if *bool { "true" } else { "false" })),
            Val::Number(number) => Some(number.finite()?.spell(str::to_owned).into()),
            Val::String(text, _) => Some(text.clone()),
            _ => subject
                .entries()
                .next()
                .map(|(key, _)| key)
                .filter(|_| subject.members() == Some(1)),
        };
        let length = name.as_ref().map_or(0, |name| name.len().min(1024));
        self.charge(names.len() * (1 + cost::scan(length)))?;
        let found = name.and_then(|name| names.iter().position(|own| own.as_ref() == &*name));
        if found.is_some() || !must_match || (optional && subject.is_null_or_missing()) {
            return Ok(found);
        }
        let what = match subject.kind() {
            Kind::Missing => "a missing value".to_owned(),
            Kind::Null => "null".to_owned(),
            kind => format!("this {}", kind.name()),
        };
        let cases: Vec<_> = names
            .iter()
            .take(8)
            .map(|name| truncate_for_error(name.as_ref()))
            .collect();
        let help = format!(
            "its cases are `{}`; add one, or an `$else`",
            cases.join("`, `")
        );
        Err(Error::type_error(format!("`$is` has no case for {what}")).with_help(help))
    }
}
