//! Households and firms: many entities of one shape, in blocks that threads can share out.

use std::iter::Zip;
use std::marker::PhantomData;
use std::ops::Range;
use std::slice::IterMut;
use std::sync::Arc;

use hecs::Component;
use rayon::prelude::*;

use crate::math::lanes::with_simd;

/// The members of a block. A sum runs over each block and then over the blocks, so threads change no result.
const BLOCK: usize = 8_192;
/// Fewer blocks are not worth waking another thread for.
const BLOCKS_FOR_THREADS: usize = 8;

/// Entities with the same three components, `EACH` of which holds so many members. None ever leaves, so each
/// column stays in the order of their ids.
pub struct AgentBlocks<A, B, C, const EACH: usize = 1> {
    blocks: Vec<Block>,
    shape: PhantomData<(A, B, C)>,
}

/// A copy of the opening takes no memory until it changes, and keeps that memory for the next path.
#[derive(Default)]
struct Block {
    /// While this is here, `own` is only room.
    opening: Option<Arc<hecs::World>>,
    own: hecs::World,
}

/// The entities of one block, in the order of their ids.
pub struct Members<'a, A, B, C> {
    /// The id of the first member.
    pub first: u32,
    columns: Zip<Zip<IterMut<'a, A>, IterMut<'a, B>>, IterMut<'a, C>>,
}

impl<'a, A, B, C> Iterator for Members<'a, A, B, C> {
    type Item = (&'a mut A, &'a mut B, &'a mut C);

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        self.columns.next().map(|((a, b), c)| (a, b, c))
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        self.columns.size_hint()
    }
}

impl<A, B, C> ExactSizeIterator for Members<'_, A, B, C> {}

impl Block {
    fn current(&self) -> &hecs::World {
        self.opening.as_deref().unwrap_or(&self.own)
    }
}

fn archetype<T: Component>(ecs: &hecs::World) -> &hecs::Archetype {
    ecs.archetypes().find(|archetype| archetype.has::<T>()).expect("no block is empty")
}

fn column<T: Component>(ecs: &hecs::World) -> hecs::ArchetypeColumn<'_, T> {
    archetype::<T>(ecs).get::<&T>().expect("its archetype has it")
}

fn column_mut<T: Component>(ecs: &hecs::World) -> hecs::ArchetypeColumnMut<'_, T> {
    archetype::<T>(ecs).get::<&mut T>().expect("its archetype has it")
}

/// Does `work` on each item, on all threads if there are enough, and returns the results in order.
fn each<I: Send, T: Send>(items: Vec<I>, work: impl Fn(I) -> T + Sync + Send) -> Vec<T> {
    match items.len() < BLOCKS_FOR_THREADS {
        true => items.into_iter().map(work).collect(),
        false => items.into_par_iter().with_max_len(1).map(work).collect(),
    }
}

impl<A: Component + Copy, B: Component + Copy, C: Component + Copy, const EACH: usize>
    AgentBlocks<A, B, C, EACH>
{
    /// `entities` makes those that hold a range of the `count` members.
    pub fn new<M: Iterator<Item = (A, B, C)>>(
        count: usize,
        entities: impl Fn(Range<usize>) -> M + Sync + Send,
    ) -> Self {
        let ranges = (0..count).step_by(BLOCK).map(|first| first..count.min(first + BLOCK));
        let block = |ids: Range<usize>| Block {
            opening: None,
            own: Self::spawn(ids.len().div_ceil(EACH), entities(ids)),
        };
        Self { blocks: each(ranges.collect(), block), shape: PhantomData }
    }

    fn spawn(count: usize, members: impl Iterator<Item = (A, B, C)>) -> hecs::World {
        let mut ecs = hecs::World::new();
        ecs.reserve::<(A, B, C)>(count as u32);
        ecs.spawn_batch(members).for_each(drop);
        ecs
    }

    fn read(ecs: &hecs::World) -> impl Iterator<Item = (A, B, C)> {
        let (a, b, c) = (column::<A>(ecs), column::<B>(ecs), column::<C>(ecs));
        (0..a.len()).map(move |index| (a[index], b[index], c[index]))
    }

    fn copy(from: &hecs::World, to: &mut hecs::World) {
        if to.len() == from.len() {
            column_mut::<A>(to).copy_from_slice(&column(from));
            column_mut::<B>(to).copy_from_slice(&column(from));
            column_mut::<C>(to).copy_from_slice(&column(from));
        } else {
            *to = Self::spawn(from.len() as usize, Self::read(from));
        }
    }

    /// Makes its present state the opening, which its copies share until they change.
    pub fn open(&mut self) {
        for block in self.blocks.iter_mut().filter(|block| block.opening.is_none()) {
            block.opening = Some(Arc::new(std::mem::take(&mut block.own)));
        }
    }

    /// The entity that holds a member.
    pub fn get(&self, id: usize) -> (A, B, C) {
        let (ecs, index) = (self.blocks[id / BLOCK].current(), id % BLOCK / EACH);
        (column(ecs)[index], column(ecs)[index], column(ecs)[index])
    }

    pub fn iter(&self) -> impl Iterator<Item = (A, B, C)> {
        self.blocks.iter().flat_map(|block| Self::read(block.current()))
    }

    /// Does `work` on every block, and returns the results in order.
    pub fn each_block<T: Send>(
        &mut self,
        work: impl Fn(Members<A, B, C>) -> T + Sync + Send,
    ) -> Vec<T> {
        self.each_block_with(
            &mut Vec::new(),
            #[inline(always)]
            |members, (): &mut ()| work(members),
        )
    }

    /// The same, where each block has one of `rooms` to itself.
    pub fn each_block_with<R: Default + Send, T: Send>(
        &mut self,
        rooms: &mut Vec<R>,
        work: impl Fn(Members<A, B, C>, &mut R) -> T + Sync + Send,
    ) -> Vec<T> {
        rooms.resize_with(self.blocks.len(), R::default);
        let blocks = (0..).step_by(BLOCK).zip(&mut self.blocks).zip(rooms);
        each(blocks.collect(), |((first, block), room)| {
            if let Some(opening) = block.opening.take() {
                Self::copy(&opening, &mut block.own);
            }
            let (mut a, mut b, mut c) =
                (column_mut(&block.own), column_mut(&block.own), column_mut(&block.own));
            let members =
                Members { first, columns: a.iter_mut().zip(b.iter_mut()).zip(c.iter_mut()) };
            with_simd(
                #[inline(always)]
                || work(members, room),
            )
        })
    }
}

impl<A, B, C, const EACH: usize> Default for AgentBlocks<A, B, C, EACH> {
    fn default() -> Self {
        Self { blocks: Vec::new(), shape: PhantomData }
    }
}

impl<A: Component + Copy, B: Component + Copy, C: Component + Copy, const EACH: usize> Clone
    for AgentBlocks<A, B, C, EACH>
{
    fn clone(&self) -> Self {
        let mut copy = Self::default();
        copy.clone_from(self);
        copy
    }

    fn clone_from(&mut self, source: &Self) {
        self.blocks.resize_with(source.blocks.len(), Block::default);
        for (block, source) in self.blocks.iter_mut().zip(&source.blocks) {
            block.opening.clone_from(&source.opening);
            if source.opening.is_none() {
                Self::copy(&source.own, &mut block.own);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_copy_changes_alone_and_goes_back_to_the_opening() {
        let count = BLOCKS_FOR_THREADS * BLOCK + 5;
        let mut opening = AgentBlocks::<_, _, _>::new(count, |ids| ids.map(|id| (id, 0_u32, 0_u8)));
        opening.open();
        let mut path = opening.clone();
        for _ in 0..2 {
            path.clone_from(&opening);
            path.each_block(|members| {
                (members.first..).zip(members).for_each(|(id, (_, mark, _))| *mark += id)
            });
            let mirror = path.clone();
            path.each_block(|members| members.for_each(|(.., count)| *count += 1));
            assert!(opening.iter().eq((0..count).map(|id| (id, 0, 0))));
            assert!(mirror.iter().eq((0..count).map(|id| (id, id as u32, 0))));
            assert_eq!(path.get(count - 1), (count - 1, count as u32 - 1, 1));
        }
    }
}
