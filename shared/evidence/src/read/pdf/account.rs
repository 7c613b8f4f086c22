//! Going through a page without drawing it, to learn what the renderer would leave out in silence.

use std::{
    collections::{BTreeSet, HashMap},
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering::Relaxed},
    },
};

use hayro::{
    hayro_interpret::{
        BlendMode, ClipPath, Context, Device, DrawMode, DrawProps, Image, ImageDrawProps,
        InterpreterCache, InterpreterSettings, SoftMask,
        font::{Glyph, GlyphIdentifier, GlyphRun, OutlineGlyph},
        hayro_cmap::BfString,
        interpret_page,
    },
    kurbo::{Affine, BezPath, PathEl, Rect, Shape},
};
use hayro_font::FontCache;
use hayro_syntax::{
    object::{Array, Dict, Name, Stream},
    page::Page,
};

use super::mend;
use crate::{Loss, Warning, typeset::Typesetter};

const SYMBOLIC_FLAG: u32 = 4;
const DEEPEST_FORM: usize = 3;

/// What is known of one file's fonts so far.
#[derive(Default)]
pub(super) struct Accountant<'a> {
    cache: InterpreterCache<'a>,
    verdicts: HashMap<(GlyphIdentifier, u32), Verdict>,
    /// By the address of each font's program.
    is_mendable: HashMap<usize, bool>,
    has_substitutes: Arc<AtomicBool>,
}

#[derive(Clone, Copy)]
enum Verdict {
    Drawn,
    /// Its font has a fault that can be mended.
    Mendable,
    /// It has no outline, and a standard font has its character under this code.
    Replaceable(u8),
    Lost(Option<char>),
}

/// In the page's own coordinates.
#[derive(Default)]
pub(super) struct Account {
    pub(super) needs_mending: bool,
    pub(super) replacements: Vec<(u8, Affine)>,
    /// Where pictures should show, if their data is more than one flat colour's.
    pub(super) pictures: Vec<Rect>,
    lost: BTreeSet<Option<char>>,
    has_unreadable_font: bool,
    has_opaque_blend: bool,
}

struct Tally<'a, 'b> {
    accountant: &'b mut Accountant<'a>,
    account: Account,
    clips: Vec<Rect>,
    /// For the page and each open group, whether anything has been drawn in it.
    groups: Vec<bool>,
}

impl Account {
    pub(super) fn warnings(&self) -> impl Iterator<Item = Warning> {
        let examples: String = self.lost.iter().flatten().take(12).collect();
        let characters = (!self.lost.is_empty()).then(|| match examples.is_empty() {
            true => "has characters that its fonts lack, which are left out or drawn as boxes".to_owned(),
            false => format!("has characters that its fonts lack, such as {examples}, which are left out or drawn as boxes"),
        });
        let font =
            (self.has_unreadable_font || self.needs_mending).then(|| UNREADABLE_FONT.to_owned());
        let blend = self.has_opaque_blend.then(|| {
            "has a see-through layer that is drawn solid, and may hide what is under it".to_owned()
        });
        characters.into_iter().chain(font).chain(blend).map(|text| Loss::Content.because(text))
    }
}

pub(super) const UNREADABLE_FONT: &str =
    "has a font that cannot be read, so some text may be missing";

impl<'a> Accountant<'a> {
    pub(super) fn account_for(&mut self, page: &'a Page<'a>) -> Account {
        let resources = page.resources();
        let mut fonts = Vec::new();
        collect_fonts(&resources.fonts, &resources.x_objects, DEEPEST_FORM, &mut fonts);
        // One of these either decodes and shows, or the renderer says that it did not.
        let is_plain_picture = |picture: Option<Stream<'_>>| {
            picture.is_some_and(|picture| {
                picture
                    .dict()
                    .get::<Name<'_>>("ColorSpace")
                    .is_some_and(|space| space.starts_with(b"Device"))
                    && !["Mask", "Decode"].iter().any(|key| picture.dict().contains_key(key))
            })
        };
        let is_standard = |font: &Option<Dict<'_>>| {
            font.as_ref().is_some_and(|font| {
                !["FontDescriptor", "DescendantFonts", "CharProcs"]
                    .iter()
                    .any(|key| font.contains_key(key))
                    && font.get::<Dict<'_>>("Encoding").is_none()
            })
        };
        if fonts.iter().all(is_standard)
            && resources
                .x_objects
                .keys()
                .all(|name| is_plain_picture(resources.x_objects.get(&name)))
            && !page.raw().contains_key("Annots")
        {
            return Account::default();
        }
        let (media, settings) = (page.media_box(), noting_substitutes(&self.has_substitutes));
        let area = Rect::new(media.x0, media.y0, media.x1, media.y1);
        let cache = self.cache.clone();
        let mut context = Context::new(Affine::IDENTITY, area, &cache, page.xref(), settings);
        let mut tally = Tally {
            accountant: self,
            account: Account::default(),
            clips: vec![area],
            groups: vec![false],
        };
        interpret_page(page, &mut context, &mut tally);
        let account = tally.account;
        let has_substitutes = self.has_substitutes.load(Relaxed);
        let is_unreadable = |font: &Option<Dict<'_>>| {
            font.as_ref().is_none_or(|font| has_substitutes && is_garbled(font))
        };
        Account { has_unreadable_font: fonts.iter().any(is_unreadable), ..account }
    }

    fn judge(&mut self, glyph: &OutlineGlyph) -> Verdict {
        let outline = glyph.outline();
        // A subset may put a real letter first. The box that stands for none has no curves.
        let has_curves =
            || outline.iter().any(|step| matches!(step, PathEl::QuadTo(..) | PathEl::CurveTo(..)));
        let (is_empty, is_undefined) =
            (outline.elements().is_empty(), glyph.glyph_id().to_u32() == 0 && !has_curves());
        if !is_empty && !is_undefined {
            return Verdict::Drawn;
        }
        let character = glyph.as_unicode().and_then(|text| match text {
            BfString::Char(character) => Some(character),
            BfString::String(text) => text.chars().next(),
        });
        if character.map_or(glyph.char_code() == 32, has_no_shape) {
            return Verdict::Drawn;
        }
        if let Some(font) = glyph.font_data() {
            let program = (*font.data).as_ref();
            if *self
                .is_mendable
                .entry(program.as_ptr().addr())
                .or_insert_with(|| mend::glyph_offsets(program).is_some())
            {
                return Verdict::Mendable;
            }
        }
        match character {
            Some(character) if is_empty && let Some(code) = Typesetter::code_of(character) => {
                Verdict::Replaceable(code)
            }
            // With no character to go by, a glyph that is defined and empty is a space.
            None if !is_undefined || glyph.char_code() == 0 => Verdict::Drawn,
            character => Verdict::Lost(character),
        }
    }
}

fn has_no_shape(character: char) -> bool {
    character.is_whitespace()
        || character.is_control()
        || matches!(character, '\u{AD}' | '\u{200B}'..='\u{200F}' | '\u{202A}'..='\u{202E}' | '\u{2060}'..='\u{2069}' | '\u{F020}' | '\u{FE00}'..='\u{FE0F}' | '\u{FEFF}')
}

/// Settings that raise `flag` when a font has to come from outside the file.
fn noting_substitutes(flag: &Arc<AtomicBool>) -> InterpreterSettings {
    let (settings, flag) = (InterpreterSettings::default(), flag.clone());
    let resolve = settings.font_resolver.clone();
    InterpreterSettings {
        font_resolver: Arc::new(move |query| {
            flag.store(true, Relaxed);
            resolve(query)
        }),
        ..settings
    }
}

/// `None` stands for a font that is listed and cannot be found.
fn collect_fonts<'a>(
    listed: &Dict<'a>,
    objects: &Dict<'a>,
    depth: usize,
    fonts: &mut Vec<Option<Dict<'a>>>,
) {
    const MOST_FORMS: usize = 50;
    fonts.extend(listed.keys().map(|name| listed.get(&name)));
    let forms = objects
        .keys()
        .filter_map(|name| objects.get::<Stream<'a>>(&name)?.dict().get::<Dict<'a>>("Resources"));
    for resources in
        forms.take(if depth > 0 { MOST_FORMS / (DEEPEST_FORM - depth + 1).pow(2) } else { 0 })
    {
        let part = |key| resources.get::<Dict<'a>>(key).unwrap_or_default();
        collect_fonts(&part("Font"), &part("XObject"), depth - 1, fonts);
    }
}

/// Whether another font stands in for it, with nothing to say which characters its codes mean.
fn is_garbled(font: &Dict<'_>) -> bool {
    let descendant =
        font.get::<Array<'_>>("DescendantFonts").and_then(|fonts| fonts.iter::<Dict<'_>>().next());
    let descriptor =
        descendant.as_ref().unwrap_or(font).get::<Dict<'_>>("FontDescriptor").unwrap_or_default();
    let has_own_codes = match descendant {
        Some(_) => {
            !font.contains_key("ToUnicode")
                && font
                    .get::<Name<'_>>("Encoding")
                    .is_some_and(|name| name.starts_with(b"Identity"))
        }
        None => {
            ["FontFile", "FontFile2", "FontFile3"].iter().any(|key| descriptor.contains_key(key))
                && descriptor.get::<u32>("Flags").unwrap_or_default() & SYMBOLIC_FLAG != 0
        }
    };
    let is_substituted = Arc::new(AtomicBool::new(false));
    let settings = noting_substitutes(&is_substituted);
    has_own_codes
        && (FontCache::new().font(font, &settings.font_resolver, &settings.cmap_resolver).is_none()
            || is_substituted.load(Relaxed))
}

impl Tally<'_, '_> {
    /// The renderer blends within a group only. What was meant to tint the page then covers it.
    fn blend(&mut self, mode: BlendMode) {
        if let [outer @ .., false] = &self.groups[..] {
            self.account.has_opaque_blend |= mode != BlendMode::Normal && outer.contains(&true);
        }
    }

    fn ink(&mut self, mode: BlendMode) {
        self.blend(mode);
        self.groups.last_mut().into_iter().for_each(|has_ink| *has_ink = true);
    }
}

impl<'a> Device<'a> for Tally<'a, '_> {
    fn draw_glyph_run(&mut self, run: &GlyphRun<'_, 'a>, props: DrawProps<'a>, mode: &DrawMode) {
        self.ink(props.blend_mode);
        for placed in run.glyphs().iter().filter(|_| !matches!(mode, DrawMode::Invisible)) {
            let Glyph::Outline(glyph) = &**placed else { continue };
            let key = (glyph.identifier(), glyph.char_code());
            let verdict = self.accountant.verdicts.get(&key).copied().unwrap_or_else(|| {
                let verdict = self.accountant.judge(glyph);
                self.accountant.verdicts.insert(key.clone(), verdict);
                verdict
            });
            match verdict {
                Verdict::Drawn => {}
                Verdict::Mendable => self.account.needs_mending = true,
                Verdict::Replaceable(code) => {
                    self.account.replacements.push((code, props.transform * placed.transform()))
                }
                Verdict::Lost(character) => drop(self.account.lost.insert(character)),
            }
        }
    }

    fn draw_image(&mut self, image: Image<'a, '_>, props: ImageDrawProps<'a>) {
        self.ink(props.blend_mode);
        let stream = match &image {
            Image::Stencil(stencil) => stencil.stream().dict().get::<u32>("Length"),
            Image::Raster(raster) => raster.stream().dict().get::<u32>("Length"),
        };
        // One flat colour packs to less than this in any codec.
        let (width, height) = (image.width(), image.height());
        if stream.is_some_and(|length| {
            u64::from(length) > 1000 + u64::from(width) * u64::from(height) / 25
        }) {
            let area = props.transform.transform_rect_bbox(Rect::new(
                0.0,
                0.0,
                width.into(),
                height.into(),
            ));
            self.account
                .pictures
                .push(self.clips.iter().fold(area, |area, clip| area.intersect(*clip)));
        }
    }

    fn push_clip_path(&mut self, clip: &ClipPath) {
        self.clips.push(clip.path.bounding_box());
    }

    fn pop_clip(&mut self) {
        self.clips.pop();
    }

    fn draw_path(&mut self, _: &BezPath, props: DrawProps<'a>, _: &DrawMode) {
        self.ink(props.blend_mode);
    }

    fn push_transparency_group(&mut self, _: f32, _: Option<SoftMask<'a>>, mode: BlendMode) {
        self.blend(mode);
        self.groups.push(false);
    }

    fn pop_transparency_group(&mut self) {
        if self.groups.pop() == Some(true) {
            self.ink(BlendMode::Normal);
        }
    }
}
