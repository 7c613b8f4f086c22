//! The bits of a JPEG's scan.

const QUICK_BITS: u32 = 10;
/// Carries the place in a block past its end.
pub(super) const END_OF_BLOCK: u8 = 64;

/// A code and the value that follows it.
#[derive(Clone, Copy, Default)]
#[repr(align(4))]
struct Entry {
    /// Of both together. Zero where there is no code.
    total_bits: u8,
    value_bits: u8,
    /// How many places in the block it moves on.
    advance: u8,
}

pub(super) struct Table {
    quick: Box<[Entry; 1 << QUICK_BITS]>,
    /// Longer codes in ascending order, each with the first 16 bits that are past it.
    long: Vec<(u32, Entry)>,
}

impl Table {
    /// Reads a definition, and returns what follows it too.
    pub(super) fn read(definition: &[u8]) -> Option<(Self, &[u8])> {
        let (counts, mut symbols) = definition.split_first_chunk::<16>()?;
        let mut table =
            Self { quick: Box::new([Entry::default(); 1 << QUICK_BITS]), long: Vec::new() };
        let mut code = 0_u32;
        for (&count, length) in counts.iter().zip(1_u8..) {
            for symbol in symbols.split_off(..usize::from(count))? {
                let advance = if *symbol == 0 { END_OF_BLOCK } else { (symbol >> 4) + 1 };
                let entry =
                    Entry { total_bits: length + (symbol & 15), value_bits: symbol & 15, advance };
                let next = code + (1 << (16 - length));
                if u32::from(length) <= QUICK_BITS {
                    let [from, to] = [code, next].map(|bits| (bits >> (16 - QUICK_BITS)) as usize);
                    table.quick.get_mut(from..to)?.fill(entry);
                } else {
                    table.long.push((next, entry));
                }
                code = next;
            }
        }
        Some((table, symbols))
    }

    #[cold]
    fn find_long(&self, bits: u32) -> Option<Entry> {
        self.long.get(self.long.partition_point(|(past, _)| *past <= bits)).map(|(_, entry)| *entry)
    }
}

#[derive(Clone, Copy)]
pub(super) struct Bits<'a> {
    data: &'a [u8],
    /// The first byte not yet in `window`.
    at: usize,
    /// Unread bits, from the top down. Between reads there are always enough for a code.
    window: u64,
    count: u32,
}

/// A scan without its escapes and markers.
pub(super) struct Unstuffed {
    pub(super) data: Vec<u8>,
    /// Where each restart falls.
    pub(super) restarts: Vec<usize>,
    /// How much of the file it took: up to another marker, or to the end.
    pub(super) taken: usize,
}

impl Unstuffed {
    pub(super) fn of(scan: &[u8]) -> Self {
        let (mut data, mut restarts, mut taken) = (Vec::with_capacity(scan.len()), Vec::new(), 0);
        loop {
            let plain = memchr::memchr(0xFF, &scan[taken..]).unwrap_or(scan.len() - taken);
            data.extend_from_slice(&scan[taken..][..plain]);
            taken += plain;
            match scan.get(taken + 1) {
                Some(0x00) => data.push(0xFF),
                Some(0xD0..=0xD7) => restarts.push(data.len()),
                // Padding before a marker.
                Some(0xFF) => {
                    taken += 1;
                    continue;
                }
                _ => return Self { data, restarts, taken },
            }
            taken += 2;
        }
    }

    /// How much of `scan` holds the first `count` bytes of the data.
    pub(super) fn stuffed_length(scan: &[u8], mut count: usize) -> usize {
        let mut at = 0;
        while count > 0 && at < scan.len() {
            let (length, yields) = match scan[at..] {
                [0xFF, 0x00, ..] => (2, 1),
                [0xFF, 0xFF, ..] => (1, 0),
                [0xFF, ..] => (2, 0),
                _ => (1, 1),
            };
            (at, count) = (at + length, count - yields);
        }
        at.min(scan.len())
    }
}

impl<'a> Bits<'a> {
    pub(super) fn at(data: &'a [u8], at: usize) -> Self {
        let mut bits = Self { data, at, window: 0, count: 0 };
        // If it fails, so does the first read.
        let _ = bits.refill();
        bits
    }

    pub(super) fn bytes_read(&self) -> usize {
        self.at - self.count as usize / 8
    }

    #[inline(always)]
    fn refill(&mut self) -> Option<()> {
        let ahead = match self.data.get(self.at..self.at + 8) {
            Some(bytes) => u64::from_be_bytes(bytes.try_into().ok()?),
            None => last_bytes(self.data, self.at)?,
        };
        self.window |= ahead >> self.count;
        self.at += (63 - self.count as usize) / 8;
        self.count |= 56;
        Some(())
    }

    /// Up to 16 bits, as they are.
    pub(super) fn take(&mut self, count: u8) -> Option<u32> {
        self.refill()?;
        let value = self.window.checked_shr(64 - u32::from(count)).unwrap_or(0) as u32;
        self.window <<= count;
        self.count -= u32::from(count);
        Some(value)
    }

    /// How far the next coefficient is from the last, and its value.
    #[inline(always)]
    pub(super) fn next(&mut self, table: &Table) -> Option<(u8, i32)> {
        // Looked up first, so that the processor does both at once.
        let mut entry = table.quick[(self.window >> (64 - QUICK_BITS)) as usize];
        self.refill()?;
        if entry.total_bits == 0 {
            entry = table.find_long((self.window >> 48) as u32)?;
        }
        let mask = (1_i32 << entry.value_bits) - 1;
        let value = (self.window >> (64 - entry.total_bits)) as i32 & mask;
        self.window <<= entry.total_bits;
        self.count -= u32::from(entry.total_bits);
        // The lower half of the range stands for the negative values.
        Some((entry.advance, if value > mask >> 1 { value } else { value - mask }))
    }
}

/// The window reads ahead of the data's end, but not without bound.
#[cold]
fn last_bytes(data: &[u8], at: usize) -> Option<u64> {
    let mut bytes = [0; 8];
    let rest = data.get(at..).unwrap_or_default();
    bytes[..rest.len()].copy_from_slice(rest);
    (at <= data.len() + 16).then_some(u64::from_be_bytes(bytes))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_scan_may_begin_with_padding() {
        let Unstuffed { data, restarts, taken } = Unstuffed::of(b"\xFF\xFF\xD0a\xFF\x00\xFF\xD9");
        assert_eq!((data, restarts, taken), (b"a\xFF".to_vec(), vec![0], 6));
    }
}
