//! Invented evidence, made on the spot so that the project ships no binary files.
//!
//! It is apart from the sandbox because it alone must be optimised, even in a debug build.

use std::io::Cursor;

use image::{DynamicImage, ImageFormat, Rgb, RgbImage};
use lopdf::{Document, Object, Stream, dictionary};

/// An A4 invoice of `pages` pages.
pub fn invoice_pdf(pages: usize) -> Vec<u8> {
    let content = |page: usize| {
        let mut text = format!(
            "BT /F1 20 Tf 60 770 Td (Casa Ipanema Utilidades - Nota fiscal 4471) Tj \
             /F1 11 Tf 0 -28 Td (Cliente: Marina Teles Quadros - folha {page} de {pages}) Tj"
        );
        for line in 1..=12 {
            text += &format!(
                " 0 -22 Td (Item {line}: jogo de panelas, lote {page}-{line}, R$ 20,82) Tj"
            );
        }
        text + " ET 50 440 495 370 re S"
    };
    pdf_of(&(1..=pages).map(content).collect::<Vec<_>>())
}

/// A PDF with an A4 page for each content stream. The font `/F1` is Helvetica, not embedded.
pub fn pdf_of(contents: &[String]) -> Vec<u8> {
    let mut document = Document::with_version("1.5");
    let tree = document.new_object_id();
    let font = document.add_object(
        dictionary! { "Type" => "Font", "Subtype" => "Type1", "BaseFont" => "Helvetica" },
    );
    let page = |content: &String| {
        let stream = document.add_object(Stream::new(dictionary! {}, content.clone().into_bytes()));
        Object::from(document.add_object(dictionary! {
            "Type" => "Page",
            "Parent" => tree,
            "Contents" => stream,
            "MediaBox" => [0, 0, 595, 842].map(Object::from).to_vec(),
            "Resources" => dictionary! { "Font" => dictionary! { "F1" => font } },
        }))
    };
    let kids: Vec<_> = contents.iter().map(page).collect();
    let pages = dictionary! { "Type" => "Pages", "Count" => kids.len() as i64, "Kids" => kids };
    document.objects.insert(tree, pages.into());
    let catalog = document.add_object(dictionary! { "Type" => "Catalog", "Pages" => tree });
    document.trailer.set("Root", catalog);
    let mut bytes = Vec::new();
    document.save_to(&mut bytes).expect("writing to memory cannot fail");
    bytes
}

/// A parcel on a doorstep, with a camera's grain.
pub fn photo_jpeg(width: u32, height: u32) -> Vec<u8> {
    let mut grain = fastrand::Rng::with_seed(u64::from(width));
    let photo = RgbImage::from_fn(width, height, |x, y| {
        let (across, down) = (x * 100 / width, y * 100 / height);
        let colour: [u8; 3] = match (across, down) {
            (36..48, 52..62) => [222, 220, 212],
            (49..53, 40..80) => [196, 170, 120],
            (30..72, 40..80) => [170, 124, 72],
            (_, 0..58) => [52, 86, 104],
            _ => [132, 128, 122],
        };
        let light = (across / 6) as u8 + grain.u8(..12);
        Rgb(colour.map(|channel| channel + light))
    });
    file_of(&photo.into(), ImageFormat::Jpeg)
}

/// A chat on a phone, with bars for words.
pub fn screenshot_png(width: u32, height: u32) -> Vec<u8> {
    let screenshot = RgbImage::from_fn(width, height, |x, y| {
        let (across, is_ours) = (x * 100 / width, y / 90 % 2 == 1);
        let bubble = if is_ours { 35..95 } else { 5..65 };
        Rgb(match y % 90 {
            36..48 if (bubble.start + 4..bubble.end - 4).contains(&across) && x % 46 < 38 => {
                [40; 3]
            }
            15..70 if bubble.contains(&across) && is_ours => [214, 244, 200],
            15..70 if bubble.contains(&across) => [255; 3],
            _ => [236, 230, 222],
        })
    });
    file_of(&screenshot.into(), ImageFormat::Png)
}

/// A PNG of noise, which no compression can shrink: about three bytes a pixel.
pub fn noise_png(width: u32, height: u32) -> Vec<u8> {
    let mut noise = RgbImage::new(width, height);
    fastrand::Rng::with_seed(7).fill(&mut noise);
    file_of(&noise.into(), ImageFormat::Png)
}

/// The file that holds `image` in `format`.
pub fn file_of(image: &DynamicImage, format: ImageFormat) -> Vec<u8> {
    let mut bytes = Cursor::new(Vec::new());
    image.write_to(&mut bytes, format).expect("writing to memory cannot fail");
    bytes.into_inner()
}
