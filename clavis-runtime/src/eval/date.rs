//! ISO 8601 dates and times, for `before` and `after`.

use clavis_core::date::parse_instant;
use clavis_core::error::{Error, Result};
use clavis_core::language::operator::Operator;

/// Parses an operand of `operator` with [`parse_instant`].
pub(crate) fn instant(text: &str, operator: Operator) -> Result<i128> {
    parse_instant(text).ok_or_else(|| {
        let message = format!(
            "`{}` was given a string that is not a date",
            operator.symbol()
        );
        Error::type_error(message)
            .with_help("write `2030-06-15` or `2030-06-15T08:30:00Z`".to_owned())
    })
}
