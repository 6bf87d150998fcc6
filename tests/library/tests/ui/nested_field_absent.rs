use clavis::Payload;

struct User {
    name: String,
}

#[derive(Payload)]
#[clavis(["${user.nme}"])]
struct Request {
    user: Option<User>,
}

fn main() {}
