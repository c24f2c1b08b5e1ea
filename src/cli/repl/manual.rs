//! `:help NAME`, which shows what the library has by a name.

use anyhow::{Result, bail};

use crate::front::manual::{self, Entry};
use crate::source::nearest;

/// `topic` is a name such as `copy`, which finds it in every module too, or `fs.copy`, or `fs`.
pub fn page(topic: &str) -> Result<String> {
    let topic = topic.trim_end_matches("()");
    let is_meant = |entry: &&Entry| match topic.split_once('.') {
        Some((module, name)) => entry.module == Some(module) && entry.name == name,
        None => entry.name == topic || entry.module == Some(topic),
    };
    let (mut page, mut module) = (String::new(), None);
    for entry in manual::entries().iter().filter(is_meant) {
        if let Some(new) = entry.module.filter(|&new| module.replace(new) != Some(new)) {
            page += &format!("{}import {new}\n", if page.is_empty() { "" } else { "\n" });
        }
        page += &format!("{}\n", entry.declaration);
        page.extend(entry.comment.lines().map(|line| format!("    {line}\n")));
    }
    if page.is_empty() {
        let names =
            manual::entries().iter().flat_map(|it| it.module.into_iter().chain([&*it.name]));
        match nearest(topic.rsplit('.').next().unwrap_or(topic), names) {
            Some(near) => bail!("the library has no `{topic}`; try `:help {near}`"),
            None => bail!("the library has no `{topic}`"),
        }
    }
    Ok(page)
}
