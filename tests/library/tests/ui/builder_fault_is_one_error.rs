use clavis::Payload;

clavis::clavis!(struct Chat = {"model": "${model", "turns": {"$for": "${turns}", "$each": "${item.text}"}});

fn send(chat: &Chat) -> String {
    chat.render_string().unwrap()
}

fn main() {
    let turn = ChatTurnsItem::builder().text("a").build();
    send(&Chat::builder().model("m").turns([turn]).build());
}
