//! The workspace's source files, and which of them each one imports from.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

use syn::visit::{self, Visit};
use syn::{ItemMod, ItemUse, UseTree, Visibility};

/// The path of a module within its crate; empty for the root.
pub type Module = Vec<String>;

pub fn checkout() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..")
}

pub struct Source {
    /// Such as `engine/route/grid`.
    pub name: String,
    /// Without comments.
    pub code: String,
    imports: Vec<Vec<String>>,
    exports: Vec<Vec<String>>,
}

pub struct Crate {
    pub name: String,
    pub manifest: String,
    pub sources: BTreeMap<Module, Source>,
}

pub fn crates() -> Vec<Crate> {
    let folders =
        fs::read_dir(checkout().join("crates")).unwrap().map(|entry| entry.unwrap().path());
    folders.map(|folder| Crate::read(&folder)).collect()
}

pub fn rust_files(folder: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let files = entries.flat_map(|path| if path.is_dir() { rust_files(&path) } else { vec![path] });
    files.filter(|file| file.extension().is_some_and(|ending| ending == "rs")).collect()
}

impl Crate {
    fn read(folder: &Path) -> Self {
        let (name, root) = (folder.file_name().unwrap().to_str().unwrap(), folder.join("src"));
        let source = |file: PathBuf| {
            let relative = file.strip_prefix(&root).unwrap().with_extension("");
            let mut module: Module =
                relative.iter().map(|part| part.to_str().unwrap().into()).collect();
            module.pop_if(|last| ["mod", "lib"].contains(&last.as_str()));
            let text = fs::read_to_string(&file).unwrap();
            let lines: Vec<&str> =
                text.lines().filter(|line| !line.trim().starts_with("//")).collect();
            let name = [&[name.to_string()], &module[..]].concat().join("/");
            let mut source =
                Source { name, code: lines.join("\n"), imports: vec![], exports: vec![] };
            source.visit_file(&syn::parse_file(&text).unwrap());
            (module, source)
        };
        let manifest = fs::read_to_string(folder.join("Cargo.toml")).unwrap();
        Self {
            name: name.into(),
            manifest,
            sources: rust_files(&root).into_iter().map(source).collect(),
        }
    }

    /// The module that defines what a path names, through any re-exports; `None` for another crate's.
    fn resolve(&self, from: &Module, path: &[String]) -> Option<Module> {
        let (mut module, mut rest) = (from.clone(), path);
        while let Some((first, later)) = rest.split_first() {
            let child = [&module[..], std::slice::from_ref(first)].concat();
            match first.as_str() {
                "crate" => module.clear(),
                "super" => drop(module.pop()),
                "self" => {}
                _ if self.sources.contains_key(&child) => module = child,
                _ if rest.len() == path.len() => return None,
                _ => {
                    let mut exports = self.sources[&module].exports.iter();
                    let export = exports.find(|export| export.last() == Some(first));
                    return export.map_or(Some(module.clone()), |path| self.resolve(&module, path));
                }
            }
            rest = later;
        }
        Some(module)
    }

    /// The other modules of the crate that one of them imports from.
    pub fn imports_of(&self, module: &Module) -> BTreeSet<Module> {
        let resolved =
            self.sources[module].imports.iter().filter_map(|path| self.resolve(module, path));
        resolved.filter(|other| other != module).collect()
    }
}

fn paths_of(tree: &UseTree) -> Vec<Vec<String>> {
    match tree {
        UseTree::Path(path) => {
            let with_head = |tail: Vec<String>| [vec![path.ident.to_string()], tail].concat();
            paths_of(&path.tree).into_iter().map(with_head).collect()
        }
        UseTree::Name(name) => vec![vec![name.ident.to_string()]],
        UseTree::Rename(rename) => vec![vec![rename.ident.to_string()]],
        UseTree::Glob(_) => vec![vec![]],
        UseTree::Group(group) => group.items.iter().flat_map(paths_of).collect(),
    }
}

impl Visit<'_> for Source {
    fn visit_item_use(&mut self, item: &ItemUse) {
        let is_private = matches!(item.vis, Visibility::Inherited);
        if is_private { &mut self.imports } else { &mut self.exports }.extend(paths_of(&item.tree));
    }

    fn visit_path(&mut self, path: &syn::Path) {
        if path.segments.len() > 1 {
            self.imports.push(path.segments.iter().map(|part| part.ident.to_string()).collect());
        }
        visit::visit_path(self, path);
    }

    /// A module within a file holds tests or re-exports, and its paths start elsewhere.
    fn visit_item_mod(&mut self, _: &ItemMod) {}
}
