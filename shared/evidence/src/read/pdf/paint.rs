//! Drawing a PDF's pages, with a word for whatever does not show.

use std::{
    collections::BTreeSet,
    sync::{Arc, Mutex, PoisonError},
};

use hayro::{
    RenderCache, RenderSettings,
    hayro_interpret::{InterpreterSettings, InterpreterWarning, util::TransformExt},
    kurbo::{Affine, Rect},
    vello_cpu::{
        PixmapMut, RasterizerSettings, RenderContext, Resources, TargetInit,
        color::palette::css::WHITE,
    },
};
use hayro_syntax::{Pdf, page::Page};

use super::{
    Carrier,
    account::{Account, Accountant, UNREADABLE_FONT},
    annotations,
    carry::has_area,
    check_content,
};
use crate::{
    Fault, Loss, Warning,
    codec::Content,
    cuts::Cuts,
    layout::{self, A4, DPI, LARGEST_PAGE, Picture, scale_to_fit, scaled},
    read::{Scratch, Sink},
    tones::{self, Look},
    volume::Volume,
};

/// A page reduced further than this is worth a warning.
const NOTICEABLE_SCALE: f64 = 0.9;
/// In pixels. Less of a picture than this may well be one colour.
const SMALLEST_PICTURE: f64 = 24.0;

/// A thread's means of drawing one file, with the glyphs that it has drawn so far.
pub(crate) struct Painter<'a> {
    pdf: &'a Pdf,
    cache: RenderCache<'a>,
    accountant: Accountant<'a>,
}

/// A page, and what goes with it.
struct Subject<'a> {
    page: &'a Page<'a>,
    overlay: Option<Pdf>,
    pictures: Vec<Rect>,
}

pub(super) fn pixel_size(page: &Page<'_>) -> (u32, u32) {
    let (width, height) = page.render_dimensions();
    let pixels = |points: f32| ((points * DPI as f32 / 72.0).round() as u32).clamp(1, 1 << 24);
    (pixels(width), pixels(height))
}

impl<'a> Painter<'a> {
    pub(super) fn new(pdf: &'a Pdf) -> Self {
        Self { pdf, cache: RenderCache::new(), accountant: Accountant::default() }
    }

    /// Gives `sink` the page or pages that page number `index` becomes.
    pub(crate) fn draw(
        &mut self,
        index: usize,
        scratch: &mut Scratch,
        warnings: &mut Vec<Warning>,
        sink: Sink<'_>,
    ) -> Result<(), Fault> {
        let page = &self.pdf.pages()[index];
        check_content(page, index)?;
        let mut notes = BTreeSet::new();
        let account = self.accountant.account_for(page);
        let mut sink =
            |picture: &mut Picture, content, (_, slice)| sink(picture, content, (index, slice));
        if account.needs_mending || !has_area(&page.intersected_crop_box()) {
            let mended = self.mended(index, warnings)?;
            let (mut painter, page) = (Painter::new(&mended), &mended.pages()[0]);
            let account = painter.accountant.account_for(page);
            painter.draw_page(page, account, scratch, &mut notes, &mut sink);
        } else {
            self.draw_page(page, account, scratch, &mut notes, &mut sink);
        }
        warnings.extend(notes.into_iter().map(|note| note.after(format!("page {}", index + 1))));
        Ok(())
    }

    /// The renderer reads fonts and boxes from the file alone, so the page is carried into a new one.
    fn mended(&self, index: usize, warnings: &mut Vec<Warning>) -> Result<Pdf, Fault> {
        let mut volume = Volume::new();
        warnings.extend(Carrier::new(self.pdf, true).carry(index, &mut volume)?);
        Pdf::new(volume.finish()).map_err(|_| Fault::damaged("one of its pages cannot be mended"))
    }

    fn draw_page(
        &self,
        page: &'a Page<'a>,
        account: Account,
        scratch: &mut Scratch,
        notes: &mut BTreeSet<Warning>,
        sink: Sink<'_>,
    ) {
        notes.extend(account.warnings());
        let mut sheet = annotations::overlay(page, notes);
        for (code, transform) in account.replacements {
            sheet.glyph(code, transform.as_coeffs().map(|number| number as f32));
        }
        let media = page.media_box();
        let area = [media.x0, media.y0, media.x1, media.y1].map(|edge| edge as f32);
        let overlay = (!sheet.is_blank()).then(|| Pdf::new(sheet.finish_on(area)).ok()).flatten();
        let subject = Subject { page, overlay, pictures: account.pictures };
        let natural = pixel_size(page);
        let to_pixels = |scale: f64| {
            Affine::scale(scale * f64::from(DPI) / 72.0) * page.initial_transform(true).to_kurbo()
        };
        let mut hand_over = |mut picture: Picture, content, slice, scratch: &mut Scratch| {
            sink(&mut picture, content, (0, slice));
            *(if picture.channels == 1 { &mut scratch.grey } else { &mut scratch.pixels }) =
                picture.pixels;
        };

        if layout::is_tall(natural) {
            let mut cuts = Cuts::of(natural);
            let whole = to_pixels(f64::from(cuts.size.0) / f64::from(natural.0));
            for slice in 0.. {
                let Some(rows) = cuts.next_rows() else { return };
                let transform = whole.then_translate((0.0, -f64::from(rows.start)).into());
                let (mut picture, content) = self.paint(
                    &subject,
                    (cuts.size.0, rows.end - rows.start),
                    transform,
                    scratch,
                    notes,
                );
                cuts.cut(&mut picture);
                hand_over(picture, content, slice, scratch);
            }
        }
        let is_turned = natural.0 > natural.1 && natural.0 > A4.0;
        let upright = if is_turned { (natural.1, natural.0) } else { natural };
        let scale = scale_to_fit(upright, LARGEST_PAGE);
        let size = scaled(upright, scale);
        let turn = if is_turned {
            Affine::new([0.0, -1.0, 1.0, 0.0, 0.0, size.1.into()])
        } else {
            Affine::IDENTITY
        };
        let (picture, content) =
            self.paint(&subject, size, turn * to_pixels(scale), scratch, notes);
        hand_over(picture, content, 0, scratch);
        if scale < NOTICEABLE_SCALE {
            notes.insert(Loss::Size.because(format!(
                "is larger than providers take, and is reduced to {:.0}%",
                scale * 100.0
            )));
        }
    }

    fn paint(
        &self,
        subject: &Subject<'a>,
        (width, height): (u32, u32),
        transform: Affine,
        scratch: &mut Scratch,
        notes: &mut BTreeSet<Warning>,
    ) -> (Picture, Content) {
        let raised = Arc::new(Mutex::new(Vec::new()));
        let sink = raised.clone();
        let settings = InterpreterSettings {
            warning_sink: Arc::new(move |warning| {
                sink.lock().unwrap_or_else(PoisonError::into_inner).push(warning)
            }),
            ..InterpreterSettings::default()
        };
        let (mut context, options) =
            (RenderContext::new(width as u16, height as u16), RenderSettings::default());
        hayro::render_into(subject.page, &self.cache, &settings, &options, &mut context, transform);
        if let Some(overlay) = subject.overlay.as_ref().and_then(|pdf| pdf.pages().first()) {
            hayro::render_into(
                overlay,
                &RenderCache::new(),
                &settings,
                &options,
                &mut context,
                transform,
            );
        }
        let raised = raised.lock().unwrap_or_else(PoisonError::into_inner);
        notes.extend(raised.iter().map(|warning| Loss::Content.because(describe(*warning))));

        let mut pixels = std::mem::take(&mut scratch.pixels);
        pixels.resize(width as usize * height as usize * 4, 0);
        let target = PixmapMut::new(width as u16, height as u16, &mut pixels)
            .expect("the buffer was sized for it");
        context.flush();
        context.render_with(
            target,
            &mut Resources::default(),
            RasterizerSettings { target_init: TargetInit::Clear(WHITE), ..Default::default() },
        );
        let is_empty = |area: &Rect| {
            is_one_colour(&pixels, (width, height), transform.transform_rect_bbox(*area))
        };
        if raised.is_empty() && subject.pictures.iter().any(is_empty) {
            notes.insert(Loss::Content.because("has a picture that came out empty"));
        }

        if Look::of(&pixels, width, 4).is_pictorial() {
            return (Picture::of_opaque((width, height), pixels), Content::PictorialDocument);
        }
        let page = tones::greys_of(&pixels, (width, height), std::mem::take(&mut scratch.grey));
        scratch.pixels = pixels;
        let content = if page.tints.is_empty() { Content::Print } else { Content::ColouredPrint };
        (page, content)
    }
}

/// Whether `area` is whole on the page, and all alike within its edges.
fn is_one_colour(rgba: &[u8], (width, height): (u32, u32), area: Rect) -> bool {
    let area = area.inset(-3.0);
    let is_whole = Rect::new(0.0, 0.0, width.into(), height.into()).contains_rect(area);
    if !(is_whole && area.width() >= SMALLEST_PICTURE && area.height() >= SMALLEST_PICTURE) {
        return false;
    }
    let rows = rgba
        .as_chunks::<4>()
        .0
        .chunks(width as usize)
        .take(area.y1 as usize)
        .skip(area.y0 as usize);
    let mut pixels = rows.flat_map(|row| &row[area.x0 as usize..area.x1 as usize]);
    pixels.next().is_some_and(|first| pixels.all(|pixel| pixel == first))
}

fn describe(warning: InterpreterWarning) -> &'static str {
    match warning {
        InterpreterWarning::UnsupportedFont => UNREADABLE_FONT,
        InterpreterWarning::ImageDecodeFailure => {
            "has an image that cannot be decoded, and is not drawn"
        }
        _ => "has an annotation that cannot be drawn",
    }
}
