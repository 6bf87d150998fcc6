//! A tool-calling request from a template, a Markdown prompt and a shared file of tools.

use clavis::Payload;

struct Turn {
    role: &'static str,
    text: String,
}

#[derive(Payload)]
#[clavis(include_str!("request.json"))]
struct Request<'a> {
    model: &'a str,
    temperature: Option<f32>,
    station: &'a str,
    history: &'a [Turn],
    may_book: bool,
}

fn request() -> Result<serde_json::Value, clavis::Error> {
    let history = [Turn {
        role: "user",
        text: "When is the next train to the coast?".into(),
    }];
    Request {
        model: "small",
        temperature: None,
        station: "Central",
        history: &history,
        may_book: false,
    }
    .render()
}

fn main() -> Result<(), clavis::Error> {
    println!("{:#}", request()?);
    Ok(())
}

#[test]
fn the_includes_are_filled_in() {
    let request = request().unwrap();
    assert!(
        request["messages"][0]["content"]
            .as_str()
            .unwrap()
            .contains("travellers at Central.")
    );
    assert_eq!(request["messages"][1]["role"], "user");
    assert_eq!(request["tools"].as_array().unwrap().len(), 1);
    assert_eq!(request.get("temperature"), None);
}
