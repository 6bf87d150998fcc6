use clavis::reply;

reply!(struct Answer = include_str!("reply_default_of_another_type.json"), reply_schema = "../cases/replies/api.json#answer");

fn main() {
    let _ = Answer::extract("{}").map(|answer| answer.id);
}
