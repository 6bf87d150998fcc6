struct User {
    name: String,
}

#[derive(clavis::Payload)]
#[clavis(include_str!("not_serialize.json"))]
struct Request {
    user: User,
}

fn main() {}
