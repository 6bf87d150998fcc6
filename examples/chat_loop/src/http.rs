//! Posts a request, and reads the events of a streamed reply.

use std::error::Error;
use std::time::Duration;

use anyhow::{Context, Result, anyhow, bail};
use clavis::{Events, Payload, Reply, reply};
use reqwest::header::CONTENT_TYPE;
use reqwest::redirect::Policy;
use reqwest::{Client, ClientBuilder, RequestBuilder, Response};

pub const ENDED_EARLY: &str = "the stream ended before the reply was complete";

// A body has its message in `error`. The error event of the Responses API has it at the top.
reply!(
    struct ErrorBody = {"error": {"message": "${nested?}"}, "message": "${top?}"},
    types(nested = String, top = String)
);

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
        let message = vendor_message(&text).unwrap_or(text);
        bail!("the server answered {status}. {:.2000}", message.trim());
    }
    Ok(response)
}

/// Reads a reply that is not streamed.
pub async fn read<T: Reply>(response: Response) -> Result<T> {
    T::extract(response.bytes().await?).map_err(explain)
}

fn vendor_message(json: &str) -> Option<String> {
    let body = ErrorBody::extract(json).ok()?;
    body.nested.or(body.top)
}

/// If the server sent an error instead of a reply or an event, that is the source of `error`.
fn explain(error: clavis::Error) -> anyhow::Error {
    match error
        .source()
        .and_then(|sent| vendor_message(&sent.to_string()))
    {
        Some(message) => anyhow!("the server reported an error: {message}"),
        None => anyhow!(error).context("cannot read the server's reply"),
    }
}

pub struct EventStream<T> {
    response: Response,
    pub events: Events<T>,
}

impl<T: Reply> EventStream<T> {
    pub fn new(response: Response) -> Self {
        let events = T::events();
        Self { response, events }
    }

    /// The next event. An event that reports an error is an `Err`.
    pub async fn next(&mut self) -> Result<Option<T>> {
        // One chunk of bytes can hold several events, so look for one that is left over.
        let mut event = self.events.push("").next();
        while event.is_none() && !self.events.is_done() {
            match self.response.chunk().await.context(ENDED_EARLY)? {
                Some(bytes) => event = self.events.push(&bytes).next(),
                None => return self.events.finish().map_err(explain),
            }
        }
        event.transpose().map_err(explain)
    }
}
