//! `$is`: choosing a case by a value.

use clavis_core::error::{Error, Result};
use clavis_core::suggest::truncate_for_error;
use clavis_core::value::Val;
use clavis_core::value::kind::Kind;
use clavis_core::value::text::Text;

use crate::render::{Render, cost};

/// The subject of a `$is`, reduced to the name of the case that it picks.
pub struct CaseKey<'a> {
    name: Option<Text<'a>>,
    kind: Kind,
}

impl<'a> CaseKey<'a> {
    /// The key of an enum's variant, or of a missing value.
    #[inline(always)]
    pub fn of_variant(name: Option<&'a str>) -> Self {
        let kind = if name.is_some() {
            Kind::String
        } else {
            Kind::Missing
        };
        Self {
            name: Some(Text::Borrowed(name.unwrap_or("null"))),
            kind,
        }
    }

    /// The name of the case that it picks, if it can pick one.
    #[inline(always)]
    pub fn name(&self) -> Option<&str> {
        self.name.as_deref()
    }

    /// The error under `strict` for a key that is none of `names`. An `optional` value that is null
    /// or missing needs no case.
    #[cold]
    pub fn unmatched(&self, names: &[impl AsRef<str>], optional: bool) -> Result<()> {
        let what = match self.kind {
            Kind::Missing | Kind::Null if optional => return Ok(()),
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

impl<'a> Render<'a> {
    /// The key of `subject`, which will be compared with this many `cases`.
    #[inline]
    pub fn case_key(&self, subject: Val<'a>, cases: usize) -> Result<CaseKey<'a>> {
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
        self.charge(cases * (1 + cost::scan(length)))?;
        Ok(CaseKey {
            name,
            kind: subject.kind(),
        })
    }
}
