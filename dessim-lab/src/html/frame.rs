//! What every page has: its head, style, contents and sections. Arguments named `html` are markup.

use super::text::name;

/// The page may load nothing.
const POLICY: &str = "default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'";

pub struct Page {
    title: String,
    lead: String,
    links: String,
    sections: String,
}

impl Page {
    pub fn new(title: &str, lead_html: &str) -> Self {
        let (links, sections) = Default::default();
        Self { title: name(title), lead: lead_html.into(), links, sections }
    }

    /// Adds a section, unless it is empty.
    pub fn section(&mut self, id: &'static str, heading: &'static str, html: &str) {
        if !html.is_empty() {
            self.links += &format!("<a href=\"#{id}\">{heading}</a>");
            self.sections += &format!("<section id={id}><h2>{heading}</h2>\n{html}</section>\n");
        }
    }

    pub fn finish(self) -> String {
        let (Self { title, lead, links, sections }, style) = (self, include_str!("page.css"));
        format!(
            "<!doctype html>\n<html lang=en><head><meta charset=utf-8>\n\
             <meta name=viewport content=\"width=device-width, initial-scale=1\">\n\
             <meta http-equiv=Content-Security-Policy content=\"{POLICY}\">\n\
             <title>{title} · dessim</title>\n<style>\n{style}</style></head>\n\
             <body><header><h1>{title}</h1>{lead}<nav>{links}</nav></header>\n\
             <main>{sections}</main></body></html>\n"
        )
    }
}

/// A paragraph that explains.
pub fn note(html: &str) -> String {
    format!("<p class=note>{html}</p>\n")
}

/// Says so if there are more than `most` things.
pub fn left_out(most: usize, all: usize, things: &str) -> String {
    match all > most {
        true => format!("<p class=left-out>Only the first {most} of {all} {things} are shown.</p>"),
        false => String::new(),
    }
}

/// Something that the reader opens with a click. Without content it is empty.
pub fn folded(summary: &str, html: &str) -> String {
    match html {
        "" => String::new(),
        _ => format!("<details><summary>{}</summary>{html}</details>\n", name(summary)),
    }
}

/// A titled picture.
pub fn figure(title: &str, html: &str) -> String {
    format!("<figure><figcaption>{}</figcaption>{html}</figure>\n", name(title))
}

/// Figures side by side, as far as the window allows, under a note. Without figures it is empty.
pub fn gallery(note_html: &str, figures: impl IntoIterator<Item = String>) -> String {
    match figures.into_iter().collect::<String>() {
        none if none.is_empty() => none,
        figures => format!("{}<div class=gallery>{figures}</div>", note(note_html)),
    }
}
