//! Brazil's electronic invoices, NF-e and NFC-e, and their events.
//!
//! Their signatures are not checked, and the tax authority is not asked.

mod extract;
mod facts;
mod printed;
mod tree;

pub(crate) use extract::extract;
pub use facts::{Decimal, Documents, Event, EventKind, Invoice, Item, Party, Payment, Protocol};
pub use printed::{Printed, read_printed};
use tree::Node;

use crate::{Fault, read::text};

/// The invoices and events in a file, or `None` if it is some other text.
pub fn read(bytes: &[u8]) -> Result<Option<Documents>, Fault> {
    text::check_length(bytes)?;
    let (xml, _) = contesta_text::decode(bytes);
    if !xml.trim_start().starts_with('<')
        || !["infNFe", "chNFe"].iter().any(|name| xml.contains(name))
    {
        return Ok(None);
    }
    let root = Node::parse(xml.trim_start())?;
    let (protocols, receipts) = (root.find("infProt"), root.find("retEvento"));
    // A waybill names its invoices in an element of the same name.
    let invoices = root.find("infNFe").into_iter().filter(|invoice| invoice.at("ide").is_some());
    let events = root.find("infEvento").into_iter().filter(|event| event.at("detEvento").is_some());
    let documents = Documents {
        invoices: invoices.map(|node| invoice(node, &protocols)).collect::<Result<_, _>>()?,
        events: events.filter_map(|node| event(node, &receipts)).collect(),
    };
    crate::limits::check_pages(1 + documents.invoices.len() + documents.events.len())?;
    Ok(Some(documents).filter(|found| !found.invoices.is_empty() || !found.events.is_empty()))
}

fn invoice(node: &Node, protocols: &[&Node]) -> Result<Invoice, Fault> {
    let key = node.id.as_deref().unwrap_or_default().trim_start_matches("NFe").to_owned();
    let is = |path, value| node.text(path).as_deref() == Some(value);
    let answer = protocols.iter().find(|protocol| protocol.text("chNFe").as_ref() == Some(&key));
    let products = || node.each("det").filter_map(|item| item.at("prod"));
    let payments =
        node.each("pag").flat_map(|all| all.each("detPag").chain(all.at("tPag").map(|_| all)));
    Ok(Invoice {
        is_for_consumer: is("ide/mod", "65"),
        is_test: is("ide/tpAmb", "2")
            || answer.is_some_and(|answer| answer.text("tpAmb").as_deref() == Some("2")),
        is_incoming: is("ide/tpNF", "0") || is("ide/finNFe", "4"),
        number: node.text("ide/nNF"),
        series: node.text("ide/serie"),
        issued_at: node.text("ide/dhEmi").or_else(|| node.text("ide/dEmi")),
        nature: node.text("ide/natOp"),
        protocol: answer.and_then(|answer| protocol(answer, "dhRecbto")),
        issuer: node.at("emit").map(|issuer| party(issuer, "enderEmit")).unwrap_or_default(),
        recipient: node.at("dest").map(|recipient| party(recipient, "enderDest")),
        delivery_address: node.at("entrega").map(address),
        carrier: node.text("transp/transporta/xNome"),
        order: node
            .text("compra/xPed")
            .or_else(|| products().find_map(|product| product.text("xPed"))),
        items: node.each("det").map(item).collect::<Result<_, _>>()?,
        freight: decimal(node, "total/ICMSTot/vFrete")?,
        discount: decimal(node, "total/ICMSTot/vDesc")?,
        total: decimal(node, "total/ICMSTot/vNF")?
            .ok_or_else(|| Fault::damaged("it is an invoice with no total"))?,
        payments: payments
            .map(|paid| {
                Ok(Payment {
                    means: paid.text("tPag"),
                    amount: decimal(paid, "vPag")?,
                    authorization: paid.text("card/cAut"),
                })
            })
            .collect::<Result<_, Fault>>()?,
        remarks: ["infAdic/infCpl", "infAdic/infAdFisco"]
            .into_iter()
            .filter_map(|path| node.text(path))
            .collect(),
        key,
    })
}

fn item(node: &Node) -> Result<Item, Fault> {
    Ok(Item {
        code: node.text("prod/cProd"),
        description: joined(node, &["prod/xProd", "infAdProd"], "\n"),
        quantity: decimal(node, "prod/qCom")?,
        unit: node.text("prod/uCom"),
        unit_price: decimal(node, "prod/vUnCom")?,
        total: decimal(node, "prod/vProd")?,
    })
}

fn event(node: &Node, receipts: &[&Node]) -> Option<Event> {
    let is_its_own = |receipt: &&Node| {
        ["chNFe", "tpEvento", "nSeqEvento"]
            .iter()
            .all(|name| receipt.text(name).is_none_or(|value| Some(value) == node.text(name)))
    };
    let receipt = receipts.iter().filter_map(|receipt| receipt.at("infEvento")).find(is_its_own);
    let detail = node.at("detEvento")?;
    Some(Event {
        key: node.text("chNFe")?,
        kind: match node.text("tpEvento")?.as_str() {
            "110111" | "110112" => EventKind::Cancellation,
            "110130" => EventKind::Delivery,
            "110131" => EventKind::DeliveryWithdrawn,
            "110192" => EventKind::DeliveryFailed,
            _ => EventKind::Other,
        },
        is_test: node.text("tpAmb").as_deref() == Some("2"),
        description: detail.text("descEvento"),
        happened_at: node.text("dhEvento"),
        protocol: receipt.and_then(|receipt| protocol(receipt, "dhRegEvento")),
        explanation: ["xJust", "xCorrecao", "xJustMotivo"]
            .into_iter()
            .find_map(|name| detail.text(name)),
        delivered_at: detail.text("dhEntrega"),
        receiver: Party {
            name: detail.text("xNome"),
            document: detail.text("nDoc"),
            ..Party::default()
        },
    })
}

fn protocol(node: &Node, time: &str) -> Option<Protocol> {
    Some(Protocol {
        status: node.text("cStat")?.parse().ok()?,
        reason: node.text("xMotivo"),
        number: node.text("nProt"),
        received_at: node.text(time),
    })
}

fn party(node: &Node, address_name: &str) -> Party {
    Party {
        name: node.text("xNome"),
        document: ["CNPJ", "CPF", "idEstrangeiro"].into_iter().find_map(|name| node.text(name)),
        address: node.at(address_name).map(address),
        email: node.text("email"),
    }
}

fn address(node: &Node) -> String {
    joined(node, &["xLgr", "nro", "xCpl", "xBairro", "xMun", "UF", "CEP"], ", ")
}

fn joined(node: &Node, paths: &[&str], separator: &str) -> String {
    paths.iter().filter_map(|path| node.text(path)).collect::<Vec<_>>().join(separator)
}

fn decimal(node: &Node, path: &str) -> Result<Option<Decimal>, Fault> {
    node.text(path)
        .map(|text| {
            Decimal::parse(&text)
                .ok_or_else(|| Fault::damaged(format!("its {path} is not a number")))
        })
        .transpose()
}
