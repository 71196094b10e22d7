# A Round that brings news of constraints. It goes once, on `cadgt/constrained_round`, in place of
# the Round alone. Its heartbeats are those of a large round.

Round round
Posting[] postings   # The sender's own if they have changed, and those that it heard in the round before.
