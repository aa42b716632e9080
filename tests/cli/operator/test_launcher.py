import signal
import threading

from auctionhouse.cli.operator.launcher import stop_on_signals


def test_a_signal_that_interrupts_the_handler_does_not_set_the_event_again():
    class Interrupted(threading.Event):
        calls = 0

        def set(self):
            self.calls += 1
            if self.calls == 1:
                signal.raise_signal(signal.SIGTERM)
            super().set()

    before = {number: signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)}
    try:
        stop_on_signals(stopping := Interrupted())
        signal.raise_signal(signal.SIGTERM)
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
    assert stopping.is_set() and stopping.calls == 1
