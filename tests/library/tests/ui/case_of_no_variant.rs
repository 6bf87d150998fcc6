#[derive(clavis::Variants)]
enum Message {
    User(String),
    Tool { id: String },
}

#[derive(clavis::Payload)]
#[clavis({"$if": "${m}", "$is": {"user": 1}, "$else": 2})]
struct Request {
    m: Message,
}

fn main() {}
