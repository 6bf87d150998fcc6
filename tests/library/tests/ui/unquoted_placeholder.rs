fn main() {
    let _ = clavis::clavis!(include_str!("unquoted_placeholder.json"));
}
