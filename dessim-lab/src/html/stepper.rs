//! The stepper's markup and data. `stepper.js` fills it in.

use super::frame::note;
use super::text::{count, json};
use crate::study::opening::Opening;

pub fn section(opening: &Opening, run: &str) -> String {
    let steps = opening.steps.len();
    if steps == 0 {
        return String::new();
    }
    let about = note(&format!(
        "{} {} of {run}. Use the buttons, the slider or the left and right arrow keys. Green lines \
         ran, and pale green ones may have.",
        if steps < opening.notices { "The first" } else { "The" },
        count(steps, "notice")
    ));
    let data = json(
        &serde_json::json!({ "steps": opening.steps, "listings": opening.listings, "routines": opening.routines }),
    );
    format!(
        "{about}<noscript>The stepper needs JavaScript.</noscript>\
         <div class=controls><button id=back>← Back</button><button id=next>Next →</button>\
         <input id=slider type=range min=1 max={steps} value=1 aria-label=notice>\
         <span id=position></span></div>\
         <p id=notice aria-live=polite></p>\
         <div class=stage><div><div id=routines></div>\
         <h3 id=function></h3><div id=source class=listing></div></div>\
         <div><h3>What it does</h3><ul id=effects></ul>\
         <h3>The calendar after it</h3><table id=calendar></table><table id=resources></table></div></div>\n\
         <script id=tour type=application/json>{data}</script>\n<script>\n{}</script>",
        include_str!("stepper.js")
    )
}
