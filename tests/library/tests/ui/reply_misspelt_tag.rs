fn main() {
    let _ = clavis::clavis!(
        include_str!("reply_misspelt_tag.json"),
        reply_schema = "../cases/replies/api.json#answer",
    );
}
