struct Tuning {
    temperature: Option<String>,
}

#[derive(clavis::Payload)]
#[clavis({"temperature": "${tuning.temperature?}"}, output_schema = "request.schema.json", strict = true)]
struct Request {
    tuning: Tuning,
}

fn main() {}
