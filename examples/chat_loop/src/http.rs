//! Posts a request, and reads the events of a streamed reply.

use std::time::Duration;

use anyhow::{Context, Result, bail};
use clavis::{Events, Payload, Reply, reply};
use reqwest::header::CONTENT_TYPE;
use reqwest::redirect::Policy;
use reqwest::{Client, ClientBuilder, RequestBuilder, Response};

pub const ENDED_EARLY: &str = "the stream ended before the reply was complete";

reply!(struct ErrorBody = {"error": {"message": "${message}"}}, types(message = String));

pub struct Server {
    client: Client,
    /// The URL up to and including `/v1`.
    base_url: String,
    pub key: String,
}

impl Server {
    pub fn new(client: ClientBuilder, base_url: &str, key: String) -> Result<Self> {
        let client = client
            .connect_timeout(Duration::from_secs(10))
            .read_timeout(Duration::from_secs(600))
            // A redirect could take the key to another host.
            .redirect(Policy::none())
            // llama.cpp closes a connection after a stream without notice, so none is used twice.
            .pool_max_idle_per_host(0)
            .build()?;
        let base_url = base_url.trim_end_matches('/').to_owned();
        Ok(Self {
            client,
            base_url,
            key,
        })
    }

    pub fn post(&self, path: &str) -> RequestBuilder {
        self.client.post(format!("{}/{path}", self.base_url))
    }
}

/// Sends `body`. Any status but a success is an error, with the vendor's message.
pub async fn send(request: RequestBuilder, body: impl Payload) -> Result<Response> {
    let body = body.render_string().context("the request was not sent")?;
    let request = request.header(CONTENT_TYPE, "application/json").body(body);
    let response = request.send().await?;
    let status = response.status();
    if !status.is_success() {
        let text = response.text().await.unwrap_or_default();
        let message = ErrorBody::extract(&text).map_or(text, |error| error.message);
        bail!("the server answered {status}: {}", message.trim());
    }
    Ok(response)
}

pub struct EventStream<T> {
    response: Response,
    events: Events<T>,
}

impl<T: Reply> EventStream<T> {
    pub fn new(response: Response) -> Self {
        let events = T::events();
        Self { response, events }
    }

    /// The next event. An event that reports an error is an `Err`.
    pub async fn next(&mut self) -> Result<Option<T>> {
        // Events that arrived together with the last one come first.
        let mut event = self.events.push("").next();
        while event.is_none() {
            match self.response.chunk().await.context(ENDED_EARLY)? {
                Some(bytes) => event = self.events.push(&bytes).next(),
                None => return self.events.finish().context(ENDED_EARLY),
            }
        }
        Ok(event.transpose()?)
    }
}
