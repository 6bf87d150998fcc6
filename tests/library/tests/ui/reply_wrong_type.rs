fn main() {
    let _ = clavis::clavis!(
        include_str!("reply_wrong_type.json"),
        reply_schema = "../cases/replies/api.json#answer",
    );
}
