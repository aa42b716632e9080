"""Mail. An event writes its `notices` to the outbox in its own transaction, and a worker's `sender` delivers
them later, so that no mail server can delay or lose the event.
"""
