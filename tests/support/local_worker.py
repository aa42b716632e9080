"""Does a worker's part in the test's own process, step by step."""

import math

from auctionhouse.house.clearing import records as solves
from auctionhouse.house.clearing import service as clearing
from auctionhouse.house.feedback import service as feedback
from auctionhouse.house.rounds import records
from auctionhouse.house.solving.calculation import Calculation
from auctionhouse.store.database import clock


class LocalPool:
    """Answers as a solver process would, without one."""

    cores = width = 1

    def __init__(self):
        self._round = self._calculation = None

    def ask(self, round, question, is_wanted=None, give_up_at=math.inf):
        if round != self._round:
            self._round, self._calculation = round, Calculation(round, "auto")
        return question(self._calculation)


class LocalWorker:
    """For a `Firm` to inherit from."""

    pool = LocalPool()

    def attempt_of(self, round_id):
        [attempt] = [each for each in clearing.open_attempts(self.house) if each.round_id == round_id]
        return attempt

    def next_steps(self, attempt):
        return clearing.next_steps(self.house, attempt, self.pool)

    def task_for(self, attempt, step_id):
        return clearing.task_for(self.house, attempt, step_id, self.pool)

    def take_step(self, attempt, step_id, **instead):
        """`instead` replaces fields of the step's result."""
        if task := self.task_for(attempt, step_id):
            results = clearing.solve(self.house, task, self.pool)
            if instead:
                step, result = solves.read(results[task.step])
                results = {step: solves.text_of(step, result | instead)}
            clearing.save_results(self.house, task, results)

    def cleared(self, round_id):
        for attempt in clearing.open_attempts(self.house):
            while attempt.round_id == round_id and (step_ids := self.next_steps(attempt)):
                for step_id in step_ids:
                    self.take_step(attempt, step_id)
        return self.state(round_id)

    def settle_unproven(self, round_id, bound):
        """As if the allocation were found at once, but its bound stayed this high until time ran out."""
        self.steer(round_id, "close")
        attempt = self.attempt_of(round_id)
        [allocate] = self.next_steps(attempt)
        self.take_step(attempt, allocate, bound=bound, ties_broken=False)
        [together] = self.next_steps(attempt)
        task = self.task_for(attempt, together)
        results = clearing.solve(self.house, task, self.pool)
        reruns = {step: text for step, text in results.items() if step.startswith("rerun")}
        clearing.save_results(self.house, task, reruns)
        with self.house.database.write() as tx:
            records.change(tx, records.load(tx, round_id, lock=True), deadline=clock(tx))
        return self.cleared(round_id)

    def work_out_feedback(self):
        for round_id in feedback.waiting_rounds(self.house):
            feedback.work_out(self.house, round_id, self.pool)
