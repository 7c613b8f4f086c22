//! Copying objects from one PDF into another, each once, with all that they refer to.

use std::{borrow::Cow, collections::HashMap, io::Write};

use bytes::Bytes;
use flate2::{Compression, write::ZlibEncoder};
use hayro_syntax::{
    Filter,
    object::{Array, Dict, FromBytes, MaybeRef, Name, ObjRef, Object, Stream},
    xref::XRef,
};
use pdf_writer::{Chunk, Null, Obj, Ref, Str};

use super::mend;
use crate::location;

/// Scripts, editors' private data and metadata: none of it shows, and it may run or tell a position.
const LEFT_OUT: [&str; 6] = ["AA", "JS", "Metadata", "PieceInfo", "StructParent", "StructParents"];
const DEEPEST: usize = 64;

pub(super) struct Copier<'a> {
    xref: &'a XRef,
    mends_fonts: bool,
    copies: HashMap<ObjRef, Ref>,
    waiting: Vec<(ObjRef, Ref)>,
    /// The next free id in the new file.
    pub(super) next: Ref,
}

impl<'a> Copier<'a> {
    pub(super) fn new(xref: &'a XRef, mends_fonts: bool) -> Self {
        Self { xref, mends_fonts, copies: HashMap::new(), waiting: Vec::new(), next: Ref::new(1) }
    }

    /// The id that the object will have, once `finish` has written it.
    pub(super) fn id_of(&mut self, original: ObjRef) -> Ref {
        *self.copies.entry(original).or_insert_with(|| {
            self.waiting.push((original, self.next));
            self.next.bump()
        })
    }

    pub(super) fn value(&mut self, value: MaybeRef<Object<'a>>, to: Obj<'_>) {
        self.nested(value, to, 0);
    }

    fn nested(&mut self, value: MaybeRef<Object<'a>>, to: Obj<'_>, depth: usize) {
        match value {
            MaybeRef::Ref(original) => to.primitive(self.id_of(original)),
            MaybeRef::NotRef(Object::Boolean(value)) => to.primitive(value),
            MaybeRef::NotRef(Object::Number(number)) => match number.as_f64() {
                whole if f64::from(whole as i32) == whole => to.primitive(whole as i32),
                real => to.primitive(real as f32),
            },
            MaybeRef::NotRef(Object::String(text)) => to.primitive(Str(text.as_bytes())),
            MaybeRef::NotRef(Object::Name(name)) => to.primitive(pdf_writer::Name(&name)),
            MaybeRef::NotRef(Object::Array(array)) if depth < DEEPEST => {
                let mut to = to.array();
                array.raw_iter().for_each(|item| self.nested(item, to.push(), depth + 1));
            }
            MaybeRef::NotRef(Object::Dict(dict)) if depth < DEEPEST && !is_structure(&dict) => {
                self.entries(&dict, &[], &mut to.dict(), depth);
            }
            MaybeRef::NotRef(_) => to.primitive(Null),
        }
    }

    pub(super) fn entries(
        &mut self,
        dict: &Dict<'a>,
        except: &[&str],
        to: &mut pdf_writer::Dict<'_>,
        depth: usize,
    ) {
        let mut entries: Vec<_> = dict.entries().collect();
        entries.sort_by(|(one, _), (other, _)| one[..].cmp(&other[..]));
        for (key, value) in entries {
            if !LEFT_OUT.iter().chain(except).any(|name| name.as_bytes() == &key[..]) {
                self.nested(value, to.insert(pdf_writer::Name(&key)), depth + 1);
            }
        }
    }

    /// Writes every object that has been referred to.
    pub(super) fn finish(&mut self, file: &mut Chunk) {
        while let Some((original, id)) = self.waiting.pop() {
            match self.xref.get::<Object<'a>>(original.into()) {
                Some(Object::Stream(stream)) => self.stream(&stream, id, file),
                Some(object) => self.value(MaybeRef::NotRef(object), file.indirect(id)),
                None => file.indirect(id).primitive(Null),
            }
        }
    }

    fn stream(&mut self, stream: &Stream<'a>, id: Ref, file: &mut Chunk) {
        let font =
            || mend::glyph_offsets(&stream.decoded().ok().filter(|font| is_true_type(font))?);
        let replacement = if let Some(jpeg) = without_position(stream) {
            Some((jpeg.to_vec(), pdf_writer::Filter::DctDecode))
        } else if self.mends_fonts
            && !stream.dict().contains_key("Width")
            && let Some(font) = font()
        {
            deflated(&font)
        } else if !stream.dict().contains_key("Filter") {
            deflated(&stream.raw_data())
        } else {
            None
        };
        match replacement {
            Some((data, filter)) => {
                let mut copy = file.stream(id, &data);
                self.entries(
                    stream.dict(),
                    &["Length", "Filter", "DecodeParms"],
                    copy.filter(filter),
                    0,
                );
            }
            None => self.entries(
                stream.dict(),
                &["Length"],
                &mut file.stream(id, &stream.raw_data()),
                0,
            ),
        }
    }
}

fn is_true_type(font: &[u8]) -> bool {
    font.starts_with(&[0, 1, 0, 0]) || font.starts_with(b"true")
}

/// What leads to the rest of the file, which would then come along unseen.
fn is_structure(dict: &Dict<'_>) -> bool {
    dict.get::<Name<'_>>("Type")
        .is_some_and(|kind| matches!(kind.as_str(), "Page" | "Pages" | "Catalog" | "StructElem"))
}

fn deflated(data: &[u8]) -> Option<(Vec<u8>, pdf_writer::Filter)> {
    let mut encoder = ZlibEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(data).ok()?;
    Some((encoder.finish().ok()?, pdf_writer::Filter::FlateDecode))
}

/// The JPEG that `stream` holds with its GPS position blanked, if it is one and has one.
pub(super) fn without_position(stream: &Stream<'_>) -> Option<Bytes> {
    let jpeg = match stream.filters()[..] {
        [Filter::DctDecode] => stream.raw_data(),
        [.., Filter::DctDecode] => Cow::Owned(unwrapped(stream)?),
        _ => return None,
    };
    let jpeg = Bytes::from(jpeg.into_owned());
    Some(location::strip_from_jpeg(&jpeg)).filter(|stripped| *stripped != jpeg)
}

/// With every filter undone but the last. The parser undoes all or none, so it is given a stream without that one.
fn unwrapped(stream: &Stream<'_>) -> Option<Vec<u8>> {
    let mut filters: Vec<_> = stream
        .dict()
        .get::<Array<'_>>("Filter")?
        .iter::<Name<'_>>()
        .map(|name| format!("/{}", name.as_str()))
        .collect();
    filters.pop();
    let data = stream.raw_data();
    let head = format!("<</Filter[{}]/Length {}>>stream\n", filters.concat(), data.len());
    let outer = [head.as_bytes(), &data, b"\nendstream"].concat();
    Some(Stream::from_bytes(&outer)?.decoded().ok()?.into_owned())
}
