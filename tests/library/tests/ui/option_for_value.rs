#[derive(clavis::Payload)]
#[clavis({"model": "${model}"}, output_schema = "request.schema.json", strict = true)]
struct Request {
    model: Option<String>,
}

fn main() {}
