//! A purchase as it really was, from which the sale query and Bling each show their part.

use jiff::civil::Date;

/// The shop's own CNPJ.
const ISSUER: &str = "11222333000181";

#[derive(Clone, Debug)]
pub struct Purchase {
    pub order_id: String,
    pub date: Date,
    pub cents: i64,
    pub item: String,
    pub buyer: Buyer,
}

#[derive(Clone, Debug)]
pub struct Buyer {
    pub name: String,
    /// Digits only.
    pub cpf: String,
    pub email: String,
    pub street: String,
}

impl Purchase {
    /// Of one pan set, by the holder of the simulators' usual card.
    pub fn new(order_id: &str, date: Date, cents: i64) -> Self {
        let buyer = Buyer::new("Otávio Prates Lacerda", "39053344705", "Rua das Quaresmeiras");
        Self {
            order_id: order_id.to_owned(),
            date,
            cents,
            item: "Jogo de panelas esmaltadas".to_owned(),
            buyer,
        }
    }

    pub(crate) fn reais(&self) -> String {
        format!("{}.{:02}", self.cents / 100, self.cents % 100)
    }

    /// The access key of its invoice, if that has this number.
    pub fn invoice_key(&self, number: u64) -> String {
        let body = format!(
            "35{}{ISSUER}55001{:09}1{:08}",
            self.date.strftime("%y%m"),
            number % 1_000_000_000,
            number * 7919 % 100_000_000
        );
        let sum: u32 = body
            .bytes()
            .rev()
            .zip((2..=9).cycle())
            .map(|(digit, weight)| u32::from(digit - b'0') * weight)
            .sum();
        format!("{body}{}", if sum % 11 < 2 { 0 } else { 11 - sum % 11 })
    }

    /// Its authorised NF-e.
    pub fn invoice_xml(&self, number: u64) -> String {
        let escaped = |text: &str| text.replace('&', "&amp;").replace('<', "&lt;");
        let (key, total, date, cpf) =
            (self.invoice_key(number), self.reais(), self.date, &self.buyer.cpf);
        let (name, street, item) =
            (escaped(&self.buyer.name), escaped(&self.buyer.street), escaped(&self.item));
        format!(
            "<?xml version=\"1.0\" encoding=\"UTF-8\"?><nfeProc xmlns=\"http://www.portalfiscal.inf.br/nfe\" versao=\"4.00\">\
             <NFe><infNFe Id=\"NFe{key}\" versao=\"4.00\"><ide><natOp>Venda de mercadoria</natOp><mod>55</mod><serie>1</serie>\
             <nNF>{number}</nNF><dhEmi>{date}T16:20:00-03:00</dhEmi><tpNF>1</tpNF><tpAmb>1</tpAmb><finNFe>1</finNFe></ide>\
             <emit><CNPJ>{ISSUER}</CNPJ><xNome>Casa Ipanema Utilidades Ltda</xNome></emit>\
             <dest><CPF>{cpf}</CPF><xNome>{name}</xNome><enderDest><xLgr>{street}</xLgr><nro>482</nro><xBairro>Jardim Aurora</xBairro>\
             <xMun>Campinas</xMun><UF>SP</UF><CEP>13087460</CEP></enderDest></dest>\
             <det nItem=\"1\"><prod><cProd>CI-204</cProd><xProd>{item}</xProd><uCom>UN</uCom><qCom>1.0000</qCom>\
             <vUnCom>{total}</vUnCom><vProd>{total}</vProd></prod></det><total><ICMSTot><vProd>{total}</vProd><vNF>{total}</vNF></ICMSTot></total>\
             <pag><detPag><tPag>03</tPag><vPag>{total}</vPag></detPag></pag></infNFe></NFe>\
             <protNFe versao=\"4.00\"><infProt><tpAmb>1</tpAmb><chNFe>{key}</chNFe><dhRecbto>{date}T16:20:04-03:00</dhRecbto>\
             <nProt>135260000481516</nProt><cStat>100</cStat><xMotivo>Autorizado o uso da NF-e</xMotivo></infProt></protNFe></nfeProc>"
        )
    }

    /// What stands in for its DANFE.
    pub(crate) fn invoice_pdf(&self, number: u64) -> Vec<u8> {
        // The samples' font has no accents.
        let plain = |text: &str| {
            text.replace(|next: char| !next.is_ascii_alphanumeric() && next != ' ', "?")
        };
        let lines = [
            "DANFE".to_owned(),
            format!("Chave de acesso {}", self.invoice_key(number)),
            format!("CPF {}", self.buyer.cpf),
            format!("{} - R$ {}", plain(&self.item), self.reais().replace('.', ",")),
        ];
        let title = format!(
            "BT /F1 16 Tf 60 770 Td (Casa Ipanema Utilidades - NF-e {number}) Tj /F1 11 Tf"
        );
        crate::samples::pdf_of(&[lines
            .iter()
            .fold(title, |text, line| format!("{text} 0 -24 Td ({line}) Tj"))
            + " ET 50 680 495 120 re S"])
    }
}

impl Buyer {
    pub fn new(name: &str, cpf: &str, street: &str) -> Self {
        Self {
            name: name.to_owned(),
            cpf: cpf.to_owned(),
            email: format!("cliente{}@example.com", &cpf[..3]),
            street: street.to_owned(),
        }
    }
}

pub(crate) fn masked_card_number(brand: &str) -> &'static str {
    match brand {
        "Visa" => "411111******4417",
        "Master" => "555555******2093",
        "Amex" => "378282*****6051",
        _ => "636297******7738",
    }
}
