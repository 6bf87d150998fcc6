use clavis::Payload;

#[derive(Payload)]
#[clavis(["${model"])]
struct Request {
    model: u8,
}

fn main() {
    let _ = Request { model: 1 }.render_string();
}
