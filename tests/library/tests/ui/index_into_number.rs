#[derive(clavis::Payload)]
#[clavis(["${n[0]}"], strict = true)]
struct Request {
    n: u32,
}

fn main() {}
