fn main() {
    let _ = clavis::clavis!(include_str!("empty_placeholder.json"));
}
