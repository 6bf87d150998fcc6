fn main() {
    let _ = clavis::clavis!(include_str!("absent.json"));
}
