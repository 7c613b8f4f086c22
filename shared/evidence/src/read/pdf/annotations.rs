//! Form values and annotations that bring no drawing of their own.
//!
//! Viewers make one up, and the renderer draws nothing. Without this, a filled form looks blank.

use std::collections::BTreeSet;

use hayro_syntax::{
    object::{Array, Dict, Name, ObjRef, Object, Stream},
    page::Page,
};
use memchr::memmem;

use crate::{
    Loss, Warning,
    typeset::{Font, Typesetter},
};

const HIDDEN_FLAGS: u32 = 2 | 32;
const PASSWORD_FLAG: u32 = 1 << 13;
/// A field inherits from its parents, and a damaged file may make them a loop.
const DEEPEST_FIELD: usize = 16;

/// Left, bottom, right, top.
type Area = [f32; 4];

pub(super) const HOLD_A_FILE: [&str; 6] =
    ["FileAttachment", "Sound", "Movie", "RichMedia", "Screen", "3D"];

/// Those that are not hidden.
pub(super) fn of<'a>(page: &Page<'a>) -> impl Iterator<Item = Dict<'a>> + use<'a> {
    let all =
        page.raw().get::<Array<'a>>("Annots").into_iter().flat_map(|list| list.iter::<Dict<'a>>());
    all.filter(|annotation| annotation.get::<u32>("F").unwrap_or_default() & HIDDEN_FLAGS == 0)
}

pub(super) fn kind_of(annotation: &Dict<'_>) -> String {
    annotation.get::<Name<'_>>("Subtype").map(|kind| start_of(kind.as_str())).unwrap_or_default()
}

/// The one that shows now, where a field has one for each of its states. One with no bounds shows nothing.
pub(super) fn drawing_of(widget: &Dict<'_>) -> Option<ObjRef> {
    let drawings = widget.get::<Dict<'_>>("AP")?;
    let (holder, key) = match drawings.get::<Object<'_>>("N")? {
        Object::Dict(states) => {
            let value = || widget.get("V").or_else(|| widget.get::<Dict<'_>>("Parent")?.get("V"));
            (states, widget.get::<Name<'_>>("AS").or_else(value)?.to_vec())
        }
        _ => (drawings, b"N".to_vec()),
    };
    holder.get::<Stream<'_>>(&key[..]).filter(|drawing| drawing.dict().contains_key("BBox"))?;
    holder.get_ref(&key[..])
}

fn area_of(annotation: &Dict<'_>) -> Area {
    let [a, b, c, d] = annotation.get::<[f32; 4]>("Rect").unwrap_or_default();
    [a.min(c), b.min(d), a.max(c), b.max(d)]
}

/// Enough of `text` to know it by in a warning.
pub(super) fn start_of(text: &str) -> String {
    text.chars().filter(|character| !character.is_control()).take(80).collect()
}

/// What to draw over `page`, in its own coordinates, for its form to show. What is lost goes into `notes`.
pub(super) fn field_values(page: &Page<'_>, notes: &mut BTreeSet<Warning>) -> Typesetter {
    let form = super::in_catalog(page.xref(), "AcroForm");
    let drawings_are_stale = form.get::<bool>("NeedAppearances").unwrap_or_default();
    let mut sheet = Typesetter::new();
    for annotation in of(page) {
        match kind_of(&annotation).as_str() {
            "Widget" => {
                draw_field(&mut sheet, &annotation, area_of(&annotation), drawings_are_stale)
            }
            kind if HOLD_A_FILE.contains(&kind) => {
                notes.insert(
                    Loss::Content.because("has an attached file or recording, which is not drawn"),
                );
            }
            _ => {}
        }
    }
    notes.extend(sheet.warning().map(|warning| warning.after("has a form or note whose")));
    sheet
}

/// The same, with the other annotations too.
pub(super) fn overlay(page: &Page<'_>, notes: &mut BTreeSet<Warning>) -> Typesetter {
    let mut sheet = field_values(page, notes);
    for annotation in of(page) {
        let (kind, area) = (kind_of(&annotation), area_of(&annotation));
        let contents =
            annotation.get::<Object<'_>>("Contents").and_then(text_of).unwrap_or_default();
        match kind.as_str() {
            "Widget" | "Link" | "Popup" => continue,
            kind if annotation.contains_key("AP")
                || kind == "Text"
                || HOLD_A_FILE.contains(&kind) => {}
            "FreeText" => write_in(&mut sheet, area, &contents),
            kind if draw_mark(&mut sheet, kind, &annotation, area) => {}
            _ => {
                notes.insert(
                    Loss::Content.because(format!("has a {kind} annotation that cannot be drawn")),
                );
            }
        }
        if kind != "FreeText" && !contents.trim().is_empty() {
            let text = format!("has a comment that is not drawn: \"{}\"", start_of(&contents));
            notes.insert(Loss::Content.because(text));
        }
    }
    notes.extend(sheet.warning().map(|warning| warning.after("has a form or note whose")));
    sheet
}

fn draw_field(sheet: &mut Typesetter, widget: &Dict<'_>, area: Area, drawings_are_stale: bool) {
    let ancestry = || {
        std::iter::successors(Some(widget.clone()), |field| field.get("Parent")).take(DEEPEST_FIELD)
    };
    let border = widget.get::<Dict<'_>>("MK").and_then(|look| look.get::<Array<'_>>("BC"));
    if border.is_some_and(|colour| colour.raw_iter().next().is_some())
        && drawing_of(widget).is_none()
    {
        let [left, bottom, right, top] = area;
        sheet.content().set_line_width(0.7).rect(left, bottom, right - left, top - bottom).stroke();
    }
    let Some(value) = ancestry().find_map(|field| field.get::<Object<'_>>("V")) else { return };
    let kind = ancestry().find_map(|field| field.get::<Name<'_>>("FT"));
    let drawing = widget.get::<Dict<'_>>("AP").and_then(|drawings| drawings.get::<Stream<'_>>("N"));
    match kind.as_ref().map_or("", Name::as_str) {
        "Btn" if drawing_of(widget).is_none() => {
            let state = widget.get::<Name<'_>>("AS").or(value.into_name());
            let states =
                widget.get::<Dict<'_>>("AP").and_then(|drawings| drawings.get::<Dict<'_>>("N"));
            if state.is_some_and(|state| {
                state.as_str() != "Off" && states.is_none_or(|states| states.contains_key(&state))
            }) {
                write_in(sheet, area, "X");
            }
        }
        "Tx" | "Ch"
            if ancestry().find_map(|field| field.get::<u32>("Ff")).unwrap_or_default()
                & PASSWORD_FLAG
                == 0 =>
        {
            let Some(text) = text_of(value).filter(|text| !text.trim().is_empty()) else { return };
            let drawn = drawing
                .and_then(|stream| Some(stream.decoded().ok()?.into_owned()))
                .unwrap_or_default();
            let has = |part: &[u8]| memmem::find(&drawn, part).is_some();
            if has(b"Tj") || has(b"TJ") || has(b" Do") {
                if !drawings_are_stale || has(text.as_bytes()) {
                    return;
                }
                let [left, bottom, right, top] = area;
                let blank = sheet.content().save_state().set_fill_gray(1.0);
                blank
                    .rect(left + 1.0, bottom + 1.0, right - left - 2.0, top - bottom - 2.0)
                    .fill_nonzero()
                    .restore_state();
            }
            write_in(sheet, area, &text);
        }
        _ => {}
    }
}

/// Writes `text` at the largest size that fits. If none does it runs over, rather than being cut.
fn write_in(sheet: &mut Typesetter, [left, bottom, right, top]: Area, text: &str) {
    let (width, height) = ((right - left - 4.0).max(8.0), top - bottom);
    let mut size = 11.0;
    let mut lines = sheet.wrap(text, Font::Regular, width / size);
    while size > 6.0 && lines.len() as f32 * size * 1.1 > height {
        size -= 0.5;
        lines = sheet.wrap(text, Font::Regular, width / size);
    }
    let inset = ((height - lines.len() as f32 * size * 1.1) / 2.0).clamp(0.0, 4.0);
    for (line, number) in lines.iter().zip(0_u16..) {
        sheet.show(
            line,
            Font::Regular,
            size,
            (left + 2.0, top - inset - size * (0.85 + 1.1 * f32::from(number))),
        );
    }
}

/// Draws pen strokes and simple shapes. Returns whether `kind` is one of those.
fn draw_mark(
    sheet: &mut Typesetter,
    kind: &str,
    annotation: &Dict<'_>,
    [left, bottom, right, top]: Area,
) -> bool {
    let numbers = |array: Array<'_>| array.iter::<f32>().collect::<Vec<_>>();
    let listed = |name| annotation.get::<Array<'_>>(name);
    let middle = (bottom + top) / 2.0;
    let strokes: Vec<Vec<f32>> = match kind {
        "Ink" => listed("InkList").iter().flat_map(Array::iter).map(numbers).collect(),
        "Line" => listed("L").map(numbers).into_iter().collect(),
        "PolyLine" | "Polygon" => listed("Vertices").map(numbers).into_iter().collect(),
        "Square" | "Circle" | "Highlight" => {
            vec![vec![left, bottom, right, bottom, right, top, left, top, left, bottom]]
        }
        "Underline" | "Squiggly" => vec![vec![left, bottom, right, bottom]],
        "StrikeOut" => vec![vec![left, middle, right, middle]],
        _ => Vec::new(),
    };
    for stroke in &strokes {
        if let [[x, y], rest @ ..] = stroke.as_chunks().0 {
            let path = sheet.content().set_line_width(1.0).move_to(*x, *y);
            rest.iter().fold(path, |path, [x, y]| path.line_to(*x, *y)).stroke();
        }
    }
    !strokes.is_empty()
}

pub(super) fn text_of(value: Object<'_>) -> Option<String> {
    let decode = |bytes: &[u8]| encoding_rs::WINDOWS_1252.decode(bytes).0.into_owned();
    match value {
        // A byte-order mark overrides the encoding named here.
        Object::String(text) => Some(decode(text.as_bytes())),
        Object::Stream(stream) => Some(decode(&stream.decoded().ok()?)),
        Object::Name(name) => Some(name.as_str().to_owned()),
        Object::Array(choices) => {
            let choices = choices
                .iter::<hayro_syntax::object::String<'_>>()
                .map(|choice| decode(choice.as_bytes()));
            Some(choices.collect::<Vec<_>>().join(", "))
        }
        _ => None,
    }
}
