use clavis::reply;

reply!(struct Answer = include_str!("reply_types_after_a_mistake.json"), reply_schema = "../../../engines/cases/files/replies/api.json#answer");

fn main() {
    let _: Vec<AnswerPartsItem> = Answer::extract("{}").unwrap().parts;
}
