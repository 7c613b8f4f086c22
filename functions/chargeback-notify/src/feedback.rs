//! Feedback for the antifraud system, as Braspag's JSON or as a sheet.

use axum::{
    Json,
    body::Bytes,
    extract::{FromRequest, Multipart, Request, State},
    http::{StatusCode, header},
    response::{IntoResponse, Response},
};
use contesta_core::{
    failure::Code,
    feedback::{FeedbackLine, RowProblem, SheetNote},
    id::{AccountId, UploadId},
};
use contesta_service::{Sheet, feedback_to_wire, permit::Decide};
use contesta_sheets::{AmountUnit, DateOrder, Options};
use contesta_web::{
    App, Problem,
    extract::{Body, Needs, Path, Query, parse_json},
    views::{Action, ActionAnswer},
};
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};
use utoipa_axum::{router::OpenApiRouter, routes};

use crate::manual_json::NewFeedback;

/// The most rows or problems in one answer.
const MOST_SHOWN: usize = 1000;

pub(crate) fn routes() -> OpenApiRouter<App> {
    OpenApiRouter::new().routes(routes!(send_feedback)).routes(routes!(begin_sheet_upload))
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
#[serde(deny_unknown_fields)]
struct FeedbackQuery {
    /// Send nothing, and answer 200 with how the rows were read.
    #[serde(default)]
    dry_run: bool,
    /// Send the good rows although there are bad ones.
    #[serde(default)]
    skip_bad_rows: bool,
    /// `cents` or `reais`, where the sheet does not tell.
    #[param(value_type = Option<String>)]
    amount_unit: Option<AmountUnit>,
    /// `day_first` or `month_first`, where the sheet does not tell.
    #[param(value_type = Option<String>)]
    date_order: Option<DateOrder>,
    /// Such as `windows-1252`, where the sheet does not tell.
    encoding: Option<String>,
    /// The name of a workbook's sheet.
    sheet: Option<String>,
    /// A presigned upload to read in place of the body.
    upload: Option<UploadId>,
}

#[derive(Serialize, ToSchema)]
struct DryRun {
    good_rows: usize,
    bad_rows: usize,
    /// Which unit, order of dates and encoding were used.
    notes: Vec<SheetNote>,
    /// The first 1000.
    problems: Vec<RowProblem>,
    /// The first 1000 good rows, as Braspag would get them.
    #[serde(rename = "Chargebacks")]
    #[schema(value_type = Vec<Object>)]
    chargebacks: Vec<contesta_braspag::Feedback>,
}

/// Report chargebacks to the antifraud system
///
/// The body is Braspag's JSON, or a CSV or a workbook by itself or as a multipart `file`.
#[utoipa::path(
    post, path = "/v1/accounts/{id}/feedback", tag = "chargebacks", security(("key" = ["decide"])), params(FeedbackQuery),
    request_body(content((NewFeedback = "application/json"), ("text/csv"), ("application/octet-stream"))),
    responses(ActionAnswer, (status = 200, description = "With `dry_run`", body = DryRun)),
)]
async fn send_feedback(
    State(app): State<App>,
    Needs(permit): Needs<Decide>,
    Path(account): Path<AccountId>,
    Query(query): Query<FeedbackQuery>,
    request: Request,
) -> Result<Response, Problem> {
    let is_text = request
        .headers()
        .get(header::CONTENT_TYPE)
        .is_some_and(|kind| kind.as_bytes().starts_with(b"text/"));
    let body = file_in(request).await?;
    // API Gateway reads a text body as UTF-8, and replaces the bytes that are not.
    if is_text && str::from_utf8(&body).is_ok_and(|text| text.contains(char::REPLACEMENT_CHARACTER))
    {
        return Err(Problem::new(
            Code::UnreadableFile,
            "Some of the sheet's letters were lost on the way. Send it as application/octet-stream.",
        ));
    }
    let is_json =
        body.strip_prefix(b"\xEF\xBB\xBF").unwrap_or(&body).trim_ascii_start().starts_with(b"{");
    let (lines, mut problems, notes) = if is_json && query.upload.is_none() {
        app.service.check_takes_feedback(&permit, &account).await?;
        let (lines, problems) = parse_json::<NewFeedback>(&body)?.into_lines();
        (lines, problems, Vec::new())
    } else {
        let options = Options {
            amount_unit: query.amount_unit,
            date_order: query.date_order,
            encoding: query.encoding,
            sheet: query.sheet,
            today: None,
        };
        let reading = app
            .service
            .read_sheet(
                &permit,
                &account,
                query.upload.map_or(Sheet::Bytes(body), Sheet::Uploaded),
                options,
            )
            .await?;
        (reading.lines, reading.problems, reading.notes)
    };
    problems.truncate(MOST_SHOWN);
    if query.dry_run {
        return Ok(Json(dry_run(&lines, problems, notes)).into_response());
    }
    if !problems.is_empty() && !query.skip_bad_rows {
        return Err(Problem::with_rows(problems));
    }
    let action = app.service.send_feedback(&permit, &account, lines).await?;
    let mut shown = Action::with_results(&app, &permit.caller().permit()?, action).await;
    shown.notes = notes;
    Ok(ActionAnswer(shown).into_response())
}

fn dry_run(lines: &[FeedbackLine], problems: Vec<RowProblem>, notes: Vec<SheetNote>) -> DryRun {
    let good = || lines.iter().filter_map(|line| line.row.as_ref());
    let chargebacks = good().take(MOST_SHOWN).map(feedback_to_wire).collect();
    DryRun {
        good_rows: good().count(),
        bad_rows: lines.len() - good().count(),
        notes,
        problems,
        chargebacks,
    }
}

async fn file_in(request: Request) -> Result<Bytes, Problem> {
    let malformed = |cause: String| {
        Problem::new(Code::MalformedRequest, format!("The body cannot be read: {cause}."))
    };
    if !request
        .headers()
        .get(header::CONTENT_TYPE)
        .is_some_and(|kind| kind.as_bytes().starts_with(b"multipart/"))
    {
        return Bytes::from_request(request, &())
            .await
            .map_err(|error| malformed(error.body_text()));
    }
    let mut form = Multipart::from_request(request, &())
        .await
        .map_err(|error| malformed(error.body_text()))?;
    let mut file = None;
    while let Some(part) = form.next_field().await.map_err(|error| malformed(error.body_text()))? {
        if part.name() != Some("file") || file.is_some() {
            return Err(Problem::new(
                Code::InvalidRequest,
                "The form takes one `file` and nothing else. Options go in the query.",
            ));
        }
        file = Some(part.bytes().await.map_err(|error| malformed(error.body_text()))?);
    }
    Ok(file.unwrap_or_default())
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct NewSheetUpload {
    /// The exact length in bytes.
    size: u64,
}

#[derive(Serialize, ToSchema)]
struct SheetUpload {
    /// Pass it as `upload` when sending the feedback.
    id: UploadId,
    /// PUT the sheet here within 15 minutes, without the API key.
    url: String,
}

/// Begin a presigned upload of a large sheet
#[utoipa::path(
    post, path = "/v1/accounts/{id}/feedback/uploads", tag = "chargebacks", security(("key" = ["decide"])), request_body = NewSheetUpload,
    responses((status = 201, description = "Where to put the sheet", body = SheetUpload)),
)]
async fn begin_sheet_upload(
    State(app): State<App>,
    Needs(permit): Needs<Decide>,
    Path(account): Path<AccountId>,
    Body(new): Body<NewSheetUpload>,
) -> Result<(StatusCode, Json<SheetUpload>), Problem> {
    let (id, upload) = app.service.begin_sheet_upload(&permit, &account, new.size).await?;
    Ok((StatusCode::CREATED, Json(SheetUpload { id, url: upload.url })))
}
