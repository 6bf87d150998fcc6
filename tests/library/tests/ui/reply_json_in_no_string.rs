fn main() {
    let _ = clavis::clavis!(
        include_str!("reply_json_in_no_string.json"),
        reply_schema = "../cases/replies/api.json#answer",
    );
}
