fn main() {
    let _ = clavis::clavis!(include_str!("fault_in_include.json"));
}
