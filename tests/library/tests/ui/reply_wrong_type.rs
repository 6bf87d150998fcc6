fn main() {
    let _ = clavis::clavis!(
        include_str!("reply_wrong_type.json"),
        reply_schema = "../../../engines/cases/files/replies/api.json#answer",
    );
}
