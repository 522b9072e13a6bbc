//! Writes a copy of each example, and some generated processes, with a probe before each statement.
//!
//! A probe is a call such as `crate::ran(17)`. It is ordinary code, so it shows up in the routines
//! of the lowering like any other, and dessim needs to know nothing of it.

mod generate;

use std::fmt::Write;
use std::path::PathBuf;
use std::{env, fs, mem};

use syn::visit_mut::{self, VisitMut};
use syn::{Arm, Attribute, Block, ExprClosure, File, Item, ItemFn, Visibility, parse_quote};

fn main() {
    println!("cargo::rerun-if-changed=../../examples");
    let mut sources = vec![("generated".to_owned(), generate::program())];
    for file in fs::read_dir("../../examples").unwrap().map(|entry| entry.unwrap().path()) {
        let text = fs::read_to_string(&file).unwrap_or_default();
        if text.contains("Experiment::new") && text.contains("#[process") {
            sources.push((file.file_stem().unwrap().to_str().unwrap().into(), text));
        }
    }
    sources.sort();
    let (folder, mut modules) = (PathBuf::from(env::var_os("OUT_DIR").unwrap()), String::new());
    for (name, text) in &sources {
        let (mut file, path) =
            (syn::parse_file(text).unwrap(), folder.join(name).with_extension("rs"));
        Probes { count: 0, is_in_process: false }.visit_file_mut(&mut file);
        fs::write(&path, prettyplease::unparse(&file)).unwrap();
        _ = writeln!(modules, "#[allow(warnings, clippy::all)] #[path = {path:?}] mod {name};");
    }
    let programs = sources.iter().map(|(name, _)| format!("({name:?}, {name}::main),"));
    _ = writeln!(modules, "const PROGRAMS: &[Program] = &[{}];", programs.collect::<String>());
    fs::write(folder.join("programs.rs"), modules).unwrap();
}

struct Probes {
    count: u32,
    is_in_process: bool,
}

impl Probes {
    fn next(&mut self) -> syn::Stmt {
        self.count += 1;
        let number = syn::Index::from(self.count as usize);
        parse_quote!(crate::ran(#number);)
    }
}

fn has(attributes: &[Attribute], name: &str) -> bool {
    attributes.iter().any(|attribute| attribute.path().is_ident(name))
}

impl VisitMut for Probes {
    fn visit_file_mut(&mut self, file: &mut File) {
        file.items
            .retain(|item| !matches!(item, Item::Fn(function) if has(&function.attrs, "test")));
        file.items.retain(|item| !matches!(item, Item::Mod(module) if has(&module.attrs, "cfg")));
        visit_mut::visit_file_mut(self, file);
    }

    fn visit_item_fn_mut(&mut self, function: &mut ItemFn) {
        if function.sig.ident == "main" {
            function.vis = Visibility::Public(Default::default());
        }
        let outer = mem::replace(&mut self.is_in_process, has(&function.attrs, "process"));
        self.visit_block_mut(&mut function.block);
        self.is_in_process = outer;
    }

    fn visit_block_mut(&mut self, block: &mut Block) {
        for mut statement in mem::take(&mut block.stmts) {
            if self.is_in_process {
                block.stmts.push(self.next());
            }
            self.visit_stmt_mut(&mut statement);
            block.stmts.push(statement);
        }
    }

    fn visit_arm_mut(&mut self, arm: &mut Arm) {
        let body = &arm.body;
        *arm.body = parse_quote!({ #body });
        visit_mut::visit_arm_mut(self, arm);
    }

    // A closure may be called at any time, from any process.
    fn visit_expr_closure_mut(&mut self, _: &mut ExprClosure) {}
}
