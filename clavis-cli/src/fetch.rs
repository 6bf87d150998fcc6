//! Schemas from the network.

use std::io::Read;
use std::time::Duration;

use clavis::__private::cli::Fetched;
use clavis_core::error::HostError;
use percent_encoding::percent_decode_str;
use ureq::ResponseExt;

const TIME_OUT: Duration = Duration::from_secs(15);
const MAX_BYTES: u64 = 32 << 20;

/// The body at `url`, and the URL that redirects led to.
pub fn fetch(url: &str) -> Result<Fetched, HostError> {
    let agent = ureq::Agent::config_builder()
        .timeout_global(Some(TIME_OUT))
        .build()
        .new_agent();
    // The limit is on what comes out of decompression.
    let mut body = Vec::new();
    let response = agent.get(with_ascii_host(url)?).call()?;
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

/// `url` with each label of its host that has escaped, non-ASCII letters in the `xn--` form of DNS.
fn with_ascii_host(url: &str) -> Result<String, HostError> {
    let (scheme, rest) = url.split_once("://").ok_or("it has no host")?;
    let (authority, path) = rest.split_at(rest.find('/').unwrap_or(rest.len()));
    let (user, host) = authority.split_at(authority.rfind('@').map_or(0, |at| at + 1));
    let (name, port) = host.split_at(host.find(':').unwrap_or(host.len()));
    let mut labels = Vec::new();
    for label in percent_decode_str(name).decode_utf8()?.split('.') {
        labels.push(match label.is_ascii() {
            true => label.to_owned(),
            false => format!(
                "xn--{}",
                punycode::encode(label).or(Err("its host name is too long"))?
            ),
        });
    }
    Ok(format!("{scheme}://{user}{}{port}{path}", labels.join(".")))
}

#[cfg(test)]
mod tests {
    use super::with_ascii_host;

    #[test]
    fn only_the_host_is_changed_to_ascii() {
        let url = with_ascii_host("https://%C3%A5@b%C3%BCcher.example:8443/%C3%A5");
        assert_eq!(
            url.unwrap(),
            "https://%C3%A5@xn--bcher-kva.example:8443/%C3%A5"
        );
        assert_eq!(
            with_ascii_host("http://[::1]:80/").unwrap(),
            "http://[::1]:80/"
        );
    }
}
