//! The tools that the model may call. Each takes a struct, from which `schemars` makes its schema.

use anyhow::{Result, anyhow, bail};
use schemars::{JsonSchema, Schema, schema_for};
use serde::Deserialize;
use serde::de::DeserializeOwned;

use crate::conversation::{Call, ToolResult};

/// Runs a tool on the JSON text of its arguments.
type Run = dyn Fn(&str) -> Result<String>;

pub struct Tool {
    pub name: &'static str,
    pub description: &'static str,
    pub parameters: Schema,
    run: Box<Run>,
}

impl Tool {
    fn new<A: JsonSchema + DeserializeOwned + 'static>(
        name: &'static str,
        description: &'static str,
        run: fn(A) -> Result<String>,
    ) -> Self {
        Self {
            name,
            description,
            parameters: schema_for!(A),
            run: Box::new(move |arguments| run(serde_json::from_str(arguments)?)),
        }
    }
}

/// Runs the tool that `call` names. An error goes to the model, which can then correct its call.
pub fn run(tools: &[Tool], call: &Call) -> ToolResult {
    let result = match tools.iter().find(|tool| tool.name == call.name) {
        Some(tool) => (tool.run)(&call.arguments),
        None => Err(anyhow!("there is no tool `{}`", call.name)),
    };
    ToolResult {
        call_id: call.id.clone(),
        is_error: result.is_err(),
        text: result.unwrap_or_else(|error| format!("Error: {error}")),
    }
}

pub fn all() -> Vec<Tool> {
    vec![
        Tool::new("weather", "Gives the weather in a city.", weather),
        Tool::new("count_words", "Counts the words of a text.", count_words),
    ]
}

#[derive(Deserialize, JsonSchema)]
struct WeatherArguments {
    /// The city's name in English.
    city: String,
}

/// The readings are made up. A real agent would ask a weather service here.
fn weather(arguments: WeatherArguments) -> Result<String> {
    match arguments.city.as_str() {
        "Oslo" => Ok("Oslo has snow and -4 degrees.".into()),
        "Paris" => Ok("Paris has rain and 9 degrees.".into()),
        city => bail!("there is no station in {city}"),
    }
}

#[derive(Deserialize, JsonSchema)]
struct CountArguments {
    text: String,
}

fn count_words(arguments: CountArguments) -> Result<String> {
    Ok(arguments.text.split_whitespace().count().to_string())
}
