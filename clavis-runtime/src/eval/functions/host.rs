//! Calls of the program's own functions.

use clavis_core::error::{Error, HostError, Result};
use clavis_core::json::builder::collect_value;
use clavis_core::json::sink::TextSink;
use clavis_core::value::{Expansion, Val};
use serde_json::Value;

use crate::render::{Render, cost};

impl<'a> Render<'a> {
    /// Calls a function of the host program. Its result is never expanded, and `None` is a missing
    /// value.
    pub fn call_host<R: Into<Option<Value>>>(
        &self,
        name: &str,
        function: impl FnOnce(&[Value]) -> Result<R, HostError>,
        arguments: impl AsRef<[Val<'a>]>,
    ) -> Result<Val<'a>> {
        let mut values = Vec::new();
        for argument in arguments.as_ref() {
            let argument = self.expand_deep(argument.clone())?;
            if argument.is_missing() {
                return Ok(argument.propagated());
            }
            values.push(collect_value(&self.settings.limits, |out| {
                self.put(out, &argument)?;
                self.charge(4 * cost::STEP + 2 * out.size() * cost::BYTE)
            })?);
        }
        self.charge_steps(4)?;
        match function(&values).map(Into::into) {
            Ok(Some(value)) => self.build(0, |out| {
                self.put(out, &Val::from_json(&value, Expansion::Off))
                    .map(drop)
            }),
            Ok(None) => Ok(Val::MISSING),
            Err(cause) => {
                let reason: String = cause.to_string().chars().take(200).collect();
                Err(Error::type_error(format!("`{name}` failed: {reason}")).with_source(cause))
            }
        }
    }
}
