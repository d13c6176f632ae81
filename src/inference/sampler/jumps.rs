//! A chain of local moves, with jumps between the modes that it could not cross by itself.

use super::{Chain, Independence, State};

/// Each local step is followed by one of an independence chain on the mixture that spans the
/// modes. Both leave the target invariant, so each mode is visited in proportion to its mass.
pub(super) struct Jumping<'a> {
    pub local: Box<dyn Chain + 'a>,
    pub jumps: Independence<'a>,
}

impl Jumping<'_> {
    fn jump(&mut self) {
        if self.jumps.state().position != self.local.state().position {
            self.jumps.move_to(self.local.state());
        }
        self.jumps.step();
        if self.jumps.state().position != self.local.state().position {
            self.local.move_to(self.jumps.state());
        }
    }
}

impl Chain for Jumping<'_> {
    fn step(&mut self) -> f64 {
        let accepted = self.local.step();
        self.jump();
        accepted
    }

    fn warm_up(&mut self, index: usize, total: usize) {
        self.local.warm_up(index, total);
        self.jump();
    }

    fn state(&self) -> &State {
        self.local.state()
    }

    fn move_to(&mut self, state: &State) {
        self.local.move_to(state);
    }
}
