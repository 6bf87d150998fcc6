fn main() {
    let _ = clavis::clavis!(
        include_str!("reply_write_only.json"),
        reply_schema = "../cases/replies/api.json#answer",
    );
}
