//! Marks that a codec or the renderer would drop in silence.

use contesta_evidence::{Loss, Profile, Source, inspect, page_image};
use contesta_sandbox::samples;
use image::{ImageFormat, RgbImage, RgbaImage};

use super::{
    content, drawn, encode, holds, ink_in, losses, packed, pages, raw_pdf, stream, with_exif,
};

const GLYPH_BYTES: u32 = 36;

/// A TrueType font with an empty glyph and three squares, under the given `loca`.
fn font(loca: [u32; 5]) -> Vec<u8> {
    let shorts =
        |values: &[i16]| values.iter().flat_map(|value| value.to_be_bytes()).collect::<Vec<_>>();
    let square =
        shorts(&[1, 0, 0, 800, 800, 3, 0, 0x0101, 0x0101, 0, 800, 0, -800, 0, 0, 800, 0, 0]);
    let padded =
        |start: &[i16], length| [shorts(start), vec![0; length - start.len() * 2]].concat();
    let tables = [
        (b"glyf", square.repeat(3)),
        (
            b"head",
            [padded(&[1, 0, 1, 0, 0, 0, 0x5F0F, 0x3CF5, 0, 1000], 50), shorts(&[1, 0, 0])].concat(),
        ),
        (b"hhea", [padded(&[1, 0, 800], 34), shorts(&[4])].concat()),
        (b"hmtx", shorts(&[1000, 0]).repeat(4)),
        (b"loca", loca.map(u32::to_be_bytes).concat()),
        (b"maxp", padded(&[1, 0, 4, 4, 1], 32)),
    ];
    let (mut directory, mut body) = (shorts(&[1, 0, 6, 64, 2, 32]), Vec::new());
    for (tag, table) in tables {
        directory.extend(
            [
                *tag,
                [0; 4],
                (108 + body.len() as u32).to_be_bytes(),
                (table.len() as u32).to_be_bytes(),
            ]
            .concat(),
        );
        body.extend(table);
    }
    [directory, body].concat()
}

/// Three glyphs of an inch, from 72, 600. `letters` says which characters they are, from the first.
fn squares(name: &str, program: &[u8], letters: Option<&str>) -> Vec<u8> {
    let map = format!(
        "begincmap 1 begincodespacerange <0000> <FFFF> endcodespacerange 1 beginbfrange <0001> <0003> <{}> endbfrange endcmap",
        letters.unwrap_or("0041")
    );
    let objects = [
        format!("<</Type/Font/Subtype/Type0\n/BaseFont /{name}\n/Encoding/Identity-H/DescendantFonts[6 0 R]{}>>", letters.map_or("", |_| "/ToUnicode 8 0 R")).into_bytes(),
        format!("<</Type/Font/Subtype/CIDFontType2/CIDToGIDMap/Identity/FontDescriptor<<\n/FontName /{name}\n/Flags 4/FontFile2 7 0 R>>>>").into_bytes(),
        stream("", program),
        stream("", map.as_bytes()),
    ];
    raw_pdf(
        "",
        "/Resources<</Font<</G 5 0 R>>>>",
        "BT /G 72 Tf 72 600 Td <000100020003> Tj ET",
        &objects,
    )
}

/// How many of the three show, and what was lost.
fn shown(pdf: Vec<u8>) -> (usize, Vec<Loss>) {
    let packet = packed(Profile::Braspag, &[Source::new("boleto.pdf", pdf)]);
    let page = &pages(&packet)[0];
    (
        (1..=3)
            .filter(|place| ink_in(page, [72 * place, 600, 72 * place + 70, 660]) > 2000)
            .count(),
        losses(&packet),
    )
}

#[test]
fn a_font_is_mended_or_stood_in_for_or_named() {
    let loca = |glyphs: [u32; 5]| font(glyphs.map(|glyph| glyph * GLYPH_BYTES));
    let (sound, hollow) = (loca([0, 0, 1, 2, 3]), loca([0, 0, 1, 1, 3]));
    for (case, pdf) in [
        ("sound", squares("A", &sound, None)),
        ("UTF-16 name", squares("AAAAAA+\0B\0a\0 \0r", &sound, None)),
        ("loca past glyf", squares("A", &loca([0, 0, 1, 2, 4]), None)),
        ("loca unsorted", squares("A", &loca([0, 0, 2, 1, 3]), None)),
        ("a letter with no outline", squares("A", &hollow, Some("0041"))),
    ] {
        assert_eq!(shown(pdf), (3, vec![]), "{case}");
    }
    assert_eq!(shown(squares("A", &hollow, Some("4E00"))), (2, vec![Loss::Content]));
    assert_eq!(shown(squares("A", &hollow, Some("001F"))), (2, vec![]), "the second is a space");
    assert!(shown(squares("A", b"no font at all", None)).1.contains(&Loss::Content));
}

#[test]
fn a_picture_that_is_covered_or_a_tint_that_is_drawn_solid_is_named() {
    let entries = "/Subtype/Image/Width 320/Height 240/ColorSpace/DeviceRGB/BitsPerComponent 8/Decode[1 0 1 0 1 0]/Filter/DCTDecode";
    let objects = [
        stream(entries, &samples::photo_jpeg(320, 240)),
        stream(
            "/Subtype/Form/BBox[0 0 595 842]/Group<</S/Transparency>>/Resources<</ExtGState<</G<</BM/Color>>>>>>",
            b"/G gs 1 1 0 rg 100 100 50 50 re f",
        ),
    ];
    let said = |more: &str| {
        let content = format!("q 320 0 0 240 99 99 cm /I Do Q {more}");
        let pdf = raw_pdf("", "/Resources<</XObject<</I 5 0 R/T 6 0 R>>>>", &content, &objects);
        super::sentences(&inspect(&Source::new("a.pdf", pdf)).unwrap().warnings).concat()
    };
    assert_eq!(said(""), "");
    assert_eq!(said("1 g 0 0 595 842 re f"), "a.pdf: page 1 has a picture that came out empty");
    assert!(said("/T Do").contains("page 1 has a see-through layer"));
}

#[test]
fn a_page_with_an_empty_box_and_a_tick_with_no_bounds_still_show() {
    let tick = [
        b"<</Subtype/Widget/FT/Btn/V/Sim/AS/Sim/Rect[300 300 320 320]/AP<</N<</Sim 6 0 R>>>>>>"
            .to_vec(),
        stream("", b"0 0 9 9 re f"),
    ];
    for boxes in ["/MediaBox[0 0 0 0]", "/CropBox[600 900 700 999]"] {
        let pdf = raw_pdf("", &format!("{boxes}/Annots[5 0 R]"), "100 100 50 50 re f", &tick);
        for profile in [Profile::Braspag, Profile::Cielo] {
            let page = &pages(&packed(profile, &[Source::new("a.pdf", pdf.clone())]))[0];
            assert!(
                ink_in(page, [100, 100, 150, 150]) > 9000
                    && ink_in(page, [300, 300, 320, 320]) > 50,
                "{boxes} {profile:?}"
            );
        }
    }
}

fn is_stroke(x: u32, y: u32) -> bool {
    x % 12 < 2 && y % 100 / 20 == 2 && (100..500).contains(&x)
}

#[test]
fn thin_strokes_survive_on_any_ground_and_keep_their_colour() {
    for (ground, ink) in [
        ([0; 3], [110; 3]),
        ([0; 3], [20, 90, 230]),
        ([16, 24, 32], [200, 30, 30]),
        ([255; 3], [83, 189, 235]),
    ] {
        let screen =
            RgbImage::from_fn(600, 300, |x, y| if is_stroke(x, y) { ink } else { ground }.into());
        let packet =
            packed(Profile::Braspag, &[Source::new("tela.png", encode(screen, ImageFormat::Png))]);
        let (_, page) = page_image(&Source::new("a", packet.files[0].bytes.clone()), 0).unwrap();
        let page = image::load_from_memory(&page).unwrap().into_rgb8();
        let row: Vec<_> = (512 + 90..512 + 510).map(|x| page[(x, 1008 + 50)].0).collect();
        let is_ink =
            |pixel: &[u8; 3]| (0..3).any(|channel| pixel[channel].abs_diff(ground[channel]) > 60);
        assert_eq!(
            row.chunk_by(|a, b| is_ink(a) == is_ink(b)).filter(|run| is_ink(&run[0])).count(),
            33,
            "{ink:?}"
        );
        let has_colour = row.iter().any(|pixel| pixel[0].abs_diff(pixel[2]) > 40);
        assert!(has_colour == (ink[0] != ink[2]) && packet.warnings.is_empty(), "{ink:?}");
    }
}

#[test]
fn a_stamp_keeps_its_colour_and_the_print_around_it_stays_exact() {
    let pdf = raw_pdf(
        "",
        "/MediaBox[0 0 400 400]",
        "0.8 0 0.2 rg 36 364 36 18 re f 0 g 90 364 18 18 re f",
        &[],
    );
    let tiff = packed(Profile::Braspag, &[Source::new("a.pdf", pdf)]).files.remove(0).bytes;
    let (_, page) = page_image(&Source::new("a", tiff.clone()), 0).unwrap();
    let page = image::load_from_memory(&page).unwrap().into_rgb8();
    for (x, wanted) in [(150, [204, 0, 51]), (275, [0; 3]), (500, [255; 3])] {
        let found = page[(256 + x, 608 + 75)].0;
        assert!((0..3).all(|channel| found[channel].abs_diff(wanted[channel]) < 6), "{found:?}");
    }
    assert!(
        tiff.len() < 20_000
            && crate::support::programs::libtiff_pages(&tiff)
                .is_none_or(|pages| pages[0].contains("palette color"))
    );
}

#[test]
fn white_on_nothing_is_given_a_ground() {
    let logo = RgbaImage::from_fn(600, 300, |x, y| {
        [255, 255, 255, if is_stroke(x, y) { 255 } else { 0 }].into()
    });
    let page = content(&drawn(encode(logo, ImageFormat::Png))[0]);
    assert!(page[(108, 50)][0] > 200 && page[(113, 50)][0] < 140);
}

#[test]
fn a_long_receipt_is_never_cut_through_its_barcode() {
    for bottom in (500..900).step_by(57) {
        let bars: String =
            (0..30).map(|bar| format!("{} {bottom} 2 120 re f ", 20 + bar * 5)).collect();
        let pdf = raw_pdf("", "/MediaBox[0 0 226 1500]", &bars, &[]);
        let pages = drawn(pdf);
        let inked: Vec<_> =
            pages.iter().filter(|page| page.iter().any(|grey| *grey < 99)).collect();
        assert!(
            pages.len() == 2 && inked.len() == 1 && content(inked[0]).height() >= 330,
            "{bottom}"
        );
    }
}

#[test]
fn whole_files_with_a_tail_are_read_and_a_filled_out_half_is_refused() {
    let photo = samples::photo_jpeg(320, 240);
    let panorama =
        [&photo[..photo.len() - 2], b"\0\0\x01\x0ASEFH\0\0\0\x18ftypmp42\xA9xyz-23.5-046.6/"]
            .concat();
    let served = [samples::invoice_pdf(1), b"<html>1 object moved</html>".to_vec()].concat();
    let packet =
        packed(Profile::MercadoLibre, &[Source::new("a", panorama), Source::new("b", served)]);
    assert_eq!(packet.files[0].bytes, photo);
    let cut = [&photo[..photo.len() / 2], b"\xFF\xD9"].concat();
    for profile in [Profile::Braspag, Profile::Cielo, Profile::MercadoLibre] {
        let refusal = contesta_evidence::pack(
            &[Source::new("a", cut.clone())],
            &contesta_evidence::Options::new(profile),
        );
        assert!(refusal.unwrap_err().to_string().contains("cut short"), "{profile:?}");
    }
}

#[test]
fn a_photo_loses_its_position_and_keeps_its_date() {
    let plain = samples::photo_jpeg(64, 48);
    let exif = [
        b"Exif\0\0II*\0\x08\0\0\0\x02\0\x32\x01\x02\0\x14\0\0\0\x38\0\0\0".as_slice(),
        &with_exif(&plain, 1)[34..68],
        b"2026:03:04 15:42:10\0",
    ]
    .concat();
    let jpeg =
        [&plain[..2], b"\xFF\xE1", &(exif.len() as u16 + 2).to_be_bytes(), &exif, &plain[2..]]
            .concat();
    assert!(holds(&jpeg, b"LAT="));
    for file in [super::padded(&jpeg, 5_100_000), jpeg] {
        let sent = packed(Profile::MercadoLibre, &[Source::new("a", file)]).files.remove(0).bytes;
        assert!(holds(&sent, b"2026:03:04 15:42:10") && !holds(&sent, b"LAT="));
    }
}

#[test]
fn a_mangled_picture_is_read_or_refused_and_crashes_no_decoder() {
    let photo = samples::photo_jpeg(48, 32);
    let tags = [
        (256, 8),
        (257, 8),
        (258, 8),
        (259, 1),
        (262, 1),
        (273, 122),
        (277, 1),
        (278, 8),
        (279, 64),
    ];
    let entry = |(tag, value): (u32, u32)| [tag | 4 << 16, 1, value].map(u32::to_le_bytes).concat();
    let tiny = [b"II*\0\x08\0\0\0\x09\0".as_slice(), &tags.map(entry).concat(), &[0; 4], &[99; 64]]
        .concat();
    assert_eq!(inspect(&Source::new("a", tiny.clone())).unwrap().pages, 1);
    let ours = |bytes: &[u8]| {
        packed(Profile::Braspag, &[Source::new("a", bytes.to_vec())]).files.remove(0).bytes.to_vec()
    };
    let files = [with_exif(&photo, 6), tiny, ours(b"Oi"), ours(&photo)];
    for seed in 0..400 {
        let mut rng = fastrand::Rng::with_seed(seed);
        let mut file = files[seed as usize % files.len()].clone();
        for _ in 0..rng.usize(1..4) {
            let from_an_end = rng.usize(..file.len().min(220));
            let at = if rng.bool() { from_an_end } else { file.len() - 1 - from_an_end };
            file[at] = rng.choice([0, 1, 2, 8, 16, 0x7F, 0xFF, file[at] ^ 1]).unwrap();
        }
        match inspect(&Source::new("a", file)) {
            Ok(inspection) => assert!(inspection.pages > 0),
            Err(error) => assert!(!error.to_string().contains("crashed"), "seed {seed}"),
        }
    }
}
