fn main() {
    let _ = clavis::clavis!(
        include_str!("reply_only_in_some_alternatives.json"),
        reply_schema = "../cases/replies/api.json#answer",
    );
}
