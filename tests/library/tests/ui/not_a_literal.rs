fn main() {
    let source = "1";
    let _ = clavis::clavis!(source);
}
