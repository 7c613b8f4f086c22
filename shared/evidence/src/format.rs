//! What a file is, by its content.

use crate::{Fault, read::text};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Jpeg,
    Png,
    Webp,
    Heic,
    Tiff,
    Pdf,
    Text,
    Gif,
    Bmp,
    /// An NF-e, an NFC-e, or an event of one.
    FiscalXml,
    Mail,
    /// A WhatsApp export.
    Chat,
    Zip,
}

const UNKNOWN: &str =
    "it is not a picture, a PDF, an e-mail, a zip or plain text. Export it as a PDF or a JPEG";
const SOUND: &str = "it is a sound recording, which no provider takes. Write down what is said, and add a screenshot that shows who sent it";
const VIDEO: &str = "it is a video, which no provider takes. Use screenshots of it";
pub(crate) const OFFICE: &str = "it is an Office document. Export it as a PDF";

pub(crate) fn extension_of(name: &str) -> String {
    name.rsplit_once('.').map(|(_, extension)| extension.to_ascii_lowercase()).unwrap_or_default()
}

impl Format {
    /// Text is `Text` here, whatever it says. Under a picture's name it is a failed download.
    pub(crate) fn detect(name: &str, bytes: &[u8]) -> Result<Self, Fault> {
        let unsupported = |advice| Err(Fault::Unsupported(advice));
        let extension = extension_of(name);
        match bytes {
            [] => Err(Fault::Empty),
            [0xFF, 0xD8, 0xFF, ..] => Ok(Self::Jpeg),
            [0x89, b'P', b'N', b'G', ..] => Ok(Self::Png),
            [b'G', b'I', b'F', b'8', b'7' | b'9', b'a', ..] => Ok(Self::Gif),
            [b'B', b'M', _, _, _, _, _, _, _, _, _, _, _, 0, 12..=124, 0, 0, 0, ..] => {
                Ok(Self::Bmp)
            }
            [b'R', b'I', b'F', b'F', _, _, _, _, b'W', b'E', b'B', b'P', ..] => Ok(Self::Webp),
            [b'I', b'I', 42, 0, ..] | [b'M', b'M', 0, 42, ..] => Ok(Self::Tiff),
            [_, _, _, _, b'f', b't', b'y', b'p', brand @ ..] => match brand.get(..4) {
                Some(b"heic" | b"heix" | b"heim" | b"heis" | b"mif1" | b"mif2") => Ok(Self::Heic),
                Some(b"avif") => unsupported("it is an AVIF image. Export it as a JPEG"),
                Some(b"M4A " | b"M4B ") => unsupported(SOUND),
                _ => unsupported(if extension == "m4a" { SOUND } else { VIDEO }),
            },
            [b'P', b'K', 3, 4, ..]
                if ["docx", "xlsx", "pptx", "odt", "ods"].contains(&extension.as_str()) =>
            {
                unsupported(OFFICE)
            }
            [b'P', b'K', 3, 4, ..] | [b'P', b'K', 5, 6, ..] => Ok(Self::Zip),
            [0xD0, 0xCF, 0x11, 0xE0, ..] if extension == "msg" => {
                unsupported("it is an Outlook message. Save it as .eml, or print it to a PDF")
            }
            [0xD0, 0xCF, 0x11, 0xE0, ..] => unsupported(OFFICE),
            [b'R', b'a', b'r', b'!', 0x1A, ..]
            | [b'7', b'z', 0xBC, 0xAF, ..]
            | [0x1F, 0x8B, ..] => unsupported(
                "it is an archive of a kind that cannot be read. Unpack it, or make a zip",
            ),
            [b'O', b'g', b'g', b'S', 0, ..]
            | [b'I', b'D', b'3', 2..=4, ..]
            | [b'#', b'!', b'A', b'M', b'R', ..]
            | [b'f', b'L', b'a', b'C', 0, ..]
            | [b'R', b'I', b'F', b'F', _, _, _, _, b'W', b'A', b'V', b'E', ..]
            | [0xFF, 0xF1 | 0xF2 | 0xF3 | 0xF9 | 0xFA | 0xFB, ..] => unsupported(SOUND),
            [0x1A, 0x45, 0xDF, 0xA3, ..]
            | [b'R', b'I', b'F', b'F', _, _, _, _, b'A', b'V', b'I', ..] => unsupported(VIDEO),
            _ if is_pdf(bytes) => Ok(Self::Pdf),
            _ => text::check(&extension, bytes)
                .ok_or(Fault::Unsupported(UNKNOWN))?
                .map(|()| Self::Text),
        }
    }

    pub fn content_type(self) -> &'static str {
        match self {
            Self::Jpeg => "image/jpeg",
            Self::Png => "image/png",
            Self::Webp => "image/webp",
            Self::Heic => "image/heic",
            Self::Tiff => "image/tiff",
            Self::Pdf => "application/pdf",
            Self::Text | Self::Chat => "text/plain",
            Self::Gif => "image/gif",
            Self::Bmp => "image/bmp",
            Self::FiscalXml => "application/xml",
            Self::Mail => "message/rfc822",
            Self::Zip => "application/zip",
        }
    }

    pub fn extension(self) -> &'static str {
        match self {
            Self::Jpeg => "jpg",
            Self::Png => "png",
            Self::Webp => "webp",
            Self::Heic => "heic",
            Self::Tiff => "tif",
            Self::Pdf => "pdf",
            Self::Text | Self::Chat => "txt",
            Self::Gif => "gif",
            Self::Bmp => "bmp",
            Self::FiscalXml => "xml",
            Self::Mail => "eml",
            Self::Zip => "zip",
        }
    }

    pub(crate) fn is_one_picture(self) -> bool {
        self.is_photographic() || matches!(self, Self::Png | Self::Gif | Self::Bmp)
    }

    /// Whether cameras write it.
    pub(crate) fn is_photographic(self) -> bool {
        matches!(self, Self::Jpeg | Self::Heic | Self::Webp)
    }
}

/// Servers often put a few stray bytes before the header, and readers allow for that.
fn is_pdf(bytes: &[u8]) -> bool {
    let find = memchr::memmem::find;
    match find(&bytes[..bytes.len().min(1024)], b"%PDF-") {
        Some(0) => true,
        Some(_) => find(bytes, b"endobj").is_some(),
        None => false,
    }
}
