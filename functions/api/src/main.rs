use contesta_web::App;

#[tokio::main]
async fn main() -> Result<(), lambda_runtime::Error> {
    contesta_runtime::log_to_stdout();
    let app = App::from_environment().await?;
    contesta_web::lambda::serve_kept_warm(contesta_api::handler(&app), async || ()).await
}
