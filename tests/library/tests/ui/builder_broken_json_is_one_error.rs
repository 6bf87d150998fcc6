clavis::clavis!(struct Chat = r#"{
    "model" "small",
    "messages": {"$for": "${turns", "$as": "turn", "$each": {"$for": "${turn.parts}", "$each": "${item.text}"}}
}"#);

fn main() {
    let part = ChatTurnsItemPartsItem::builder().text("hi").build();
    let turn = ChatTurnsItem::builder().parts([part]).build();
    let _ = Chat::builder().turns([turn]).build();
}
