#[derive(clavis::Variants)]
enum Auth {
    Login(String, #[serde(skip)] String),
    Token(#[serde(serialize_with = "stars")] String),
}

#[derive(clavis::Payload)]
#[clavis(["${auth.Login[1]?}", "${auth.Token?}"])]
struct Request {
    auth: Auth,
}

fn main() {}
