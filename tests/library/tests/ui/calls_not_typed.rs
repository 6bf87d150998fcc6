use clavis::Payload;

#[derive(Payload)]
#[clavis(["$get", "@.a"], dialect = "calls")]
struct Request {
    a: u8,
}

fn main() {}
