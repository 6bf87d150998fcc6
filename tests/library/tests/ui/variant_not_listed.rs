#[derive(clavis::Variants)]
#[serde(rename_all = "lowercase")]
enum Effort {
    Low,
    Medium,
}

#[derive(clavis::Payload)]
#[clavis({"effort": "${effort}"}, output_schema = "request.schema.json", strict = true)]
struct Request {
    effort: Effort,
}

fn main() {}
