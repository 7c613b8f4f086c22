//! The template and the OpenAPI document must say what the code does.

use std::{collections::BTreeSet, fs};

use contesta_core::job::{Job, JobState};
use contesta_local::HTTP_FUNCTIONS;
use contesta_runtime::{LedgerSettings, ServiceSettings, Variables};
use contesta_store::{
    ObjectKey, Record,
    schema::{self, KeyNames},
};
use serde_json::{Value, json};
use yaml_rust2::Yaml;

use crate::support::{
    Checked, Desk,
    programs::repository,
    template::{self, TEMPLATE},
};

#[tokio::test]
async fn the_openapi_document_is_current_and_served() {
    let generated = contesta_local::openapi().to_pretty_json().unwrap() + "\n";
    let path = repository().join("docs/openapi.json");
    if std::env::var_os("UPDATE_OPENAPI").is_some() {
        return fs::write(path, generated).unwrap();
    }
    assert!(fs::read_to_string(path).unwrap() == generated, "run the tests with UPDATE_OPENAPI=1");
    let document: Value = serde_json::from_str(&generated).unwrap();
    for reference in
        generated.split("\"$ref\": \"#").skip(1).map(|rest| rest.split('"').next().unwrap())
    {
        assert!(document.pointer(reference).is_some(), "{reference} is not defined");
    }
    let desk = Desk::open().await;
    assert_eq!(desk.http.get(format!("{}/openapi.json", desk.base)).answers(200).await, document);
}

#[test]
fn the_document_names_events_as_they_are_sent() {
    let document = serde_json::to_value(contesta_local::openapi()).unwrap();
    let schemas = &document["components"]["schemas"];
    let names = serde_json::to_value(contesta_core::event::EventType::ALL).unwrap();
    assert_eq!((&schemas["EventType"]["enum"], names[0].as_str()), (&names, Some("case.opened")));
    assert!(schemas["EventDetails"]["anyOf"].is_array(), "its shapes overlap");
}

#[test]
fn the_template_has_every_function() {
    let folders = fs::read_dir(repository().join("functions")).unwrap();
    let folders: BTreeSet<_> =
        folders.map(|folder| folder.unwrap().file_name().into_string().unwrap()).collect();
    assert_eq!(
        template::functions().into_keys().map(str::to_owned).collect::<BTreeSet<_>>(),
        folders
    );
}

#[test]
fn the_template_routes_each_request_to_the_function_that_serves_it() {
    for name in template::functions().into_keys() {
        let route = |event: &Yaml| match (event["Method"].as_str(), event["Path"].as_str()) {
            (Some(method), Some(path)) => format!("{method} {path}"),
            _ => "$default".to_owned(),
        };
        let routed: BTreeSet<_> =
            template::events(name, "HttpApi").into_iter().map(route).collect();
        let served = HTTP_FUNCTIONS
            .iter()
            .filter(|function| function.name == name)
            .flat_map(|function| function.routes());
        // The api function takes whatever is not routed elsewhere.
        let served = served.map(|(method, path)| {
            if name == "api" { "$default".to_owned() } else { format!("{method} {path}") }
        });
        assert_eq!(routed, served.collect(), "{name}");
    }
}

#[test]
fn the_template_sets_every_variable_needed_and_none_unread() {
    for name in template::functions().into_keys() {
        let from_lambda = ["AWS_REGION", "AWS_ACCESS_KEY_ID", "AWS_SECRET_ACCESS_KEY"];
        let given = template::variables(name);
        let mut variables = Variables::new(given.iter().chain(&from_lambda).map(|name| {
            (
                (*name).into(),
                match name.rsplit('_').next() {
                    Some("LANGUAGE") => "pt",
                    _ if name.contains("_NO_") => "false",
                    _ => "http://127.0.0.1",
                }
                .into(),
            )
        }));
        match name {
            "message-received" => drop(LedgerSettings::read(&mut variables)),
            "sweep" => {
                let records = LedgerSettings::read(&mut variables);
                variables.required("CONTESTA_STACK");
                contesta_runtime::ReminderSubscription::read(&mut variables, records.aws());
            }
            "forwarder" => drop((
                contesta_runtime::Queues::read(&mut variables),
                variables.optional("CONTESTA_TABLE"),
            )),
            "worker" => drop((
                ServiceSettings::read(&mut variables),
                contesta_runtime::OutletSettings::read(&mut variables),
            )),
            _ => drop(contesta_web::App::read_settings(&mut variables)),
        }
        variables.finish(()).unwrap_or_else(|error| panic!("{name}: {error}"));
        for variable in given {
            assert!(variables.names_read().contains(variable), "{name} never reads {variable}");
        }
    }
}

#[test]
fn the_template_has_the_tables_keys_and_indexes() {
    let table = &TEMPLATE["Resources"]["Table"]["Properties"];
    let pairs = |list: &'static Yaml, second: &str| -> BTreeSet<(&str, &str)> {
        let pair = |entry: &'static Yaml| {
            (entry["AttributeName"].as_str().unwrap(), entry[second].as_str().unwrap())
        };
        list.as_vec().unwrap().iter().map(pair).collect()
    };
    let key_schema =
        |keys: KeyNames| BTreeSet::from([(keys.partition, "HASH"), (keys.sort, "RANGE")]);
    assert_eq!(pairs(&table["KeySchema"], "KeyType"), key_schema(schema::PRIMARY));

    let indexes = table["GlobalSecondaryIndexes"].as_vec().unwrap().iter().map(|index| {
        let projection = index["Projection"]["ProjectionType"].as_str().unwrap();
        (index["IndexName"].as_str().unwrap(), pairs(&index["KeySchema"], "KeyType"), projection)
    });
    assert_eq!(
        indexes.collect::<Vec<_>>(),
        schema::INDEXES.map(|index| (index.name, key_schema(index.keys), "ALL"))
    );

    let all_keys = schema::INDEXES.map(|index| index.keys).into_iter().chain([schema::PRIMARY]);
    let attributes = all_keys.flat_map(|keys| [(keys.partition, "S"), (keys.sort, "S")]);
    assert_eq!(pairs(&table["AttributeDefinitions"], "AttributeType"), attributes.collect());
    assert_eq!(
        table["TimeToLiveSpecification"]["AttributeName"].as_str(),
        Some(schema::TIME_TO_LIVE)
    );
}

#[test]
fn the_templates_filters_match_what_the_code_writes() {
    let pattern =
        &template::events("forwarder", "DynamoDB")[0]["FilterCriteria"]["Filters"][0]["Pattern"];
    let image = json!({schema::ITEM_TYPE: {"S": [Job::TYPE]}, "state": {"S": [JobState::Ready, JobState::Imminent]}});
    assert_eq!(
        serde_json::from_str::<Value>(pattern.as_str().unwrap()).unwrap(),
        json!({"dynamodb": {"NewImage": image}})
    );
    let prefix =
        |event: &'static Yaml| event["Filter"]["S3Key"]["Rules"][0]["Value"].as_str().unwrap();
    let prefixes: Vec<_> =
        template::events("upload-evidence", "S3").into_iter().map(prefix).collect();
    assert_eq!(prefixes, [ObjectKey::UPLOADS, ObjectKey::INBOX]);
}

#[test]
fn the_template_keeps_secrets_out_of_logs_and_environments() {
    let format = TEMPLATE["Resources"]["HttpApi"]["Properties"]["AccessLogSettings"]["Format"]
        .as_str()
        .unwrap();
    assert!(
        format.contains("routeKey")
            && !format.to_lowercase().contains("path")
            && !format.contains('\n')
    );
    for (name, function) in template::functions() {
        assert!(!format!("{function:?}").contains("MercadoLibreClientSecret"), "{name}");
        assert!(
            template::variables(name)
                .iter()
                .all(|variable| !variable.ends_with("_KEY") && !variable.ends_with("_SECRET")),
            "{name}"
        );
    }
}

#[test]
fn a_small_stack_asks_for_no_more_than_512_megabytes() {
    for (name, function) in template::functions() {
        let size = &function["MemorySize"];
        let when_small =
            size.as_i64().or(size[1].as_i64().filter(|_| size[0].as_str() == Some("IsSmall")));
        assert!(when_small.is_some_and(|megabytes| megabytes <= 512), "{name}");
    }
}

/// Lambda refuses a queue that would show a message again while its function may still be running.
#[test]
fn a_queue_hides_a_message_for_as_long_as_the_worker_may_take() {
    let (timeout, sources) =
        (template::functions()["worker"]["Timeout"].as_i64(), template::events("worker", "SQS"));
    assert_eq!(sources.len(), 3);
    for source in sources {
        let queue = &TEMPLATE["Resources"]
            [source["Queue"].as_str().unwrap().trim_end_matches(".Arn")]["Properties"];
        assert!(
            queue["VisibilityTimeout"].as_i64() > timeout && !queue["RedrivePolicy"].is_badvalue()
        );
    }
}
