//! A template that renders from a typed value.

use std::io::Write;

use clavis_core::error::Error;
use clavis_core::json::builder::collect_value;
use clavis_core::json::sink::Sink;
use clavis_core::json::transcode::Transcoder;
use clavis_core::json::write::{is_serde_json, serialize_raw};
use clavis_core::value::Val;
use clavis_runtime::render::Render;
use clavis_syntax::span::DOCUMENT_SITE;
use serde_core::ser::{Error as _, Serialize, Serializer};
use serde_json::Value;

use crate::__private::Compiled;
use crate::typed::nested::Templated;
use crate::{guard, output};

/// A value that renders a template from its own fields.
///
/// `#[derive(Payload)]` implements this trait for your own struct, and `clavis!(struct …)` generates
/// a struct that implements it. It cannot be implemented by hand.
///
/// A `${…}` inside a field's value is never expanded. `None` counts as a missing value, and by
/// default the key of a missing value is left out.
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
pub trait Payload: Templated {
    /// Whether every render checks the output against the output schema.
    #[doc(hidden)]
    const __GUARDED: bool = false;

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
    /// ```
    /// use clavis::Payload;
    ///
    /// #[derive(Payload)]
    /// #[clavis({"to": "${host}"})]
    /// struct Ping<'a> { host: &'a str }
    ///
    /// let ping = Ping { host: "db" };
    /// assert_eq!(ping.render()?, serde_json::json!({"to": "db"}));
    /// # Ok::<(), clavis::Error>(())
    /// ```
    ///
    /// # Errors
    /// A number is NaN or infinite, a value fails to serialize, an expression fails, or a
    /// required value is `None`. Under `strict`, the document must also match the output schema.
    /// Unlike `render_string`, this also fails on an integer that a `Value` would round.
    fn render(&self) -> Result<Value, Error> {
        collect_value(&Self::__compiled().settings.limits, |out| write(self, out))
    }

    /// Renders to compact JSON.
    ///
    /// ```
    /// use clavis::Payload;
    ///
    /// #[derive(Payload)]
    /// #[clavis({"to": "${host}"})]
    /// struct Ping<'a> { host: &'a str }
    ///
    /// let ping = Ping { host: "db" };
    /// assert_eq!(ping.render_string()?, r#"{"to":"db"}"#);
    /// # Ok::<(), clavis::Error>(())
    /// ```
    ///
    /// # Errors
    /// As for [`render`](Self::render).
    fn render_string(&self) -> Result<String, Error> {
        to_string(
            self,
            &Render::new(&Self::__compiled().settings, Val::MISSING),
        )
    }

    /// Appends compact JSON to `bytes`.
    ///
    /// ```
    /// use clavis::Payload;
    ///
    /// #[derive(Payload)]
    /// #[clavis({"to": "${host}"})]
    /// struct Ping<'a> { host: &'a str }
    ///
    /// let ping = Ping { host: "db" };
    /// let mut bytes = b"data: ".to_vec();
    /// ping.render_into(&mut bytes)?;
    /// assert_eq!(bytes, br#"data: {"to":"db"}"#);
    /// # Ok::<(), clavis::Error>(())
    /// ```
    ///
    /// # Errors
    /// As for [`render`](Self::render). After an error, `bytes` is unchanged.
    #[inline]
    fn render_into(&self, bytes: &mut Vec<u8>) -> Result<(), Error> {
        output::append(bytes, |bytes| write(self, bytes))
    }

    /// Renders compact JSON, and then writes all of it to `writer`.
    ///
    /// ```
    /// use clavis::Payload;
    ///
    /// #[derive(Payload)]
    /// #[clavis({"to": "${host}"})]
    /// struct Ping<'a> { host: &'a str }
    ///
    /// let ping = Ping { host: "db" };
    /// let mut writer = Vec::<u8>::new();
    /// ping.render_writer(&mut writer)?;
    /// assert_eq!(writer, br#"{"to":"db"}"#);
    /// # Ok::<(), clavis::Error>(())
    /// ```
    ///
    /// # Errors
    /// Rendering fails as for [`render`](Self::render), in which case nothing is written, or the
    /// writer fails.
    fn render_writer(&self, writer: impl Write) -> Result<(), Error> {
        output::send(&self.render_string()?, writer)
    }

    /// Returns a value that serializes as the rendered document, such as for an HTTP client.
    ///
    /// ```
    /// use clavis::Payload;
    ///
    /// #[derive(Payload)]
    /// #[clavis({"to": "${host}"})]
    /// struct Ping<'a> { host: &'a str }
    ///
    /// let ping = Ping { host: "db" };
    /// assert_eq!(serde_json::to_string(&ping.as_json())?, r#"{"to":"db"}"#);
    /// # Ok::<(), serde_json::Error>(())
    /// ```
    fn as_json(&self) -> impl Serialize {
        Rendered(self)
    }

    /// Checks the values against the input schema and the rendered document against the output
    /// schema. Without `strict`, rendering does neither.
    ///
    /// ```
    /// # #[cfg(feature = "schema")] {
    /// use clavis::{ErrorKind, Payload};
    ///
    /// #[derive(Payload)]
    /// #[clavis({
    ///     "schemas": {"output": {"properties": {"level": {"type": "integer", "maximum": 9}}}},
    ///     "template": {"level": "${level}"}
    /// })]
    /// struct Light { level: u8 }
    ///
    /// assert!(Light { level: 9 }.validate().is_ok());
    /// assert_eq!(Light { level: 12 }.validate().unwrap_err().kind(), ErrorKind::Schema);
    /// # }
    /// ```
    ///
    /// # Errors
    /// As for [`render`](Self::render), or something does not fit a schema.
    fn validate(&self) -> Result<(), Error> {
        let compiled = Self::__compiled();
        let output = Val::from_valid_json(&self.render_string()?)?;
        self.__context(&Render::new(&compiled.settings, Val::MISSING))
            .and_then(|values| compiled.schemas.check_payload(&values, &output))
            .map_err(|error| compiled.locate(error, DOCUMENT_SITE))
    }
}

#[inline(always)]
fn write<P: Payload + ?Sized, Out: Sink + ?Sized>(payload: &P, out: &mut Out) -> Result<(), Error> {
    write_with(
        payload,
        &Render::new(&P::__compiled().settings, Val::MISSING),
        out,
    )
}

/// Writes `payload` as a value nested in another payload, whose render is `outer`.
#[inline]
pub fn write_inside<P: Payload + ?Sized, Out: Sink + ?Sized>(
    payload: &P,
    outer: &Render<'_>,
    out: &mut Out,
) -> Result<(), Error> {
    write_with(payload, &outer.inner(&P::__compiled().settings)?, out)
}

#[inline(always)]
fn write_with<P: Payload + ?Sized, Out: Sink + ?Sized>(
    payload: &P,
    render: &Render<'_>,
    out: &mut Out,
) -> Result<(), Error> {
    // The guards read what has been written, so they need it as text.
    if P::__GUARDED && out.json().is_none() {
        out.fixed(&to_string(payload, render)?);
        return Ok(());
    }
    write_guarded(payload, render, out)
}

#[inline(always)]
fn write_guarded<P: Payload + ?Sized, Out: Sink + ?Sized>(
    payload: &P,
    render: &Render<'_>,
    out: &mut Out,
) -> Result<(), Error> {
    let compiled = P::__compiled();
    let start = out.size();
    payload
        .__write(render, out)
        .map_err(|error| compiled.locate(error, render.site()))?;
    if P::__GUARDED && render.needs_validation() {
        let document =
            || Val::from_valid_json(&String::from_utf8_lossy(guard::written(out, start)));
        compiled
            .schemas
            .check_output(None, document)
            .map_err(|error| compiled.locate(error, DOCUMENT_SITE))?;
    }
    Ok(())
}

#[inline(always)]
#[allow(unsafe_code)]
fn to_string<P: Payload + ?Sized>(payload: &P, render: &Render<'_>) -> Result<String, Error> {
    let write = |bytes: &mut Vec<u8>| write_guarded(payload, render, bytes);
    // SAFETY: `write_guarded` is generic over its sink, so it can only call the methods of `Sink`.
    unsafe { output::string(&P::__compiled().size_hint, write) }
}

struct Rendered<'p, P: ?Sized>(&'p P);

impl<P: Payload + ?Sized> Serialize for Rendered<'_, P> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let json = self.0.render_string().map_err(S::Error::custom)?;
        if is_compact_json::<S>() {
            return serialize_raw(&json, serializer);
        }
        if is_serde_json::<S>() {
            return Transcoder::new(&json).serialize(serializer);
        }
        Val::from_valid_json(&json)
            .map_err(S::Error::custom)?
            .serialize(serializer)
    }
}

/// Whether `S` is serde_json's compact writer, which can take rendered bytes as they are. The
/// benchmark's row "derive in to_vec" shows the gain. `false` gives the same document, more slowly.
///
/// `S` is generic over its writer, so only its type name shows the formatter. That name omits the
/// default formatter or gives its full path.
fn is_compact_json<S: Serializer>() -> bool {
    let name = std::any::type_name::<S>();
    is_serde_json::<S>()
        && name.starts_with("&mut serde_json::ser::Serializer<")
        && (!name.contains(',') || name.ends_with(", serde_json::ser::CompactFormatter>"))
}
