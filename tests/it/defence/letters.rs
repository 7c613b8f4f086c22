//! The letter for each sort of reason. `--nocapture` prints them all.

use serde_json::json;

use super::{each, given::whole_order};
use crate::support::{Checked, Desk, text};

#[tokio::test]
async fn a_letter_says_what_is_known_and_no_more() {
    let (desk, merchant) = Desk::with_sources().await;
    let reasons = [
        ("131", vec!["delivered"], vec![]),
        (
            "104",
            vec!["authenticated", "delivered", "buyer_is_cardholder", "earlier_purchases"],
            vec![],
        ),
        ("113", vec!["authorized"], vec!["authorized"]),
        ("125", vec!["amount_matches_order"], vec![]),
        ("126", vec![], vec![]),
        ("133", vec![], vec![]),
        ("136", vec![], vec![]),
        ("4516", vec![], vec![]),
        ("999", vec![], vec![]),
    ];
    for (reason, when_full, when_sparse) in reasons {
        let full = desk
            .disputed(&merchant, &format!("1{reason}"), reason, |payment, _| {
                (payment.eci, payment.refunds) = (Some("05"), vec![(2_000, 3)])
            })
            .await;
        let order = json!({"earlier_purchases": whole_order()["earlier_purchases"]});
        desk.put(&format!("{full}/order"), order).answers(200).await;
        let sparse = desk
            .disputed(&merchant, &format!("2{reason}"), reason, |payment, order| {
                (payment.tid, payment.payment_id, order.purchase.order_id) =
                    ("other".into(), "other".into(), "other".into());
            })
            .await;

        let (full, sparse) = (desk.defence(&full).await, desk.defence(&sparse).await);
        assert_eq!(each(&full["readings"], "source"), ["sales", "shop", "bling"]);
        assert_eq!(each(&full["grounds"], "code"), when_full, "{reason}");
        assert_eq!(each(&sparse["grounds"], "code"), when_sparse, "{reason}");
        let (full, sparse) = (text(&full["statement"]), text(&sparse["statement"]));
        println!("## {reason}\n{full}\n\n-- with few facts\n{sparse}\n");
        for fact in [
            "CPF 390.533.447-05",
            "Rua das Quaresmeiras, 482",
            "estorno de R$ 20,00",
            "entrega registrada",
            "Extrato do XML da nota fiscal",
        ] {
            assert!(full.contains(fact) && !sparse.contains(&fact[..5]), "{fact}");
        }
        assert!(
            sparse.contains(&format!("aberto pelo motivo {reason}"))
                && full.contains("R$ 20,00 já foram estornados")
        );
        assert_eq!(full.starts_with("Apresentamos os documentos"), reason == "4516");
        for unfounded in ["assinatura", "assinado", "AVS", "Compelling", "()", " ,", " .", "  "] {
            assert!(!full.contains(unfounded) && !sparse.contains(unfounded), "{unfounded}");
        }
    }
}
