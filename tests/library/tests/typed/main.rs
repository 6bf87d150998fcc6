//! Typed payloads over the Rust types that programs have.
#![deny(warnings)]

/// Renders `$template` under `strict` from a derive with these fields, or gives its error.
macro_rules! derived {
    ($template:tt $(, $field:ident: $type:ty = $value:expr)* $(,)?) => {{
        #[derive(clavis::Payload)]
        #[clavis($template, strict = true)]
        struct Holder {
            $($field: $type,)*
        }
        clavis::Payload::render_string(&Holder { $($field: $value,)* })
    }};
}

mod bytes;
mod collections;
mod names;
mod paths;
mod random;
mod variants;
