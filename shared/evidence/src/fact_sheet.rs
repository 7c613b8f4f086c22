//! A plain page of labelled facts, which says where they came from.

use crate::{
    Warning,
    typeset::{Font, Typesetter},
};

#[derive(Clone, Debug, Default)]
pub struct FactSheet {
    pub title: String,
    /// Each heading, with its labels and their values.
    pub sections: Vec<(String, Vec<(String, String)>)>,
    pub provenance: String,
}

impl FactSheet {
    /// As a PDF, with its number of pages and what could not be set.
    pub fn typeset(&self) -> (Vec<u8>, usize, Option<Warning>) {
        let mut page = Typesetter::new();
        page.paragraph(Font::Bold, 20.0, &self.title);
        for (heading, fields) in &self.sections {
            page.heading(heading);
            // On one line, so that no value can pass for further fields.
            fields.iter().for_each(|(label, value)| {
                page.field(label, &value.replace(char::is_control, " "))
            });
        }
        page.skip(18.0);
        page.make_room(60.0);
        page.rule();
        page.paragraph(Font::Regular, 9.0, &self.provenance);
        let (count, warning) = (page.page_count(), page.warning());
        (page.finish(), count, warning)
    }
}
