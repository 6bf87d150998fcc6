fn main() {
    let _ = clavis::clavis!(include_str!("duplicate_key.json"));
}
