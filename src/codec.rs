//! The binary form of saved states and checkpoints. Every number has eight little-endian bytes, and every
//! list comes after its length.

use std::io::{self, Write};

pub(crate) struct Encoder<W>(pub W);

impl<W: Write> Encoder<W> {
    pub(crate) fn whole(&mut self, numbers: &[u64]) -> io::Result<()> {
        numbers.iter().try_for_each(|number| self.0.write_all(&number.to_le_bytes()))
    }

    pub(crate) fn real(&mut self, numbers: &[f64]) -> io::Result<()> {
        numbers.iter().try_for_each(|number| self.0.write_all(&number.to_le_bytes()))
    }

    pub(crate) fn bytes(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.whole(&[bytes.len() as u64])?;
        self.0.write_all(bytes)
    }

    pub(crate) fn list<T>(
        &mut self,
        items: &[T],
        write: impl Fn(&mut Self, &T) -> io::Result<()>,
    ) -> io::Result<()> {
        self.whole(&[items.len() as u64])?;
        items.iter().try_for_each(|item| write(self, item))
    }
}

/// What is left to read. Each method gives `None` if that is too short.
pub(crate) struct Decoder<'a>(pub &'a [u8]);

impl<'a> Decoder<'a> {
    pub(crate) fn whole(&mut self) -> Option<u64> {
        self.0.split_off(..8)?.try_into().ok().map(u64::from_le_bytes)
    }

    pub(crate) fn real(&mut self) -> Option<f64> {
        self.whole().map(f64::from_bits)
    }

    pub(crate) fn fill(&mut self, numbers: &mut [f64]) -> Option<()> {
        numbers.iter_mut().try_for_each(|number| self.real().map(|read| *number = read))
    }

    pub(crate) fn bytes(&mut self) -> Option<&'a [u8]> {
        let length = usize::try_from(self.whole()?).ok()?;
        self.0.split_off(..length)
    }

    pub(crate) fn text(&mut self) -> Option<&'a str> {
        str::from_utf8(self.bytes()?).ok()
    }

    /// Each item must take at least eight bytes.
    pub(crate) fn list<T>(&mut self, read: impl Fn(&mut Self) -> Option<T>) -> Option<Vec<T>> {
        let length = usize::try_from(self.whole()?).ok().filter(|own| *own <= self.0.len() / 8)?;
        let mut items = Vec::with_capacity(length);
        for _ in 0..length {
            items.push(read(self)?);
        }
        Some(items)
    }
}
