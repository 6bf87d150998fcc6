//! Renders a chat request from a JSON file that was checked when this program compiled.

use clavis::clavis;
use serde_json::json;

fn main() -> Result<(), clavis::Error> {
    // With `strict`, a missing value is an error, and nothing in an end user's text is expanded.
    let chat = clavis!(include_str!("chat.json"), strict = true);
    let context = json!({"model": "small", "language": "French", "question": "Is \"tea\" a noun?"});
    println!("{}", chat.render_string(&context)?);
    Ok(())
}
