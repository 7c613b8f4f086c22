use std::sync::Arc;

use contesta_runtime::RecordsSettings;
use contesta_service::Intake;

#[tokio::main(flavor = "current_thread")]
async fn main() -> Result<(), lambda_runtime::Error> {
    contesta_runtime::log_to_stdout();
    let intake = Arc::new(Intake::new(RecordsSettings::from_environment()?.connect_in_a_hurry()));
    let routes = contesta_message_received::handler(intake.clone());
    contesta_web::lambda::serve_kept_warm(routes, async || intake.warm_up().await).await
}
