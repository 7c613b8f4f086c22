//! A page's text, in the order in which it is drawn.

use hayro::{
    hayro_interpret::{
        BlendMode, ClipPath, Context, Device, DrawMode, DrawProps, Image, ImageDrawProps,
        InterpreterCache, InterpreterSettings, SoftMask, font::GlyphRun, hayro_cmap::BfString,
        interpret_page,
    },
    kurbo::{Affine, BezPath, Point, Rect},
};
use hayro_syntax::page::Page;

/// The rest of a page with more is not read.
const MOST_BYTES: usize = 100_000;
/// In a glyph's own units. No letter is wider, so one that starts further off begins another line or cell.
const WIDEST_LETTER: f64 = 1050.0;

#[derive(Default)]
struct Transcript {
    text: String,
    last: Point,
}

/// Each line, and each cell of a table, ends with a line break.
pub(super) fn text_of<'a>(page: &'a Page<'a>, cache: &InterpreterCache<'a>) -> String {
    let media = page.media_box();
    let area = Rect::new(media.x0, media.y0, media.x1, media.y1);
    let settings = InterpreterSettings::default();
    let mut context = Context::new(Affine::IDENTITY, area, cache, page.xref(), settings);
    let mut transcript = Transcript::default();
    interpret_page(page, &mut context, &mut transcript);
    transcript.text
}

impl<'a> Device<'a> for Transcript {
    fn draw_glyph_run(&mut self, run: &GlyphRun<'_, 'a>, props: DrawProps<'a>, mode: &DrawMode) {
        // Hidden text is what a scanner made of the picture, and may have a digit wrong.
        if matches!(mode, DrawMode::Invisible) {
            return;
        }
        for placed in run.glyphs() {
            if self.text.len() > MOST_BYTES {
                return;
            }
            let transform = props.transform * placed.transform();
            let step = Point::ORIGIN - transform.inverse() * self.last;
            if !(-1.0..WIDEST_LETTER).contains(&step.x) || step.y.abs() > WIDEST_LETTER / 2.0 {
                self.text.push('\n');
            }
            self.last = transform * Point::ORIGIN;
            match placed.as_unicode() {
                Some(BfString::Char(character)) => self.text.push(character),
                Some(BfString::String(text)) => self.text.push_str(&text),
                None => self.text.push(char::REPLACEMENT_CHARACTER),
            }
        }
    }

    fn draw_path(&mut self, _: &BezPath, _: DrawProps<'a>, _: &DrawMode) {}
    fn draw_image(&mut self, _: Image<'a, '_>, _: ImageDrawProps<'a>) {}
    fn push_clip_path(&mut self, _: &ClipPath) {}
    fn pop_clip(&mut self) {}
    fn push_transparency_group(&mut self, _: f32, _: Option<SoftMask<'a>>, _: BlendMode) {}
    fn pop_transparency_group(&mut self) {}
}
