//! E-mail by SMTP, in place of SNS.

use std::{sync::Arc, time::Duration};

use async_trait::async_trait;
use contesta_runtime::{Variables, mail_language};
use contesta_service::{Outlet, Outlets};
use lettre::{
    AsyncSmtpTransport, AsyncTransport, Message, Tokio1Executor,
    message::{Mailbox, Mailboxes, header},
};
use url::{Host, Url};

const SERVER: &str = "CONTESTA_SMTP_URL";
const FROM: &str = "CONTESTA_EMAIL_FROM";
const TO: &str = "CONTESTA_REMINDER_EMAIL";
const TIMEOUT: Duration = Duration::from_secs(30);

struct Smtp {
    transport: AsyncSmtpTransport<Tokio1Executor>,
    from: Mailbox,
    to: Mailboxes,
}

/// With e-mail, if any of its variables is set.
pub fn outlets_from(variables: &mut Variables) -> Outlets {
    let mail_language = mail_language(variables);
    let is_wanted =
        [SERVER, FROM, TO].map(|name| variables.optional(name)).iter().any(Option::is_some);
    let mail = is_wanted.then(|| Smtp::read(variables)).flatten();
    Outlets { mail: mail.map(|mail| Arc::new(mail) as _), mail_language, ..Outlets::default() }
}

impl Smtp {
    fn read(variables: &mut Variables) -> Option<Self> {
        let transport = parsed(
            variables,
            SERVER,
            "smtps://USER:PASSWORD@HOST, or smtp://…?tls=required",
            transport,
        );
        let from = parsed(variables, FROM, "an e-mail address", |text| text.parse().ok());
        let to = parsed(variables, TO, "e-mail addresses, with commas between", |text| {
            text.parse().ok()
        });
        Some(Self { transport: transport?, from: from?, to: to? })
    }
}

/// The complaint does not quote the value, which can hold a password.
fn parsed<T>(
    variables: &mut Variables,
    name: &str,
    form: &str,
    parse: impl Fn(&str) -> Option<T>,
) -> Option<T> {
    let text = Some(variables.required(name)).filter(|text| !text.is_empty())?;
    let value = parse(&text);
    if value.is_none() {
        variables.complain(format!("{name} must be {form}"));
    }
    value
}

/// Buyers' names and a password may travel in the clear only within the machine.
fn transport(url: &str) -> Option<AsyncSmtpTransport<Tokio1Executor>> {
    let parts = Url::parse(url).ok()?;
    let is_encrypted = parts.scheme() == "smtps"
        || parts.query_pairs().any(|pair| pair == ("tls".into(), "required".into()));
    let is_loopback = match Host::parse(parts.host_str()?).ok()? {
        Host::Domain(name) => name == "localhost",
        Host::Ipv4(address) => address.is_loopback(),
        Host::Ipv6(address) => address.is_loopback(),
    };
    let builder = AsyncSmtpTransport::<Tokio1Executor>::from_url(url).ok()?;
    (is_encrypted || is_loopback).then(|| builder.timeout(Some(TIMEOUT)).build())
}

#[async_trait]
impl Outlet for Smtp {
    async fn send(&self, subject: &str, text: &str) -> Result<(), String> {
        let message =
            Message::builder().from(self.from.clone()).mailbox(header::To::from(self.to.clone()));
        let message = message
            .subject(subject)
            .message_id(None)
            .header(header::ContentType::TEXT_PLAIN)
            .body(text.to_owned());
        let sending = self.transport.send(message.map_err(|error| error.to_string())?);
        // The transport's own limit covers only connecting.
        let sent = tokio::time::timeout(TIMEOUT, sending)
            .await
            .map_err(|_| "The mail server did not answer.")?;
        sent.map(drop).map_err(|error| format!("The mail server did not take it: {error}."))
    }
}
