enum Turn {
    User(String),
}

#[derive(clavis::Payload)]
#[clavis({"$if": "${turn}", "$is": {"User": "${turn.User}"}})]
struct Request {
    turn: Turn,
}

fn main() {}
