//! The evidence library, judged by what its pages show.

mod bad_files;
mod carried;
pub(crate) mod containers;
mod corpus;
mod fiscal;
mod fitting;
mod formats;
mod marks;
mod proved;
mod separate_files;

use contesta_evidence::{Options, Packet, Profile, Source, pack, page_image};
use image::{DynamicImage, GrayImage, ImageFormat};
use lopdf::{Dictionary, Document, Object};

fn packed(profile: Profile, sources: &[Source]) -> Packet {
    pack(sources, &Options::new(profile)).unwrap()
}

/// The pages of a packet's first file.
fn pages(packet: &Packet) -> Vec<GrayImage> {
    let file = &packet.files[0];
    let source = Source::new(&file.name, file.bytes.clone());
    (0..file.pages)
        .map(|index| {
            image::load_from_memory(&page_image(&source, index).unwrap().1).unwrap().into_luma8()
        })
        .collect()
}

fn drawn(bytes: Vec<u8>) -> Vec<GrayImage> {
    pages(&packed(Profile::Braspag, &[Source::new("file", bytes)]))
}

fn encode(image: impl Into<DynamicImage>, format: ImageFormat) -> Vec<u8> {
    contesta_sandbox::samples::file_of(&image.into(), format)
}

/// The part of `page` that is not bare paper.
fn content(page: &GrayImage) -> GrayImage {
    let paper = vec![255; page.width() as usize];
    let (mut left, mut right, mut top, mut bottom) = (u32::MAX, 0, u32::MAX, 0);
    for (row, y) in page.chunks(paper.len()).zip(0..).filter(|(row, _)| **row != paper) {
        if let (Some(first), Some(last)) =
            (row.iter().position(|grey| *grey < 225), row.iter().rposition(|grey| *grey < 225))
        {
            (left, right, top, bottom) =
                (left.min(first as u32), right.max(last as u32), top.min(y), y);
        }
    }
    assert!(left <= right, "the page is blank");
    image::imageops::crop_imm(page, left, top, right - left + 1, bottom - top + 1).to_image()
}

/// How many pixels are not paper in an area of an A4 page, given in points as a PDF gives it.
fn ink_in(page: &GrayImage, [left, bottom, right, top]: [u32; 4]) -> usize {
    let pixels = |points: u32| points * 200 / 72;
    let rows = page.height() - pixels(top)..page.height() - pixels(bottom);
    rows.flat_map(|y| (pixels(left)..pixels(right)).map(move |x| (x, y)))
        .filter(|&(x, y)| page[(x, y)][0] < 245)
        .count()
}

/// `pdf` with an entry set on its first page.
fn with_page_entry(pdf: &[u8], name: &str, value: impl Into<Object>) -> Vec<u8> {
    let mut document = Document::load_mem(pdf).unwrap();
    let page: &mut Dictionary = document.get_dictionary_mut(document.get_pages()[&1]).unwrap();
    page.set(name, value);
    let mut bytes = Vec::new();
    document.save_to(&mut bytes).unwrap();
    bytes
}

/// `jpeg` with an EXIF orientation, and a GPS position that holds the bytes `LAT=`.
fn with_exif(jpeg: &[u8], orientation: u8) -> Vec<u8> {
    let exif = [
        b"Exif\0\0II*\0\x08\0\0\0\x02\0\x12\x01\x03\0\x01\0\0\0".as_slice(),
        &[orientation, 0, 0, 0],
        b"\x25\x88\x04\0\x01\0\0\0\x26\0\0\0\0\0\0\0",
        b"\x01\0\x01\0\x02\0\x04\0\0\0LAT=\0\0\0\0",
    ]
    .concat();
    [&jpeg[..2], b"\xFF\xE1", &(exif.len() as u16 + 2).to_be_bytes(), &exif, &jpeg[2..]].concat()
}

fn sentences(warnings: &[contesta_evidence::Warning]) -> Vec<String> {
    warnings.iter().map(ToString::to_string).collect()
}

/// The words that can be selected in a PDF, with one space between them.
fn text_of(pdf: &[u8]) -> String {
    let document = Document::load_mem(pdf).unwrap();
    let pages: Vec<_> = document.get_pages().into_keys().collect();
    document.extract_text(&pages).unwrap().split_whitespace().collect::<Vec<_>>().join(" ")
}

fn losses(packet: &Packet) -> Vec<contesta_evidence::Loss> {
    packet.warnings.iter().map(|warning| warning.loss).collect()
}

fn holds(bytes: &[u8], part: &[u8]) -> bool {
    memchr::memmem::find(bytes, part).is_some()
}

fn stream(entries: &str, data: &[u8]) -> Vec<u8> {
    [format!("<<{entries}/Length {}>>stream\n", data.len()).as_bytes(), data, b"\nendstream"]
        .concat()
}

/// A PDF of one A4 page, written out as given. `objects` are numbered from 5.
fn raw_pdf(catalog: &str, page: &str, content: &str, objects: &[Vec<u8>]) -> Vec<u8> {
    let frame = [
        format!("<</Type/Catalog/Pages 2 0 R{catalog}>>").into_bytes(),
        b"<</Type/Pages/Kids[3 0 R]/Count 1/MediaBox[0 0 595 842]>>".to_vec(),
        format!("<</Type/Page/Parent 2 0 R/Contents 4 0 R{page}>>").into_bytes(),
        stream("", content.as_bytes()),
    ];
    let (mut file, mut table) = (b"%PDF-1.7\n".to_vec(), String::new());
    for (object, number) in frame.iter().chain(objects).zip(1..) {
        table += &format!("{:010} 00000 n \n", file.len());
        file.extend([format!("{number} 0 obj\n").as_bytes(), object, b"\nendobj\n"].concat());
    }
    let (size, start) = (objects.len() + 5, file.len());
    let end = format!(
        "xref\n0 {size}\n0000000000 65535 f \n{table}trailer\n<</Size {size}/Root 1 0 R>>\nstartxref\n{start}\n%%EOF\n"
    );
    [file, end.into_bytes()].concat()
}

/// A page that a photo fills.
fn scan_pdf(jpeg: &[u8], catalog: &str, objects: &[Vec<u8>]) -> Vec<u8> {
    let photo = image::load_from_memory(jpeg).unwrap();
    let entries = format!(
        "/Subtype/Image/Width {}/Height {}/ColorSpace/DeviceRGB/BitsPerComponent 8/Filter/DCTDecode",
        photo.width(),
        photo.height()
    );
    let objects = [&[stream(&entries, jpeg)], objects].concat();
    raw_pdf(catalog, "/Resources<</XObject<</I 5 0 R>>>>", "595 0 0 842 0 0 cm /I Do", &objects)
}

/// A JPEG of a little over `bytes`, whose pixels take few of them.
fn padded(jpeg: &[u8], bytes: usize) -> Vec<u8> {
    let comment = [b"\xFF\xFE\xEA\x60".as_slice(), &[b'x'; 59_998]].concat();
    [&jpeg[..2], &comment.repeat(bytes / 60_000), &jpeg[2..]].concat()
}
