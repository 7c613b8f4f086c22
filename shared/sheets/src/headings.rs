//! Which of our columns a heading names, by its words.

use contesta_core::feedback::COLUMNS;

use self::Word::*;
use crate::AmountUnit;

/// Places in [`COLUMNS`].
pub(crate) const AMOUNT: usize = 0;
pub(crate) const DATE: usize = 1;
pub(crate) const REASON_CODE: usize = 3;
pub(crate) const REASON_MESSAGE: usize = 4;
pub(crate) const NSU: usize = 8;
pub(crate) const AUTHORIZATION: usize = 9;
pub(crate) const SALE_DATE: usize = 10;
pub(crate) const NEGATIVE: usize = 12;
/// Those that hold an id of the transaction.
pub(crate) const IDS: [usize; 5] = [6, 7, NSU, AUTHORIZATION, 11];

const LONGEST: usize = 80;

/// Whole names, run together. They win over a heading that is only made of the right words.
const NAMES: [&[&str]; 13] = [
    &["valor", "monto"],
    &["data", "fecha", "datadochargeback"],
    &["comments", "comentario"],
    &["codigodomotivo"],
    &["motivo", "mensagemdomotivo"],
    &["fraude"],
    &["antifraudtransactionid", "transactionid"],
    &["transactiontid"],
    &["transactionnsu"],
    &["transactionauthorizationcode", "authorisationcode", "codigodeautorizacao"],
    &["transactionsaledate", "datadavenda"],
    &["transactionbraspagtransactionid", "paymentid"],
    &["negativevalue"],
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Word {
    Acquirer,
    Antifraud,
    Arrival,
    Authorization,
    Chargeback,
    Code,
    Comment,
    Day,
    Description,
    Fraud,
    Gateway,
    Id,
    List,
    Negative,
    Nsu,
    Reason,
    Receipt,
    Sale,
    Tid,
    Transaction,
    Value,
    /// An article, a unit, or a word for "number".
    Filler,
    Unknown,
}

/// In Portuguese, Spanish and English, with their usual abbreviations.
const SPELLINGS: [(Word, &str); 22] = [
    (Acquirer, "adquirente acquirer cielo"),
    (Antifraud, "antifraude antifraud af"),
    (Arrival, "abertura apertura recebimento notificacao confirmacao ocorrencia opened received"),
    (Authorization, "autorizacao autorizacion authorization authorisation autoriz autor aut auth"),
    (
        Chargeback,
        "chargeback chargebacks cbk cb chb contestacao contestado contest disputa disputado dispute disputed contracargo",
    ),
    (Code, "codigo cod cd code"),
    (
        Comment,
        "comentario comentarios coment comment comments observacao observacoes observacion observaciones obs",
    ),
    (Day, "data dt dta date fecha"),
    (
        Description,
        "descricao descripcion description descr desc ds mensagem mensaje message msg texto text",
    ),
    (Fraud, "fraude fraud fraudulento fraudulenta"),
    (Gateway, "braspag pagador pagamento pagto pgto pago payment"),
    (Id, "id identificador guid"),
    (List, "lista list"),
    (Negative, "negativo negativos negativa negative"),
    (Nsu, "nsu"),
    (Reason, "motivo mot razao razon reason"),
    (Receipt, "doc cv comprovante"),
    (Sale, "venda vda venta sale compra purchase"),
    (Tid, "tid"),
    (Transaction, "transacao transaccion transaction trans transac trx"),
    (Value, "valor valores vl vlr val value values amount amt monto importe quantia montante"),
    (
        Filler,
        "a o e de do da del la el of the em en in na no is es foi n s nr nro num numero number r rs brl real reais cent cents centavos hora time sim nao flag dd mm aa aaaa yy yyyy",
    ),
];

/// A column, the words that its heading must have, and the others that it may.
const PATTERNS: [(usize, &[Word], &[Word]); 16] = [
    (AMOUNT, &[Value], &[Chargeback]),
    (DATE, &[Day], &[Chargeback, Arrival]),
    (2, &[Comment], &[Chargeback]),
    (REASON_CODE, &[Code, Reason], &[Chargeback]),
    (REASON_MESSAGE, &[Reason], &[Description, Chargeback]),
    (5, &[Fraud], &[Chargeback]),
    (6, &[Id, Antifraud], &[Transaction]),
    (7, &[Tid], &[Transaction, Sale, Code, Id, Acquirer]),
    (NSU, &[Nsu], &[Transaction, Sale, Code, Receipt, Acquirer]),
    (AUTHORIZATION, &[Authorization], &[Transaction, Sale, Code]),
    (SALE_DATE, &[Day, Sale], &[Transaction]),
    (SALE_DATE, &[Day, Transaction], &[]),
    (SALE_DATE, &[Day, Authorization], &[Sale, Transaction]),
    (11, &[Id, Gateway], &[Transaction]),
    (NEGATIVE, &[Value, Negative], &[List]),
    (NEGATIVE, &[List, Negative], &[]),
];

/// A heading with one of these may well have been meant for us.
const TELLING: [Word; 10] =
    [Authorization, Comment, Day, Description, Fraud, Negative, Nsu, Reason, Tid, Value];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Heading {
    pub(crate) column: usize,
    pub(crate) is_whole_name: bool,
    /// It says that it is the chargeback's, and so not the sale's.
    pub(crate) is_of_the_chargeback: bool,
}

impl Heading {
    pub(crate) fn of(text: &str) -> Option<Self> {
        if text.len() > LONGEST * 2 {
            return None;
        }
        let before_brackets = text.split(['(', '[']).next()?;
        let by_name = column_named(before_brackets);
        let column = column_worded(text).or(by_name).or_else(|| column_worded(before_brackets))?;
        let is_of_the_chargeback = meanings(text).contains(&Chargeback);
        Some(Self { column, is_whole_name: by_name == Some(column), is_of_the_chargeback })
    }
}

/// Lower case and without accents. `ValorVenda` is two.
pub(crate) fn words(text: &str) -> Vec<String> {
    let mut spaced = String::new();
    for letter in deunicode::deunicode(text).chars() {
        if letter.is_ascii_uppercase() && spaced.ends_with(|last: char| last.is_ascii_lowercase()) {
            spaced.push(' ');
        }
        spaced.push(if letter.is_ascii_alphanumeric() { letter } else { ' ' });
    }
    spaced.split_whitespace().map(str::to_lowercase).collect()
}

fn meanings(text: &str) -> Vec<Word> {
    let meaning = |word: &String| {
        let known = SPELLINGS.iter().find(|(_, all)| all.split(' ').any(|known| known == word));
        known.map_or(Unknown, |(meaning, _)| *meaning)
    };
    // A degree sign is typed for the "º" of "nº".
    let words = words(&text.replace('°', " "));
    words.iter().map(meaning).filter(|word| *word != Filler).collect()
}

fn column_named(text: &str) -> Option<usize> {
    let name = words(text).concat();
    (0..COLUMNS.len()).find(|&column| {
        COLUMNS[column].eq_ignore_ascii_case(&name) || NAMES[column].contains(&name.as_str())
    })
}

fn column_worded(text: &str) -> Option<usize> {
    let words = meanings(text);
    let fits = |(_, must, may): &&(usize, &[Word], &[Word])| {
        must.iter().all(|word| words.contains(word))
            && words.iter().all(|word| must.contains(word) || may.contains(word))
    };
    PATTERNS.iter().find(fits).map(|(column, ..)| *column)
}

/// Whether a heading that is not used has one of our words, or a slip of one.
pub(crate) fn looks_like_ours(text: &str) -> bool {
    let is_a_slip = |word: &String| {
        let telling = SPELLINGS.iter().filter(|(meaning, _)| TELLING.contains(meaning));
        let mut known = telling.flat_map(|(_, all)| all.split(' '));
        known.any(|known| known.len() > 4 && strsim::osa_distance(known, word) == 1)
    };
    let meanings = meanings(text);
    let is_an_id = |word: &Word| matches!(word, Id | Code | Transaction | Gateway | Receipt);
    meanings.iter().any(|word| TELLING.contains(word))
        || (!meanings.is_empty() && meanings.iter().all(is_an_id))
        || words(text).iter().any(is_a_slip)
}

pub(crate) fn unit_in(heading: &str) -> Option<AmountUnit> {
    let words = words(heading);
    if words.iter().any(|word| word.starts_with("cent")) {
        return Some(AmountUnit::Cents);
    }
    let is_reais = |word: &String| matches!(word.as_str(), "r" | "rs" | "brl" | "real" | "reais");
    words.iter().any(is_reais).then_some(AmountUnit::Reais)
}
