//! No output destroys what a user has.

use std::fs;

use crate::program::{Desk, assert_has, exe, finish};

tests![
    no_spelling_of_an_input_is_overwritten,
    a_file_that_the_model_reads_by_itself_is_not_overwritten,
    no_file_of_a_result_folder_is_overwritten,
    a_page_may_go_into_a_new_result_folder,
    a_page_that_fails_keeps_the_old_one_and_hides_no_fault,
];

fn no_spelling_of_an_input_is_overwritten() {
    let desk = Desk::new();
    fs::write(desk.path("desk.csv"), "1.5").unwrap();
    fs::create_dir(desk.path("sub")).unwrap();
    fs::hard_link(desk.path("desk.csv"), desk.path("hard")).unwrap();
    let whole = desk.path("desk.csv").display().to_string();
    let mut spellings = vec!["desk.csv", "./desk.csv", "sub/../desk.csv", "hard", &whole];
    #[cfg(unix)]
    {
        std::os::unix::fs::symlink("../desk.csv", desk.path("sub/soft")).unwrap();
        spellings.push("sub/soft");
    }
    for page in spellings {
        for more in ["", "--trace"] {
            let args = format!("--file desk.csv --html '{page}' {more}");
            desk.run("reader", &args).refused("would overwrite the data");
        }
    }
    assert_eq!(fs::read_to_string(desk.path("desk.csv")).unwrap(), "1.5");
}

fn a_file_that_the_model_reads_by_itself_is_not_overwritten() {
    let desk = Desk::new();
    fs::write(desk.path("desk.csv"), "1.5").unwrap();
    let ran = desk.run("fixed-input", "--html ./desk.csv");
    assert_eq!(ran.code, Some(2));
    assert_has(&ran.err, "would overwrite the data");
    assert_eq!(fs::read_to_string(desk.path("desk.csv")).unwrap(), "1.5");
}

fn no_file_of_a_result_folder_is_overwritten() {
    let desk = Desk::new();
    desk.run("toss", "--out study").ok();
    let before = desk.files("study");
    for name in ["replications.jsonl", "study.json", "../study/replications-1-of-2.jsonl"] {
        let page = format!("--html study/{name}");
        desk.run("toss", &page).refused("a file of a result folder");
        desk.run("toss", &format!("{page} --out study")).refused("a file of a result folder");
        desk.report(&format!("study {page}")).refused("a file of a result folder");
    }
    desk.run("toss", "--out new --html new/../new/study.json").refused("of a result folder");
    desk.run("toss", "--out new --html new").refused("the result folder");
    assert!(desk.files("study") == before && !desk.path("new").exists());
}

fn a_page_may_go_into_a_new_result_folder() {
    let desk = Desk::new();
    desk.run("toss", "--out new --html new/page.html").ok();
    assert_has(&fs::read_to_string(desk.path("new/page.html")).unwrap(), "</html>");
    assert_eq!(desk.files("new").len(), 3);
}

fn a_page_that_fails_keeps_the_old_one_and_hides_no_fault() {
    let desk = Desk::new();
    fs::create_dir(desk.path("pages")).unwrap();
    fs::write(desk.path("pages/page.html"), "the old page").unwrap();
    let before = desk.files("pages");
    // No file may grow beyond one block, as on a disk that is nearly full.
    let script = r#"trap '' XFSZ; ulimit -f 1; "$0" --limit 2 --html pages/page.html"#;
    let ran = finish(desk.command("sh", "risky", "-c").arg(script).arg(exe()));
    assert_eq!(ran.code, Some(1), "{}", ran.err);
    assert_has(&ran.err, "To repeat just this replication");
    assert_has(&ran.err, "cannot write the --html page");
    assert!(desk.files("pages") == before);
}
