fn main() {
    let _ = clavis::clavis!(
        include_str!("reply_key_of_another_alternative.json"),
        reply_schema = "../cases/replies/api.json#answer",
    );
}
