struct User {
    name: String,
}

#[derive(clavis::Payload)]
#[clavis(include_str!("nested_field_in_file.json"), strict = true)]
struct Request {
    user: User,
}

fn main() {}
