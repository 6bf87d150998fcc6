fn main() {
    let _ = clavis::clavis!("1", delimiters = ("", "}"));
    let _ = clavis::clavis!("1", delimiters = ("%", "%"));
}
