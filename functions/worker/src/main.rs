use std::convert::Infallible;

use contesta_runtime::{OutletSettings, ServiceSettings, Variables};
use lambda_runtime::{LambdaEvent, service_fn};

#[tokio::main]
async fn main() -> Result<(), lambda_runtime::Error> {
    contesta_runtime::log_to_stdout();
    let mut variables = Variables::from_environment();
    let settings = (ServiceSettings::read(&mut variables), OutletSettings::read(&mut variables));
    let (settings, outlets) = variables.finish(settings)?;
    let outlets = outlets.connect(settings.aws());
    let service = &settings.connect().await?.with_outlets(outlets);
    lambda_runtime::run(service_fn(|event: LambdaEvent<_>| async move {
        Ok::<_, Infallible>(contesta_worker::work(service, event.payload).await)
    }))
    .await
}
