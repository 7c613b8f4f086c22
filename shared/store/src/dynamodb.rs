//! [`Table`] on DynamoDB.

use std::collections::HashMap;

use async_trait::async_trait;
use aws_sdk_dynamodb::{
    Client,
    error::{ProvideErrorMetadata, SdkError},
    operation::transact_write_items::TransactWriteItemsError,
    types::{AttributeValue, Delete, Put, TransactWriteItem, Update},
};
use serde_json::Value;

use crate::{Error, Expect, FORMAT, Item, Key, Query, Rows, Table, Write, schema};

type Attributes = HashMap<String, AttributeValue>;

pub struct DynamoDbTable {
    client: Client,
    name: String,
}

/// A condition, with the names and values that it and an update refer to.
#[derive(Default)]
struct Expressions {
    condition: String,
    update: String,
    names: HashMap<String, String>,
    values: Attributes,
}

impl Expressions {
    /// Adds `attribute operator value`, with both in placeholders because of reserved words.
    fn term(&mut self, attribute: &str, operator: &str, value: &Value) -> Result<String, Error> {
        let number = self.values.len();
        self.names.insert(format!("#n{number}"), attribute.to_owned());
        let value = serde_dynamo::to_attribute_value(value).map_err(Error::unavailable)?;
        self.values.insert(format!(":v{number}"), value);
        Ok(format!("#n{number} {operator} :v{number}"))
    }

    fn of(write: &Write) -> Result<Self, Error> {
        let absent = format!("attribute_not_exists({})", schema::PRIMARY.partition);
        let mut this = Self::default();
        let alternatives = match write {
            Write::Put { expect: Expect::Any, .. } | Write::Merge { .. } => {
                vec![absent, this.term(schema::FORMAT, "<=", &FORMAT.into())?]
            }
            Write::Put { item, expect, .. } => {
                let own = item.get(schema::REVISION).unwrap_or(&Value::Null);
                let expected = match expect {
                    Expect::Revision(read) => {
                        this.term(schema::REVISION, "=", &read.as_str().into())?
                    }
                    _ => absent,
                };
                vec![expected, this.term(schema::REVISION, "=", own)?]
            }
            Write::Delete { revision, .. } => {
                vec![this.term(schema::REVISION, "=", &revision.as_str().into())?]
            }
        };
        this.condition = alternatives.join(" OR ");
        if let Write::Merge { attributes, increments, .. } = write {
            let terms = attributes.iter().map(|(name, value)| this.term(name, "=", value));
            let assignments = terms.collect::<Result<Vec<_>, _>>()?.join(", ");
            let terms = increments.iter().map(|(name, value)| this.term(name, "", value));
            let additions = terms.collect::<Result<Vec<_>, _>>()?.join(", ");
            this.update = format!(
                "SET {assignments}{}{additions}",
                if additions.is_empty() { "" } else { " ADD " }
            );
        }
        Ok(this)
    }
}

/// Fills in what single writes and the parts of a transaction have in common.
macro_rules! conditional {
    ($builder:expr, $table:expr, $expressions:expr) => {
        $builder
            .table_name(&$table.name)
            .condition_expression($expressions.condition)
            .set_expression_attribute_names(Some($expressions.names))
            .set_expression_attribute_values(Some($expressions.values))
    };
}

impl DynamoDbTable {
    pub fn new(client: Client, name: impl Into<String>) -> Self {
        Self { client, name: name.into() }
    }

    /// A transaction costs twice as much, so one write goes by itself.
    async fn write_one(&self, write: Write) -> Result<(), Error> {
        let expressions = Expressions::of(&write)?;
        let key = Some(key_attributes(write.key()));
        match write {
            Write::Put { item, .. } => {
                let put = conditional!(self.client.put_item(), self, expressions);
                written(put.set_item(Some(to_attributes(item)?)).send().await)
            }
            Write::Merge { .. } => {
                let update = conditional!(self.client.update_item(), self, expressions);
                written(update.set_key(key).update_expression(expressions.update).send().await)
            }
            Write::Delete { .. } => {
                let delete = conditional!(self.client.delete_item(), self, expressions);
                written(delete.set_key(key).send().await)
            }
        }
    }

    fn transaction_part(&self, write: Write) -> Result<TransactWriteItem, Error> {
        let expressions = Expressions::of(&write)?;
        let key = Some(key_attributes(write.key()));
        let part = TransactWriteItem::builder();
        let part = match write {
            Write::Put { item, .. } => conditional!(Put::builder(), self, expressions)
                .set_item(Some(to_attributes(item)?))
                .build()
                .map(|put| part.put(put)),
            Write::Merge { .. } => conditional!(Update::builder(), self, expressions)
                .set_key(key)
                .update_expression(expressions.update)
                .build()
                .map(|update| part.update(update)),
            Write::Delete { .. } => conditional!(Delete::builder(), self, expressions)
                .set_key(key)
                .build()
                .map(|delete| part.delete(delete)),
        };
        Ok(part.map_err(Error::unavailable)?.build())
    }
}

#[async_trait]
impl Table for DynamoDbTable {
    async fn get(&self, key: &Key) -> Result<Option<Item>, Error> {
        let request = self.client.get_item().table_name(&self.name).consistent_read(true);
        let found = request.set_key(Some(key_attributes(key))).send().await;
        found.map_err(Error::unavailable)?.item.map(from_attributes).transpose()
    }

    async fn write(&self, writes: Vec<Write>) -> Result<(), Error> {
        let writes = match <[Write; 1]>::try_from(writes) {
            Ok([only]) => return self.write_one(only).await,
            Err(several) => several,
        };
        let parts = writes.into_iter().map(|write| self.transaction_part(write));
        let request = self.client.transact_write_items();
        match request.set_transact_items(Some(parts.collect::<Result<_, _>>()?)).send().await {
            Ok(_) => Ok(()),
            Err(error) => match error.as_service_error().and_then(why_cancelled) {
                Some(cause) => Err(cause),
                None => written(Err::<(), _>(error)),
            },
        }
    }

    async fn query(&self, query: &Query) -> Result<Rows, Error> {
        let names = query.key_names();
        let text = |text: &String| AttributeValue::S(text.clone());
        let found = self
            .client
            .query()
            .table_name(&self.name)
            .set_index_name(query.index.map(|index| index.name.to_owned()))
            .consistent_read(query.index.is_none())
            .key_condition_expression(format!(
                "{} = :partition AND {} BETWEEN :low AND :high",
                names.partition, names.sort
            ))
            .expression_attribute_values(":partition", text(&query.partition))
            .expression_attribute_values(":low", text(&query.range.0))
            .expression_attribute_values(":high", text(&query.range.1))
            .limit(query.limit.try_into().unwrap_or(i32::MAX))
            .send()
            .await
            .map_err(Error::unavailable)?;
        let items = found.items.unwrap_or_default().into_iter().map(from_attributes);
        Ok(Rows {
            items: items.collect::<Result<_, _>>()?,
            more: found.last_evaluated_key.is_some(),
        })
    }
}

fn written<T, E>(result: Result<T, SdkError<E>>) -> Result<(), Error>
where
    E: ProvideErrorMetadata + std::error::Error + 'static,
{
    result.map(drop).map_err(|error| match error.code() {
        Some("ConditionalCheckFailedException" | "TransactionConflictException") => Error::Conflict,
        Some("ValidationException") => rejected(error.message()),
        _ => Error::unavailable(error),
    })
}

/// `None` if it was throttled, or not cancelled at all.
fn why_cancelled(error: &TransactWriteItemsError) -> Option<Error> {
    let TransactWriteItemsError::TransactionCanceledException(cancelled) = error else {
        return None;
    };
    cancelled.cancellation_reasons().iter().find_map(|reason| match reason.code()? {
        "ConditionalCheckFailed" | "TransactionConflict" => Some(Error::Conflict),
        "ValidationError" => Some(rejected(reason.message())),
        _ => None,
    })
}

fn rejected(message: Option<&str>) -> Error {
    Error::Rejected(message.unwrap_or("it is not valid").to_owned())
}

fn key_attributes(key: &Key) -> Attributes {
    HashMap::from([
        (schema::PRIMARY.partition.to_owned(), AttributeValue::S(key.partition.clone())),
        (schema::PRIMARY.sort.to_owned(), AttributeValue::S(key.sort.clone())),
    ])
}

fn to_attributes(item: Item) -> Result<Attributes, Error> {
    serde_dynamo::to_item(item).map_err(Error::unavailable)
}

fn from_attributes(attributes: Attributes) -> Result<Item, Error> {
    serde_dynamo::from_item(attributes).map_err(Error::unavailable)
}
