//! Absolute URIs, for the ids and references of schemas and for the files of an editor.
//!
//! `oxiri` resolves references by RFC 3986. People also write spaces, backslashes and upper-case
//! hosts, so this module first tidies the text as a browser would.

use std::path::{Path, PathBuf};

use oxiri::{Iri, IriRef};
use percent_encoding::{
    AsciiSet, CONTROLS, percent_decode_str, percent_encode, utf8_percent_encode,
};

/// The ASCII characters to escape in a query. `%` is not one, since the text may be escaped already.
const IN_QUERY: &AsciiSet = &CONTROLS.add(b' ').add(b'"').add(b'<').add(b'>');
const IN_PATH: &AsciiSet = &IN_QUERY.add(b'`').add(b'{').add(b'}');
/// In a file's name, `%` and the delimiters of a URI are ordinary characters.
const IN_FILE_NAME: &AsciiSet = &IN_PATH.add(b'%').add(b'#').add(b'?').add(b'\\');

/// An absolute URI in normal form, so that two spellings of one address are equal.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct AbsoluteUri(Iri<String>);

impl AbsoluteUri {
    /// Parses `text`. Returns `None` if it has no scheme.
    pub fn parse(text: &str) -> Option<Self> {
        let text = without_white_space(text);
        let (scheme, rest) = split_scheme(&text)?;
        let scheme = scheme.to_ascii_lowercase();
        let (address, query) = split_query(rest);
        let address = match scheme.as_str() {
            "http" => web_address(address, ":80")?,
            "https" => web_address(address, ":443")?,
            "file" => address.replace('\\', "/"),
            _ => address.to_owned(),
        };
        let escaped = format!(
            "{scheme}:{}{}",
            utf8_percent_encode(&address, IN_PATH),
            utf8_percent_encode(query, IN_QUERY)
        );
        // Resolving a URI against itself removes its `.` and `..` segments.
        let uri = Iri::parse_unchecked(escaped.as_str());
        Some(Self(uri.resolve_unchecked(&uri.into())))
    }

    /// Resolves `reference` against this URI.
    pub fn join(&self, reference: &str) -> Option<Self> {
        let mut reference = without_white_space(reference);
        if split_scheme(&reference).is_some() {
            return Self::parse(&reference);
        }
        if self.is_http() || self.0.scheme() == "file" {
            let (address, query) = split_query(&reference);
            reference = address.replace('\\', "/") + query;
        }
        // The start of a name such as `10:30.json` is not a scheme.
        if IriRef::parse_unchecked(reference.as_str()).is_absolute() {
            reference.insert_str(0, "./");
        }
        let resolved = self.0.resolve(&IriRef::parse_unchecked(reference));
        Self::parse(&resolved.ok()?)
    }

    /// The URI as ASCII text.
    pub fn as_str(&self) -> &str {
        self.0.as_str()
    }

    /// Whether the scheme is `http` or `https`.
    pub fn is_http(&self) -> bool {
        matches!(self.0.scheme(), "http" | "https")
    }

    /// The URI for an error message. The user, password and query are left out, as they may be secret.
    pub fn redacted(&self) -> String {
        let (_, host) = split_credentials(self.0.authority().unwrap_or_default());
        format!("{}://{host}{}", self.0.scheme(), self.0.path())
    }

    /// The `file:` URI of `path`. Returns `None` if the path is relative.
    pub fn from_file_path(path: &Path) -> Option<Self> {
        if !path.is_absolute() {
            return None;
        }
        if cfg!(windows) {
            return Self::from_windows_path(path.to_str()?);
        }
        let bytes = path.as_os_str().as_encoded_bytes();
        Self::parse(&format!("file://{}", percent_encode(bytes, IN_FILE_NAME)))
    }

    fn from_windows_path(path: &str) -> Option<Self> {
        // `canonicalize` adds the prefixes `\\?\UNC\` to a share and `\\?\` to a drive.
        let path = path.replace('\\', "/").replace("//?/UNC/", "//");
        let path = path.trim_start_matches("//?/");
        let no_host = if path.starts_with("//") { "" } else { "///" };
        let path = utf8_percent_encode(path, IN_FILE_NAME);
        Self::parse(&format!("file:{no_host}{path}"))
    }

    /// The path that a `file:` URI names on this system. Returns `None` for any other URI.
    pub fn to_file_path(&self) -> Option<PathBuf> {
        if self.0.scheme() != "file" {
            return None;
        }
        if cfg!(windows) {
            return self.to_windows_path().map(PathBuf::from);
        }
        let decoded = percent_decode_str(self.0.path());
        #[cfg(unix)]
        let path: std::ffi::OsString = std::os::unix::ffi::OsStringExt::from_vec(decoded.collect());
        #[cfg(not(unix))]
        let path = decoded.decode_utf8().ok()?.into_owned();
        let is_local = self.remote_host().is_none();
        is_local.then(|| Path::new("/").join(path))
    }

    fn to_windows_path(&self) -> Option<String> {
        let path = percent_decode_str(self.0.path()).decode_utf8().ok()?;
        let is_on_drive = |path: &str| matches!(path.as_bytes(), [drive, b':', ..] if drive.is_ascii_alphabetic());
        let path = match self.remote_host() {
            // `file://C:/a.json` lacks a slash, which browsers forgive.
            Some(drive) if is_on_drive(drive) => format!("{drive}{path}"),
            Some(server) => format!("//{server}{path}"),
            None => Some(path.trim_start_matches('/'))
                .filter(|path| is_on_drive(path))?
                .to_owned(),
        };
        Some(path.replace('/', "\\"))
    }

    fn remote_host(&self) -> Option<&str> {
        let host = self.0.authority()?;
        (!host.is_empty() && !host.eq_ignore_ascii_case("localhost")).then_some(host)
    }
}

fn without_white_space(text: &str) -> String {
    text.trim_ascii().replace(['\t', '\n', '\r'], "")
}

fn split_scheme(text: &str) -> Option<(&str, &str)> {
    let (scheme, rest) = text.split_once(':')?;
    let is_allowed = |char: char| char.is_ascii_alphanumeric() || "+-.".contains(char);
    let starts_with_letter = scheme.starts_with(|char: char| char.is_ascii_alphabetic());
    (starts_with_letter && scheme.chars().all(is_allowed)).then_some((scheme, rest))
}

/// Splits `text` before its query or fragment.
fn split_query(text: &str) -> (&str, &str) {
    text.split_at(text.find(['?', '#']).unwrap_or(text.len()))
}

/// Splits `authority` after its `user:password@`.
fn split_credentials(authority: &str) -> (&str, &str) {
    authority.split_at(authority.rfind('@').map_or(0, |at| at + 1))
}

/// Normalizes the `//host/path` of an HTTP URI. Returns `None` if it has no host.
fn web_address(address: &str, default_port: &str) -> Option<String> {
    let address = address.replace('\\', "/");
    let address = address.trim_start_matches('/');
    let (authority, path) = address.split_once('/').unwrap_or((address, ""));
    let (credentials, host) = split_credentials(authority);
    let host = ascii_host(&host.trim_end_matches(default_port).to_lowercase())?;
    (!host.is_empty()).then(|| format!("//{credentials}{host}/{path}"))
}

/// Converts the non-ASCII labels of `host`, which may have a port, to Punycode (`xn--…`).
fn ascii_host(host: &str) -> Option<String> {
    let (name, port) = host.split_at(host.find(':').unwrap_or(host.len()));
    let labels = name.split('.').map(|label| match label.is_ascii() {
        true => Some(label.to_owned()),
        // DNS allows 63 bytes, and the time to encode grows with the square of the length.
        false if label.len() > 4 * 63 => None,
        false => Some(format!("xn--{}", punycode::encode(label).ok()?)),
    });
    Some(labels.collect::<Option<Vec<_>>>()?.join(".") + port)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn uri(text: &str) -> AbsoluteUri {
        AbsoluteUri::parse(text).unwrap()
    }

    #[test]
    fn references_resolve_to_a_normal_form() {
        let base = uri("HTTPS://Example.com:443/a/b.json?v=1");
        for (reference, expected) in [
            ("../c d.json", "https://example.com/c%20d.json"),
            (r"..\é.json?q=\", r"https://example.com/%C3%A9.json?q=\"),
            ("100%.json", "https://example.com/a/100%.json"),
            ("10:30.json", "https://example.com/a/10:30.json"),
            ("//[::1]:8080", "https://[::1]:8080/"),
            (
                "//Bücher.example:8443/å",
                "https://xn--bcher-kva.example:8443/%C3%A5",
            ),
            ("urn:example:a", "urn:example:a"),
        ] {
            assert_eq!(base.join(reference).unwrap().as_str(), expected);
        }
    }

    #[test]
    fn a_message_shows_no_secret() {
        let shown = uri("https://kim:p@ss@example.com:8443/a?token=1").redacted();
        assert_eq!(shown, "https://example.com:8443/a");
    }

    #[test]
    #[cfg(unix)]
    fn unix_paths_survive_a_round_trip() {
        let path = Path::new(r"/a b/#1?/100%25/é\.json");
        let written = AbsoluteUri::from_file_path(path).unwrap();
        assert_eq!(uri(written.as_str()).to_file_path().unwrap(), path);
        assert_eq!(uri("file://server/a.json").to_file_path(), None);
    }

    #[test]
    fn windows_paths_have_drives_and_shares() {
        for (path, text) in [
            (r"C:\a b\#é.json", "file:///C:/a%20b/%23%C3%A9.json"),
            (r"\\server\share\a.json", "file://server/share/a.json"),
        ] {
            assert_eq!(AbsoluteUri::from_windows_path(path).unwrap().as_str(), text);
            assert_eq!(uri(text).to_windows_path().unwrap(), path);
        }
        for text in ["file:///C%3A/a", "file://C:/a", r"file:C:\a"] {
            assert_eq!(uri(text).to_windows_path().unwrap(), r"C:\a");
        }
        let verbatim = AbsoluteUri::from_windows_path(r"\\?\C:\a").unwrap();
        assert_eq!(verbatim.as_str(), "file:///C:/a");
    }
}
