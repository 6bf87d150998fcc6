#[derive(clavis::Variants)]
enum Message {
    User(String),
    Tool { id: String },
}

#[derive(clavis::Payload)]
#[clavis({"$if": "${m}", "$is": {"User": "${m.User}"}})]
struct Request {
    m: Message,
}

fn main() {}
