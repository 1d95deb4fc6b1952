//! The source keeps the shape that `docs/architecture.md` describes.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use syn::punctuated::Punctuated;
use syn::visit::Visit;

/// A module may use those on later lines, and its neighbours on its own.
const IMPORT_ORDER: &[&[&str]] = &[
    &["main", "lib"],
    &["cli"],
    &["sandbox"],
    &["mcp"],
    &["backup", "doctor"],
    &["document"],
    &["app"],
    &["web"],
    &["features"],
    &["people"],
    &["bot"],
    &["notify"],
    &["discord"],
    &["records"],
    &["journal"],
    &["grist"],
    &["opencollective", "spreadsheet"],
    &["config"],
    &["error", "http", "clock", "text_file", "whole_file", "backup_folder"],
    &["domain"],
];
const FAMILIES: [&str; 6] = ["dues", "events", "intake", "members", "meta", "roster"];

/// What one file refers to, leaving out its tests.
#[derive(Default)]
struct Source {
    file: PathBuf,
    module: Vec<String>,
    /// Each begins below the crate's root.
    paths: BTreeSet<Vec<String>>,
    /// The types that it gives methods of their own.
    extends: Vec<String>,
}

impl Source {
    fn parse(file: &Path, text: &str) -> Self {
        let name = file.with_extension("");
        let parts = name.iter().map(|part| part.to_string_lossy().into_owned());
        let module = parts.filter(|part| part != "mod").collect();
        let mut source = Self { file: file.into(), module, ..Self::default() };
        source.visit_file(&syn::parse_file(text).unwrap());
        source
    }

    fn note(&mut self, written: &[String]) {
        let supers = written.iter().take_while(|part| *part == "super").count();
        if written[0] == "crate" {
            self.paths.insert(written[1..].to_vec());
        } else if supers > 0 {
            let parent = &self.module[..self.module.len() - supers];
            self.paths.insert([parent, &written[supers..]].concat());
        }
    }

    fn note_use(&mut self, prefix: &[String], tree: &syn::UseTree) {
        let with = |name: &syn::Ident| [prefix, &[name.to_string()]].concat();
        match tree {
            syn::UseTree::Path(path) => self.note_use(&with(&path.ident), &path.tree),
            syn::UseTree::Name(name) => self.note(&with(&name.ident)),
            syn::UseTree::Rename(rename) => self.note(&with(&rename.ident)),
            syn::UseTree::Glob(_) => self.note(prefix),
            syn::UseTree::Group(group) => {
                group.items.iter().for_each(|item| self.note_use(prefix, item))
            }
        }
    }

    fn is_in_a_family(&self) -> bool {
        family_of(&self.module).is_some()
    }

    /// Its paths that point up the list, or into another family.
    fn forbidden_paths(&self) -> Vec<String> {
        let is_forbidden = |path: &&Vec<String>| {
            let points_up = path.first().is_some_and(|top| rank(top) < rank(&self.module[0]));
            let families = family_of(&self.module).zip(family_of(path));
            points_up || families.is_some_and(|(ours, theirs)| ours != theirs)
        };
        self.paths.iter().filter(is_forbidden).map(|path| path.join("::")).collect()
    }
}

impl Visit<'_> for Source {
    fn visit_item_use(&mut self, item: &syn::ItemUse) {
        self.note_use(&[], &item.tree);
    }

    fn visit_path(&mut self, path: &syn::Path) {
        self.note(&Vec::from_iter(path.segments.iter().map(|part| part.ident.to_string())));
        syn::visit::visit_path(self, path);
    }

    /// Most macros, such as `format!` and `try_join!`, take expressions.
    fn visit_macro(&mut self, call: &syn::Macro) {
        let parser = Punctuated::<syn::Expr, syn::Token![,]>::parse_terminated;
        call.parse_body_with(parser).iter().flatten().for_each(|part| self.visit_expr(part));
    }

    fn visit_item_mod(&mut self, item: &syn::ItemMod) {
        if item.ident != "tests" {
            self.module.push(item.ident.to_string());
            syn::visit::visit_item_mod(self, item);
            self.module.pop();
        }
    }

    fn visit_item_impl(&mut self, item: &syn::ItemImpl) {
        if let (None, syn::Type::Path(extended)) = (&item.trait_, &*item.self_ty) {
            self.extends.extend(extended.path.segments.last().map(|last| last.ident.to_string()));
        }
        syn::visit::visit_item_impl(self, item);
    }
}

fn rank(module: &str) -> usize {
    let rank = IMPORT_ORDER.iter().position(|line| line.contains(&module));
    rank.unwrap_or_else(|| panic!("`{module}` has no place in the import order"))
}

fn family_of(path: &[String]) -> Option<&String> {
    path.get(1).filter(|name| path[0] == "features" && FAMILIES.contains(&name.as_str()))
}

fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("src")
}

fn sources_in(folder: &Path) -> Vec<Source> {
    let mut sources = Vec::new();
    for entry in std::fs::read_dir(folder).unwrap() {
        let path = entry.unwrap().path();
        if path.is_dir() {
            sources.extend(sources_in(&path));
        } else if path.extension().is_some_and(|it| it == "rs") && !path.ends_with("tests.rs") {
            let text = std::fs::read_to_string(&path).unwrap();
            sources.push(Source::parse(path.strip_prefix(root()).unwrap(), &text));
        }
    }
    sources
}

#[test]
fn imports_point_down_and_no_family_imports_another() {
    for source in sources_in(&root()) {
        assert_eq!(source.forbidden_paths(), [""; 0], "in {}", source.file.display());
    }
}

/// Returns the files and folders that import each other in a circle, with those that import them.
fn circles_in(sources: &[Source]) -> BTreeSet<String> {
    let modules = BTreeSet::from_iter(sources.iter().map(|source| &source.module[..]));
    let mut imports = BTreeSet::new();
    for source in sources {
        for path in &source.paths {
            // An import counts between the two entries of one folder that hold its ends.
            let shared =
                source.module.iter().zip(path).take_while(|(ours, theirs)| ours == theirs).count();
            let Some((from, to)) = source.module.get(..=shared).zip(path.get(..=shared)) else {
                continue;
            };
            if modules.contains(to) {
                imports.insert((from.join("/"), to.join("/")));
            } else if shared > 1 && modules.contains(&path[..shared]) && source.is_in_a_family() {
                // A folder's `mod.rs` imports all that is in it.
                imports.insert((from.join("/"), from.join("/")));
            }
        }
    }
    loop {
        let importers = BTreeSet::from_iter(imports.iter().map(|(from, _)| from.clone()));
        let before = imports.len();
        imports.retain(|(_, to)| importers.contains(to));
        if imports.len() == before {
            return importers;
        }
    }
}

#[test]
fn imports_inside_a_family_run_one_way() {
    let mut sources = sources_in(&root());
    sources.retain(|source| source.is_in_a_family() || source.module[0] == "people");
    assert_eq!(circles_in(&sources), BTreeSet::new());
}

#[test]
fn a_circle_is_found_between_files_and_between_folders() {
    let circles = |files: &[(&str, &str)]| {
        let parse = |(file, text): &(&str, &str)| {
            Source::parse(&Path::new("features/dues").join(file), text)
        };
        circles_in(&Vec::from_iter(files.iter().map(parse))).len()
    };
    let folders = [
        ("a/mod.rs", ""),
        ("a/y.rs", ""),
        ("b/mod.rs", ""),
        ("a/x.rs", "use crate::features::dues::b::z;"),
    ];
    let with = |file| [&folders[..], &[file]].concat();
    assert_eq!(circles(&with(("b/z.rs", ""))), 0);
    assert_eq!(circles(&with(("b/z.rs", "use crate::features::dues::a::y::f;"))), 2);
    assert_eq!(circles(&with(("b/z.rs", "use super::SHARED;"))), 1);
    assert_eq!(circles(&[("x.rs", "use super::y;"), ("y.rs", "use super::x::f;")]), 2);
}

#[test]
fn a_forbidden_import_is_found_however_it_is_written() {
    let text = "use crate::{bot::Bot, web::router}; use super::super::dues::*; use super::view;
        fn call() { try_join!(crate::features::intake::register()); }";
    let source = Source::parse(Path::new("features/events/new.rs"), text);
    assert_eq!(
        source.forbidden_paths(),
        ["features::dues", "features::intake::register", "web::router"]
    );
}

#[test]
fn features_holds_six_families_and_three_files() {
    let entries = std::fs::read_dir(root().join("features")).unwrap();
    let names = entries.map(|entry| entry.unwrap().file_name().into_string().unwrap());
    let expected = FAMILIES.into_iter().chain(["mod.rs", "prelude.rs", "released.rs"]);
    assert_eq!(BTreeSet::from_iter(names), expected.map(String::from).collect());
}

#[test]
fn only_the_framework_gives_its_types_methods() {
    let types = ["Bot", "Call", "Chapter", "Plan", "Reader"];
    let is_in_a_family = |source: &&Source| ["features", "people"].contains(&&*source.module[0]);
    for source in sources_in(&root()).iter().filter(is_in_a_family) {
        let extended = source.extends.iter().find(|name| types.contains(&name.as_str()));
        assert_eq!(extended, None, "in {}", source.file.display());
    }
}
