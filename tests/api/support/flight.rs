//! A request or cron run that a test moves along by hand, to look at it halfway. Dropping it kills the Worker.

use std::cell::Cell;
use std::rc::Rc;

use futures_executor::LocalPool;
use futures_util::task::LocalSpawnExt;

use super::Draft;
use super::stage::{SECOND, Stage};

pub struct Flight {
    stage: Rc<Stage>,
    pool: LocalPool,
    is_over: Rc<Cell<bool>>,
}

impl Flight {
    pub fn of_cron(stage: &Rc<Stage>) -> Self {
        Self::begin(stage, stage.cron_run())
    }

    /// With the work that follows its response.
    pub fn of_request(stage: &Rc<Stage>, draft: Draft) -> Self {
        let platform = stage.clone();
        Self::begin(stage, async move { assert!(platform.serve(draft.build()).await.status < 300) })
    }

    /// Runs it until it ends or has to wait for the clock.
    fn begin(stage: &Rc<Stage>, work: impl Future<Output = ()> + 'static) -> Self {
        let (mut pool, is_over) = (LocalPool::new(), Rc::new(Cell::new(false)));
        let flag = is_over.clone();
        let watched = async move {
            work.await;
            flag.set(true);
        };
        pool.spawner().spawn_local(watched).unwrap();
        pool.run_until_stalled();
        Self { stage: stage.clone(), pool, is_over }
    }

    pub fn wait(&mut self, seconds: i64) {
        for _ in 0..seconds {
            self.stage.advance(SECOND);
            self.pool.run_until_stalled();
        }
    }

    /// Answers how many more seconds it took.
    pub fn finish(mut self) -> i64 {
        for seconds in 0..15 * 60 {
            if self.is_over.get() {
                return seconds;
            }
            self.wait(1);
        }
        panic!("still running when Cloudflare would end a cron run");
    }
}
