//! What could not be carried over, or may not serve.

use std::fmt;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Warning {
    pub loss: Loss,
    /// The file or files that it is about, unless it is about them all.
    pub file: Option<String>,
    text: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Loss {
    /// A part of the file is not drawn.
    Content,
    /// Some characters are drawn as others.
    Characters,
    /// A picture or a page is visibly smaller.
    Size,
    /// Colours or greys are gone.
    Tones,
    /// Text has become a picture of it.
    SelectableText,
    /// A digital signature can no longer be checked.
    Signature,
    /// A photo's GPS position had to stay.
    Position,
    /// A part of an archive or a message cannot be used.
    Part,
    /// The file is printed as the code that it is.
    Legibility,
    /// A fiscal document is a test, was not authorised, or has been cancelled.
    Validity,
}

impl Loss {
    pub(crate) fn because(self, text: impl Into<String>) -> Warning {
        Warning { loss: self, file: None, text: text.into() }
    }
}

impl Warning {
    pub(crate) fn about(self, file: impl Into<String>) -> Self {
        Self { file: Some(file.into()), ..self }
    }

    /// With `opening` before its words.
    pub(crate) fn after(self, opening: impl fmt::Display) -> Self {
        Self { text: format!("{opening} {}", self.text), ..self }
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.file {
            Some(file) => write!(formatter, "{file}: {}", self.text),
            None => formatter.write_str(&self.text),
        }
    }
}
