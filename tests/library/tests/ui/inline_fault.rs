fn main() {
    let _ = clavis::clavis!({
        "a": 1,
        "b": "${x y}"
    });
}
