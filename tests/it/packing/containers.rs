//! Archives, e-mail and conversations.

use std::io::{Cursor, Write};

use base64::{Engine, prelude::BASE64_STANDARD};
use contesta_evidence::{Format, Loss, Profile, Source, inspect};
use contesta_sandbox::samples;

use super::{holds, losses, packed, sentences, text_of};

pub(crate) fn zip<Name: AsRef<str>>(files: &[(Name, &[u8])]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in files {
        archive.start_file(name.as_ref(), zip::write::SimpleFileOptions::default()).unwrap();
        archive.write_all(bytes).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

fn mail(parts: &[(&str, &[u8])]) -> Vec<u8> {
    let part = |(headers, body): &(&str, &[u8])| {
        format!(
            "--b\r\n{headers}\r\nContent-Transfer-Encoding: base64\r\n\r\n{}\r\n",
            BASE64_STANDARD.encode(body)
        )
    };
    let headers = "From: =?iso-8859-1?q?Jo=E3o?= <joao@example.com>\r\nTo: loja@example.com\r\nDate: Wed, 4 Mar 2026 15:42:10 -0300\r\nSubject: Chegou\r\nMIME-Version: 1.0\r\nContent-Type: multipart/mixed; boundary=b";
    format!("{headers}\r\n\r\n{}--b--\r\n", parts.iter().map(part).collect::<String>()).into_bytes()
}

fn refusal(name: &str, bytes: Vec<u8>) -> String {
    inspect(&Source::new(name, bytes)).unwrap_err().to_string()
}

#[test]
fn an_archive_gives_each_usable_file_and_names_the_rest() {
    let (invoice, photo) = (samples::invoice_pdf(2), samples::photo_jpeg(64, 48));
    let inner = zip(&[("C:\\fotos\\entrega.jpg", &photo[..])]);
    let archive = Source::new(
        "provas.zip",
        zip(&[
            ("../../nota.pdf", &invoice[..]),
            ("__MACOSX/._nota.pdf", b"\0\x05"),
            ("audio.opus", b"OggS\0\x02"),
            ("cortada.jpg", &photo[..photo.len() - 99]),
            ("mais.zip", &inner),
        ]),
    );
    let packet = packed(Profile::MercadoLibre, std::slice::from_ref(&archive));
    let files: Vec<_> =
        packet.files.iter().map(|file| (file.name.as_str(), &file.bytes[..])).collect();
    assert_eq!(files, [("nota.pdf", &invoice[..]), ("entrega.jpg", &photo)]);
    let said = sentences(&packet.warnings);
    assert!(said[0].starts_with("provas.zip: audio.opus is left out: it is a sound recording"));
    assert!(
        said.len() == 2
            && said[1].starts_with("provas.zip: cortada.jpg is left out: it is cut short")
    );
    let inspection = inspect(&archive).unwrap();
    assert_eq!(
        (inspection.format, inspection.pages, inspection.warnings),
        (Format::Zip, 3, packet.warnings)
    );
}

#[test]
fn archives_and_mail_past_a_limit_are_refused_whole() {
    let note: &[u8] = b"Oi";
    let nested = |levels| {
        (0..levels).fold(note.to_vec(), |inner, level| {
            zip(&[(if level == 0 { "a.txt" } else { "a.zip" }, &inner[..])])
        })
    };
    assert_eq!(inspect(&Source::new("a.zip", nested(3))).unwrap().pages, 1);
    assert!(refusal("a.zip", nested(4)).contains("more than 3 levels"));
    let crowd: Vec<_> = (0..1001).map(|number| (format!("{number}.txt"), note)).collect();
    assert!(refusal("a.zip", zip(&crowd)).contains("more than 1000 entries"));
    assert!(
        refusal("a.eml", mail(&[("Content-Type: text/plain", note); 1001]))
            .contains("more than 1000 entries")
    );
    let headed = mail(&[(&"Received: by a\r\n".repeat(300_000), note)]);
    assert!(refusal("a.eml", headed).contains("more than 4000000 bytes of headers and text"));

    let stating = |size: u32| {
        let mut archive = zip(&[("a.txt", &[b'a'; 5000][..])]);
        let entry = memchr::memmem::find(&archive, b"PK\x01\x02").unwrap();
        archive[entry + 24..entry + 28].copy_from_slice(&size.to_le_bytes());
        refusal("a.zip", archive)
    };
    assert!(stating(200_000_001).contains("more than 200000000 bytes once unpacked"));
    assert!(
        stating(10).contains("nothing in it can be used: a.zip: a.txt is left out: it is damaged")
    );
    assert!(refusal("a.zip", zip(&[("[Content_Types].xml", note)])).contains("Office document"));
    assert!(refusal("a.zip", nested(1)[..40].to_vec()).contains("cut short"));
}

#[test]
fn a_mail_is_its_headers_its_message_and_each_attachment() {
    let photo = samples::photo_jpeg(64, 48);
    let forwarded = mail(&[("Content-Type: text/plain", b"Original")]);
    let message = mail(&[
        ("Content-Type: text/html; charset=windows-1252", b"<style>p{}</style><p>Est\xE1 &lt;certo&gt;</p><table><tr><td>1</td><td>50,00</td></tr></table><img src='https://example.com/a.png'>"),
        ("Content-Type: image/jpeg\r\nContent-Disposition: inline; filename=\"../entrega.jpg\"", &photo),
        ("Content-Type: message/rfc822", &forwarded),
        ("Content-Type: application/octet-stream; name=a.bin", b"\0\x01"),
    ]);
    let packet = packed(Profile::MercadoLibre, &[Source::new("resposta", message)]);
    let text = text_of(&packet.files[0].bytes);
    for words in
        ["Chegou De João <joao@example.com>", "4 Mar 2026 15:42:10 -0300", "Está <certo> 1 50,00"]
    {
        assert!(text.contains(words), "{text}");
    }
    assert!(
        packet.files.len() == 3
            && packet.files[1].name == "entrega.jpg"
            && packet.files[1].bytes == photo
    );
    assert!(text_of(&packet.files[2].bytes).ends_with("Original"));
    assert_eq!(losses(&packet), [Loss::Part, Loss::Content]);
}

#[test]
fn a_conversation_shows_its_senders_times_and_pictures() {
    let android = "04/03/2026 15:40 - As mensagens são protegidas.\n04/03/2026 15:42 - Ana: \u{200E}a.jpg (arquivo anexado)\nChegou\n04/03/2026 15:43 - Loja: b.pdf (arquivo anexado)\n";
    let ios = "\u{200E}[04/03/2026 15:42] Ana: \u{200E}<anexado: a.jpg>\r\nChegou\r\n[04/03/2026 15:43] Loja: \u{200E}<anexado: b.pdf>\r\n";
    let (photo, invoice) = (samples::photo_jpeg(320, 240), samples::invoice_pdf(1));
    for (name, chat) in [("Conversa.txt", android), ("_chat.txt", ios)] {
        let export = zip(&[("a.jpg", &photo[..]), (name, chat.as_bytes()), ("b.pdf", &invoice)]);
        let packet = packed(Profile::MercadoLibre, &[Source::new("Conversa.zip", export)]);
        let names: Vec<_> = packet.files.iter().map(|file| file.name.as_str()).collect();
        assert_eq!((names, losses(&packet)), (vec!["Conversa.pdf", "b.pdf"], vec![]));
        let text = text_of(&packet.files[0].bytes);
        assert!(
            text.contains("Ana · 04/03/2026 15:42")
                && text.contains("Chegou Loja · 04/03/2026 15:43"),
            "{text}"
        );
        assert!(holds(&packet.files[0].bytes, b"/DCTDecode"));

        let alone = inspect(&Source::new(name, chat)).unwrap();
        assert!(
            alone.format == Format::Chat
                && alone.warnings[0]
                    .to_string()
                    .contains("2 of its pictures or files are not in the export")
        );
    }
}

#[test]
fn code_for_a_machine_is_printed_with_its_remedy() {
    for (code, remedy) in [
        ("^XA^FO50,50^FDAna^FS^XZ", "Download the label as a PDF"),
        ("<?xml version='1.0'?><pedido/>", "Add the PDF"),
    ] {
        let warnings = inspect(&Source::new("a", code)).unwrap().warnings;
        assert!(warnings[0].loss == Loss::Legibility && warnings[0].to_string().contains(remedy));
    }
}
