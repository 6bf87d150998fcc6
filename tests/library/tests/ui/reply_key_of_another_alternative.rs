fn main() {
    let _ = clavis::clavis!(
        include_str!("reply_key_of_another_alternative.json"),
        reply_schema = "../../../engines/cases/files/replies/api.json#answer",
    );
}
