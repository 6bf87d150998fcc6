//! A chat loop with a tool: `cargo run -p clavis-example-chat-loop -- openai "your question"`.
//!
//! The first argument is `openai` or `anthropic`. `LLM_BASE_URL`, `LLM_API_KEY` and `LLM_MODEL` name
//! a real API. Without the first two, the program talks to a stand-in on loopback.

mod api;
mod conversation;
mod stand_in;

use std::env;
use std::process::ExitCode;

use reqwest::blocking::Client;
use serde_json::json;

use crate::api::{Api, Reply, Result, Style};
use crate::conversation::{Message, Tool};

const MAX_ROUNDS: usize = 8;

fn main() -> ExitCode {
    match run() {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}

fn run() -> Result<()> {
    let mut arguments = env::args().skip(1);
    let style = match arguments.next().as_deref() {
        None | Some("openai") => Style::OpenAi,
        Some("anthropic") => Style::Anthropic,
        Some(_) => return Err("the first argument is `openai` or `anthropic`".into()),
    };
    let api = match (env::var("LLM_BASE_URL"), env::var("LLM_API_KEY")) {
        (Err(_), Err(_)) => local_api(style)?,
        (Ok(base_url), Ok(key)) => {
            let model = env::var("LLM_MODEL").map_err(|_| "set LLM_MODEL too")?;
            Api {
                client: Client::new(),
                style,
                base_url,
                key,
                model,
                temperature: None,
            }
        }
        _ => return Err("set both LLM_BASE_URL and LLM_API_KEY, or neither".into()),
    };
    let question = arguments
        .next()
        .unwrap_or_else(|| "How many words has this question?".into());
    println!("{}", ask(&api, question)?);
    Ok(())
}

fn local_api(style: Style) -> Result<Api> {
    Ok(Api {
        client: Client::builder().no_proxy().build()?,
        style,
        base_url: stand_in::start()?,
        key: "none".into(),
        model: "stand-in".into(),
        temperature: Some(0.2),
    })
}

/// Runs the tools that the model calls, until it answers.
fn ask(api: &Api, question: String) -> Result<String> {
    let tools = [Tool {
        name: "count_words",
        description: "Counts the words of a text.",
        input: json!({"type": "object", "properties": {"text": {"type": "string"}}}),
        run: |input| {
            input["text"]
                .as_str()
                .unwrap_or_default()
                .split_whitespace()
                .count()
                .to_string()
        },
    }];
    let mut history = vec![Message::User(question)];
    for _ in 0..MAX_ROUNDS {
        let Reply { text, calls } = api.reply(&tools, &history)?;
        if calls.is_empty() {
            let answer = text.filter(|text| !text.is_empty());
            return answer.ok_or_else(|| "the reply has neither text nor a tool call".into());
        }
        history.push(Message::Assistant {
            text,
            calls: calls.clone(),
        });
        for call in calls {
            let tool = tools.iter().find(|tool| tool.name == call.name);
            let result = tool.map_or("There is no such tool.".into(), |tool| {
                (tool.run)(&call.input)
            });
            history.push(Message::Tool {
                id: call.id,
                result,
            });
        }
    }
    Err(format!("the model still calls tools after {MAX_ROUNDS} rounds").into())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_apis_get_the_result_of_the_tool() {
        for style in [Style::OpenAi, Style::Anthropic] {
            let answer = ask(&local_api(style).unwrap(), "Is \"${this}\"\nthree?".into());
            assert_eq!(answer.unwrap(), "The tool says 3.", "{style:?}");
        }
    }

    #[test]
    fn a_request_that_the_schema_refuses_is_not_sent() {
        let api = |style| Api {
            temperature: Some(1.5),
            ..local_api(style).unwrap()
        };
        assert!(ask(&api(Style::OpenAi), "Hi".into()).is_ok());
        let error = ask(&api(Style::Anthropic), "Hi".into()).unwrap_err();
        let error = error.downcast::<clavis::Error>().unwrap();
        assert_eq!(error.kind(), clavis::ErrorKind::Schema);
        assert!(error.to_string().contains("anthropic.json:4:"), "{error}");
    }
}
