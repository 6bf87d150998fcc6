use clavis::Payload;

#[derive(Payload)]
#[clavis(["${modle}"])]
struct Request {
    model: u8,
}

fn main() {}
