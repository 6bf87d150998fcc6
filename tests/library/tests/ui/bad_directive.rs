fn main() {
    let _ = clavis::clavis!(include_str!("bad_directive.json"));
}
