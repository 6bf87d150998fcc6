fn main() {
    let _ = clavis::clavis!(
        include_str!("reply_only_in_some_alternatives.json"),
        reply_schema = "../../../engines/cases/files/replies/api.json#answer",
    );
}
