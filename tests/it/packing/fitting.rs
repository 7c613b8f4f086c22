//! Limits are met by giving up the least, or else it is an error.

use std::process::Command;

use contesta_evidence::{Cover, Error, Field, Format, Options, Profile, Source, pack};
use contesta_sandbox::samples;
use image::{GrayImage, ImageFormat};

use super::{encode, ink_in, packed, pages, sentences};
use crate::support::programs::{libtiff_pages, outside, temporary_file};

/// Black and white noise, which no codec can shrink and which may not be reduced.
fn static_page() -> Vec<u8> {
    let mut noise = fastrand::Rng::with_seed(3);
    let pixels = (0..1654 * 2339).map(|_| if noise.bool() { 0 } else { 255 });
    encode(GrayImage::from_raw(1654, 2339, pixels.collect()).unwrap(), ImageFormat::Png)
}

#[test]
fn photos_give_way_before_documents() {
    let invoice = Source::new("nota.pdf", samples::invoice_pdf(1));
    let noise = image::load_from_memory(&samples::noise_png(1654, 2339)).unwrap();
    let mut sources = vec![Source::new("foto.jpg", encode(noise, ImageFormat::Jpeg)); 5];
    sources.insert(0, invoice.clone());
    let packet = packed(Profile::Braspag, &sources);
    assert!((5_000_000..=7_000_000).contains(&packet.files[0].bytes.len()));
    assert_eq!(packet.files[0].pages, 6);
    assert!(pages(&packet)[0] == pages(&packed(Profile::Braspag, &[invoice]))[0]);
}

#[test]
fn as_a_last_resort_greys_become_outlines_and_it_is_said() {
    let lines = (0..70).map(|line| {
        format!(
            "BT /F1 7 Tf 30 {} Td ({}) Tj ET ",
            820 - line * 8,
            format!("Item {line} conferido; ").repeat(9)
        )
    });
    let page =
        format!("0.8 g BT /F1 90 Tf 100 100 Td (PAGO) Tj ET 0 g {}", lines.collect::<String>());
    let mut sources = vec![Source::new("ruido.png", static_page()); 11];
    sources.push(Source::new("nota.pdf", samples::pdf_of(&vec![page; 6])));
    let packet = packed(Profile::Braspag, &sources);
    assert_eq!(
        sentences(&packet.warnings),
        ["nota.pdf: grey marks, such as watermarks, are drawn as black outlines to fit"]
    );
    assert!(pages(&packet)[11..].iter().all(|page| ink_in(page, [90, 90, 400, 190]) > 2000));
}

#[test]
fn what_cannot_fit_names_the_largest_files_and_the_excess() {
    let mut sources = vec![Source::new("nota.pdf", samples::invoice_pdf(1))];
    let noise = static_page();
    sources
        .extend((1..=13).map(|number| Source::new(format!("ruido-{number}.png"), noise.clone())));
    let Err(Error::DoesNotFit(overflow)) = pack(&sources, &Options::new(Profile::Braspag)) else {
        panic!("it fitted")
    };
    let message = overflow.to_string();
    assert!(message.contains(&format!("{} over", overflow.needed - 7_000_000)), "{message}");
    assert!(message.contains("ruido-1.png (") && !message.contains("nota.pdf"), "{message}");

    let long = [Source::new("contrato.pdf", samples::invoice_pdf(12))];
    let message = pack(&long, &Options::new(Profile::Cielo)).unwrap_err().to_string();
    assert!(
        message.contains("2 over the limit of 10") && message.contains("contrato.pdf (12 pages)"),
        "{message}"
    );
}

#[test]
fn photos_share_pages_for_cielo_and_the_cover_says_where_each_is() {
    let mut sources = vec![
        Source::new("nota.pdf", samples::invoice_pdf(7)).with_caption(Some("Nota fiscal".into())),
    ];
    sources.extend(
        (1..=5)
            .map(|number| Source::new(format!("foto{number}.jpg"), samples::photo_jpeg(800, 600))),
    );
    let mut options = Options::new(Profile::Cielo);
    options.cover = Some(Cover {
        fields: vec![(Field::CaseNumber, "000123".into())],
        statement: Some("O pedido foi entregue.".into()),
        ..Cover::default()
    });
    let packet = pack(&sources, &options).unwrap();
    assert_eq!((packet.files[0].format, packet.files[0].pages), (Format::Pdf, 10));
    assert_eq!(
        packet.warnings[1].to_string(),
        "foto3.jpg, foto4.jpg, foto5.jpg: they share a page, to keep within 10"
    );
    assert_eq!(pack(&sources, &options).unwrap().files[0].bytes, packet.files[0].bytes);

    let pdf = temporary_file(&packet.files[0].bytes);
    let Some(drawn) =
        outside(Command::new("pdftoppm").args(["-r", "200", "-l", "1", "-gray"]).arg(pdf.path()))
    else {
        return;
    };
    let Some(read) = outside(
        Command::new("tesseract")
            .arg(temporary_file(&drawn.stdout).path())
            .args(["-", "-l", "por", "--psm", "6"]),
    ) else {
        return;
    };
    let text = String::from_utf8(read.stdout).unwrap().replace(' ', "");
    for words in [
        "Contestação",
        "000123",
        "Opedidofoientregue",
        "Notafiscal(nota.pdf)p.2-8",
        "foto2.jpgp.9",
        "foto5.jpgp.10",
    ] {
        assert!(text.contains(words), "{words} is not in: {text}");
    }
}

#[test]
fn without_jpeg_a_photo_is_lzw() {
    let mut options = Options::new(Profile::Braspag);
    options.allow_jpeg = false;
    let packet = pack(&[Source::new("foto.jpg", samples::photo_jpeg(800, 600))], &options).unwrap();
    assert!(packet.warnings[0].to_string().contains("in grey"));
    assert!(libtiff_pages(&packet.files[0].bytes).is_none_or(|reports| reports[0].contains("LZW")));
}
