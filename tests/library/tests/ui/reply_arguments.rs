use clavis::reply;

reply!(enum NoChoice = {"id": "${id}"});
reply!(struct Choice = {"$if": "${e}", "$is": {"Stop": "stop"}});
reply!(struct Typed = {"id": "${id}"}, types(idd = u8));
reply!(struct Lenient = {"id": "${id}"}, strict = false);
reply!(struct Request = {"id": "${id}"}, output_schema = "request.schema.json");
reply!({"id": "${id}"});

fn main() {}
