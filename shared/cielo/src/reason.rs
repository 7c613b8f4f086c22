//! `reasonToRefuse`, which an analyst reads and so must not break off.

/// Cielo says characters, and may count bytes.
const LONGEST: usize = 100;
/// Cielo demands a reason, and the analyst is Brazilian.
const WHEN_NONE_FITS: &str = "Documentos de defesa em anexo.";
/// Their full stop ends no sentence. Nor does that of an initial.
const ABBREVIATIONS: &[&str] = &[
    "al", "ap", "apto", "art", "av", "bl", "cia", "cod", "cód", "conj", "doc", "dr", "dra", "end",
    "est", "etc", "exmo", "fl", "fls", "jr", "ltda", "mr", "mrs", "nf", "no", "nr", "num", "nº",
    "obs", "pag", "ped", "prof", "pág", "pç", "ref", "rod", "sr", "sra", "srs", "srta", "sta",
    "sto", "tel", "trav",
];

/// As many of the statement's first sentences as fit.
pub(crate) fn fitted(statement: &str) -> String {
    let words: Vec<_> = statement.split_whitespace().collect();
    let (mut length, mut fitting) = (0, 0);
    for (index, word) in words.iter().enumerate() {
        length += word.len() + usize::from(index > 0);
        if length > LONGEST {
            break;
        }
        if words.get(index + 1).is_none_or(|next| ends_a_sentence(word, next)) {
            fitting = index + 1;
        }
    }
    if fitting == 0 { WHEN_NONE_FITS.to_owned() } else { words[..fitting].join(" ") }
}

fn ends_a_sentence(word: &str, next: &str) -> bool {
    let word = word.trim_end_matches(['"', '”', ')']);
    let Some(stem) = word.strip_suffix(['.', '!', '?']) else { return false };
    let stem = stem.rsplit(['.', '(']).next().unwrap_or_default().to_lowercase();
    // A short number is an item's, as in a list.
    let is_short = stem.chars().count() == 1 || ABBREVIATIONS.contains(&stem.as_str());
    !is_short && !next.starts_with(char::is_lowercase)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_whole_sentences_go() {
        let rest = "A nota fiscal, o comprovante de entrega e a conversa com o portador estão nas páginas seguintes.";
        for (statement, expected) in [
            ("Entregue\n em mãos".to_owned(), "Entregue em mãos"),
            (format!("Entregue. Assinado! {rest}"), "Entregue. Assinado!"),
            (format!("Pago: R$ 1.249,90. {rest}"), "Pago: R$ 1.249,90."),
            (format!("Entregue. Recebido pelo Sr. Otávio P. Lacerda na Av. {rest}"), "Entregue."),
            (format!("Prezados, {rest}"), WHEN_NONE_FITS),
            ("é".repeat(60), WHEN_NONE_FITS),
            (" ".to_owned(), WHEN_NONE_FITS),
        ] {
            assert_eq!(fitted(&statement), expected);
        }
    }
}
