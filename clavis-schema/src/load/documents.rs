//! The files that schemas come from, and where a reference leads among them.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use clavis_core::error::{Error, ErrorKind, HostError, Result};
use clavis_core::limits::Limits;
use clavis_core::suggest::truncate_for_error;
use clavis_syntax::config::Config;
use clavis_syntax::files;
use clavis_syntax::format::{Format, read_data};
use clavis_syntax::source::Source;
use percent_encoding::percent_decode_str;
use serde_json::Value;
use url::Url;

use crate::load::draft::Draft;
use crate::load::pointer::{Document, Origin, Pointer, Reach};
use crate::schema::faulty;

/// Reads the document at a URL.
pub type Fetch<'f> = &'f dyn Fn(&str) -> Result<Vec<u8>, HostError>;

/// Every document that has been read.
pub struct Documents<'c> {
    config: &'c Config,
    pub limits: Limits,
    fetch: Option<Fetch<'c>>,
    /// The `dialect` of the template's block.
    draft: Option<Draft>,
    known: HashMap<Origin, Rc<Document>>,
    bytes: usize,
    pub files: Vec<PathBuf>,
}

impl<'c> Documents<'c> {
    pub fn new(config: &'c Config, fetch: Option<Fetch<'c>>, draft: Option<Draft>) -> Self {
        Self {
            config,
            limits: config.limits(),
            fetch,
            draft,
            known: HashMap::new(),
            bytes: 0,
            files: Vec::new(),
        }
    }

    /// The schema that an option names. The program chose it, so it may lie anywhere.
    pub fn open_option(&mut self, reference: &str) -> Result<Pointer> {
        let (address, fragment) = reference.split_once('#').unwrap_or((reference, ""));
        let document = match Url::parse(address)
            .ok()
            .filter(|url| url.scheme().starts_with("http"))
        {
            Some(url) => self.remote(url, self.draft)?,
            None => self.local(Path::new(address), &Reach::Anywhere, self.draft)?,
        };
        Pointer {
            document,
            keys: Vec::new(),
        }
        .fragment(fragment)
    }

    /// A schema that stands in the template itself.
    pub fn add_inline(&mut self, value: Result<Value>, template: &Source) -> Result<Pointer> {
        let reach = match (&template.path, self.config.root_for(template)) {
            (None, _) => Reach::Nowhere,
            (_, Some(root)) => Reach::Under(root),
            (_, None) => Reach::Anywhere,
        };
        let origin = template.path.clone().map_or(Origin::Text, Origin::File);
        Ok(Pointer {
            document: document(value?, origin, reach, self.draft)?,
            keys: Vec::new(),
        })
    }

    /// Where `reference` leads from the schema at `from`.
    pub fn resolve(&mut self, from: &Pointer, reference: &str) -> Result<Pointer> {
        let (address, fragment) = reference.split_once('#').unwrap_or((reference, ""));
        if address.is_empty() {
            return from.resource().fragment(fragment);
        }
        let url = from.base().and_then(|base| base.join(address).ok());
        let has_url = |value: &Value, pointer: &dyn Fn() -> Pointer| {
            from.id_of(value).is_some() && pointer().base() == url
        };
        let root = Pointer {
            keys: Vec::new(),
            ..from.clone()
        };
        // OpenAPI files are large, and have no ids.
        if let Some(own) = root
            .value()
            .get("openapi")
            .is_none()
            .then(|| root.search(&has_url))
            .flatten()
        {
            return own.fragment(fragment);
        }
        let Document {
            origin,
            reach,
            draft,
            ..
        } = &*from.document;
        let written = Url::parse(address).ok();
        let path = match (origin, &written) {
            (Origin::File(file), None) => {
                Some(files::folder_of(file).join(&*percent_decode_str(address).decode_utf8_lossy()))
            }
            (_, written) => written
                .as_ref()
                .and_then(|url| url.to_file_path().ok().filter(|_| url.scheme() == "file")),
        };
        let document = match (path, url.filter(|url| url.scheme().starts_with("http"))) {
            // A file beside this one wins over the URL that an id would give it.
            (Some(path), Some(url)) if !path.exists() => self.remote(url, Some(*draft))?,
            (Some(path), _) => self.local(&path, reach, Some(*draft))?,
            (None, Some(url)) => self.remote(url, Some(*draft))?,
            (None, None) if written.is_some() => {
                return Err(faulty(format!(
                    "cannot follow `{}`",
                    truncate_for_error(address)
                )));
            }
            (None, None) => self.local(Path::new(address), &Reach::Nowhere, None)?,
        };
        Pointer {
            document,
            keys: Vec::new(),
        }
        .fragment(fragment)
    }

    fn local(&mut self, path: &Path, reach: &Reach, draft: Option<Draft>) -> Result<Rc<Document>> {
        let name = files::normalize(path).display().to_string();
        let real = match reach {
            Reach::Anywhere => files::resolve_file(path, &name, None)?,
            Reach::Under(root) => files::resolve_file(path, &name, Some(root))?,
            Reach::Nowhere => {
                let message = format!(
                    "`{}` is a file, and the schema that names it came from none",
                    truncate_for_error(&name)
                );
                let help = "load the template with `Template::from_path`, from beside its schemas"
                    .to_owned();
                return Err(Error::new(ErrorKind::Io, message).with_help(help));
            }
        };
        let origin = Origin::File(real.clone());
        if let Some(known) = self.known.get(&origin) {
            return Ok(known.clone());
        }
        let text = files::read(&real, &name, self.limits.max_source)?;
        self.files.push(real);
        self.add(&text, &name, origin, reach.clone(), draft)
    }

    fn remote(&mut self, url: Url, draft: Option<Draft>) -> Result<Rc<Document>> {
        const MAX_FETCHES: usize = 100;
        let origin = Origin::Remote(url.clone());
        if let Some(known) = self.known.get(&origin) {
            return Ok(known.clone());
        }
        // A URL can carry a password or a token.
        let name = format!("{}{}", url.origin().ascii_serialization(), url.path());
        let Some(fetch) = self.fetch else {
            let help = "save the file locally, and refer to it by its path".to_owned();
            return Err(faulty(format!(
                "`{name}` is on the network, which is not used here"
            ))
            .with_help(help));
        };
        if self.known.len() - self.files.len() == MAX_FETCHES {
            return Err(Error::new(
                ErrorKind::Limit,
                format!("the schemas name over {MAX_FETCHES} remote files"),
            ));
        }
        let bytes = fetch(url.as_str()).map_err(|cause| {
            Error::new(ErrorKind::Io, format!("cannot fetch `{name}`: {cause}")).with_source(cause)
        })?;
        self.add(
            &files::decode(&bytes, &name)?,
            &name,
            origin,
            Reach::Nowhere,
            draft,
        )
    }

    fn add(
        &mut self,
        text: &str,
        name: &str,
        origin: Origin,
        reach: Reach,
        draft: Option<Draft>,
    ) -> Result<Rc<Document>> {
        self.bytes += text.len();
        if self.bytes > self.limits.max_source {
            return Err(Error::limit(
                "max_source",
                self.limits.max_source,
                "the size of the schemas",
            ));
        }
        let guess = if text.trim_start().starts_with('{') {
            Format::Json
        } else {
            Format::Yaml
        };
        // serde_json gets to a `Value` soonest, which counts in a macro that is not optimized.
        let value = match serde_json::from_str(text) {
            Ok(value) => value,
            Err(_) => read_data(
                text,
                name,
                Format::of_path(name).unwrap_or(guess),
                &self.limits,
            )
            .map_err(|error| Error::new(error.kind(), error.to_string()))?
            .to_value()?,
        };
        let document = document(value, origin.clone(), reach, draft)?;
        self.known.insert(origin, document.clone());
        Ok(document)
    }
}

fn document(
    value: Value,
    origin: Origin,
    reach: Reach,
    inherited: Option<Draft>,
) -> Result<Rc<Document>> {
    let draft = match (
        value.get("openapi"),
        value.get("$schema").and_then(Value::as_str),
    ) {
        (Some(version), _)
            if version
                .to_string()
                .trim_start_matches('"')
                .starts_with("3.0") =>
        {
            Draft::named("openapi-3.0")?
        }
        (Some(_), _) => Draft::named("openapi-3.1")?,
        (_, Some(name)) => Draft::named(name)?,
        _ => inherited.unwrap_or(Draft::UNSTATED),
    };
    Ok(Rc::new(Document {
        value,
        draft,
        origin,
        reach,
    }))
}
