//! Renders a chat request from a JSON file that was checked when this program compiled.

use clavis::clavis;
use serde_json::json;

fn main() -> Result<(), clavis::Error> {
    // The question is an end user's text, so nothing in it may be expanded.
    let chat = clavis!(
        include_str!("chat.json"),
        on_missing = "omit",
        recursive = false
    );
    let context = json!({"model": "small", "language": "French", "question": "Is \"tea\" a noun?"});
    println!("{}", chat.render_string(&context)?);
    Ok(())
}
