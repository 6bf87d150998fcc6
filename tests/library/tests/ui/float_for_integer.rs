#[derive(clavis::Payload)]
#[clavis({"n": "${n}"}, output_schema = "request.schema.json", strict = true)]
struct Request {
    n: f32,
}

fn main() {}
