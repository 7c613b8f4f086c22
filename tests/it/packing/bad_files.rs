//! A file that cannot be used is named, with the cause and the remedy.

use contesta_evidence::{Options, Profile, Source, inspect, pack};
use contesta_sandbox::samples;
use image::ImageFormat;

use super::{encode, packed};

fn whole_files() -> Vec<Vec<u8>> {
    let jpeg = samples::photo_jpeg(96, 64);
    let picture = image::load_from_memory(&jpeg).unwrap();
    let heic =
        heifer::encode_rgb8(96, 64, &picture.to_rgb8(), &heifer::EncodeOptions::default()).unwrap();
    let tiff = packed(Profile::Braspag, &[Source::new("a", samples::invoice_pdf(2))])
        .files
        .remove(0)
        .bytes
        .into();
    vec![
        encode(picture.clone(), ImageFormat::Png),
        encode(picture, ImageFormat::WebP),
        jpeg,
        heic,
        tiff,
        samples::invoice_pdf(2),
    ]
}

#[test]
fn a_cut_file_of_any_format_is_refused_for_any_provider() {
    for whole in whole_files() {
        for share in [60, 95] {
            let cut = [Source::new("prova", whole[..whole.len() * share / 100].to_vec())];
            for profile in [Profile::Braspag, Profile::MercadoLibre] {
                let message = pack(&cut, &Options::new(profile)).unwrap_err().to_string();
                assert!(
                    message.starts_with("prova: ")
                        && message.contains("cut short")
                        && message.contains("again"),
                    "{message}"
                );
            }
        }
    }
}

#[test]
fn each_refusal_names_its_cause() {
    let mut huge = samples::photo_jpeg(16, 16);
    let frame = memchr::memmem::find(&huge, b"\xFF\xC0").unwrap();
    huge[frame + 5..frame + 9].fill(0xF0);
    for (name, bytes, cause) in [
        ("vazio.pdf", Vec::new(), "it is empty"),
        ("nota.pdf", b"404 Not Found".to_vec(), "failed download"),
        ("pagina", b"<!DOCTYPE html><p>Oi".to_vec(), "Print it to a PDF"),
        ("carta.docx", b"PK\x03\x04\x14\0".to_vec(), "Export it as a PDF"),
        ("video.mp4", b"\0\0\0\x18ftypmp42".to_vec(), "screenshots"),
        ("enorme.jpg", huge, "210 megapixels"),
        ("livro.pdf", samples::pdf_of(&vec![String::new(); 501]), "more than 500 pages"),
        ("linhas.txt", "a\n".repeat(40_000).into_bytes(), "more than 500 pages"),
    ] {
        let message = inspect(&Source::new(name, bytes)).unwrap_err().to_string();
        assert!(message.starts_with(name) && message.contains(cause), "{message}");
    }
}

#[test]
fn random_damage_is_an_error_or_a_page_and_never_a_crash() {
    let mut random = fastrand::Rng::with_seed(11);
    let mut refused = 0;
    for whole in whole_files() {
        for _ in 0..25 {
            let mut damaged = whole.clone();
            for _ in 0..4 {
                damaged[random.usize(8..whole.len())] = random.u8(..);
            }
            match inspect(&Source::new("prova", damaged)) {
                Ok(inspection) => assert!(inspection.pages > 0),
                Err(error) => refused += usize::from(error.to_string().starts_with("prova: ")),
            }
        }
    }
    assert!(refused > 25, "{refused}");
}
