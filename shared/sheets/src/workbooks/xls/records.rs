//! Splitting the stream into records, and reading a record's fields. `None` means that it has run out.

use encoding_rs::Encoding;

/// Holds what did not fit in the record before it.
const CONTINUE: u16 = 0x003C;

pub(super) struct Records<'a>(&'a [u8]);

pub(super) struct Record<'a> {
    pub(super) kind: u16,
    body: &'a [u8],
    /// What comes after it, which may continue it.
    rest: &'a [u8],
}

impl<'a> Records<'a> {
    pub(super) fn new(stream: &'a [u8]) -> Self {
        Self(stream)
    }

    pub(super) fn bytes_left(&self) -> usize {
        self.0.len()
    }
}

impl<'a> Iterator for Records<'a> {
    type Item = Record<'a>;

    fn next(&mut self) -> Option<Record<'a>> {
        let (&[kind_low, kind_high, low, high], after) = self.0.split_first_chunk()?;
        let (body, rest) = after.split_at_checked(u16::from_le_bytes([low, high]).into())?;
        self.0 = rest;
        Some(Record { kind: u16::from_le_bytes([kind_low, kind_high]), body, rest })
    }
}

impl Record<'_> {
    fn go_on(&mut self) -> Option<()> {
        let next = Records(self.rest).next().filter(|next| next.kind == CONTINUE)?;
        (self.body, self.rest) = (next.body, next.rest);
        Some(())
    }

    pub(super) fn u8(&mut self) -> Option<u8> {
        while self.body.is_empty() {
            self.go_on()?;
        }
        self.body.split_off_first().copied()
    }

    pub(super) fn bytes<const COUNT: usize>(&mut self) -> Option<[u8; COUNT]> {
        let mut bytes = [0; COUNT];
        for byte in &mut bytes {
            *byte = self.u8()?;
        }
        Some(bytes)
    }

    pub(super) fn u16(&mut self) -> Option<u16> {
        self.bytes().map(u16::from_le_bytes)
    }

    pub(super) fn u32(&mut self) -> Option<u32> {
        self.bytes().map(u32::from_le_bytes)
    }

    /// `length` characters, in a code page or else in Unicode.
    pub(super) fn text(
        &mut self,
        length: u16,
        code_page: Option<&'static Encoding>,
    ) -> Option<String> {
        let Some(code_page) = code_page else { return self.unicode(length) };
        let bytes = (0..length).map(|_| self.u8()).collect::<Option<Vec<_>>>()?;
        // Small exporters write UTF-8, whatever the format says.
        Some(
            String::from_utf8(bytes)
                .unwrap_or_else(|error| code_page.decode(error.as_bytes()).0.into_owned()),
        )
    }

    fn unicode(&mut self, length: u16) -> Option<String> {
        let Some(mut flags) = self.u8() else { return (length == 0).then(String::new) };
        let styling = if flags & 8 == 0 { 0 } else { 4 * u64::from(self.u16()?) };
        let phonetics = if flags & 4 == 0 { 0 } else { u64::from(self.u32()?) };
        let mut units = Vec::new();
        for _ in 0..length {
            // Each piece of a text says anew whether its characters take one byte or two.
            if self.body.is_empty() {
                flags = self.u8()?;
            }
            units.push(if flags & 1 == 0 { self.u8()?.into() } else { self.u16()? });
        }
        for _ in 0..styling + phonetics {
            self.u8()?;
        }
        Some(String::from_utf16_lossy(&units))
    }
}
