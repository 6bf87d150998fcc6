fn main() {
    let _ = clavis::clavis!(include_str!("unclosed_placeholder.json"));
}
