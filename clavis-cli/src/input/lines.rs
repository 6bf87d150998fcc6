//! Splits bytes into numbered lines of a bounded length. A line ends in LF, CRLF or CR.

use std::io::{self, Read};

use crate::failure::Result;
use crate::input::source;

/// Whether `byte` is a CR or an LF.
pub fn is_break(byte: &u8) -> bool {
    matches!(byte, b'\r' | b'\n')
}

pub struct LineSplitter {
    max_line: usize,
    /// The number of the current line, from 1.
    number: u64,
    /// The part of the current line that came in earlier blocks.
    start: Vec<u8>,
    /// Whether the current line has been reported as too long, and is being skipped.
    is_too_long: bool,
    /// Whether the last byte was a CR, so that an LF now belongs to the same line break.
    is_after_return: bool,
}

impl LineSplitter {
    pub fn new(max_line: usize) -> Self {
        Self {
            max_line,
            number: 1,
            start: Vec::new(),
            is_too_long: false,
            is_after_return: false,
        }
    }

    /// Calls `each` with the number and the bytes of each line that ends in `block`. A line that is too
    /// long is given as an error at once, since it may never end.
    pub fn push(
        &mut self,
        mut block: &[u8],
        mut each: impl FnMut(u64, Result<&[u8]>) -> Result,
    ) -> Result {
        while !block.is_empty() {
            if std::mem::take(&mut self.is_after_return) {
                block = block.strip_prefix(b"\n").unwrap_or(block);
            }
            let end = memchr::memchr2(b'\n', b'\r', block);
            let piece = &block[..end.unwrap_or(block.len())];
            if self.is_too_long {
                // The rest of the line is dropped.
            } else if self.start.len() + piece.len() > self.max_line {
                (self.is_too_long, self.start) = (true, Vec::new());
                each(
                    self.number,
                    Err(source::too_large("its length", self.max_line)),
                )?;
            } else if end.is_some() && self.start.is_empty() {
                each(self.number, Ok(piece))?;
            } else {
                self.start.extend_from_slice(piece);
                if end.is_some() {
                    each(self.number, Ok(&std::mem::take(&mut self.start)))?;
                }
            }
            let Some(end) = end else { break };
            self.number += 1;
            self.is_too_long = false;
            self.is_after_return = block[end] == b'\r';
            block = &block[end + 1..];
        }
        Ok(())
    }
}

/// A reader that fails with [`io::ErrorKind::FileTooLarge`] in a line of more than `max_line` bytes. Without
/// it, the reader of events would never finish skipping an endless line that is not `data:`.
pub struct BoundedLines<R> {
    input: R,
    max_line: usize,
    /// The bytes since the last line break.
    length: usize,
}

impl<R> BoundedLines<R> {
    pub fn new(input: R, max_line: usize) -> Self {
        Self {
            input,
            max_line,
            length: 0,
        }
    }
}

impl<R: Read> Read for BoundedLines<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.length > self.max_line {
            return Err(io::ErrorKind::FileTooLarge.into());
        }
        let read = self.input.read(buffer)?;
        self.length = match memchr::memrchr2(b'\n', b'\r', &buffer[..read]) {
            Some(end) => read - end - 1,
            None => self.length + read,
        };
        Ok(read)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lines_do_not_depend_on_where_the_blocks_end() {
        let input = b"abc\r\n\r\nabcd\rx\n\nabcdefgh\r\nyz\n";
        for size in 1..=input.len() {
            let (mut splitter, mut lines) = (LineSplitter::new(3), Vec::new());
            for block in input.chunks(size) {
                let pushed = splitter.push(block, |number, line| {
                    let text = String::from_utf8_lossy(line.unwrap_or(b"too long"));
                    lines.push(format!("{number}:{text}"));
                    Ok(())
                });
                assert!(pushed.is_ok());
            }
            let expected = [
                "1:abc",
                "2:",
                "3:too long",
                "4:x",
                "5:",
                "6:too long",
                "7:yz",
            ];
            assert_eq!(lines, expected, "blocks of {size}");
        }
    }
}
