struct Tool {
    name: String,
}

#[derive(clavis::Payload)]
#[clavis(["${size(tool)}", "${tool.name}"])]
struct Request {
    tool: Tool,
}

fn main() {}
