//! Reads schema documents, and resolves references among them.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::{Arc, Mutex};

use clavis_core::error::{Error, ErrorKind, HostError, Result};
use clavis_core::limits::Limits;
use clavis_core::suggest::truncate_for_error;
use clavis_syntax::config::Config;
use clavis_syntax::files;
use clavis_syntax::format::doc::Doc;
use clavis_syntax::format::read_data;
use clavis_syntax::source::Source;
use percent_encoding::percent_decode_str;
use serde_json::Value;

use crate::load::bundle::SchemaRole;
use crate::load::document::{DocumentOrigin, DocumentSource, FileAccess, SchemaDocument, rounded};
use crate::load::draft::Draft;
use crate::load::openapi;
use crate::load::pointer::Pointer;
use crate::schema::schema_error;
use crate::text::SchemaText;
use crate::uri::AbsoluteUri;

/// Fetches the document at a URL. Returns its bytes, and its URL after redirects if that is known.
pub type SchemaFetch<'f> = &'f dyn Fn(&str) -> Result<(Vec<u8>, Option<String>), HostError>;

/// A file's text and its value.
type ParsedFile = (Arc<SchemaText>, Arc<Value>);

/// The most recently parsed files, for a process that loads many templates. An entry is reused only if
/// the file's text is unchanged.
static RECENT_FILES: Mutex<Vec<ParsedFile>> = Mutex::new(Vec::new());
const MAX_RECENT_FILES: usize = 16;

/// Splits an option's value into its address and its fragment. A folder or a file may have `#` in its
/// name, so the address is the shortest part that names a file, or else ends at the first `#`.
pub fn split_reference(reference: &str) -> (&str, &str) {
    let marks = reference.match_indices('#').map(|(at, _)| at);
    let mut splits = marks
        .map(|at| (&reference[..at], &reference[at + 1..]))
        .chain([(reference, "")]);
    let first = splits.clone().next().unwrap_or_default();
    splits
        .find(|(address, _)| Path::new(address).is_file())
        .unwrap_or(first)
}

/// Every document that has been read for one template.
pub struct Documents<'c> {
    config: &'c Config,
    pub limits: Limits,
    fetch: Option<SchemaFetch<'c>>,
    /// The `dialect` of the template's block.
    draft: Option<Draft>,
    known: HashMap<DocumentOrigin, Rc<SchemaDocument>>,
    bytes: usize,
    pub files: Vec<PathBuf>,
    /// Warnings about the documents. They stay warnings under `strict`.
    pub warnings: Vec<Error>,
}

impl<'c> Documents<'c> {
    pub fn new(config: &'c Config, fetch: Option<SchemaFetch<'c>>, draft: Option<Draft>) -> Self {
        Self {
            config,
            limits: config.limits(),
            fetch,
            draft,
            known: HashMap::new(),
            bytes: 0,
            files: Vec::new(),
            warnings: Vec::new(),
        }
    }

    /// Opens the schema that an option names. The program chose the path, so the include root does not
    /// apply.
    pub fn open_option(&mut self, reference: &str, role: SchemaRole) -> Result<Pointer> {
        let (address, fragment) = split_reference(reference);
        let root = self.open_file(address)?;
        self.enter(root.document, fragment, role)
    }

    /// Opens the whole file at a path or URL that the program chose.
    pub fn open_file(&mut self, address: &str) -> Result<Pointer> {
        let document = match AbsoluteUri::parse(address).filter(AbsoluteUri::is_http) {
            Some(url) => self.remote(url, self.draft)?,
            None => self.local(Path::new(address), &FileAccess::Anywhere, self.draft)?,
        };
        Ok(Pointer::root(document))
    }

    /// Resolves `fragment` for a reference from outside `document`. In an OpenAPI file it may name an
    /// operation.
    fn enter(
        &mut self,
        document: Rc<SchemaDocument>,
        fragment: &str,
        role: SchemaRole,
    ) -> Result<Pointer> {
        let root = Pointer::root(document);
        if !root.document.is_openapi() {
            return root.fragment(fragment);
        }
        let fragment = percent_decode_str(fragment).decode_utf8_lossy();
        openapi::find_schema(&root, &fragment, role, self)
    }

    /// A schema that stands in the template itself.
    pub fn add_inline(&mut self, written: &Doc, template: &Source) -> Result<Pointer> {
        let access = match (&template.path, self.config.root_for(template)) {
            (None, _) => FileAccess::Nowhere,
            (_, Some(root)) => FileAccess::Under(root),
            (_, None) => FileAccess::Anywhere,
        };
        let origin = template
            .path
            .clone()
            .map_or(DocumentOrigin::Text, DocumentOrigin::File);
        let value = Arc::new(rounded(&written.to_val())?);
        let written = DocumentSource::Inline(written.clone());
        SchemaDocument::new(value, written, origin, access, self.draft).map(Pointer::root)
    }

    /// Where `reference` leads from the schema at `from`.
    pub fn resolve(&mut self, from: &Pointer, reference: &str) -> Result<Pointer> {
        let (address, fragment) = reference.split_once('#').unwrap_or((reference, ""));
        if address.is_empty() {
            return from.resource().fragment(fragment).or_else(|error| {
                // Vendors write `#/components/…` under an `$id` too, and mean the whole file.
                let in_file = from.document_root().fragment(fragment).ok();
                in_file
                    .filter(|_| from.document.draft.is_vendor)
                    .ok_or(error)
            });
        }
        let url = from.base().and_then(|base| base.join(address));
        if let Some(keys) = url
            .as_ref()
            .and_then(|url| from.document.index().resources.get(url))
        {
            return from.at(keys).fragment(fragment);
        }
        let SchemaDocument { origin, access, .. } = &*from.document;
        let draft = &from.draft();
        let absolute = AbsoluteUri::parse(address);
        let path = match (origin, &absolute) {
            (DocumentOrigin::File(file), None) => {
                Some(files::folder_of(file).join(&*percent_decode_str(address).decode_utf8_lossy()))
            }
            (_, absolute) => absolute.as_ref().and_then(AbsoluteUri::to_file_path),
        };
        if !path.as_ref().is_some_and(|path| path.exists())
            && let Some(resource) = url.as_ref().and_then(|url| self.known_resource(url))
        {
            return resource.fragment(fragment);
        }
        let document = match (path, url.filter(AbsoluteUri::is_http)) {
            // A file beside this one wins over the URL that an id would give it.
            (Some(path), Some(url)) if !path.exists() => self.remote(url, Some(*draft))?,
            (Some(path), _) => self.local(&path, access, Some(*draft))?,
            (None, Some(url)) => self.remote(url, Some(*draft))?,
            (None, None) if absolute.is_some() => {
                return Err(schema_error(format!(
                    "cannot follow `{}`",
                    truncate_for_error(address)
                )));
            }
            (None, None) => self.local(Path::new(address), &FileAccess::Nowhere, None)?,
        };
        if draft.is_vendor {
            Pointer::root(document).fragment(fragment)
        } else {
            self.enter(document, fragment, SchemaRole::Output)
        }
    }

    /// The part of a document already read that claims `url` with `$self` or an id.
    fn known_resource(&self, url: &AbsoluteUri) -> Option<Pointer> {
        // Every local file has the same stand-in for a base, so a relative id is unique only in its file.
        if url.as_str().starts_with("local:") {
            return None;
        }
        let claims = self.known.values().filter_map(|document| {
            let keys = document.index().resources.get(url)?;
            Some(Pointer::root(document.clone()).at(keys))
        });
        // The order of a hash map must not decide between two claims.
        claims.min_by_key(|claim| claim.document.text().map(|text| text.name.clone()))
    }

    /// Whether the option `check_formats` is set.
    pub fn checks_formats(&self) -> bool {
        self.config.check_formats
    }

    fn local(
        &mut self,
        path: &Path,
        access: &FileAccess,
        draft: Option<Draft>,
    ) -> Result<Rc<SchemaDocument>> {
        let name = files::normalize(path).display().to_string();
        let real = match access {
            FileAccess::Anywhere => files::resolve_file(path, &name, None)?,
            FileAccess::Under(root) => files::resolve_file(path, &name, Some(root))?,
            FileAccess::Nowhere => {
                let message = format!(
                    "`{}` is a local file, but the schema that refers to it was not loaded from one",
                    truncate_for_error(&name)
                );
                let help = "load the template with `Template::from_path`, from beside its schemas"
                    .to_owned();
                return Err(Error::new(ErrorKind::Io, message).with_help(help));
            }
        };
        let origin = DocumentOrigin::File(real.clone());
        if let Some(known) = self.known.get(&origin) {
            return Ok(known.clone());
        }
        let text = files::read(&real, &name, self.limits.max_source)?;
        self.files.push(real.clone());
        let document = self.add(
            name,
            Some(real),
            text,
            origin.clone(),
            access.clone(),
            draft,
        )?;
        self.known.insert(origin, document.clone());
        Ok(document)
    }

    fn remote(&mut self, url: AbsoluteUri, draft: Option<Draft>) -> Result<Rc<SchemaDocument>> {
        const MAX_FETCHES: usize = 100;
        if let Some(known) = self.known.get(&DocumentOrigin::Remote(url.clone())) {
            return Ok(known.clone());
        }
        let name = url.redacted();
        let Some(fetch) = self.fetch else {
            let help = "save the file locally, and refer to it by its path".to_owned();
            return Err(schema_error(format!(
                "`{name}` is on the network, which is not used here"
            ))
            .with_help(help));
        };
        let is_remote = |origin: &&DocumentOrigin| matches!(origin, DocumentOrigin::Remote(_));
        if self.known.keys().filter(is_remote).count() == MAX_FETCHES {
            return Err(Error::new(
                ErrorKind::Limit,
                format!("the schemas name over {MAX_FETCHES} remote files"),
            ));
        }
        let (body, final_url) = fetch(url.as_str()).map_err(|cause| {
            Error::new(ErrorKind::Io, format!("cannot fetch `{name}`: {cause}")).with_source(cause)
        })?;
        let text = files::decode(&body, &name)?.into_owned();
        let base = final_url
            .and_then(|url| AbsoluteUri::parse(&url))
            .unwrap_or(url.clone());
        let document = self.add(
            name,
            None,
            text,
            DocumentOrigin::Remote(base),
            FileAccess::Nowhere,
            draft,
        )?;
        self.known
            .insert(DocumentOrigin::Remote(url), document.clone());
        Ok(document)
    }

    fn add(
        &mut self,
        name: String,
        path: Option<PathBuf>,
        text: String,
        origin: DocumentOrigin,
        access: FileAccess,
        draft: Option<Draft>,
    ) -> Result<Rc<SchemaDocument>> {
        self.bytes += text.len();
        if self.bytes > self.limits.max_source {
            return Err(Error::limit(
                "max_source",
                self.limits.max_source,
                "the size of the schemas",
            ));
        }
        let mut recent = RECENT_FILES
            .lock()
            .ok()
            .filter(|_| self.config.keeps_schema_files);
        let is_same = |(known, _): &&ParsedFile| {
            known.name == name && known.path == path && known.text == text
        };
        let (text, value) = match recent
            .as_ref()
            .and_then(|recent| recent.iter().find(is_same))
        {
            Some(known) => known.clone(),
            None => {
                let text = Arc::new(SchemaText::new(name, path, text));
                let parsed = (text.clone(), Arc::new(self.parse(&text)?));
                if let Some(recent) = &mut recent {
                    recent.retain(|(known, _)| known.name != text.name);
                    recent.insert(0, parsed.clone());
                    recent.truncate(MAX_RECENT_FILES);
                }
                parsed
            }
        };
        SchemaDocument::new(value, DocumentSource::File(text), origin, access, draft)
    }

    fn parse(
        &self,
        SchemaText {
            name, text, format, ..
        }: &SchemaText,
    ) -> Result<Value> {
        if text.trim_start().starts_with('<') && !text.trim_start().starts_with("<<") {
            let help = "use the address of the raw JSON or YAML file".to_owned();
            return Err(
                schema_error(format!("`{name}` is an HTML page, not a schema")).with_help(help),
            );
        }
        // serde_json is the fastest way to a `Value`, which matters in an unoptimized macro.
        serde_json::from_str(text)
            .or_else(|_| rounded(&read_data(text, name, *format, &self.limits)?))
    }
}
