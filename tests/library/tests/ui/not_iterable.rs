use clavis::Payload;

#[derive(Payload)]
#[clavis({"$for": "${count}", "$each": "${item}"})]
struct Request {
    count: u32,
}

fn main() {}
