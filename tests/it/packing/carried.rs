//! What goes as it is, and what is said when it cannot.

use contesta_evidence::{Cover, Loss, Options, Profile, Source, pack};
use contesta_sandbox::samples;
use image::{DynamicImage, ImageFormat, RgbImage, metadata::Orientation};

use super::{
    content, encode, holds, ink_in, losses, packed, padded, pages, raw_pdf, scan_pdf, sentences,
    stream, text_of, with_exif,
};

fn signed(jpeg: &[u8]) -> Vec<u8> {
    let field =
        b"<</FT/Sig/T(S1)/V<</Type/Sig/Name(Ana Exemplo)/ByteRange[0 1 2 3]/Contents<00>>>>>";
    scan_pdf(jpeg, "/AcroForm<</Fields[6 0 R]>>", &[field.to_vec()])
}

#[test]
fn cielo_gets_a_pdfs_text_and_a_photos_own_bytes() {
    let (invoice, photo) = (samples::invoice_pdf(2), samples::photo_jpeg(640, 480));
    let mut options = Options::new(Profile::Cielo);
    options.cover = Some(Cover::default());
    let sources =
        [Source::new("nota.pdf", invoice.clone()), Source::new("foto.jpg", photo.clone())];
    let packet = pack(&sources, &options).unwrap();
    let (file, text) = (&packet.files[0], text_of(&packet.files[0].bytes));
    assert!(
        text.contains(&text_of(&invoice)) && text.contains("nota.pdf p. 2-3 2. foto.jpg p. 4"),
        "{text}"
    );
    assert!(file.pages == 4 && holds(&file.bytes, &photo));
    assert_eq!(packet.warnings, []);
    assert_eq!(pack(&sources, &options).unwrap().files[0].bytes, file.bytes);
}

#[test]
fn a_carried_photo_is_upright_in_every_orientation() {
    let stored =
        RgbImage::from_fn(400, 200, |x, y| [if x < 100 && y < 50 { 0 } else { 200 }; 3].into());
    let jpeg = encode(stored.clone(), ImageFormat::Jpeg);
    for tag in 1..=8 {
        let mut upright = DynamicImage::from(stored.clone());
        upright.apply_orientation(Orientation::from_exif(tag).unwrap());
        let shown = content(
            &pages(&packed(Profile::Cielo, &[Source::new("foto", with_exif(&jpeg, tag))]))[0],
        );
        let corners = |page: &image::GrayImage| {
            let (right, bottom) = (page.width() - 10, page.height() - 10);
            (
                right > bottom,
                [(10, 10), (right, 10), (10, bottom), (right, bottom)].map(|at| page[at][0] < 99),
            )
        };
        assert_eq!(corners(&shown), corners(&upright.into_luma8()), "orientation {tag}");
    }
}

#[test]
fn a_carried_page_keeps_its_form_its_comment_and_its_hidden_layer_but_no_script() {
    let objects = [
        b"<</Subtype/Widget/FT/Tx/T(a)/V(Ana Exemplo)/Rect[100 700 300 720]>>".to_vec(),
        b"<</Subtype/Widget/FT/Btn/T(b)/AS/On/Rect[100 600 120 620]/AP<</N<</On 7 0 R>>>>/AA<</K<</S/JavaScript/JS(alert)>>>>>>".to_vec(),
        stream("/Subtype/Form/BBox[0 0 20 20]", b"0 0 20 20 re f"),
        b"<</Subtype/Text/Contents(Conferido)/Rect[400 700 420 720]/P 3 0 R>>".to_vec(),
        b"<</Type/OCG/Name(rascunho)>>".to_vec(),
    ];
    let pdf = raw_pdf(
        "/OCProperties<</OCGs[9 0 R]/D<</OFF[9 0 R]>>>>",
        "/Annots[5 0 R 6 0 R 8 0 R]/Resources<</Properties<</L 9 0 R>>>>",
        "/OC /L BDC 100 100 50 50 re f EMC",
        &objects,
    );
    let packet = packed(Profile::Cielo, &[Source::new("ficha.pdf", pdf)]);
    let (page, bytes) = (&pages(&packet)[0], &packet.files[0].bytes);
    assert!(ink_in(page, [100, 700, 300, 720]) > 500 && ink_in(page, [100, 600, 120, 620]) > 2500);
    assert_eq!(ink_in(page, [100, 100, 150, 150]), 0);
    assert!(holds(bytes, b"Conferido") && !holds(bytes, b"alert"));
    assert_eq!(packet.warnings, []);
}

#[test]
fn the_heavy_scan_gives_way_and_the_invoice_and_the_photo_do_not() {
    let small = samples::photo_jpeg(640, 480);
    let (invoice, photo) = (samples::invoice_pdf(1), padded(&small, 2_000_000));
    for (profile, scan_bytes) in
        [(Profile::Cielo, 6_900_000), (Profile::RiskNotification, 4_900_000)]
    {
        let scan = scan_pdf(&padded(&samples::photo_jpeg(320, 480), scan_bytes), "", &[]);
        let files =
            [("nota.pdf", invoice.clone()), ("foto.jpg", photo.clone()), ("canhoto.pdf", scan)];
        let packet = packed(profile, &files.map(|(name, bytes)| Source::new(name, bytes)));
        assert_eq!(sentences(&packet.warnings), ["canhoto.pdf: drawn again at 200 dpi to fit"]);
        assert!(packet.files.iter().any(|file| holds(&file.bytes, &photo)));
        assert!(text_of(&packet.files[0].bytes).contains(&text_of(&invoice)));
    }
}

#[test]
fn a_signed_pdf_goes_byte_for_byte_or_its_signer_is_named() {
    let pdf = signed(&with_exif(&samples::photo_jpeg(64, 48), 1));
    let contract = Source::new("contrato.pdf", pdf.clone());
    for profile in [Profile::MercadoLibre, Profile::RiskNotification, Profile::Cielo] {
        let packet = packed(profile, std::slice::from_ref(&contract));
        assert!(packet.files[0].bytes == pdf && losses(&packet) == [Loss::Position], "{profile:?}");
    }
    for profile in [Profile::Cielo, Profile::Braspag] {
        let packet = packed(profile, &[contract.clone(), Source::new("a.txt", "Oi")]);
        assert_eq!(losses(&packet), [Loss::Signature]);
        assert!(
            packet.warnings[0].to_string().contains("Ana Exemplo")
                && !holds(&packet.files[0].bytes, b"LAT=")
        );
    }
    let heavy =
        Source::new("contrato.pdf", signed(&padded(&samples::photo_jpeg(64, 48), 5_100_000)));
    assert!(losses(&packed(Profile::MercadoLibre, &[heavy])).contains(&Loss::Signature));
}

#[test]
fn a_jpeg_under_a_second_filter_is_left_alone_unless_it_tells_a_position() {
    let pdf_with = |jpeg: &[u8]| {
        let hex: String = jpeg.iter().map(|byte| format!("{byte:02x}")).collect();
        let entries = "/Subtype/Image/Width 64/Height 48/ColorSpace/DeviceRGB/BitsPerComponent 8/Filter[/ASCIIHexDecode/DCTDecode]";
        raw_pdf(
            "",
            "/Resources<</XObject<</I 5 0 R>>>>",
            "64 0 0 48 9 9 cm /I Do",
            &[stream(entries, hex.as_bytes())],
        )
    };
    let sent = |pdf: Vec<u8>| {
        packed(Profile::MercadoLibre, &[Source::new("a.pdf", pdf)]).files.remove(0).bytes
    };
    let logo = samples::photo_jpeg(64, 48);
    assert_eq!(sent(pdf_with(&logo)), pdf_with(&logo));
    let stripped = sent(pdf_with(&with_exif(&logo, 1)));
    assert!(holds(&stripped, &logo[2..]) && !holds(&stripped, b"LAT="));
}

#[test]
fn the_cover_names_the_files_as_they_are_sent() {
    let photo = image::load_from_memory(&samples::photo_jpeg(64, 48)).unwrap();
    let mut options = Options::new(Profile::RiskNotification);
    options.cover = Some(Cover::default());
    options.naming =
        Some(std::sync::Arc::new(|file, place| format!("77-{place}.{}", file.format.extension())));
    let sources = [ImageFormat::Gif, ImageFormat::Bmp]
        .map(|format| Source::new("foto", encode(photo.clone(), format)));
    let packet = pack(&sources, &options).unwrap();
    let names: Vec<_> = packet.files.iter().map(|file| file.name.as_str()).collect();
    assert_eq!(names, ["77-1.pdf", "77-2.jpg", "77-3.jpg"]);
    assert!(text_of(&packet.files[0].bytes).ends_with("1. 77-2.jpg p. 1 2. 77-3.jpg p. 1"));
}
