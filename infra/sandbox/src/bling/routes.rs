//! Bling's resources on the wire.

use std::io::Write;

use axum::{
    Json, Router,
    body::Bytes,
    extract::{Path, Request, State},
    http::{HeaderMap, StatusCode, Uri},
    middleware::{Next, from_fn_with_state},
    response::Response,
    routing::{get, post},
};
use base64::prelude::{BASE64_STANDARD, Engine};
use flate2::{Compression, write::GzEncoder};
use jiff::ToSpan;
use serde_json::{Value, json};

use super::{Books, Order, access::refusal, tracking_code};
use crate::{
    shared::Shared,
    wire::{Params, Refusal},
};

type Answer = Result<Json<Value>, Refusal>;
type Open = State<Shared<Books>>;

/// An invoice's number is this far from its id.
const FIRST_INVOICE: u64 = 4470;
/// A parcel's id is its order's times this, plus its place.
const PARCELS_PER_ORDER: u64 = 100;

pub(super) fn router(shared: Shared<Books>) -> Router {
    let resources = Router::new()
        .route("/pedidos/vendas", get(orders))
        .route("/pedidos/vendas/{id}", get(order))
        .route("/contatos/{id}", get(contact))
        .route("/nfe", get(invoices))
        .route("/nfe/{id}", get(invoice))
        .route("/nfe/documento/{key}", get(document))
        .route("/logisticas/objetos/{id}", get(parcel))
        .layer(from_fn_with_state(shared.clone(), admit));
    Router::new().nest("/Api/v3", resources.route("/oauth/token", post(token))).with_state(shared)
}

async fn admit(State(shared): Open, request: Request, next: Next) -> Result<Response, Refusal> {
    shared.lock().access.admit(request.headers(), shared.now())?;
    Ok(next.run(request).await)
}

async fn token(State(shared): Open, headers: HeaderMap, form: Bytes) -> Answer {
    shared.lock().access.exchange(&headers, &Params::from_form(&form), shared.now()).map(Json)
}

fn not_found() -> Refusal {
    refusal(StatusCode::NOT_FOUND, "RESOURCE_NOT_FOUND")
}

fn one(shared: &Shared<Books>, id: u64, show: impl FnOnce(&Order) -> Option<Value>) -> Answer {
    let shown = id.checked_sub(1).and_then(|place| show(shared.lock().orders.get(place as usize)?));
    Ok(Json(json!({"data": shown.ok_or_else(not_found)?})))
}

/// With no number to go by, it lists them all.
fn many(
    shared: &Shared<Books>,
    number: Option<&str>,
    show: impl Fn(u64, &Order) -> Option<Value>,
) -> Answer {
    let books = shared.lock();
    let wanted = (1..)
        .zip(&books.orders)
        .filter(|(_, order)| number.is_none_or(|number| order.purchase.order_id == number));
    Ok(Json(json!({"data": wanted.filter_map(|(id, order)| show(id, order)).collect::<Vec<_>>()})))
}

fn reais(order: &Order) -> Value {
    json!(order.purchase.cents as f64 / 100.0)
}

fn with(mut object: Value, more: Value) -> Value {
    for (name, value) in more.as_object().into_iter().flatten() {
        object[name] = value.clone();
    }
    object
}

fn address(order: &Order) -> Value {
    json!({"endereco": order.purchase.buyer.street, "numero": "482", "complemento": "", "bairro": "Jardim Aurora", "municipio": "Campinas", "uf": "SP", "cep": "13087-460"})
}

fn order_row(id: u64, order: &Order) -> Value {
    let (purchase, buyer) = (&order.purchase, &order.purchase.buyer);
    json!({
        "id": id, "numero": 900 + id, "numeroLoja": purchase.order_id, "totalProdutos": reais(order), "total": reais(order),
        "data": purchase.date.to_string(), "dataSaida": purchase.date.to_string(), "dataPrevista": "0000-00-00",
        "contato": {"id": id, "nome": buyer.name, "tipoPessoa": "F", "numeroDocumento": buyer.cpf},
        "situacao": {"id": 9, "valor": 1}, "loja": {"id": 204_817},
    })
}

async fn orders(State(shared): Open, uri: Uri) -> Answer {
    many(&shared, Params::from_query(&uri).get("numerosLojas[]"), |id, order| {
        Some(order_row(id, order))
    })
}

async fn order(State(shared): Open, Path(id): Path<u64>) -> Answer {
    one(&shared, id, |order| {
        let volume = |place| json!({"id": id * PARCELS_PER_ORDER + place as u64, "servico": "SEDEX", "codigoRastreamento": tracking_code(id, place)});
        let more = json!({
            "notaFiscal": {"id": if order.invoice.is_some() && order.links_its_invoice { id } else { 0 }},
            "itens": [{"id": id, "codigo": "CI-204", "descricao": order.purchase.item, "quantidade": 1, "valor": reais(order), "valorLista": reais(order)}],
            "parcelas": [{"id": id, "dataVencimento": order.purchase.date.to_string(), "valor": reais(order), "formaPagamento": {"id": 3}}],
            "transporte": {
                "contato": {"id": 7, "nome": "Correios"},
                "etiqueta": with(address(order), json!({"nome": order.purchase.buyer.name})),
                "volumes": (0..order.parcels.len()).map(volume).collect::<Vec<_>>(),
            },
        });
        Some(with(order_row(id, order), more))
    })
}

async fn contact(State(shared): Open, Path(id): Path<u64>) -> Answer {
    one(&shared, id, |order| {
        let buyer = &order.purchase.buyer;
        Some(json!({
            "id": id, "nome": buyer.name, "situacao": "A", "tipo": "F", "numeroDocumento": buyer.cpf, "email": buyer.email,
            "telefone": "", "celular": "(19) 90000-0142", "endereco": {"geral": address(order)},
        }))
    })
}

fn invoice_row(id: u64, order: &Order) -> Option<Value> {
    let (issued, buyer) = (format!("{} 16:20:00", order.purchase.date), &order.purchase.buyer);
    Some(json!({
        "id": id, "tipo": 1, "situacao": order.invoice?, "numero": format!("{:06}", FIRST_INVOICE + id), "dataEmissao": issued, "dataOperacao": issued,
        "chaveAcesso": order.purchase.invoice_key(FIRST_INVOICE + id), "naturezaOperacao": {"id": 1},
        "contato": {"id": id, "nome": buyer.name, "tipoPessoa": "F", "numeroDocumento": buyer.cpf, "contribuinte": 9},
    }))
}

async fn invoices(State(shared): Open, uri: Uri) -> Answer {
    let query = Params::from_query(&uri);
    // Cancelled ones are listed only when asked for.
    let is_wanted = |status: &u8| {
        query.get("situacao").map_or(*status != 2, |asked| asked == status.to_string())
    };
    many(&shared, query.get("numeroLoja"), |id, order| {
        order.invoice.filter(is_wanted).and(invoice_row(id, order))
    })
}

async fn invoice(State(shared): Open, Path(id): Path<u64>) -> Answer {
    one(&shared, id, |order| {
        let more = json!({"serie": 1, "valorNota": reais(order), "finalidade": 1, "numeroPedidoLoja": order.purchase.order_id});
        Some(with(invoice_row(id, order)?, more))
    })
}

async fn document(State(shared): Open, Path(key): Path<String>, uri: Uri) -> Answer {
    let books = shared.lock();
    let mut issued =
        (FIRST_INVOICE + 1..).zip(&books.orders).filter(|(_, order)| order.invoice.is_some());
    let (number, order) = issued
        .find(|(number, order)| order.purchase.invoice_key(*number) == key)
        .ok_or_else(not_found)?;
    let (extension, bytes) = match Params::from_query(&uri).get("formato") {
        Some("xml") => ("xml", order.purchase.invoice_xml(number).into_bytes()),
        Some("pdf") => ("pdf", order.purchase.invoice_pdf(number)),
        _ => return Err(refusal(StatusCode::BAD_REQUEST, "VALIDATION_ERROR")),
    };
    let mut packer = GzEncoder::new(Vec::new(), Compression::fast());
    let packed =
        packer.write_all(&bytes).and_then(|()| packer.finish()).map_err(|_| not_found())?;
    Ok(Json(
        json!({"data": [{"nome": format!("{key}.{extension}"), "conteudo": BASE64_STANDARD.encode(packed)}]}),
    ))
}

async fn parcel(State(shared): Open, Path(id): Path<u64>) -> Answer {
    let (owner, place) = (id / PARCELS_PER_ORDER, (id % PARCELS_PER_ORDER) as usize);
    one(&shared, owner, |order| {
        let ((status, words), after) = (order.parcels.get(place)?, |days: i32| {
            order.purchase.date.saturating_add(days.days())
        });
        Some(json!({
            "pedidoVenda": {"id": owner}, "notaFiscal": {"id": owner}, "servico": {"id": 12}, "embalagem": {"id": 0},
            "rastreamento": {
                "codigo": tracking_code(owner, place), "descricao": words, "situacao": status, "origem": "São Paulo, SP", "destino": "Campinas, SP",
                "ultimaAlteracao": format!("{} 15:41:12", after(4)), "url": "https://rastreio.example/",
            },
            "dimensao": {"peso": 3.2, "altura": 22, "largura": 30, "comprimento": 41, "diametro": 0},
            "dataSaida": after(1).to_string(), "prazoEntregaPrevisto": 4, "fretePrevisto": 0, "valorDeclarado": reais(order),
            "avisoRecebimento": false, "maoPropria": false,
        }))
    })
}
