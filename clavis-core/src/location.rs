//! A place in a template.

use std::borrow::Cow;
use std::fmt::{self, Display};

use serde_json::{Value, json};

/// A place in a template. It displays as `file:line:column`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Location {
    file: Cow<'static, str>,
    pointer: Cow<'static, str>,
    coordinates: Coordinates,
}

/// The numbers of a [`Location`]. Its accessors say what each counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub struct Coordinates {
    pub line: u32,
    pub column: u32,
    pub offset: u32,
    pub length: u32,
}

impl Location {
    #[doc(hidden)]
    pub const fn fixed(
        file: &'static str,
        pointer: &'static str,
        [line, column, offset, length]: [u32; 4],
    ) -> Self {
        Self {
            file: Cow::Borrowed(file),
            pointer: Cow::Borrowed(pointer),
            coordinates: Coordinates {
                line,
                column,
                offset,
                length,
            },
        }
    }

    #[doc(hidden)]
    pub fn new(file: String, pointer: String, coordinates: Coordinates) -> Self {
        Self {
            file: file.into(),
            pointer: pointer.into(),
            coordinates,
        }
    }

    /// The place as JSON, with its file called by `file_name`.
    #[doc(hidden)]
    pub fn to_json(&self, file_name: &dyn Fn(&str) -> String) -> Value {
        let Coordinates {
            line,
            column,
            offset,
            length,
        } = self.coordinates;
        json!([
            file_name(&self.file),
            self.pointer(),
            line,
            column,
            offset,
            length
        ])
    }

    /// The reverse of `to_json`.
    #[doc(hidden)]
    pub fn from_json(json: &Value) -> Option<Self> {
        let number = |position: usize| json[position].as_u64().map(|number| number as u32);
        let coordinates = Coordinates {
            line: number(2)?,
            column: number(3)?,
            offset: number(4)?,
            length: number(5)?,
        };
        Some(Self::new(
            json[0].as_str()?.into(),
            json[1].as_str()?.into(),
            coordinates,
        ))
    }

    /// The file's name, or `None` for text that came from no file.
    pub fn file(&self) -> Option<&str> {
        Some(&*self.file).filter(|file| !file.is_empty())
    }

    /// The line, counted from 1.
    pub fn line(&self) -> usize {
        self.coordinates.line as usize
    }

    /// The column in characters, counted from 1.
    pub fn column(&self) -> usize {
        self.coordinates.column as usize
    }

    /// The start, in bytes of the text as UTF-8 without a byte-order mark.
    pub fn offset(&self) -> usize {
        self.coordinates.offset as usize
    }

    /// The length, in the same bytes as [`offset`](Self::offset).
    pub fn length(&self) -> usize {
        self.coordinates.length as usize
    }

    /// The JSON pointer, within the file, of the value that holds this place.
    pub fn pointer(&self) -> &str {
        &self.pointer
    }
}

impl Display for Location {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "{}:{}:{}",
            self.file().unwrap_or("<input>"),
            self.line(),
            self.column()
        )
    }
}
