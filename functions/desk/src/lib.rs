//! The web pages. They only read: their forms make every change through the public API.

mod assets;
mod automation;
mod case;
mod feedback;
mod inbox;
mod messages;
mod reports;
mod returns;
mod settings;
mod ui;
mod visit;

use axum::{
    Router,
    routing::{MethodRouter, get},
};
use contesta_web::{App, observed};
use utoipa::openapi::{HttpMethod, OpenApi, Response, path::OperationBuilder};

fn pages() -> Vec<(&'static str, &'static str, MethodRouter<App>)> {
    vec![
        ("/", "The inbox", get(inbox::page)),
        ("/desk/cases/{id}", "A case", get(case::page)),
        ("/desk/returns", "The returns queue", get(returns::page)),
        ("/desk/feedback", "Importing a sheet", get(feedback::import_page)),
        ("/desk/feedback/{id}", "A sheet's results", get(feedback::results_page)),
        ("/desk/reports", "Reports", get(reports::page)),
        ("/desk/automation", "Rules, templates and webhook endpoints", get(automation::page)),
        ("/desk/settings", "Settings", get(settings::page)),
        ("/desk/assets/{version}/{name}", "A style sheet, script or icon", get(assets::file)),
    ]
}

pub fn handler(app: &App) -> Router {
    let routes =
        pages().into_iter().fold(Router::new(), |routes, (path, _, page)| routes.route(path, page));
    observed(routes.with_state(app.clone()))
}

pub fn openapi() -> OpenApi {
    let mut document = OpenApi::default();
    for (path, summary, _) in pages() {
        let operation = OperationBuilder::new()
            .tag("desk")
            .summary(Some(summary))
            .response("200", Response::new("For a browser"));
        document.paths.add_path_operation(path, vec![HttpMethod::Get], operation);
    }
    document
}
