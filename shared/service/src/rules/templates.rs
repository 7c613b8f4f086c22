//! Keeping reply templates, and filling them in.

use contesta_core::{
    case::Case,
    id::{CaseId, TemplateId},
    language::Language,
    template::Template,
    time_zones,
};
use contesta_store::{Batch, Stored};

use super::Rules;
use crate::{
    Error, limits,
    permit::{Admin, Permit, Read},
};

impl Rules {
    pub(crate) async fn templates(&self, _: &Permit<Read>) -> Result<Vec<Template>, Error> {
        let mut templates = self.records.short_list(Template::starters()).await?;
        templates
            .sort_by_cached_key(|template| (template.language as u8, template.name.to_lowercase()));
        Ok(templates)
    }

    pub(crate) async fn save_template(
        &self,
        permit: &Permit<Admin>,
        id: Option<TemplateId>,
        name: String,
        language: Language,
        text: String,
    ) -> Result<Template, Error> {
        limits::check_text("name", &name, limits::LABEL_CHARS)?;
        limits::check_text("text", &text, limits::REPLY_CHARS)?;
        let id = match id {
            Some(id) => {
                self.find_template(&id).await?.ok_or_else(|| Error::not_found("template"))?.id
            }
            None => TemplateId::derive(&[&permit.caller.operation]),
        };
        let template = Template { id, name, language, text };
        template.check()?;
        self.records.check_room::<Template>(&template.id, limits::TEMPLATES).await?;
        self.records.commit_blind(Batch::new().overwrite(&template)).await?;
        Ok(template)
    }

    pub(crate) async fn delete_template(
        &self,
        _: &Permit<Admin>,
        id: &TemplateId,
    ) -> Result<(), Error> {
        let is_starter = Template::starters().any(|starter| starter.id == *id);
        self.check_unused(|rule| !is_starter && rule.terms.then.template() == Some(id)).await?;
        match self.records.remove::<Template>(id, Batch::new()).await {
            Err(Error::Refused(_)) if is_starter => Ok(()),
            result => result,
        }
    }

    pub(crate) async fn draft(
        &self,
        permit: &Permit<Read>,
        case: &CaseId,
        template: &TemplateId,
    ) -> Result<String, Error> {
        self.fill_template(template, &self.cases.case(permit, case).await?).await
    }

    pub(super) async fn fill_template(
        &self,
        id: &TemplateId,
        case: &Case,
    ) -> Result<String, Error> {
        let template = self.find_template(id).await?.ok_or_else(|| Error::not_found("template"))?;
        let text = template.fill(
            case,
            time_zones::of(self.records.stored_settings().await?.time_zone.as_deref(), Some(case)),
        )?;
        limits::check_text("text", &text, limits::REPLY_CHARS)?;
        Ok(text)
    }

    pub(super) async fn find_template(&self, id: &TemplateId) -> Result<Option<Template>, Error> {
        let stored = self.records.store.get::<Template>(id).await?.map(Stored::into_inner);
        Ok(stored.or_else(|| Template::starters().find(|starter| starter.id == *id)))
    }
}
