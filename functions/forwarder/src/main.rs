use std::convert::Infallible;

use contesta_runtime::{Queues, Variables};
use contesta_service::{Clock, System};
use lambda_runtime::{LambdaEvent, service_fn};

#[tokio::main(flavor = "current_thread")]
async fn main() -> Result<(), lambda_runtime::Error> {
    contesta_runtime::log_to_stdout();
    let mut variables = Variables::from_environment();
    let queues = Queues::read(&mut variables);
    let queues = &variables.finish(queues)?;
    lambda_runtime::run(service_fn(|event: LambdaEvent<_>| async move {
        Ok::<_, Infallible>(contesta_forwarder::handle(queues, &event.payload, System.now()).await)
    }))
    .await
}
