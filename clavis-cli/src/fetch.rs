//! Schemas from the network.

use std::io::Read;
use std::time::Duration;

use clavis::__private::cli::Fetched;
use clavis_core::error::HostError;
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
    let response = agent.get(url).call()?;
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
