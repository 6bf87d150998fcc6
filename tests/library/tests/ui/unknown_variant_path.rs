use clavis::{Payload, Variants};

#[derive(Variants)]
enum Message {
    User(String),
}

#[derive(Payload)]
#[clavis({"$if": "${m}", "$is": {"User": "${m.text}"}}, strict = true)]
struct Ask {
    m: Message,
}

fn main() {}
