//! Providers that take several files.

use contesta_evidence::{Format, Profile, Source};
use contesta_sandbox::samples;
use image::{ImageDecoder, ImageFormat, codecs::jpeg::JpegDecoder, metadata::Orientation};
use lopdf::{Document, Stream, dictionary};

use super::{encode, packed, with_exif};

#[test]
fn a_file_that_fits_goes_untouched_and_others_are_converted() {
    let kept =
        [samples::photo_jpeg(640, 480), samples::screenshot_png(300, 500), samples::invoice_pdf(2)];
    let webp = encode(image::load_from_memory(&kept[0]).unwrap(), ImageFormat::WebP);
    let files = kept.iter().cloned().chain([
        webp,
        b"Recebi, obrigado".to_vec(),
        samples::noise_png(1500, 1500),
    ]);
    let packet = packed(
        Profile::MercadoLibre,
        &files.map(|bytes| Source::new("prova.bin", bytes)).collect::<Vec<_>>(),
    );
    let names: Vec<_> = packet.files.iter().map(|file| file.name.as_str()).collect();
    assert_eq!(
        names,
        ["prova.jpg", "prova.png", "prova.pdf", "prova-2.jpg", "prova-2.pdf", "prova-3.jpg"]
    );
    assert!(kept.iter().zip(&packet.files).all(|(original, file)| file.bytes == *original));
    assert!(packet.files.iter().all(|file| file.bytes.len() <= 5_000_000));
}

#[test]
fn risk_notification_shares_one_budget_and_spares_small_files() {
    let (invoice, large) =
        (samples::invoice_pdf(1), Source::new("foto.png", samples::noise_png(1050, 1050)));
    let packet = packed(
        Profile::RiskNotification,
        &[Source::new("nota.pdf", invoice.clone()), large.clone(), large],
    );
    assert!(packet.files.iter().map(|file| file.bytes.len()).sum::<usize>() <= 5_200_000);
    assert_eq!(
        packet.files.iter().map(|file| file.format).collect::<Vec<_>>(),
        [Format::Pdf, Format::Jpeg, Format::Png]
    );
    assert_eq!(packet.files[0].bytes, invoice);
}

#[test]
fn no_output_tells_where_a_photo_was_taken() {
    let plain = samples::photo_jpeg(64, 48);
    let jpeg = with_exif(&plain, 6);
    let motion_photo = [jpeg.as_slice(), b"\0\0\0\x18ftypmp42LAT="].concat();
    let mut png = Vec::new();
    let mut encoder = image::codecs::png::PngEncoder::new(&mut png);
    image::ImageEncoder::set_exif_metadata(
        &mut encoder,
        jpeg[12..jpeg.len() - plain.len() + 2].to_vec(),
    )
    .unwrap();
    image::load_from_memory(&plain).unwrap().write_with_encoder(encoder).unwrap();
    let mut document = Document::load_mem(&samples::invoice_pdf(1)).unwrap();
    document.add_object(Stream::new(dictionary! { "Filter" => "DCTDecode" }, jpeg.clone()));
    let mut pdf = Vec::new();
    document.save_to(&mut pdf).unwrap();

    let tells = |bytes: &[u8]| memchr::memmem::find(bytes, b"LAT=").is_some();
    for original in [&jpeg, &motion_photo, &png, &pdf] {
        assert!(tells(original));
        for profile in
            [Profile::MercadoLibre, Profile::RiskNotification, Profile::Cielo, Profile::Braspag]
        {
            assert!(
                !tells(&packed(profile, &[Source::new("file", original.clone())]).files[0].bytes),
                "{profile:?}"
            );
        }
    }
    let sent = packed(Profile::MercadoLibre, &[Source::new("file", jpeg)]).files.remove(0).bytes;
    assert!(sent.ends_with(&plain[2..]), "the pixels are untouched");
    assert_eq!(
        JpegDecoder::new(std::io::Cursor::new(&sent)).unwrap().orientation().unwrap(),
        Orientation::Rotate90
    );
}
