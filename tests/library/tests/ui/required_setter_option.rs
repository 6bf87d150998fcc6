clavis::clavis!(struct Request = {"model": "${model}"}, output_schema = "request.schema.json", strict = true);

fn main() {
    let _ = Request::builder().model(None::<&str>).build();
}
