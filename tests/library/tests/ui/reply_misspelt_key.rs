fn main() {
    let _ = clavis::clavis!(
        include_str!("reply_misspelt_key.json"),
        reply_schema = "../../../engines/cases/files/replies/api.json#answer",
    );
}
