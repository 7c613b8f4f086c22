//! Setting text as a PDF in the standard fonts, which every reader has.

use std::collections::BTreeSet;

use pdf_writer::{Content, Filter, Name, Pdf, Rect, Ref, Str};

use crate::{Loss, Warning, layout::DPI};

pub(crate) const A4_POINTS: (f32, f32) = (595.28, 841.89);
pub(crate) const MARGIN: f32 = 50.0;
pub(crate) const TEXT_WIDTH: f32 = A4_POINTS.0 - 2.0 * MARGIN;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Font {
    Regular,
    Bold,
    Fixed,
}

impl Font {
    fn name(self) -> Name<'static> {
        Name(match self {
            Self::Regular => b"Helvetica",
            Self::Bold => b"Helvetica-Bold",
            Self::Fixed => b"Courier",
        })
    }

    /// A character's width in ems, or a little more, so that a line never overruns.
    fn width(self, character: u8) -> f32 {
        let regular = match character {
            b' ' | b'i' | b'j' | b'l' | b'f' | b't' | b'I' | b'.' | b',' | b':' | b';' | b'/'
            | b'!' | b'\'' => 0.28,
            b'r' | b'-' | b'(' | b')' => 0.34,
            b'm' | b'M' | b'W' | b'@' | b'%' | 0x80..=0xBF | 0xC6 | 0xE6 => 1.02,
            b'A'..=b'Z' | b'w' | b'&' | 0xC0..=0xDF => 0.78,
            _ => 0.58,
        };
        match self {
            Self::Regular => regular,
            Self::Bold => regular + 0.06,
            Self::Fixed => 0.6,
        }
    }
}

/// Pages being filled from the top down.
pub(crate) struct Typesetter {
    pages: Vec<Content>,
    /// The distance of the next line's top from the page's foot.
    cursor: f32,
    /// Characters that the fonts lack, and that were spelt out instead.
    missing: BTreeSet<char>,
    /// Each with the index of its page.
    pictures: Vec<(usize, Inset)>,
}

/// A picture to set among text.
pub(crate) struct Inset {
    pub(crate) size: (u32, u32),
    pub(crate) channels: usize,
    pub(crate) jpeg: Vec<u8>,
}

impl Inset {
    /// Its width and height on the page.
    pub(crate) fn points(&self) -> (f32, f32) {
        let points = |pixels: u32| pixels as f32 * 72.0 / DPI as f32;
        (points(self.size.0), points(self.size.1))
    }
}

/// Writes the fonts, under the next three ids from `first`, and returns each one's name and id.
pub(crate) fn write_fonts(pdf: &mut Pdf, first: &mut Ref) -> [(Name<'static>, Ref); 3] {
    [Font::Regular, Font::Bold, Font::Fixed].map(|font| {
        let id = first.bump();
        pdf.type1_font(id).base_font(font.name()).encoding_predefined(Name(b"WinAnsiEncoding"));
        (font.name(), id)
    })
}

impl Typesetter {
    pub(crate) const TOP: f32 = A4_POINTS.1 - MARGIN;

    pub(crate) fn cursor(&self) -> f32 {
        self.cursor
    }

    pub(crate) fn new() -> Self {
        Self {
            pages: vec![Content::new()],
            cursor: Self::TOP,
            missing: BTreeSet::new(),
            pictures: Vec::new(),
        }
    }

    pub(crate) fn page_count(&self) -> usize {
        self.pages.len()
    }

    pub(crate) fn new_page(&mut self) {
        self.pages.push(Content::new());
        self.cursor = Self::TOP;
    }

    pub(crate) fn skip(&mut self, points: f32) {
        self.cursor -= points;
    }

    pub(crate) fn content(&mut self) -> &mut Content {
        self.pages.last_mut().expect("there is always a page")
    }

    /// Starts a new page unless `points` are left on this one. Returns the height of what comes next.
    pub(crate) fn make_room(&mut self, points: f32) -> f32 {
        let is_untouched = self.cursor >= Self::TOP;
        if self.cursor - points < MARGIN && !is_untouched {
            self.new_page();
        }
        self.cursor
    }

    pub(crate) fn heading(&mut self, title: &str) {
        self.skip(16.0);
        self.make_room(50.0);
        self.paragraph(Font::Bold, 12.5, title);
        self.skip(-4.0);
        self.rule();
    }

    /// A label and its value, unless that is empty.
    pub(crate) fn field(&mut self, label: &str, value: &str) {
        const LABEL_WIDTH: f32 = 130.0;
        if !value.trim().is_empty() {
            let value = (LABEL_WIDTH, TEXT_WIDTH - LABEL_WIDTH, Font::Bold, value);
            self.row(10.0, &[(0.0, LABEL_WIDTH, Font::Regular, label), value]);
        }
    }

    pub(crate) fn picture(&mut self, left: f32, inset: Inset) {
        let (width, height) = inset.points();
        let (bottom, name) = (self.make_room(height) - height, format!("P{}", self.pictures.len()));
        let content = self.content().save_state();
        content.transform([width, 0.0, 0.0, height, MARGIN + left, bottom]);
        content.x_object(Name(name.as_bytes())).restore_state();
        self.pictures.push((self.pages.len() - 1, inset));
        self.skip(height + 4.0);
    }

    pub(crate) fn rule(&mut self) {
        let y = self.cursor - 3.0;
        self.content()
            .set_line_width(0.8)
            .move_to(MARGIN, y)
            .line_to(MARGIN + TEXT_WIDTH, y)
            .stroke();
        self.skip(9.0);
    }

    /// Sets texts side by side, each as (left edge, width, font, text), over as many pages as needed.
    pub(crate) fn row(&mut self, size: f32, cells: &[(f32, f32, Font, &str)]) {
        let columns: Vec<_> = cells
            .iter()
            .map(|&(_, width, font, text)| self.wrap(text, font, width / size))
            .collect();
        for line in 0..columns.iter().map(Vec::len).max().unwrap_or_default() {
            if self.cursor - size < MARGIN {
                self.new_page();
            }
            for (&(left, _, font, _), lines) in cells.iter().zip(&columns) {
                if let Some(text) = lines.get(line) {
                    self.show(text, font, size, (MARGIN + left, self.cursor - size));
                }
            }
            self.skip(size * 1.35);
        }
    }

    pub(crate) fn paragraph(&mut self, font: Font, size: f32, text: &str) {
        self.row(size, &[(0.0, TEXT_WIDTH, font, text)]);
    }

    pub(crate) fn show(&mut self, line: &[u8], font: Font, size: f32, (x, y): (f32, f32)) {
        self.content()
            .begin_text()
            .set_font(font.name(), size)
            .next_line(x, y)
            .show(Str(line))
            .end_text();
    }

    /// Breaks `text` into lines of `ems`, at spaces where it can, in the fonts' encoding.
    pub(crate) fn wrap(&mut self, text: &str, font: Font, ems: f32) -> Vec<Vec<u8>> {
        let mut lines = Vec::new();
        for paragraph in text.replace("\r\n", "\n").split(['\n', '\r']) {
            let encoded = self.encode(paragraph);
            let mut rest = &encoded[..];
            loop {
                let mut width = 0.0;
                let overruns = |&character: &u8| {
                    width += font.width(character);
                    width > ems
                };
                let Some(fits) = rest.iter().position(overruns) else { break };
                let at_space = rest[..fits]
                    .iter()
                    .rposition(|&character| character == b' ')
                    .map(|space| space + 1);
                let (line, after) = rest.split_at(at_space.unwrap_or(fits).max(1));
                lines.push(line.to_vec());
                rest = after;
            }
            lines.push(rest.to_vec());
        }
        lines
    }

    fn encode(&mut self, text: &str) -> Vec<u8> {
        let mut encoded = Vec::with_capacity(text.len());
        for character in unicode_normalization::UnicodeNormalization::nfc(text) {
            match character {
                ' '..='~' | '\u{A1}'..='\u{FF}' => encoded.push(character as u8),
                '\t' => encoded.resize((encoded.len() / 8 + 1) * 8, b' '),
                _ if character.is_whitespace() => encoded.push(b' '),
                // Controls, direction marks and joiners have no shape to lose.
                '\0'..='\u{9F}'
                | '\u{200B}'..='\u{200F}'
                | '\u{202A}'..='\u{202E}'
                | '\u{2060}'..='\u{2069}'
                | '\u{FE00}'..='\u{FE0F}'
                | '\u{FEFF}' => {}
                _ => match encoding_rs::WINDOWS_1252.encode(character.encode_utf8(&mut [0; 4])) {
                    (bytes, _, false) => encoded.extend(bytes.iter()),
                    _ => {
                        self.missing.insert(character);
                        let spelt = deunicode::deunicode_char(character).unwrap_or("?").trim();
                        encoded.extend(
                            if character.is_alphabetic() {
                                spelt.to_owned()
                            } else {
                                format!("[{spelt}]")
                            }
                            .bytes(),
                        );
                    }
                },
            }
        }
        encoded
    }

    /// The character's code in the fonts, if they have it.
    pub(crate) fn code_of(character: char) -> Option<u8> {
        match encoding_rs::WINDOWS_1252.encode(character.encode_utf8(&mut [0; 4])) {
            (code, _, false) if !character.is_control() => code.first().copied(),
            _ => None,
        }
    }

    /// Draws a character in a space of 1000 units to the em.
    pub(crate) fn glyph(&mut self, code: u8, transform: [f32; 6]) {
        let text = self.content().begin_text().set_font(Font::Regular.name(), 1000.0);
        text.set_text_matrix(transform).show(Str(&[code])).end_text();
    }

    pub(crate) fn is_blank(&self) -> bool {
        self.pages.iter().all(|page| page.len() == 0)
    }

    /// The first page's operators.
    pub(crate) fn into_operators(mut self) -> Vec<u8> {
        self.pages.swap_remove(0).finish().into_vec()
    }

    pub(crate) fn warning(&self) -> Option<Warning> {
        let examples: String = self.missing.iter().take(12).collect();
        (!examples.is_empty()).then(|| {
            Loss::Characters.because(format!(
                "characters such as {examples} cannot be drawn, and are spelt out in Latin letters"
            ))
        })
    }

    pub(crate) fn finish(self) -> Vec<u8> {
        self.finish_on([0.0, 0.0, A4_POINTS.0, A4_POINTS.1])
    }

    pub(crate) fn finish_on(self, [left, bottom, right, top]: [f32; 4]) -> Vec<u8> {
        let mut pdf = Pdf::new();
        let mut next = Ref::new(1);
        let (catalog, tree) = (next.bump(), next.bump());
        let fonts = write_fonts(&mut pdf, &mut next);
        let mut pictures = self.pictures.iter().enumerate().peekable();
        let mut kids = Vec::new();
        for (index, content) in self.pages.into_iter().enumerate() {
            let mut shown = Vec::new();
            while let Some((number, (_, inset))) = pictures.next_if(|(_, (page, _))| *page == index)
            {
                let id = next.bump();
                let mut image = pdf.image_xobject(id, &inset.jpeg);
                image.filter(Filter::DctDecode);
                image.width(inset.size.0 as i32).height(inset.size.1 as i32).bits_per_component(8);
                image.color_space_name(Name(if inset.channels == 1 {
                    b"DeviceGray"
                } else {
                    b"DeviceRGB"
                }));
                shown.push((format!("P{number}"), id));
            }
            let (id, contents) = (next.bump(), next.bump());
            pdf.stream(contents, &content.finish());
            let mut page = pdf.page(id);
            page.parent(tree).media_box(Rect::new(left, bottom, right, top)).contents(contents);
            let mut resources = page.resources();
            resources.fonts().pairs(fonts);
            resources
                .x_objects()
                .pairs(shown.iter().map(|(name, id)| (Name(name.as_bytes()), *id)));
            kids.push(id);
        }
        pdf.catalog(catalog).pages(tree);
        pdf.pages(tree).count(kids.len() as i32).kids(kids);
        pdf.finish()
    }
}
