fn main() {
    let _ = clavis::clavis!("1", on_mising = "error", dialect = "jinja", recursive = "no");
}
