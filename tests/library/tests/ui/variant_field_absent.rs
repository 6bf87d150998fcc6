#[derive(clavis::Variants)]
enum Message {
    User(String),
    Tool { id: String },
}

#[derive(clavis::Payload)]
#[clavis(["${m.Tool.ids?}"])]
struct Request {
    m: Message,
}

fn main() {}
