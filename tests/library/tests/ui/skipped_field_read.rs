#[derive(clavis::Payload, serde::Serialize)]
#[clavis(["${secret}"], strict = true)]
struct Request {
    #[serde(skip)]
    secret: String,
}

fn main() {}
