fn main() {
    let _ = clavis::clavis!(
        include_str!("reply_misspelt_key.json"),
        reply_schema = "../cases/replies/api.json#answer",
    );
}
