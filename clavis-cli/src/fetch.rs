//! Schemas from the network.

use std::io::Read;
use std::sync::LazyLock;
use std::time::Duration;

use clavis::__private::cli::Fetched;
use clavis_core::error::HostError;
use ureq::ResponseExt;
use ureq::tls::{Certificate, RootCerts, TlsConfig};

const TIME_OUT: Duration = Duration::from_secs(15);
const MAX_BYTES: u64 = 32 << 20;

/// The authorities that HTTPS trusts, which are loaded for the first fetch.
static ROOTS: LazyLock<Roots> = LazyLock::new(Roots::load);

struct Roots {
    certificates: RootCerts,
    /// Why some of the machine's certificates could not be loaded.
    problem: Option<String>,
}

impl Roots {
    /// Loads the certificates that `SSL_CERT_FILE` and `SSL_CERT_DIR` name, or else the system's. It
    /// adds Mozilla's, since a machine may have none, or only those of a company.
    fn load() -> Self {
        let native = rustls_native_certs::load_native_certs();
        let all = (native.certs.iter()).chain(webpki_root_certs::TLS_SERVER_ROOT_CERTS);
        Self {
            certificates: all.map(|der| Certificate::from_der(der).to_owned()).into(),
            problem: native.errors.first().map(ToString::to_string),
        }
    }

    /// Adds the fix to an `error` about a certificate from an unknown authority.
    fn explain(&self, error: ureq::Error) -> HostError {
        // ureq passes the errors of rustls on in several wrappers, so the text is the simplest test.
        if !error.to_string().contains("UnknownIssuer") {
            return error.into();
        }
        let advice = (self.problem.as_deref())
            .unwrap_or("`SSL_CERT_FILE` can name a PEM file with that authority's certificate");
        format!("the server's certificate is from an unknown authority; {advice}").into()
    }
}

/// The body at `url`, and the URL that redirects led to.
pub fn fetch(url: &str) -> Result<Fetched, HostError> {
    let tls = TlsConfig::builder().root_certs(ROOTS.certificates.clone());
    let agent = ureq::Agent::config_builder()
        .tls_config(tls.build())
        .timeout_global(Some(TIME_OUT))
        .build()
        .new_agent();
    // The limit is on what comes out of decompression.
    let mut body = Vec::new();
    let response = agent
        .get(url)
        .call()
        .map_err(|error| ROOTS.explain(error))?;
    let final_url = response.get_uri().to_string();
    response
        .into_body()
        .into_reader()
        .take(MAX_BYTES + 1)
        .read_to_end(&mut body)?;
    if body.len() as u64 > MAX_BYTES {
        return Err(format!("it is larger than the limit of {} MiB", MAX_BYTES >> 20).into());
    }
    Ok((body, Some(final_url)))
}
