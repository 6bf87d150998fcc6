//! A server on loopback that replays what llama.cpp said, so that the example runs with no model.
//! Your own agent does not need this file.

use anyhow::{Result, anyhow};
use clavis::{Reply, reply};
use tiny_http::Response;

use crate::api::Api;
use crate::http::Server;

pub const QUESTION: &str = "Weather in Oslo?";

reply!(
    struct Exchange = {"run": "${run}", "reply": "${reply}"},
    types(run = String, reply = String)
);

pub fn start(api: Api, stream: bool) -> Result<Server> {
    eprintln!("LLM_BASE_URL is not set, so this replays a model's answer to \"{QUESTION}\".");
    let run = format!("{api:?}{}", if stream { " --stream" } else { "" }).to_lowercase();
    let recordings = include_bytes!("../recordings.jsonl");
    let mut exchanges = Exchange::read_events(&recordings[..]).collect::<Result<Vec<_>, _>>()?;
    exchanges.retain(|exchange| exchange.run == run);

    let server = tiny_http::Server::http("127.0.0.1:0").map_err(|error| anyhow!(error))?;
    let url = format!("http://{}/v1", server.server_addr());
    std::thread::spawn(move || {
        for (request, exchange) in server.incoming_requests().zip(exchanges) {
            // If this fails, the client has gone.
            _ = request.respond(Response::from_string(exchange.reply));
        }
    });
    Server::new(reqwest::Client::builder().no_proxy(), &url, "none".into())
}
