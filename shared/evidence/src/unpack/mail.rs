//! An e-mail as its headers and its message on a page, and its attachments as files. Nothing is fetched.

use mail_parser::{
    Address, Message, MessageParser, MessagePart, MimeHeaders, PartType,
    decoders::html::html_to_text,
};
use memchr::memmem;

use super::plain_name;
use crate::{
    Fault, Language, Loss, Source, Warning,
    format::extension_of,
    limits,
    read::{Document, text},
    typeset::{Font, Typesetter},
};

/// A picture within the message that is this small is a logo or the like, and stays on its page.
const SMALL_PICTURE_BYTES: usize = 30_000;
const SMALL_PICTURE: (u32, u32) = (1300, 900);

pub(super) struct Opened {
    pub(super) pdf: Vec<u8>,
    pub(super) warnings: Vec<Warning>,
    pub(super) attachments: Vec<Source>,
}

fn without_preamble(bytes: &[u8]) -> &[u8] {
    bytes.strip_prefix(b"\xEF\xBB\xBF").unwrap_or(bytes).trim_ascii_start()
}

/// A message pasted into a text file has a sender too, but none of the headers that programs add.
pub(super) fn is_mail(name: &str, head: &[u8]) -> bool {
    let head = String::from_utf8_lossy(without_preamble(head)).to_ascii_lowercase();
    let headers = || head.lines().take_while(|line| !line.is_empty());
    let is_header = |line: &str| {
        line.starts_with([' ', '\t'])
            || line.starts_with("from ")
            || line
                .split_once(':')
                .is_some_and(|(name, _)| name.bytes().all(|byte| byte.is_ascii_graphic()))
    };
    let has = |name: &str| headers().any(|line| line.starts_with(name));
    match extension_of(name).as_str() {
        "eml" => {
            headers().next().is_some_and(is_header)
                && ["from:", "subject:", "content-type:"].into_iter().any(has)
        }
        _ => {
            headers().all(is_header)
                && has("from:")
                && ["mime-version:", "received:", "message-id:"].into_iter().any(has)
        }
    }
}

/// At least as many as it has, counted before any takes memory.
pub(super) fn parts_in(bytes: &[u8]) -> usize {
    let is_rule = |at: &usize| {
        bytes[at + 3..]
            .iter()
            .take_while(|byte| !matches!(byte, b'\r' | b'\n'))
            .all(|byte| matches!(byte, b'-' | b' '))
    };
    let separators = memmem::find_iter(bytes, b"\n--").filter(|at| !is_rule(at)).count();
    let typed = bytes
        .split(|byte| *byte == b'\n')
        .filter(|line| {
            line.get(..13).is_some_and(|start| start.eq_ignore_ascii_case(b"content-type:"))
        })
        .count();
    // A rule of dashes is usually text, but may be a separator too.
    separators.max(typed).max(memmem::find_iter(bytes, b"\n--").count() / 20)
}

/// What is not base64. Headers are among it, and take thirty times their size once parsed.
pub(super) fn text_in(bytes: &[u8]) -> usize {
    let is_base64 = |line: &&[u8]| {
        line.iter().all(|byte| byte.is_ascii_alphanumeric() || b"+/=\r".contains(byte))
    };
    bytes.split(|byte| *byte == b'\n').filter(|line| !is_base64(line)).map(<[u8]>::len).sum()
}

pub(super) fn open(bytes: &[u8], language: Language) -> Result<Opened, Fault> {
    let bytes = without_preamble(bytes);
    let message =
        MessageParser::default().parse(bytes).ok_or_else(|| Fault::damaged("it has no headers"))?;
    let (mut page, mut warnings) = (Typesetter::new(), Vec::new());
    let (mut attachments, mut insets) = (Vec::new(), Vec::new());
    for (part, number) in message.attachments().zip(1..) {
        let file = Source::new(name_of(part, number), part.contents().to_vec());
        let is_small = part.content_id().is_some()
            && part.len() <= SMALL_PICTURE_BYTES
            && !part.content_disposition().is_some_and(|kind| kind.is_attachment());
        match is_small.then(|| file.attempt(|| Document::open(&file)?.inset(SMALL_PICTURE))) {
            Some(Ok(Some(inset)))
                if inset.size.0 < SMALL_PICTURE.0 && inset.size.1 < SMALL_PICTURE.1 =>
            {
                insets.push(inset)
            }
            _ => attachments.push(file),
        }
    }
    page.paragraph(Font::Bold, 15.0, message.subject().unwrap_or("E-mail"));
    page.rule();
    let raw = |name: &'static str| message.header_raw(name).unwrap_or_default().trim().to_owned();
    let names: Vec<_> = attachments.iter().map(|file| file.name.as_str()).collect();
    for (label, value) in [
        (["De", "De", "From"], people(message.from())),
        (["Para", "Para", "To"], people(message.to())),
        (["Cc"; 3], people(message.cc())),
        (["Data", "Fecha", "Date"], raw("Date")),
        (["Message-ID"; 3], raw("Message-ID")),
        (["Anexos", "Adjuntos", "Attachments"], names.join(", ")),
    ] {
        page.field(language.pick(label), &value);
    }
    page.rule();
    let body = body_of(&message, &mut warnings)?;
    for line in body.trim().lines() {
        page.paragraph(Font::Regular, 10.5, line);
        limits::check_pages(page.page_count())?;
    }
    insets.into_iter().for_each(|inset| page.picture(0.0, inset));
    if message.parts.iter().any(|part| part.is_encoding_problem) {
        warnings.push(
            Loss::Content
                .because("part of it is cut short or badly encoded. Save the message again"),
        );
    }
    warnings.extend(page.warning());
    Ok(Opened { pdf: page.finish(), warnings, attachments })
}

fn name_of(part: &MessagePart<'_>, number: usize) -> String {
    let extension = if part.is_message() {
        Some("eml")
    } else {
        part.content_type().and_then(|kind| kind.subtype())
    };
    plain_name(&part.attachment_name().map_or_else(
        || format!("attachment-{number}.{}", extension.unwrap_or("txt")),
        str::to_owned,
    ))
}

fn people(list: Option<&Address<'_>>) -> String {
    let people = list.into_iter().flat_map(Address::iter).map(|person| {
        match (person.name(), person.address()) {
            (Some(name), Some(address)) => format!("{name} <{address}>"),
            (name, address) => name.or(address).unwrap_or_default().to_owned(),
        }
    });
    people.collect::<Vec<_>>().join(", ")
}

/// The plain text, unless that is a stub beside the formatted one.
fn body_of(message: &Message<'_>, warnings: &mut Vec<Warning>) -> Result<String, Fault> {
    let mut has_remote_pictures = false;
    let mut texts = [String::new(), String::new()];
    for (all, parts) in texts
        .iter_mut()
        .zip([message.text_bodies().collect::<Vec<_>>(), message.html_bodies().collect()])
    {
        for part in parts {
            match &part.body {
                PartType::Text(plain) => all.push_str(plain),
                PartType::Html(html) => {
                    text::check_length(html.as_bytes())?;
                    has_remote_pictures |=
                        html.to_ascii_lowercase().split("<img").skip(1).any(|tag| {
                            tag.split('>').next().is_some_and(|tag| tag.contains("http"))
                        });
                    all.push_str(&text_of_html(html));
                }
                _ => continue,
            }
            all.push('\n');
            text::check_length(all.as_bytes())?;
        }
    }
    if has_remote_pictures {
        warnings.push(Loss::Content.because(
            "its pictures are on the web, and are not fetched. Print it to a PDF if they matter",
        ));
    }
    let [plain, formatted] = texts;
    let words = |text: &str| text.split_whitespace().count();
    Ok(if words(&formatted) > words(&plain) * 3 / 2 { formatted } else { plain })
}

/// The parser drops tags without a trace, which would run a table's figures together.
fn text_of_html(html: &str) -> String {
    let mut spaced = String::with_capacity(html.len());
    for (index, piece) in html.split('<').enumerate() {
        let tag = piece
            .split(|character: char| character == '>' || character.is_whitespace())
            .next()
            .unwrap_or_default();
        spaced.push_str(match tag.to_ascii_lowercase().as_str() {
            _ if index == 0 => "",
            "/td" | "/th" | "td" | "th" => "&nbsp;<",
            "/tr" | "tr" | "div" | "/div" | "li" | "p" | "/h1" | "/h2" | "/h3" | "/h4"
            | "/table" | "/ul" | "/ol" | "blockquote" | "hr" => "<br><",
            _ => "<",
        });
        spaced.push_str(piece);
    }
    let text = html_to_text(&spaced);
    text.lines().map(str::trim).filter(|line| !line.is_empty()).collect::<Vec<_>>().join("\n")
}
