//! The paths of the `calls` dialect.

use clavis_core::error::{Error, ErrorKind, Result};
use clavis_core::value::Val;
use clavis_core::value::kind::Kind;

/// What a path starts at.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Base {
    /// `@`.
    Focus,
    /// `@root`.
    Root,
    /// `@local`.
    Local,
    /// `@k`.
    Key,
    /// `@v`.
    Value,
}

impl Base {
    /// The base that is written as `name`, if there is one.
    pub fn named(name: &str) -> Option<Self> {
        Some(match name {
            "@" => Self::Focus,
            "@root" => Self::Root,
            "@local" => Self::Local,
            "@k" => Self::Key,
            "@v" => Self::Value,
            _ => return None,
        })
    }
}

/// The base and the keys of a path, given as a string or as an array.
pub fn split_path(path: &Val<'_>) -> Result<(Base, Vec<String>)> {
    let type_error = |message: &str| Error::new(ErrorKind::Type, message);
    let key = |(_, segment): (_, Val<'_>)| match &segment {
        Val::String(text, _) => Ok(text.to_string()),
        Val::Number(number) => Ok(number.spell(str::to_owned)),
        other => Err(type_error(&format!(
            "a path's step cannot be {}",
            other.kind().phrase()
        ))),
    };
    let mut keys: Vec<String> = match (path.as_str(), path.kind()) {
        (Some(text), _) => text.split('.').map(str::to_owned).collect(),
        (_, Kind::Array) => path.iter().map(key).collect::<Result<_>>()?,
        (_, kind) => {
            return Err(type_error(&format!(
                "a path is a string or an array, not {}",
                kind.phrase()
            )));
        }
    };
    let base = keys.first().and_then(|base| Base::named(base));
    let base = base
        .ok_or_else(|| type_error("a path must start with `@`, `@root`, `@local`, `@k` or `@v`"))?;
    keys.remove(0);
    Ok((base, keys))
}
