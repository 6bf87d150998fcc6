#[derive(clavis::Payload)]
#[clavis({"$for": "${rows}", "$each": "${item}"})]
struct Request {
    rows: Result<Vec<u8>, String>,
}

fn main() {}
