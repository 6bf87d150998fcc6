#[derive(clavis::Payload)]
#[clavis({"messages": "${messages}"}, output_schema = "request.schema.json", strict = true)]
struct Request {
    messages: Vec<String>,
}

fn main() {}
