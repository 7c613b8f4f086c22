use contesta_runtime::{RecordsSettings, ReminderSubscription, Variables};
use contesta_service::{Clock, Sweeper, System};
use contesta_sweep::{Trigger, embedded_metrics, embedded_subscription};
use lambda_runtime::{LambdaEvent, service_fn};

#[tokio::main(flavor = "current_thread")]
async fn main() -> Result<(), lambda_runtime::Error> {
    contesta_runtime::log_to_stdout();
    let mut variables = Variables::from_environment();
    let (records, stack) =
        (RecordsSettings::read(&mut variables), &variables.required("CONTESTA_STACK"));
    let subscription = &ReminderSubscription::read(&mut variables, records.aws());
    variables.finish(())?;
    let sweeper = &Sweeper::new(records.connect());
    lambda_runtime::run(service_fn(|event: LambdaEvent<Trigger>| async move {
        if matches!(event.payload, Trigger::Schedule(_)) {
            let metrics = sweeper.metrics().await;
            match &metrics {
                Ok(metrics) => println!("{}", embedded_metrics(stack, metrics, System.now())),
                Err(error) => tracing::error!(%error, "the metrics were not read"),
            }
            if let Some(subscription) = subscription {
                match subscription.is_confirmed().await {
                    Ok(is_confirmed) => {
                        let is_reached =
                            is_confirmed && !metrics.is_ok_and(|metrics| metrics.is_mail_failing);
                        println!("{}", embedded_subscription(stack, is_reached, System.now()))
                    }
                    Err(cause) => {
                        tracing::error!(cause, "the reminders' subscription was not read")
                    }
                }
            }
        }
        contesta_sweep::handle(sweeper, event.payload).await
    }))
    .await
}
