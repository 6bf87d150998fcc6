//! A template that renders from a dynamic context.

use std::fmt;
use std::io::Write;
use std::path::Path;
use std::sync::Arc;

use clavis_core::error::Error;
use clavis_core::json::builder::collect_value;
use clavis_core::json::sink::Sink;
use clavis_core::settings::Settings;
use clavis_core::value::needs::Need;
use clavis_core::value::{Expansion, Val};
use clavis_runtime::lookup::arena::Arena;
use clavis_runtime::lookup::capture::{Root, capture};
use clavis_runtime::lookup::fast_path::RootEntries;
use clavis_runtime::render::{ReadLog, Render};
use clavis_syntax::format::Format;
use clavis_syntax::parse::{Input, parse, parse_expression};
use clavis_syntax::source::Source;
use clavis_syntax::span::{DOCUMENT_SITE, Site};
use clavis_syntax::tree::Tree;
use serde_core::Serialize;
use serde_json::Value;

use crate::__private::Generated;
use crate::interpreter::Parsed;
use crate::options::Options;
use crate::schemas::Schemas;
use crate::{context, output};

/// A checked template, from [`clavis!`](crate::clavis) or parsed at run time.
///
/// Both kinds give the same results. Cloning is cheap.
///
/// A context is any `Serialize` value. A `serde_json::Value` or a [`Context`](crate::Context) is
/// read in place. For any other type, each render copies the fields that the template reads.
///
/// ```
/// let template = clavis::Template::parse(r#"{"to": "${emails[0]}", "retries": "${retries = 3}"}"#)?;
/// let context = serde_json::json!({"emails": ["ops@example.com"]});
/// assert_eq!(template.render_string(&context)?, r#"{"to":"ops@example.com","retries":3}"#);
/// # Ok::<(), clavis::Error>(())
/// ```
#[derive(Clone)]
pub struct Template(pub(crate) Engine);

#[derive(Clone)]
pub(crate) enum Engine {
    Generated(&'static Generated),
    Parsed(Arc<Parsed>),
}

/// A sink that generated code can write to. `run` picks the generated function for the sink's type.
pub(crate) trait GeneratedSink: Sink {
    fn run(&mut self, generated: &Generated, render: &Render<'_>) -> Result<(), Error>;
}

impl GeneratedSink for Vec<u8> {
    fn run(&mut self, generated: &Generated, render: &Render<'_>) -> Result<(), Error> {
        (generated.writers.to_bytes)(render, self)
    }
}

impl GeneratedSink for dyn Sink + '_ {
    fn run(&mut self, generated: &Generated, render: &Render<'_>) -> Result<(), Error> {
        (generated.writers.to_sink)(render, self)
    }
}

impl Template {
    pub(crate) const fn generated(generated: &'static Generated) -> Self {
        Self(Engine::Generated(generated))
    }

    /// Parses and checks a JSON template, with the default options.
    ///
    /// ```
    /// let template = clavis::Template::parse(r#"{"greeting": "Hello, ${name}"}"#)?;
    /// assert_eq!(template.variables(), ["name"]);
    /// assert!(clavis::Template::parse(r#"{"greeting": "#).is_err());
    /// # Ok::<(), clavis::Error>(())
    /// ```
    ///
    /// # Errors
    /// The template is invalid. [`Error::faults`] lists every mistake that was found.
    pub fn parse(source: &str) -> Result<Self, Error> {
        Self::parse_with(source, &Options::new())
    }

    /// Parses and checks a template. To use `$include`, load it with [`from_path`](Self::from_path).
    ///
    /// ```
    /// use clavis::{Options, Template};
    ///
    /// let template = Template::parse_with(r#"["<<n>>"]"#, &Options::new().delimiters("<<", ">>"))?;
    /// assert_eq!(template.render_string(&serde_json::json!({"n": 1}))?, "[1]");
    /// # Ok::<(), clavis::Error>(())
    /// ```
    ///
    /// # Errors
    /// The template is invalid. [`Error::faults`] lists every mistake that was found.
    pub fn parse_with(source: &str, options: &Options) -> Result<Self, Error> {
        Self::load(
            parse(Input::Text(unnamed(source)), &options.config)?.finish()?,
            options,
        )
    }

    /// Reads and checks a file in UTF-8 or UTF-16, with the files that it includes.
    ///
    /// ```
    /// use clavis::{Options, Template};
    ///
    /// let chat = Template::from_path("examples/chat.json", &Options::new().strict(true))?;
    /// let context = serde_json::json!({"model": "small", "language": "French", "question": "Why?"});
    /// assert_eq!(chat.render(&context)?["messages"][0]["content"], "Answer in French: Why?");
    /// # Ok::<(), clavis::Error>(())
    /// ```
    ///
    /// # Errors
    /// The file cannot be read, or the template is invalid as for [`parse`](Self::parse).
    pub fn from_path(path: impl AsRef<Path>, options: &Options) -> Result<Self, Error> {
        let path = path.as_ref();
        Self::load(
            parse(
                Input::File(path.into(), path.display().to_string()),
                &options.config,
            )?
            .finish()?,
            options,
        )
    }

    /// Parses the inside of one placeholder, such as `a + 1`, as a template of its own. In
    /// [`Dialect::Calls`](crate::Dialect::Calls), `source` is a query.
    ///
    /// ```
    /// let total = clavis::Template::parse_expression("price * count", &clavis::Options::new())?;
    /// assert_eq!(total.render_string(&serde_json::json!({"price": 4, "count": 3}))?, "12");
    /// # Ok::<(), clavis::Error>(())
    /// ```
    ///
    /// # Errors
    /// The expression is invalid.
    pub fn parse_expression(source: &str, options: &Options) -> Result<Self, Error> {
        Self::load(parse_expression(unnamed(source), &options.config)?, options)
    }

    pub(crate) fn load(mut tree: Tree, options: &Options) -> Result<Self, Error> {
        let schemas = Schemas::load(&mut tree, options)?;
        Ok(Self(Engine::Parsed(Arc::new(Parsed::new(
            tree, schemas, options,
        )))))
    }

    /// Renders to a `Value`.
    ///
    /// Whether a `Value` keeps the order of keys and the digits of numbers depends on the features
    /// of serde_json. The methods that render text always keep both.
    ///
    /// ```
    /// let template = clavis::clavis!({"to": "${host}"}, strict = true);
    /// assert_eq!(template.render(&serde_json::json!({"host": "db"}))?["to"], "db");
    /// # Ok::<(), clavis::Error>(())
    /// ```
    ///
    /// # Errors
    /// A value is missing or has the wrong type, validation fails, or a limit is exceeded.
    pub fn render<T: Serialize + ?Sized>(&self, context: &T) -> Result<Value, Error> {
        self.value_of(self.context(context, &mut Arena::default())?)
    }

    /// Renders to compact JSON.
    ///
    /// ```
    /// let template = clavis::clavis!({"to": "${host}"}, strict = true);
    /// let json = template.render_string(&serde_json::json!({"host": "db"}))?;
    /// assert_eq!(json, r#"{"to":"db"}"#);
    /// # Ok::<(), clavis::Error>(())
    /// ```
    ///
    /// # Errors
    /// As for [`render`](Self::render).
    #[allow(unsafe_code)]
    pub fn render_string<T: Serialize + ?Sized>(&self, context: &T) -> Result<String, Error> {
        let size_hint = match &self.0 {
            Engine::Generated(generated) => &generated.compiled.size_hint,
            Engine::Parsed(parsed) => &parsed.size_hint,
        };
        // SAFETY: the interpreter and `Writers` only call the methods of `Sink`.
        unsafe { output::string(size_hint, |bytes| self.render_into(context, bytes)) }
    }

    /// Appends compact JSON to `bytes`.
    ///
    /// ```
    /// let template = clavis::clavis!({"to": "${host}"}, strict = true);
    /// let mut bytes = b"data: ".to_vec();
    /// template.render_into(&serde_json::json!({"host": "db"}), &mut bytes)?;
    /// assert_eq!(bytes, br#"data: {"to":"db"}"#);
    /// # Ok::<(), clavis::Error>(())
    /// ```
    ///
    /// # Errors
    /// As for [`render`](Self::render). After an error, `bytes` is unchanged.
    pub fn render_into<T: Serialize + ?Sized>(
        &self,
        context: &T,
        bytes: &mut Vec<u8>,
    ) -> Result<(), Error> {
        self.append(self.context(context, &mut Arena::default())?, bytes)
    }

    /// Renders compact JSON, and then writes all of it to `writer`.
    ///
    /// ```
    /// let template = clavis::clavis!({"to": "${host}"}, strict = true);
    /// let mut writer = Vec::<u8>::new();
    /// template.render_writer(&serde_json::json!({"host": "db"}), &mut writer)?;
    /// assert_eq!(writer, br#"{"to":"db"}"#);
    /// # Ok::<(), clavis::Error>(())
    /// ```
    ///
    /// # Errors
    /// Rendering fails as for [`render`](Self::render), in which case nothing is written, or the
    /// writer fails.
    pub fn render_writer<T: Serialize + ?Sized>(
        &self,
        context: &T,
        writer: impl Write,
    ) -> Result<(), Error> {
        output::send(&self.render_string(context)?, writer)
    }

    /// The context as the template reads it, with the input schema's defaults.
    #[inline]
    pub(crate) fn context<'c, T: Serialize + ?Sized>(
        &'c self,
        context: &'c T,
        arena: &'c mut Arena,
    ) -> Result<Root<'c>, Error> {
        let settings = self.settings();
        let root = match context::in_place(context) {
            Some(value) => Ok(value.into()),
            None => capture(context, self.needs(), self.sites(), settings, arena),
        };
        root.and_then(|root| {
            if !self.schemas().has_input() {
                return Ok(root);
            }
            let value = self.schemas().prepare(root.value, &settings.limits)?;
            Ok(Root { value, ..root })
        })
        .map_err(|error| self.locate(error, DOCUMENT_SITE))
    }

    fn value_of(&self, context: Root<'_>) -> Result<Value, Error> {
        let value = collect_value(&self.settings().limits, |out| {
            self.write(self.settings(), context, None, out.as_dyn())
        });
        let checked = value.and_then(|value| {
            self.schemas()
                .check_output(self.tree(), || Ok(Val::from_json(&value, Expansion::Off)))?;
            Ok(value)
        });
        checked.map_err(|error| self.locate(error, DOCUMENT_SITE))
    }

    #[inline]
    fn append(&self, context: Root<'_>, bytes: &mut Vec<u8>) -> Result<(), Error> {
        let start = bytes.len();
        output::append(bytes, |bytes| {
            self.write(self.settings(), context, None, bytes)?;
            self.schemas()
                .check_output(self.tree(), || {
                    Val::from_valid_json(&String::from_utf8_lossy(&bytes[start..]))
                })
                .map_err(|error| self.locate(error, DOCUMENT_SITE))
        })
    }

    #[inline]
    pub(crate) fn write<Out: GeneratedSink + ?Sized>(
        &self,
        settings: &Settings,
        context: Root<'_>,
        reads: Option<&ReadLog>,
        out: &mut Out,
    ) -> Result<(), Error> {
        let mut room = None;
        let root_entries = match context.value {
            Val::JsonObject(entries, _) => room.insert(RootEntries::EMPTY).of(entries),
            _ => &[],
        };
        let mut render = Render::new(settings, context.value);
        render.attach(root_entries, context.scalars, reads);
        render.append_to(out.size());
        match &self.0 {
            Engine::Generated(generated) => out.run(generated, &render),
            Engine::Parsed(parsed) => parsed.write(&render, out),
        }
        .and_then(|()| render.check(out))
        .map_err(|error| self.locate(error, render.site()))
    }

    #[inline]
    pub(crate) fn settings(&self) -> &Settings {
        match &self.0 {
            Engine::Generated(generated) => &generated.compiled.settings,
            Engine::Parsed(parsed) => &parsed.tree.settings,
        }
    }

    #[inline]
    fn sites(&self) -> usize {
        match &self.0 {
            Engine::Generated(generated) => generated.compiled.sites.len(),
            Engine::Parsed(parsed) => parsed.tree.sites.len(),
        }
    }

    /// The parts of a context to serialize. An empty list means all of it, which an input schema needs.
    #[inline]
    fn needs(&self) -> &[Need] {
        match &self.0 {
            _ if self.schemas().has_input() => &[],
            Engine::Generated(generated) => generated.needs,
            Engine::Parsed(parsed) => parsed.needs(),
        }
    }

    #[inline]
    pub(crate) fn schemas(&self) -> &Schemas {
        match &self.0 {
            Engine::Generated(generated) => &generated.compiled.schemas,
            Engine::Parsed(parsed) => &parsed.schemas,
        }
    }

    /// The tree, if the template was parsed at run time.
    #[inline]
    fn tree(&self) -> Option<&Tree> {
        if let Engine::Parsed(parsed) = &self.0 {
            Some(&parsed.tree)
        } else {
            None
        }
    }

    /// Gives `error` the location of `site`, unless it already has a location.
    #[cold]
    fn locate(&self, error: Error, site: Site) -> Error {
        match &self.0 {
            _ if error.location().is_some() => error,
            Engine::Generated(generated) => generated.compiled.locate(error, site),
            // A snippet of the whole document would show nothing useful.
            Engine::Parsed(parsed) if site == DOCUMENT_SITE => {
                error.at(parsed.location(site), None)
            }
            Engine::Parsed(parsed) => {
                parsed
                    .tree
                    .sources
                    .locate(error, parsed.tree.sites[site as usize], "")
            }
        }
    }
}

impl fmt::Debug for Template {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Template")
            .field("variables", &self.variables())
            .finish_non_exhaustive()
    }
}

fn unnamed(text: &str) -> Source {
    Source::new(String::new(), None, text.to_owned())
}

/// Renders a template that is already a `Value`, once. Keep a [`Template`] to render it again.
///
/// ```
/// use serde_json::json;
///
/// let output = clavis::process(&json!(["${n}", "n=${n}"]), &json!({"n": 2}), &clavis::Options::new())?;
/// assert_eq!(output, json!([2, "n=2"]));
/// # Ok::<(), clavis::Error>(())
/// ```
///
/// # Errors
/// As for [`Template::parse_with`] and [`Template::render`]. Lines and columns are those of the
/// template as compact JSON.
pub fn process<T: Serialize + ?Sized>(
    template: &Value,
    context: &T,
    options: &Options,
) -> Result<Value, Error> {
    let source = Val::from_json(template, Expansion::Off).to_json()?;
    Template::parse_with(&source, &options.clone().format(Format::Json))?.render(context)
}
