//! The SAM template. Tags are dropped, so `!Ref Table` reads as `Table`.

use std::{
    collections::{BTreeMap, BTreeSet},
    sync::LazyLock,
};

use yaml_rust2::{Yaml, YamlLoader};

use super::programs::repository;

pub(crate) static TEMPLATE: LazyLock<Yaml> = LazyLock::new(|| {
    let source = std::fs::read_to_string(repository().join("infra/template.yaml")).unwrap();
    YamlLoader::load_from_str(&source).unwrap().remove(0)
});

pub(crate) fn entries(map: &Yaml) -> impl Iterator<Item = (&str, &Yaml)> {
    map.as_hash().into_iter().flatten().map(|(name, value)| (name.as_str().unwrap(), value))
}

/// Each function's properties, by the name of its binary.
pub(crate) fn functions() -> BTreeMap<&'static str, &'static Yaml> {
    entries(&TEMPLATE["Resources"])
        .filter(|(_, resource)| resource["Type"].as_str() == Some("AWS::Serverless::Function"))
        .map(|(_, function)| {
            (
                function["Metadata"]["BuildProperties"]["Binary"].as_str().unwrap(),
                &function["Properties"],
            )
        })
        .collect()
}

/// The names of the variables that the template gives a function.
pub(crate) fn variables(function: &str) -> Vec<&'static str> {
    let sections = [&TEMPLATE["Globals"]["Function"], functions()[function]];
    sections
        .into_iter()
        .flat_map(|section| entries(&section["Environment"]["Variables"]))
        .map(|(name, _)| name)
        .collect()
}

/// The properties of a function's events of one type.
pub(crate) fn events(function: &str, kind: &str) -> Vec<&'static Yaml> {
    let all = entries(&functions()[function]["Events"]).map(|(_, event)| event);
    all.filter(|event| event["Type"].as_str() == Some(kind))
        .map(|event| &event["Properties"])
        .collect()
}

/// An IAM action and what it is on: `table`, `index`, `bucket`, a folder of the bucket, or a resource's name.
pub(crate) type Grant = (String, String);

/// What a function's role allows, with the optional parts of the stack switched on.
pub(crate) fn grants(function: &str) -> &'static BTreeSet<Grant> {
    static GRANTS: LazyLock<BTreeMap<&str, BTreeSet<Grant>>> = LazyLock::new(|| {
        functions().into_iter().map(|(name, function)| (name, grants_of(function))).collect()
    });
    &GRANTS[function]
}

fn grants_of(function: &Yaml) -> BTreeSet<Grant> {
    let list = |list: &'static Yaml| list.as_vec().into_iter().flatten();
    let properties =
        |name: &str| &TEMPLATE["Resources"][name.trim_end_matches(".Arn")]["Properties"];
    let role = properties(function["Role"].as_str().unwrap());
    let managed = list(&role["ManagedPolicyArns"])
        .map(|policy| properties(policy.as_str().or(policy[1].as_str()).unwrap()));
    let mut grants = BTreeSet::new();
    for statement in managed
        .chain(list(&role["Policies"]))
        .flat_map(|policy| list(&policy["PolicyDocument"]["Statement"]))
    {
        // Under `!If`, it is the second of three.
        let statement = if statement.is_array() { &statement[1] } else { statement };
        for resource in list(&statement["Resource"])
            .map(|resource| resource.as_str().or(resource[0].as_str()).unwrap())
        {
            let resource = match resource.rsplit('}').next().unwrap() {
                "" if resource.contains(":s3:") => "bucket",
                "" => "table",
                rest => rest.trim_matches(['/', '*']),
            };
            grants.extend(
                list(&statement["Action"])
                    .map(|action| (action.as_str().unwrap().to_owned(), resource.to_owned())),
            );
        }
    }
    grants
}
