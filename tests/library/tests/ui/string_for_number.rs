#[derive(clavis::Payload)]
#[clavis({"temperature": "${temperature}"}, output_schema = "request.schema.json", strict = true)]
struct Request {
    temperature: String,
}

fn main() {}
