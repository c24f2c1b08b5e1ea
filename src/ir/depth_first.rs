//! Depth-first search over blocks, without recursion.

use cranelift_entity::EntityRef;

use super::Block;

pub struct DepthFirst {
    /// The blocks as they were found, each with the index here of the block that found it.
    pub preorder: Vec<(Block, u32)>,
    /// A branch's first successor comes ahead of its second, which follows the source.
    pub reverse_postorder: Vec<Block>,
}

impl DepthFirst {
    pub fn search<'a>(
        count: usize,
        root: Block,
        successors: impl Fn(Block) -> &'a [Block],
    ) -> Self {
        let mut is_found = vec![false; count];
        let mut preorder = Vec::with_capacity(count);
        let mut postorder = Vec::with_capacity(count);
        let mut path = Vec::with_capacity(count);
        is_found[root.index()] = true;
        preorder.push((root, 0));
        path.push((0, successors(root).iter()));
        while let Some((index, pending)) = path.last_mut() {
            let index = *index;
            if let Some(&next) = pending.rfind(|next| !is_found[next.index()]) {
                is_found[next.index()] = true;
                path.push((preorder.len() as u32, successors(next).iter()));
                preorder.push((next, index));
            } else {
                postorder.push(preorder[index as usize].0);
                path.pop();
            }
        }
        postorder.reverse();
        Self { preorder, reverse_postorder: postorder }
    }
}
