fn main() {
    let _ = clavis::clavis!(
        include_str!("reply_may_be_absent.json"),
        reply_schema = "../cases/replies/api.json#answer",
    );
}
