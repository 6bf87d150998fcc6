fn main() {
    let _ = clavis::clavis!(
        include_str!("reply_write_only.json"),
        reply_schema = "../../../engines/cases/files/replies/api.json#answer",
    );
}
