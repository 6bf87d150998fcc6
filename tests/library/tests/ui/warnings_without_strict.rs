#![deny(deprecated)]

#[derive(clavis::Payload)]
#[clavis({"temperature": "${temperature}", "model": "${model}"}, output_schema = "request.schema.json")]
struct Request {
    temperature: String,
    model: Option<String>,
}

fn main() {}
