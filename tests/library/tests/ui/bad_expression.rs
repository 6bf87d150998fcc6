fn main() {
    let _ = clavis::clavis!(include_str!("bad_expression.json"));
}
