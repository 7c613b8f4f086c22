//! Carrying a page into another PDF as it is: its text, its form's values and its annotations.

use std::collections::BTreeSet;

use hayro_syntax::{
    Pdf,
    object::{Array, Dict, MaybeRef, Name, ObjRef, Object},
    page::{Page, Rotation},
};
use pdf_writer::{Rect, Ref};

use super::{annotations, check_content, copy::Copier};
use crate::{Fault, Warning, typeset, volume::Volume};

/// A page inherits from its parents, and a damaged file may make them a loop.
const DEEPEST_PAGE: usize = 64;
/// What ties an annotation to the rest of its file, or makes it do something.
const TIES: [&str; 6] = ["P", "Parent", "Popup", "IRT", "Dest", "A"];
const PRINTS: i32 = 4;
/// What viewers take a page with no size to be, in points.
const LETTER: (f32, f32) = (612.0, 792.0);

/// The means of carrying pages of one file into one volume. What they share is copied once.
pub(crate) struct Carrier<'a> {
    pdf: &'a Pdf,
    copier: Copier<'a>,
    has_layers: bool,
}

impl<'a> Carrier<'a> {
    pub(super) fn new(pdf: &'a Pdf, mends_fonts: bool) -> Self {
        Self { pdf, copier: Copier::new(pdf.xref(), mends_fonts), has_layers: false }
    }

    /// Adds page number `index`, and returns what had to stay behind.
    pub(crate) fn carry(
        &mut self,
        index: usize,
        volume: &mut Volume,
    ) -> Result<Vec<Warning>, Fault> {
        let page = &self.pdf.pages()[index];
        check_content(page, index)?;
        let mut notes = BTreeSet::new();
        let stand_in = add_stand_in(page, volume, &mut notes);
        let id = volume.next.bump();
        self.copier.next = volume.next;
        if !std::mem::replace(&mut self.has_layers, true) {
            self.add_layers(volume);
        }
        let mut copy = volume.page(id);
        let media = media_of(page);
        copy.media_box(media)
            .crop_box(Some(page.intersected_crop_box()).filter(has_area).map_or(media, rect));
        copy.rotate(match page.rotation() {
            Rotation::None => 0,
            Rotation::Horizontal => 90,
            Rotation::Flipped => 180,
            Rotation::FlippedHorizontal => 270,
        });
        let ancestry = || {
            std::iter::successors(Some(page.raw().clone()), |node| node.get("Parent"))
                .take(DEEPEST_PAGE)
        };
        for (key, depth) in
            [("Resources", DEEPEST_PAGE), ("Contents", 1), ("Group", 1), ("UserUnit", 1)]
        {
            if let Some(value) =
                ancestry().take(depth).find_map(|node| node.get_raw::<Object<'a>>(key))
            {
                self.copier.value(value, copy.insert(name(key)));
            }
        }
        let mut list = copy.insert(name("Annots")).array();
        for annotation in annotations::of(page) {
            self.annotation(&annotation, &mut list);
        }
        list.items(stand_in);
        drop(list);
        drop(copy);
        self.copier.finish(&mut volume.pdf);
        volume.next = self.copier.next;
        Ok(notes.into_iter().map(|note| note.after(format!("page {}", index + 1))).collect())
    }

    fn annotation(&mut self, annotation: &Dict<'a>, list: &mut pdf_writer::Array<'_>) {
        match annotations::kind_of(annotation).as_str() {
            // Fields of one name share one value, in a merged file too. A stamp keeps what each showed.
            "Widget" => {
                let Some(drawing) = annotations::drawing_of(annotation) else { return };
                let mut stamp = list.push().dict();
                stamp.pair(name("Subtype"), name("Stamp"));
                stamp.insert(name("AP")).dict().pair(name("N"), self.copier.id_of(drawing));
                for key in ["Rect", "F", "OC"] {
                    if let Some(value) = annotation.get_raw::<Object<'a>>(key) {
                        self.copier.value(value, stamp.insert(name(key)));
                    }
                }
            }
            "Popup" => {}
            kind if annotations::HOLD_A_FILE.contains(&kind) => {}
            _ => {
                let mut copy = list.push().dict();
                self.copier.entries(annotation, &TIES, &mut copy, 0);
                if let Some(address) = annotation
                    .get::<Dict<'a>>("A")
                    .and_then(|action| action.get::<Object<'a>>("URI"))
                {
                    let mut action = copy.insert(name("A")).dict();
                    action.pair(name("S"), name("URI"));
                    self.copier.value(MaybeRef::NotRef(address), action.insert(name("URI")));
                }
            }
        }
    }

    /// Without these, a layer that was hidden would show.
    fn add_layers(&mut self, volume: &mut Volume) {
        let properties = super::in_catalog(self.pdf.xref(), "OCProperties");
        let view = properties.get::<Dict<'a>>("D").unwrap_or_default();
        let listed = |dict: &Dict<'a>, key: &str| -> Vec<ObjRef> {
            dict.get::<Array<'a>>(key)
                .iter()
                .flat_map(Array::raw_iter)
                .filter_map(|layer| layer.as_obj_ref())
                .collect()
        };
        let starts_on =
            view.get::<Name<'a>>("BaseState").is_none_or(|state| state.as_str() != "OFF");
        let (on, off) = (listed(&view, "ON"), listed(&view, "OFF"));
        for layer in listed(&properties, "OCGs") {
            volume.layers.push((
                self.copier.id_of(layer),
                (starts_on || on.contains(&layer)) && !off.contains(&layer),
            ));
        }
    }
}

/// A stamp over the whole page, with the values of fields that bring no drawing.
fn add_stand_in(
    page: &Page<'_>,
    volume: &mut Volume,
    notes: &mut BTreeSet<Warning>,
) -> Option<Ref> {
    let sheet = Some(annotations::field_values(page, notes)).filter(|sheet| !sheet.is_blank())?;
    let fonts = typeset::write_fonts(&mut volume.pdf, &mut volume.next);
    let (stamp, drawing, area) = (volume.next.bump(), volume.next.bump(), media_of(page));
    volume
        .pdf
        .form_xobject(drawing, &sheet.into_operators())
        .bbox(area)
        .resources()
        .fonts()
        .pairs(fonts);
    let mut annotation = volume.pdf.indirect(stamp).dict();
    annotation
        .pair(name("Subtype"), name("Stamp"))
        .pair(name("Rect"), area)
        .pair(name("F"), PRINTS);
    annotation.insert(name("AP")).dict().pair(name("N"), drawing);
    Some(stamp)
}

fn name(text: &str) -> pdf_writer::Name<'_> {
    pdf_writer::Name(text.as_bytes())
}

fn media_of(page: &Page<'_>) -> Rect {
    Some(page.media_box()).filter(has_area).map_or(Rect::new(0.0, 0.0, LETTER.0, LETTER.1), rect)
}

/// Viewers ignore a box that has none.
pub(super) fn has_area(area: &hayro_syntax::object::Rect) -> bool {
    area.x1 > area.x0 && area.y1 > area.y0
}

fn rect(area: hayro_syntax::object::Rect) -> Rect {
    Rect::new(area.x0 as f32, area.y0 as f32, area.x1 as f32, area.y1 as f32)
}
