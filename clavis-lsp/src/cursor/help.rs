//! A line of help for each word of the language that is not a function.

use clavis_core::language::loops::LoopField;
use clavis_core::language::property::Property;

pub fn directive(key: &str) -> Option<&'static str> {
    Some(match key {
        "$if" => "Chooses between `$then` and `$else`, or among the cases of `$is`.",
        "$then" => "The value if `$if` is true.",
        "$else" => "The value otherwise. Without it, the key or item is left out.",
        "$is" => "An object of cases. The value of `$if` selects one by name.",
        "$for" => "Gives `$each` for every item of an array, or value of an object.",
        "$each" => "The value for each item, with `item` and `loop` in scope.",
        "$as" => "Another name for the loop's item.",
        "$key" => "The key for each item, which makes the result an object.",
        "$sort" => "A placeholder that gives each item's sort key.",
        "$reverse" => "Whether the loop runs backwards.",
        "$flatten" => "An array of arrays as one array.",
        "$spread" => "Adds another array's items, or another object's entries.",
        "$let" => "An object of names and values, for `$in` to use.",
        "$in" => "The value, with the names of `$let` in scope.",
        "$include" => "Another file. JSON and YAML are templates, and any other is one string.",
        "$raw" => "Whether `$include` takes the file without reading placeholders or directives.",
        _ => return None,
    })
}

/// The tags of blocks in text.
pub const TAGS: [(&str, &str); 6] = [
    ("if", "Starts text that is only written if a test is true."),
    ("elif", "Starts the text for another test."),
    ("else", "Starts the text for when no test is true."),
    ("endif", "Ends an `if`."),
    (
        "for",
        "Starts text that is written for each item, as in `for line in lines`.",
    ),
    ("endfor", "Ends a `for`."),
];

/// The type and the meaning of a field of `loop`.
pub fn loop_field(field: LoopField) -> (&'static str, &'static str) {
    match field {
        LoopField::Index => ("integer", "The item's position, from 0."),
        LoopField::First => ("boolean", "Whether this is the first item."),
        LoopField::Last => ("boolean", "Whether this is the last item."),
        LoopField::Key => (
            "string | integer",
            "The item's key in an object, or its position in an array.",
        ),
    }
}

/// The built-in properties of strings and arrays, each with its help.
pub const PROPERTIES: [(&str, Property, &str); 3] = [
    (
        "length",
        Property::Length,
        "The number of characters or items.",
    ),
    ("upper", Property::Upper, "The text in upper case."),
    ("lower", Property::Lower, "The text in lower case."),
];
