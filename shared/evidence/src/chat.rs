//! A WhatsApp export, from Android or iOS, set as a conversation.
//!
//! Times are printed as the phone wrote them, since `03/04` does not say which is the month.

use crate::{
    Fault, Loss, Warning, limits,
    typeset::{Font, Inset, MARGIN, TEXT_WIDTH, Typesetter},
};

/// Large enough to read a screenshot.
pub(crate) const PICTURE: (u32, u32) = (1100, 1400);
const SIZE: f32 = 10.5;
/// How far the second person's messages are set in.
const INDENT: f32 = 90.0;
const LONGEST_STAMP: usize = 44;
const DIRECTION_MARKS: [char; 5] = ['\u{200E}', '\u{200F}', '\u{202A}', '\u{202C}', '\u{FEFF}'];
/// What the phone writes where an export leaves a file out.
const OMITTED: [&str; 6] = ["oculta", "ocultado", "ocultada", "omitido", "omitida", "omitted"];

#[derive(Debug, PartialEq)]
struct Message<'a> {
    stamp: &'a str,
    /// WhatsApp's own notices have none.
    sender: Option<&'a str>,
    lines: Vec<&'a str>,
}

pub(crate) fn is_chat(head: &[u8]) -> bool {
    // Whole lines only, since half a character would make it look like another encoding.
    let end =
        head.iter().skip(8192).position(|byte| *byte == b'\n').map_or(head.len(), |at| at + 8193);
    let (text, _) = contesta_text::decode(&head[..end]);
    messages(&tidied(&text))
        .is_some_and(|messages| messages.iter().any(|message| message.sender.is_some()))
}

/// Editors change spaces and line ends, and a message that is missed would pass for the last sender's.
fn tidied(text: &str) -> String {
    text.replace("\r\n", "\n").replace('\r', "\n").replace('\u{A0}', " ")
}

/// `None` if it does not begin with one.
fn messages(text: &str) -> Option<Vec<Message<'_>>> {
    let mut messages: Vec<Message<'_>> = Vec::new();
    for line in text.trim_start().lines() {
        match opening(line) {
            Some(message) => messages.push(message),
            None => messages.last_mut()?.lines.push(line),
        }
    }
    Some(messages)
}

fn opening(line: &str) -> Option<Message<'_>> {
    let line = line.trim_start_matches(DIRECTION_MARKS);
    let (stamp, rest) = match line.strip_prefix('[') {
        Some(ios) => ios.split_once("] "),
        None => [" - ", " – ", " — "]
            .into_iter()
            .filter_map(|dash| line.split_once(dash))
            .min_by_key(|(stamp, _)| stamp.len()),
    }
    .filter(|(stamp, _)| is_stamp(stamp))?;
    let (sender, text) = match rest.split_once(": ").or_else(|| Some((rest.strip_suffix(':')?, "")))
    {
        Some((sender, text)) => (Some(sender), text),
        None => (None, rest),
    };
    Some(Message { stamp, sender, lines: vec![text] })
}

/// A date and then a time, as in `21/12/2026 15:42` or `12/21/26, 3:42 PM`.
fn is_stamp(stamp: &str) -> bool {
    let numbers = |text: &str, separators: &[char]| {
        let is_number = |part: &str| {
            (1..=4).contains(&part.len()) && part.bytes().all(|byte| byte.is_ascii_digit())
        };
        text.split(separators).try_fold(0, |count, part| is_number(part).then_some(count + 1))
    };
    let mut words = stamp
        .split(|character: char| character.is_whitespace() || character == ',')
        .filter(|word| !word.is_empty());
    stamp.len() <= LONGEST_STAMP
        && words.next().is_some_and(|date| numbers(date, &['/', '.', '-']) == Some(3))
        && words.any(|time| matches!(numbers(time, &[':', '.']), Some(2 | 3)))
}

/// The file that a line stands for: `<attached: NAME>` on iOS, `NAME (file attached)` on Android, in any language.
fn attachment(line: &str) -> Option<&str> {
    let line = line.trim_end().trim_matches(DIRECTION_MARKS);
    let name = match line.strip_suffix('>') {
        Some(ios) => ios.rsplit_once('<')?.1.split_once(": ")?.1,
        None => {
            line.strip_suffix(')')?
                .rsplit_once(" (")
                .filter(|(_, words)| {
                    ["anexado", "adjunto", "attached"].iter().any(|word| words.ends_with(word))
                })?
                .0
        }
    };
    name.contains('.').then_some(name)
}

fn is_omitted(line: &str) -> bool {
    let is_marked = line.contains(['\u{200E}', '<']);
    is_marked
        && line.split_whitespace().count() <= 8
        && OMITTED.iter().any(|word| line.trim_end().trim_end_matches('>').ends_with(word))
}

/// `find` gives `None` for a file that the export lacks, and `Some(None)` for one that is not to be shown here.
pub(crate) fn typeset(
    title: &str,
    text: &str,
    warnings: &mut Vec<Warning>,
    mut find: impl FnMut(&str) -> Option<Option<Inset>>,
) -> Result<Vec<u8>, Fault> {
    let text = tidied(text);
    let messages =
        messages(&text).ok_or_else(|| Fault::damaged("it does not begin with a message"))?;
    let first_sender = messages.iter().find_map(|message| message.sender);
    let (mut page, mut absent) = (Typesetter::new(), 0);
    page.paragraph(Font::Bold, 15.0, title.rsplit_once('.').map_or(title, |(stem, _)| stem));
    page.rule();
    for Message { stamp, sender, lines } in &messages {
        let left = if sender.is_none() || *sender == first_sender { 0.0 } else { INDENT };
        let set = |page: &mut Typesetter, font, size, text: &str| {
            page.row(size, &[(left + 8.0, TEXT_WIDTH - INDENT - 8.0, font, text)])
        };
        page.skip(7.0);
        let (top, first_page) = (page.make_room(3.0 * SIZE), page.page_count());
        set(
            &mut page,
            Font::Bold,
            9.0,
            &sender.map_or_else(|| (*stamp).to_owned(), |sender| format!("{sender}  ·  {stamp}")),
        );
        for line in lines {
            set(&mut page, Font::Regular, if sender.is_some() { SIZE } else { 9.0 }, line);
            match attachment(line).map(&mut find) {
                Some(Some(inset)) => {
                    inset.into_iter().for_each(|inset| page.picture(left + 8.0, inset))
                }
                Some(None) => absent += 1,
                None => absent += usize::from(is_omitted(line)),
            }
            limits::check_pages(page.page_count())?;
        }
        let (bottom, x) = (page.cursor(), MARGIN + left);
        let top = if page.page_count() == first_page { top } else { Typesetter::TOP };
        if sender.is_some() {
            page.content().set_line_width(1.5).move_to(x, top).line_to(x, bottom).stroke();
        }
    }
    if absent > 0 {
        warnings.push(Loss::Part.because(format!("{absent} of its pictures or files are not in the export. Export it with media if they matter")));
    }
    warnings.extend(page.warning());
    Ok(page.finish())
}

#[cfg(test)]
mod tests {
    use super::*;

    const STAMPS: [&str; 6] = [
        "21/12/2026 15:42",
        "12/21/26, 3:42\u{202F}PM",
        "21/12/26, 3:42 p.\u{A0}m.",
        "21.12.26, 15:42:10",
        "21/12/2026 3:42 da tarde",
        "2026-12-21, 15:42",
    ];

    #[test]
    fn every_message_is_read_back_as_it_was_written() {
        let texts = ["Recebi", "Total: R$ 10 - pago", "[ok] 1/2", "", "às 15:42 - sim", "😀"];
        for seed in 0..300 {
            let mut rng = fastrand::Rng::with_seed(seed);
            let (is_ios, end) = (rng.bool(), if rng.bool() { "\n" } else { "\r\n" });
            let mut pick = |from: &[&'static str]| from[rng.usize(..from.len())];
            let written: Vec<_> = (0..seed % 9 + 1)
                .map(|count| Message {
                    stamp: pick(&STAMPS),
                    sender: Some(pick(&["Ana", "+55 11 90000-0000", "Loja - SAC"])),
                    lines: (0..=count % 3).map(|_| pick(&texts)).collect(),
                })
                .collect();
            let line = |Message { stamp, sender, lines }: &Message<'_>| {
                let opening =
                    if is_ios { format!("\u{200E}[{stamp}]") } else { format!("{stamp} -") };
                format!("{opening} {}: {}{end}", sender.unwrap(), lines.join(end))
            };
            assert_eq!(
                messages(&written.iter().map(line).collect::<String>()).unwrap(),
                written,
                "seed {seed}"
            );
        }
    }

    #[test]
    fn any_jumble_of_its_signs_is_set_or_refused() {
        let pieces = [
            STAMPS[0], STAMPS[1], " - ", "[", "] ", ": ", ":", "\n", "\u{200E}", "<", ">", " (",
            "anexado)", "a.jpg", "é",
        ];
        for seed in 0..500 {
            let mut rng = fastrand::Rng::with_seed(seed);
            let jumble: String = (0..40).map(|_| pieces[rng.usize(..pieces.len())]).collect();
            let text = format!("{} - Ana: {jumble}", STAMPS[0]);
            assert!(typeset("a", &text, &mut Vec::new(), |_| None).unwrap().starts_with(b"%PDF"));
        }
    }

    #[test]
    fn an_edited_export_keeps_each_message_with_its_sender() {
        let text = tidied(
            "1/2/26 9:00 - Ana: a\r1/2/26\u{A0}9:01\u{A0}- Bia:\u{A0}b\r\n1/2/26 9:02 – Ana: c - d",
        );
        let said: Vec<_> = messages(&text)
            .unwrap()
            .into_iter()
            .map(|message| (message.sender.unwrap(), message.lines))
            .collect();
        assert_eq!(said, [("Ana", vec!["a"]), ("Bia", vec!["b"]), ("Ana", vec!["c - d"])]);
    }

    #[test]
    fn a_file_is_known_by_either_phones_mark() {
        for line in [
            "\u{200E}a b.jpg (arquivo anexado)",
            "a b.jpg (file attached)",
            "\u{200E}<adjunto: a b.jpg>",
            "Nota • 1 página \u{200E}<anexado: a b.jpg>",
        ] {
            assert_eq!(attachment(line), Some("a b.jpg"));
        }
        assert_eq!(attachment("Mandei a foto.jpg (ontem)"), None);
    }
}
