//! The formats of a document, and the file extensions that stand for them.

use std::path::Path;

/// The notation of a template or a context.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Format {
    /// Strict JSON, by RFC 8259.
    #[default]
    Json,
    /// JSON with comments, trailing commas and unquoted placeholders.
    Jsonc,
    /// YAML 1.2 with anchors and merge keys. It needs the cargo feature `yaml`.
    Yaml,
}

clavis_core::named!(Format, "format", "json" => Json, "jsonc" => Jsonc, "yaml" => Yaml);

impl Format {
    /// The format that a file's extension stands for: `.json`, `.jsonc`, `.yaml` or `.yml`.
    pub fn of_path(path: impl AsRef<Path>) -> Option<Self> {
        match path
            .as_ref()
            .extension()?
            .to_str()?
            .to_ascii_lowercase()
            .as_str()
        {
            "yml" => Some(Self::Yaml),
            extension => extension.parse().ok(),
        }
    }
}

/// The format of a template's file. In `x.yaml.tmpl` it is that of the inner extension.
pub fn template_format(path: &Path) -> Option<Format> {
    Format::of_path(path).or_else(|| Format::of_path(path.file_stem()?))
}
