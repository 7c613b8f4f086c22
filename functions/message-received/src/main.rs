use contesta_runtime::RecordsSettings;
use contesta_service::Intake;

#[tokio::main(flavor = "current_thread")]
async fn main() -> Result<(), lambda_runtime::Error> {
    contesta_runtime::log_to_stdout();
    let intake = Intake::new(RecordsSettings::from_environment()?.connect());
    contesta_web::lambda::serve(contesta_message_received::handler(intake.into())).await
}
