//! A template that renders from a typed value.

use std::io::Write;

use clavis_runtime::{Render, Sink, Val, collect_value};
use serde_core::ser::{Error as _, Serialize, Serializer};
use serde_json::Value;
use serde_json::value::RawValue;

use crate::__private::Compiled;
use crate::{Error, output};

/// A value that renders a template from its own fields.
///
/// `clavis!(struct …)` generates one, and `#[derive(Payload)]` makes one of your own struct. The
/// trait cannot be implemented by hand.
///
/// A value is only ever data: `${…}` inside it is never expanded. `None` is missing, and by
/// default a missing value's key is left out.
///
/// ```
/// use clavis::Payload;
///
/// struct Line { sku: String, count: u32 }
///
/// #[derive(Payload)]
/// #[clavis({
///     "note": "${note}",
///     "lines": {"$for": "${lines}", "$each": "${item.count} x ${item.sku}"}
/// })]
/// struct Order<'a> { note: Option<&'a str>, lines: &'a [Line] }
///
/// let order = Order { note: None, lines: &[Line { sku: "tea".into(), count: 2 }] };
/// assert_eq!(order.render_string()?, r#"{"lines":["2 x tea"]}"#);
/// # Ok::<(), clavis::Error>(())
/// ```
pub trait Payload {
    #[doc(hidden)]
    fn __compiled() -> &'static Compiled;

    #[doc(hidden)]
    fn __write<Out: Sink + ?Sized>(&self, render: &Render<'_>, out: &mut Out) -> Result<(), Error>;

    #[doc(hidden)]
    fn __context(&self, _: &Render<'_>) -> Result<Val<'_>, Error> {
        Ok(Val::MISSING)
    }

    /// Renders to a `Value`.
    ///
    /// # Errors
    /// A number is NaN or infinite, a value fails to serialize, an expression fails, or a
    /// required value is `None`.
    fn render(&self) -> Result<Value, Error> {
        collect_value(&Self::__compiled().settings.limits, |out| write(self, out))
    }

    /// Renders to compact JSON.
    ///
    /// # Errors
    /// As for [`render`](Self::render).
    fn render_string(&self) -> Result<String, Error> {
        output::string(Self::__compiled().size_hint, |bytes| write(self, bytes))
    }

    /// Appends compact JSON to `bytes`.
    ///
    /// # Errors
    /// As for [`render`](Self::render). `bytes` then holds what it held before.
    #[inline]
    fn render_into(&self, bytes: &mut Vec<u8>) -> Result<(), Error> {
        output::append(bytes, |bytes| write(self, bytes))
    }

    /// Renders compact JSON, and then writes all of it to `writer`.
    ///
    /// # Errors
    /// As for [`render`](Self::render), and then nothing is written; or the writer fails.
    fn render_writer(&self, writer: impl Write) -> Result<(), Error> {
        output::send(&self.render_string()?, writer)
    }

    /// The rendered document as something to serialize, such as the body for an HTTP client.
    fn as_json(&self) -> impl Serialize {
        Rendered(self)
    }

    /// Checks the values against the input schema and the rendered document against the output
    /// schema. Rendering does neither, so this is where bounds and patterns are enforced.
    ///
    /// # Errors
    /// As for [`render`](Self::render), or something does not fit a schema.
    fn validate(&self) -> Result<(), Error> {
        let (compiled, output) = (Self::__compiled(), self.render()?);
        self.__context(&Render::new(&compiled.settings, Val::MISSING))
            .and_then(|values| compiled.schemas.check_payload(&values, &output))
            .map_err(|error| compiled.locate(error, 0))
    }
}

#[inline(always)]
fn write<P: Payload + ?Sized, Out: Sink + ?Sized>(payload: &P, out: &mut Out) -> Result<(), Error> {
    let compiled = P::__compiled();
    let render = Render::new(&compiled.settings, Val::MISSING);
    payload
        .__write(&render, out)
        .map_err(|error| compiled.locate(error, render.site()))
}

struct Rendered<'p, P: ?Sized>(&'p P);

impl<P: Payload + ?Sized> Serialize for Rendered<'_, P> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let json = self.0.render_string().map_err(S::Error::custom)?;
        // serde_json's compact writer can take the bytes as they are. Should its name change, the
        // general way below still gives the same document.
        let name = std::any::type_name::<S>();
        let compact = !name.contains(',') || name.ends_with("::CompactFormatter>");
        if compact && name.starts_with("&mut serde_json::ser::Serializer<") {
            return RawValue::from_string(json)
                .map_err(S::Error::custom)?
                .serialize(serializer);
        }
        Val::of_trusted(&json)
            .map_err(S::Error::custom)?
            .serialize(serializer)
    }
}
