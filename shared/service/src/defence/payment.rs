//! The sale behind a chargeback, from the payment API's query.

use contesta_core::{
    account::{Account, SalesKey},
    case::Case,
    defence::{Address, Buyer, Gap, GapCode, Origin, Payment, Refund},
    failure::Code,
    id::AccountId,
    job::Task,
    money::Money,
};
use contesta_sales::{Client, Sale};
use contesta_store::Batch;
use secrecy::{ExposeSecret, SecretString};

use super::{Defences, clipped};
use crate::{
    Error,
    chargebacks::{SaleQuery, sale_query},
    limits,
    permit::{Admin, Permit},
};

/// No sale has it, so asking for it tries only the credentials.
const NO_SALE: &str = "00000000-0000-0000-0000-000000000000";
const MOST_REFUNDS: usize = 20;

impl Defences {
    pub(crate) async fn set_sales_key(
        &self,
        _: &Permit<Admin>,
        id: &AccountId,
        merchant_id: String,
        merchant_key: &SecretString,
    ) -> Result<Account, Error> {
        for (field, text) in
            [("merchant_id", merchant_id.as_str()), ("merchant_key", merchant_key.expose_secret())]
        {
            limits::check_text(field, text, limits::LABEL_CHARS)?;
            if !text.bytes().all(|byte| byte.is_ascii_graphic()) {
                return Err(Code::InvalidRequest
                    .because(format!("`{field}` must be ASCII, with no spaces."))
                    .into());
            }
        }
        let account = self.accounts.stored_account(id).await?;
        let merchant_key = self.vault.seal(id.as_str(), merchant_key)?;
        let key = SalesKey { merchant_id, merchant_key };
        // A query that is down says nothing against them.
        if let Some(error @ contesta_sales::Error::CredentialsRefused) =
            self.try_sales_key(&account, &key).await?
        {
            return Err(Code::CredentialsRejected.because(format!("{error}.")).into());
        }
        let keep = |account: &mut Account| {
            account.sales_key = Some(key.clone());
            Batch::new().request(&self.records.job(Task::RegatherDefences))
        };
        self.records.update_with("account", id, keep).await
    }

    /// What is wrong, if the sale query does not answer to `key`.
    pub(crate) async fn try_sales_key(
        &self,
        account: &Account,
        key: &SalesKey,
    ) -> Result<Option<contesta_sales::Error>, Error> {
        let way = sale_query(account)?;
        Ok(self.sales(account, key, &way)?.sale((way.query)(NO_SALE)).await.err())
    }

    pub(crate) async fn remove_sales_key(
        &self,
        _: &Permit<Admin>,
        id: &AccountId,
    ) -> Result<(), Error> {
        let remove = |account: &mut Account| {
            account.sales_key = None;
            Batch::new().request(&self.records.job(Task::RegatherDefences))
        };
        self.records.update_with("account", id, remove).await.map(drop)
    }

    pub(super) async fn read_payment(
        &self,
        account: &Account,
        case: &Case,
    ) -> Result<Result<Payment, Gap>, Error> {
        let lacks = |code, detail: &str| Ok(Err(Origin::Sales.lacks(code, detail)));
        let (Some(key), way) = (&account.sales_key, sale_query(account)?) else {
            return Ok(Err(Origin::Sales.not_connected()));
        };
        let Some(id) = case.chargeback().and_then(|facts| (way.id_of)(&facts.sale)) else {
            return lacks(GapCode::NotFound, "The chargeback has no id that the sale query takes.");
        };
        match self.sales(account, key, &way)?.sale((way.query)(id)).await {
            Ok(Some(sale)) => Ok(Ok(payment_of(sale))),
            Ok(None) => lacks(
                GapCode::NotFound,
                "The sale query does not have the sale. It keeps only three months.",
            ),
            Err(error @ contesta_sales::Error::CredentialsRefused) => {
                lacks(GapCode::Refused, &format!("{error}."))
            }
            Err(error) => lacks(GapCode::Unavailable, &format!("{error}.")),
        }
    }

    fn sales(&self, account: &Account, key: &SalesKey, way: &SaleQuery) -> Result<Client, Error> {
        Ok(Client {
            http: self.providers.http.clone(),
            host: self.providers.settings.sales_api_url.clone(),
            is_sandbox: way.is_sandbox,
            merchant_id: key.merchant_id.clone(),
            merchant_key: self.vault.open(account.id.as_str(), &key.merchant_key)?,
        })
    }
}

fn payment_of(Sale { merchant_order_id, customer, payment, .. }: Sale) -> Payment {
    let currency =
        clipped(payment.currency.clone()).unwrap_or_else(|| "BRL".to_owned()).to_uppercase();
    let money = |minor: Option<i64>| {
        minor.filter(|minor| *minor > 0).map(|minor| Money { minor, currency: currency.clone() })
    };
    let approved = payment.refunds.iter().filter(|refund| refund.is_approved()).take(MOST_REFUNDS);
    let mut refunds: Vec<_> = approved
        .filter_map(|refund| {
            Some(Refund { amount: money(refund.amount)?, date: refund.received_date })
        })
        .collect();
    // Where refunds are listed, the voided amount may count one that was turned down or is still on its way.
    if payment.refunds.is_empty() {
        refunds.extend(
            money(payment.voided_amount).map(|amount| Refund { amount, date: payment.voided_date }),
        );
    }
    let (eci, card) =
        (payment.two_digit_eci(), payment.credit_card.or(payment.debit_card).unwrap_or_default());
    Payment {
        order_id: clipped(merchant_order_id),
        payment_id: clipped(payment.payment_id),
        tid: clipped(payment.tid.or(payment.acquirer_transaction_id)),
        nsu: clipped(payment.proof_of_sale),
        authorization_code: clipped(payment.authorization_code),
        amount: money(payment.captured_amount).or(money(payment.amount)),
        installments: payment.installments,
        received_at: payment.received_date,
        captured_on: payment.captured_date,
        soft_descriptor: clipped(payment.soft_descriptor),
        brand: clipped(card.brand),
        // A whole number must never be kept.
        masked_card_number: clipped(card.card_number)
            .filter(|number| number.chars().filter(char::is_ascii_digit).count() <= 10),
        card_holder: clipped(card.holder),
        buyer: Some(Buyer {
            name: clipped(customer.name),
            document: clipped(customer.identity),
            email: clipped(customer.email),
            phone: clipped(customer.phone),
            ip: clipped(customer.ip_address),
        }),
        billing_address: address_of(customer.address),
        delivery_address: address_of(customer.delivery_address),
        eci,
        refunds,
    }
}

fn address_of(address: contesta_sales::Address) -> Option<Address> {
    Some(Address {
        street: Some(clipped(address.street)?),
        number: clipped(address.number),
        complement: clipped(address.complement),
        district: clipped(address.district),
        city: clipped(address.city),
        state: clipped(address.state),
        postal_code: clipped(address.zip_code),
    })
}
