#[derive(clavis::Payload)]
#[clavis(["${name * 2}"], strict = true)]
struct Request {
    name: String,
}

fn main() {}
