//! Replays `recordings.jsonl`, which holds what a real server was asked and what it said.

use std::sync::mpsc;

use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::{APIS, program, run, run_with};

/// The recorded model needs 30 tokens for its call.
const CUT: &str = "--max-tokens 19";
const ANSWER: &str = ": Oslo has snow and -4 degrees.\n";

#[derive(Serialize, Deserialize)]
struct Exchange {
    /// The program's arguments, without the question.
    run: String,
    request: Value,
    reply: String,
}

/// The arguments for each API, streamed and not.
fn runs() -> impl Iterator<Item = String> {
    APIS.into_iter()
        .flat_map(|api| [api.to_owned(), format!("{api} --stream")])
}

/// The requests and the replies of one run.
pub fn recording(run: &str) -> (Vec<Value>, Vec<String>) {
    let lines = include_str!("../../recordings.jsonl").lines();
    lines
        .map(|line| serde_json::from_str::<Exchange>(line).unwrap())
        .filter(|exchange| exchange.run == run)
        .map(|exchange| (exchange.request, exchange.reply))
        .unzip()
}

#[test]
fn each_api_sends_the_requests_that_the_server_accepted() {
    for arguments in runs() {
        let (requests, replies) = recording(&arguments);
        let run = run(&arguments, &replies);
        assert_eq!(run.requests, requests, "{arguments}");
        assert_eq!(
            (run.is_success, &*run.stdout),
            (true, ANSWER),
            "{arguments}"
        );
    }
}

#[test]
fn a_call_that_was_cut_off_is_not_run() {
    for arguments in runs().map(|arguments| format!("{arguments} {CUT}")) {
        let run = run(&arguments, &recording(&arguments).1);
        run.assert_fails_with("the token limit cut off the call of the tool `weather`");
    }
}

#[test]
fn a_call_that_the_servers_own_limit_cut_off_is_not_run() {
    for arguments in ["responses", "responses --stream"] {
        let run = run(arguments, &recording(&format!("{arguments} {CUT}")).1);
        run.assert_fails_with("the call of the tool `weather` is cut off");
    }
}

#[test]
fn a_stream_may_not_end_anywhere_before_its_last_event() {
    for arguments in APIS.map(|api| format!("{api} --stream")) {
        let whole = &recording(&arguments).1[1];
        let end = whole
            .trim_end()
            .trim_end_matches("data: [DONE]")
            .trim_end()
            .len();
        let between_events = whole[..end].match_indices("\n\n").map(|(at, _)| at + 2);
        for cut in between_events.chain([0]) {
            run(&arguments, &[&whole[..cut]]).assert_fails_with("the stream ended before");
        }
        run(&arguments, &[&whole[..end - 1]]).assert_fails_with("cut off");
    }
}

#[test]
fn without_variables_the_program_replays_the_recording() {
    for arguments in runs() {
        let output = program(&arguments).output().unwrap();
        assert_eq!(
            (output.status.success(), &*output.stdout),
            (true, ANSWER.as_bytes())
        );
    }
}

#[test]
#[ignore = "rewrites recordings.jsonl from the server at LLM_BASE_URL"]
fn record() {
    let mut lines = String::new();
    for arguments in runs().flat_map(|arguments| [arguments.clone(), format!("{arguments} {CUT}")])
    {
        let url = std::env::var("LLM_BASE_URL").unwrap();
        let (received, replies) = mpsc::channel();
        let run = run_with(program(&arguments), move |path, body| {
            let request = reqwest::blocking::Client::new().post(format!("{url}{path}"));
            let response = request.body(body.to_owned()).send().unwrap();
            let reply = response.error_for_status().unwrap().text().unwrap();
            received.send(reply.clone()).unwrap();
            (200, reply)
        });
        assert_eq!(run.is_success, !arguments.ends_with(CUT), "{}", run.stderr);
        for (request, reply) in run.requests.into_iter().zip(replies) {
            let run = arguments.clone();
            lines += &(serde_json::to_string(&Exchange {
                run,
                request,
                reply,
            })
            .unwrap()
                + "\n");
        }
    }
    std::fs::write(
        concat!(env!("CARGO_MANIFEST_DIR"), "/recordings.jsonl"),
        lines,
    )
    .unwrap();
}
