"""Does a worker's part in the test's own process, step by step."""

from auctionhouse.house.clearing import service as clearing
from auctionhouse.house.feedback import service as feedback
from auctionhouse.house.rounds import records
from auctionhouse.market.clearing import Clearing
from auctionhouse.market.steps import Budget
from auctionhouse.solver import Stop
from auctionhouse.store.database import clock


class LocalWorker:
    """For a `Firm` to inherit from."""

    def cleared(self, round_id):
        for attempt in clearing.open_attempts(self.house):
            while attempt.round_id == round_id and (step_ids := clearing.next_steps(self.house, attempt)):
                for step_id in step_ids:
                    self.take_step(attempt, step_id)
        return self.state(round_id)

    def settle_unproven(self, round_id, bound):
        """As if the allocation were found at once, but its bound stayed this high until time ran out."""
        self.steer(round_id, "close")
        [attempt] = [each for each in clearing.open_attempts(self.house) if each.round_id == round_id]
        [allocate] = clearing.next_steps(self.house, attempt)
        task = clearing.task_for(self.house, attempt, allocate)
        solved = Clearing(task.round).run(task.step, task.done, stop=Stop())
        unproven = solved | {"bound": bound, "turns": 1, "ties_broken": False}
        clearing.save_result(self.house, attempt, task, unproven)
        while (step_ids := clearing.next_steps(self.house, attempt)) != [allocate]:
            self.take_step(attempt, step_ids[0])
        with self.house.database.write() as tx:
            records.change(tx, records.load(tx, round_id, lock=True), deadline=clock(tx))
        return self.cleared(round_id)

    def work_out_feedback(self):
        while lease := feedback.lease_next(self.house):
            task = feedback.task_for(self.house, lease)
            feedback.finish(self.house, lease, Clearing(task.round).feedback(task.done, stop=Stop()))

    def take_step(self, attempt, step_id):
        if task := clearing.task_for(self.house, attempt, step_id):
            budget = Budget("auto", Stop(task.seconds_left), seconds_left=task.seconds_left)
            results = Clearing(task.round).mechanism.run([task.step], task.done, budget)
            clearing.save_results(self.house, attempt, task, results)
