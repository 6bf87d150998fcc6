use clavis::reply;

reply!(struct Answer = include_str!("reply_types_after_a_mistake.json"), reply_schema = "../cases/replies/api.json#answer");

fn main() {
    let parts: Vec<AnswerPartsItem> = Answer::extract("{}").unwrap().parts;
    for AnswerPartsItem { text } in parts {
        println!("{text}");
    }
}
